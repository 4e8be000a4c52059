"""The game: each player adds a markup to all its prices, and the market then clears at its least prices.

The cap says nothing of the market's own sizes: a user may write 1e9 for "no cap". So every
tolerance of the search is measured against the market's costs and the markups in hand.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask, sums
from equilibrium.market.market import Market
from equilibrium.market.problem import Problem
from equilibrium.results.outcome import Outcome
from equilibrium.solvers.driver import run_exactly
from equilibrium.solvers.point import NEGLIGIBLE, Point
from equilibrium.solvers.settling import valid_prices
from equilibrium.solvers.ties import even_handed

PAYOFFS = ("profit", "rent")

CLEARED = 1e-9
"""The residual that confirms the market's answer, as in `solve`."""

_VISIBLE_SHARE_OF_COST = 2e-9
"""The solver takes costs within 1e-10 of each other for a tie. This is safely more."""

_VISIBLE_SHARE_OF_MARKUP = 1e-8
"""Undercutting a rival by this share of a markup loses far less than the regret that counts as Nash."""


class NotClearedError(RuntimeError):
    """The residual did not confirm the market's answer to some markups, so no payoff is known there."""

    @classmethod
    def at(cls, markups: Array, residual: float) -> "NotClearedError":
        asked = markups.round(6).tolist()
        return cls(
            f"No equilibrium of the market was found at the markups {asked}. The residual is {residual:.1e}."
        )


def payoffs_of(outcome: Outcome, payoff: str) -> Array:
    """Each carrier's profit or rent at the outcome's prices."""
    return outcome.shadow_prices * outcome.loads if payoff == "rent" else outcome.profits


class State(NamedTuple):
    """The market's answer to the players' markups. For per-lane costs all of it is piecewise linear in them.

    slack: every number that cannot go below zero. These are the flows, the shadow prices, each
        option's cost above the cheapest, and each limit's unused room.
    rounding: for each entry of `slack`, the size below which it counts as zero.
    """

    markups: Array
    quantities: Array
    prices: Array
    slack: Array
    rounding: Array

    @property
    def positive(self) -> Mask:
        """Two states that agree in this use the same lanes and reach the same limits."""
        return self.slack > self.rounding

    def toward(self, other: "State", share: float) -> "State":
        return State(*(mine + share * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))


@dataclass(eq=False)
class MarkupGame:
    """`players` are carriers' positions, and markups have an entry for each of them."""

    market: Market
    players: Indices
    cap: float
    payoff: str
    solves: int = 0
    _last: Point | None = None

    @cached_property
    def usual_cost(self) -> float:
        """What a unit of freight costs a median demand, on its cheapest option."""
        scales = self.market.problem.scales
        return float(np.median(scales)) if len(scales) else 1.0

    @property
    def usual_markup(self) -> float:
        """The size against which a small markup is measured."""
        return min(self.cap, self.usual_cost)

    @cached_property
    def high_markup(self) -> float:
        """The cap, or the highest cost that any option can have. Few customers would pay more on top."""
        problem = self.market.problem
        costs = np.abs(problem.costs.marginal(problem.most_flow()))
        return min(self.cap, float(costs.max(initial=self.usual_cost)))

    def least_change(self, markup: float) -> float:
        """The least change of such a markup that the market can tell from a tie."""
        return _VISIBLE_SHARE_OF_COST * self._highest_cost + _VISIBLE_SHARE_OF_MARKUP * markup

    def apart(self, markups: Array, others: Array) -> float:
        """The largest difference in one player's markup, as a share of that markup or of a usual one."""
        size = np.maximum(np.maximum(markups, others), self.usual_markup)
        return float((np.abs(markups - others) / size).max())

    def of_all_carriers(self, markups: Array) -> Array:
        """The players' markups, with 0 for each other carrier."""
        return sums(self.players, markups, len(self.market.carriers))

    def state(self, markups: Array, *, share_ties: bool = False) -> State:
        """Clear the market, starting from the last answer."""
        problem = self.market.problem.with_markups(self.of_all_carriers(markups))
        found = run_exactly(problem, self._last)
        if not found.residual <= CLEARED:
            found = run_exactly(problem, None)
        if not found.residual <= CLEARED:
            raise NotClearedError.at(markups, found.residual)
        self.solves += 1
        prices = found.point.prices
        if prices.any():
            prices = valid_prices(problem, found.point).least()
        point = Point(found.point.quantities, prices)
        self._last = point
        if share_ties:
            point = Point(even_handed(problem, point).quantities, prices)
        return State(markups, point.quantities, prices, *self._slack(problem, point))

    def loads(self, state: State) -> Array:
        """What each player carries."""
        return self.market.problem.limits.loads(state.quantities)[self.players]

    def payoffs(self, markups: Array, quantities: Array, prices: Array) -> Array:
        """What each carrier earns, player or not."""
        outcome = Outcome.of_options(self.market, quantities, prices)
        return self.of_all_carriers(markups) * outcome.loads + payoffs_of(outcome, self.payoff)

    def earnings(self, state: State) -> Array:
        """What each player earns."""
        return self.payoffs(state.markups, state.quantities, state.prices)[self.players]

    @cached_property
    def _highest_cost(self) -> float:
        """What a unit costs on its cheapest option, for the most costly demand that a player serves."""
        problem = self.market.problem
        served = np.isin(problem.limits.under, self.players)
        scales = problem.groups.spread(problem.scales)[served]
        return float(scales.max()) if len(scales) else self.usual_cost

    def _slack(self, problem: Problem, point: Point) -> tuple[Array, Array]:
        """A state's `slack` and `rounding`."""
        bound = problem.limits.bound
        size_of_limit = np.where(np.isfinite(bound) & (bound != 0), np.abs(bound), problem.volume)
        costs = point.costs(problem)
        slacks_and_sizes = [
            (point.quantities, problem.most_flow()),
            (point.prices, np.full(len(bound), self.usual_cost)),
            (problem.groups.above_least(costs), np.abs(costs) + self.usual_cost),
            (-point.excess(problem), size_of_limit),
        ]
        if problem.limits.shared is not None:
            # Among equally low prices the solver levels the charges, so its choice bends where two meet.
            gaps = np.diff(np.sort(point.prices * problem.limits.heaviest_weights))
            slacks_and_sizes.append((gaps, np.full(len(gaps), self.usual_cost)))
        slacks, sizes = zip(*slacks_and_sizes, strict=True)
        return np.concatenate(slacks), NEGLIGIBLE * np.concatenate(sizes)
