"""The game: each player adds a markup to all its prices, and the market then clears at its least prices."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array, Indices, sums
from equilibrium.market.market import Market
from equilibrium.results.outcome import Outcome
from equilibrium.solvers.driver import run_exactly
from equilibrium.solvers.point import Point
from equilibrium.solvers.settling import least_of
from equilibrium.solvers.ties import even_handed

PAYOFFS = ("profit", "rent")
CLEARED = 1e-9


class NotClearedError(RuntimeError):
    """The residual did not confirm the market's answer to some markups, so no payoff is known there."""


class State(NamedTuple):
    """The market's answer to the players' markups. For per-lane costs all of it is piecewise linear in them.

    `room` is every number that cannot go below zero: flows, prices, regrets and unused capacity.
    """

    markups: Array
    quantities: Array
    prices: Array
    room: Array

    def toward(self, other: "State", share: float) -> "State":
        return State(*(mine + share * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))


@dataclass(eq=False)
class Game:
    """`players` are carriers' positions, and markups have an entry for each of them."""

    market: Market
    players: Indices
    cap: float
    payoff: str
    solves: int = 0
    _last: Point | None = None

    def everyones(self, markups: Array) -> Array:
        """A markup for each carrier."""
        return sums(self.players, markups, len(self.market.carriers))

    def state(self, markups: Array, *, share_ties: bool = False) -> State:
        """Clear the market, starting from the last answer."""
        problem = self.market.problem.with_markups(self.everyones(markups))
        found = run_exactly(problem, self._last)
        if not found.residual <= CLEARED:
            found = run_exactly(problem, None)
        if not found.residual <= CLEARED:
            raise NotClearedError(
                f"At markups of {markups.round(6).tolist()} the market did not clear: "
                f"the residual is {found.residual:.1e}."
            )
        point = self._last = Point(found.point.quantities, least_of(problem, found.point)[0])
        if share_ties:
            point = Point(even_handed(problem, point).quantities, point.prices)
        self.solves += 1
        limits, money = problem.limits, problem.typical_cost + self.cap
        unused = -point.excess(problem) / np.where(limits.bound != 0, np.abs(limits.bound), 1.0)
        regrets = problem.groups.above_least(point.costs(problem))
        room = point.quantities / problem.reach(), point.prices / money, regrets / money, unused
        return State(markups, *point, np.concatenate(room))

    def payoffs(self, state: State) -> Array:
        """What each carrier earns, player or not."""
        outcome, markups = (
            Outcome.of_options(self.market, state.quantities, state.prices),
            self.everyones(state.markups),
        )
        if self.payoff == "rent":
            return (markups + outcome.shadow_prices) * outcome.loads
        return markups * outcome.loads + outcome.profits
