"""When adaptive agents restart, and what they learn at each restart.

This is the restarted Halpern iteration, and docs/step-sizes.md gives the mathematics. An *epoch* is the time
from one restart to the next, and its *anchor* is where an agent stood when it began.

Each agent has its own `Restarts`. All read the same four totals, so they reach the same conclusions without
anyone directing them.
"""

from collections.abc import Mapping
from math import inf, sqrt
from typing import NamedTuple, TypeVar

from equilibrium.toolkit import Array

Position = TypeVar("Position", float, Array)

# These three are the usual restart criteria of primal-dual methods for linear programs.
_SUFFICIENT_DECAY = 0.2
"""An epoch has done its work once the moves have shrunk to this share of its first."""
_NECESSARY_DECAY = 0.8
"""If the moves have begun to grow again, this share is enough."""
_LONGEST_EPOCH = 0.36
"""An epoch lasts at most this share of all moves so far. So early epochs are short, and later ones long."""

_LOPSIDED = 10
"""One side is taken to stand still if the other has travelled this many times further."""
_STEADY_DECAY = 0.1
"""On the way to rest, the k-th move is shorter than the one before by the share 1/k.

Moves that shrink by less than this part of that are a *drift*: a steady movement in one direction.
"""
_SHORTEST_DRIFT = 3
"""It takes three moves to see a drift. A restart disturbs the first, and the next two are compared."""
_PATIENCE_GROWTH = 4
"""Each time the drift passes between prices and flows, agents wait this many times longer to act on one."""
_MOST_CHANGE = 4
"""One restart changes the inertia by at most this factor. If one side stands still, the ratio is useless."""
_INERTIA_RANGE = (1e-9, 1e30)
"""This range is wide enough for any penalty, and narrow enough not to overflow."""

_BACKTRACK = 0.7
"""After an overshoot, the optimism is multiplied by this. Halving it would slow agents more than needed."""

_SHORTEST_CIRCLE = 6
"""It takes at least this many moves to see whether a path is a circle or only a turn."""
_CIRCLING_TRAVEL = 0.3
"""A path is a circle if it ends within this share of its length from where it began."""
_LEAST_SMOOTHING = 0.5
"""In rounds. The average is then nearly the latest cost, and less smoothing would only add damping."""


class Movement(NamedTuple):
    """The totals: how far flows and prices went in the last move, and since the epoch began.

    All are squared distances, weighted so that each is an amount of money.
    """

    flow_move: float = 0.0
    price_move: float = 0.0
    flow_travel: float = 0.0
    price_travel: float = 0.0

    @property
    def size(self) -> float:
        """The length of the last move."""
        return sqrt(max(self.flow_move + self.price_move, 0.0))

    @property
    def overshot(self) -> bool:
        """Whether the price steps were too long. With safe steps this sum is a square, and never negative."""
        return self.flow_move + self.price_move < 0

    @property
    def balance(self) -> float:
        """How many times further prices have travelled than flows."""
        if self.flow_travel > 0:
            return sqrt(self.price_travel / self.flow_travel)
        return inf if self.price_travel > 0 else 1.0


