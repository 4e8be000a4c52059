"""How adaptive agents learn their pace. Each has its own `Pace`, and all read the same four totals, so
they reach the same conclusions without anyone directing them. docs/theory.md gives the mathematics.

Time passes in *spells*. Within one, an agent plans from a blend of its latest move, overshot a little,
and where it stood when the spell began. Between spells it changes its `inertia`.
"""

from collections.abc import Mapping
from math import inf, sqrt
from typing import NamedTuple, TypeVar

import numpy as np

from equilibrium.toolkit import Array

Position = TypeVar("Position", float, Array)

_GREAT_FALL = 0.2
_SMALL_FALL = 0.8
_LONGEST_SHARE = 0.36
_LOPSIDED = 10
_MOST_CHANGE = 4
_LEAST_LAG = 0.5


class Movement(NamedTuple):
    """The totals: how far flows and prices moved in the last round, and since the spell began.

    All are squared distances, weighted so that each is an amount of money.
    """

    flow_move: float = 0.0
    price_move: float = 0.0
    flow_travel: float = 0.0
    price_travel: float = 0.0

    @property
    def size(self) -> float:
        return sqrt(max(self.flow_move + self.price_move, 0.0))

    @property
    def balance(self) -> float:
        """How many times further prices have travelled than flows."""
        if self.flow_travel > 0:
            return sqrt(self.price_travel / self.flow_travel)
        return inf if self.price_travel > 0 else 1.0


class Pace:
    """inertia: the higher it is, the more slowly flows move, and the faster prices may.
    overshoot: the share of its last move that an agent expects to be repeated.
    """

    def __init__(self, since: int) -> None:
        self.since, self.inertia, self.overshoot = since, 1.0, 1.0
        self._rounds = self._spell = 0
        self._first = self._last = Movement()
        self._most_lag, self._reversals = inf, 0
        self._rising: bool | None = None

    @property
    def lag(self) -> float:
        """The rounds over which an organization averages the costs that others' bookings cause."""
        return max(_LEAST_LAG, min(self._most_lag, _LEAST_LAG / self.inertia))

    def plan(self, latest: Position, planned: Position, start: Position) -> Position:
        """Overshoot the last move, but lean toward the start of the spell, less and less as it goes on."""
        return start + (latest + self.overshoot * (latest - planned) - start) * (1 - 1 / self._spell)

    def imbalance(self, flow_travel: Array, price_travel: Array) -> Array:
        """For each lane, its share of the prices' travel against its share of the flows'."""
        last = self._last
        if not (last.flow_travel > 0 and last.price_travel > 0):
            return np.ones(len(flow_travel))
        return np.sqrt((price_travel / last.price_travel + 1e-30) / (flow_travel / last.flow_travel + 1e-30))

    def begins_spell(self, totals: Mapping[str, float]) -> bool:
        """Take in the last round's totals, and tell whether this round begins a new spell."""
        now = Movement(*(totals.get(name, 0.0) for name in Movement._fields))
        if self._spell == 1:
            self._first = now
        circling = self._is_circling(now)
        begins = not self._rounds or (
            self._spell > 1 and (circling or self._is_spent(now) or self._is_drifting(now))
        )
        if circling:
            self._most_lag, self.overshoot = self.lag / 2, self.overshoot / 2
        if begins and self._rounds:
            self._rebalance(now.balance)
        self._last, self._rounds, self._spell = now, self._rounds + 1, 1 if begins else self._spell + 1
        return begins

    def _is_spent(self, now: Movement) -> bool:
        """The spell has done its work, has begun to undo it, or has gone on long enough."""
        fall = _SMALL_FALL if now.size > self._last.size else _GREAT_FALL
        return now.size <= fall * self._first.size or self._spell >= _LONGEST_SHARE * self._rounds

    def _is_drifting(self, now: Movement) -> bool:
        """One side moves steadily, and the other is not about to answer. Each false alarm adds patience."""
        last, steady = self._last, now.size > self._last.size * (1 - 0.1 / self._spell)
        prices_alone = now.balance > _LOPSIDED and now.flow_move <= last.flow_move
        flows_alone = now.balance < 1 / _LOPSIDED and now.price_move <= last.price_move
        return self._spell >= 3 + 2 * self._reversals and steady and (prices_alone or flows_alone)

    def _is_circling(self, now: Movement) -> bool:
        """The moves grow, but lead nowhere."""
        travel = sqrt(now.flow_travel + now.price_travel)
        return self._spell >= 6 and now.size > self._first.size and travel < 0.3 * self._spell * now.size

    def _rebalance(self, balance: float) -> None:
        """Go halfway, as a ratio, to the inertia at which flows and prices would travel alike."""
        if not 1 / _LOPSIDED < balance < _LOPSIDED:
            self._reversals += self._rising == (balance < 1)
            self._rising = balance > 1
        change = min(max(sqrt(balance), 1 / _MOST_CHANGE), _MOST_CHANGE)
        self.inertia = min(max(self.inertia * change, 1e-9), 1e30)