class Restarts:
    """What one agent has learned about the market since round `since`.

    inertia: the higher it is, the more slowly flows move, and the faster prices may.
    optimism: at 0, price steps are short enough for the worst case. At 1, they are the longest worth trying.
    reflection: the share of its last move that an agent expects to be repeated.
    last: the totals of the last move.
    """

    def __init__(self, since: int) -> None:
        self.since = since
        self.inertia = 1.0
        self.optimism = 1.0
        self.reflection = 1.0
        self.last = Movement()
        self._first = Movement()
        self._unread = Movement()
        self._moves = 0
        self._epoch_moves = 0
        self._most_smoothing = inf
        self._patience = 1
        self._prices_led: bool | None = None

    @property
    def smoothing(self) -> float:
        """The rounds over which an organization averages the costs that others' bookings cause."""
        return max(_LEAST_SMOOTHING, min(self._most_smoothing, _LEAST_SMOOTHING / self.inertia))

    def read(self, totals: Mapping[str, float]) -> None:
        """Keep the totals of the last move, which are posted for one round only."""
        if not totals.keys().isdisjoint(Movement._fields):
            self._unread = Movement(*(totals.get(name, 0.0) for name in Movement._fields))

    def must_wait(self, round: int, delay: int) -> bool:
        """Whether the prices that organizations see are older than the last move.

        To move on them would correct the same error twice. The swings that follow look like a price that has
        far to go, so agents would lengthen the price steps, and swing further still.
        """
        return (round - self.since) % (delay + 1) != 0

    def begin_move(self) -> bool:
        """Learn from the last move, and tell whether this one begins a new epoch."""
        # Totals from before the first move belong to the market before a shock.
        now = self._unread if self._moves else Movement()
        if self._epoch_moves == 1:
            self._first = now
        restart = self._moves == 0 or self._learn(now)
        self.last = now
        self._moves += 1
        self._epoch_moves = 1 if restart else self._epoch_moves + 1
        return restart

    def plan(self, latest: Position, planned: Position, anchor: Position) -> Position:
        """Carry the last move further, but lean toward the anchor, less and less as the epoch goes on."""
        reflected = latest + self.reflection * (latest - planned)
        return anchor + (reflected - anchor) * (1 - 1 / self._epoch_moves)

    def _learn(self, now: Movement) -> bool:
        """If the epoch is over, change what went wrong in it, and return True."""
        if now.overshot:
            self.optimism *= _BACKTRACK
        elif self._is_circling(now):
            self._most_smoothing = self.smoothing / 2
            self.reflection /= 2
        elif not (self._is_finished(now) or self._is_drifting(now)):
            return False
        self._rebalance(now.balance)
        return True

    def _is_finished(self, now: Movement) -> bool:
        """The epoch has done its work, has begun to undo it, or has gone on long enough."""
        decay = _NECESSARY_DECAY if now.size > self.last.size else _SUFFICIENT_DECAY
        has_decayed = now.size <= decay * self._first.size
        is_long = self._epoch_moves >= _LONGEST_EPOCH * self._moves
        return self._epoch_moves > 1 and (has_decayed or is_long)

    def _is_drifting(self, now: Movement) -> bool:
        """Whether only prices or only flows move steadily, while the others show no sign of reacting."""
        if self._epoch_moves < max(_SHORTEST_DRIFT, self._patience):
            return False
        steady = now.size > self.last.size * (1 - _STEADY_DECAY / self._epoch_moves)
        prices_alone = now.balance > _LOPSIDED and now.flow_move <= self.last.flow_move
        flows_alone = now.balance < 1 / _LOPSIDED and now.price_move <= self.last.price_move
        return steady and (prices_alone or flows_alone)

    def _is_circling(self, now: Movement) -> bool:
        """Whether the moves grow, although the agents stay near where the epoch began."""
        if self._epoch_moves < _SHORTEST_CIRCLE:
            return False
        travel = sqrt(now.flow_travel + now.price_travel)
        path = self._epoch_moves * now.size
        return now.size > self._first.size and travel < _CIRCLING_TRAVEL * path

    def _rebalance(self, balance: float) -> None:
        """Go halfway, as a ratio, to the inertia at which flows and prices would travel equally far."""
        if not 1 / _LOPSIDED < balance < _LOPSIDED:
            prices_lead = balance > 1
            if self._prices_led is not None and prices_lead != self._prices_led:
                # If prices and flows drift in turn, the market is in one slow swing. Changing the inertia at
                # each turn would keep it swinging. So agents wait longer, until an epoch has a whole swing.
                self._patience *= _PATIENCE_GROWTH
            self._prices_led = prices_lead
        change = _clipped(sqrt(balance), 1 / _MOST_CHANGE, _MOST_CHANGE)
        if change > 1:
            # Prices that circle travel far too, and longer steps would only widen the circle. The reflection
            # is halved at each circle, so the inertia rises less and less while the circling lasts.
            change **= self.reflection
        self.inertia = _clipped(self.inertia * change, *_INERTIA_RANGE)


def _clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
