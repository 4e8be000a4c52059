"""Mehrotra's interior-point method, as a start for Newton's.

Newton's method on the prices finds the options in use a few at a time, so it is slow where limits are
many and each has few options. This takes about twenty steps however many there are, but never lands
exactly. Each product of a quantity and its excess cost is measured against its first value, so that small
and cheap demands converge with the rest.
"""

from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.market.problem import Problem
from equilibrium.solvers.point import Point
from equilibrium.solvers.response import response

_STEPS = 60
"""Three times what it usually takes."""

_CLOSE_ENOUGH = 1e-9
"""From here Newton's method sees the right options in use, and lands in a step or two."""

_TO_THE_EDGE = 0.995
"""The share of the way to zero that a step may go, so that every number stays positive."""

_STUCK = 1e-10
"""A step of less than this share of its direction makes no progress."""


class _State(NamedTuple):
    """`primal` is the quantities and the inequalities' slacks. `dual` is their excess costs and prices."""

    primal: Array
    dual: Array
    prices: Array

    def moved(self, move: "_State", primal_length: float, dual_length: float) -> "_State":
        return _State(
            self.primal + primal_length * move.primal,
            self.dual + dual_length * move.dual,
            self.prices + dual_length * move.prices,
        )


def interior_point(problem: Problem, limit: int) -> tuple[Point, int]:
    """A point near the equilibrium of per-lane costs, and the steps taken."""
    system = _System(problem)
    state = system.start()
    first_products = state.primal * state.dual
    error_left = 1.0  # The share of the start's errors in costs, demands and loads that remains.
    steps = 0
    with np.errstate(all="ignore"):
        while steps < min(limit, _STEPS):
            steps += 1
            products = state.primal * state.dual
            mean = (products / first_products).mean()
            if max(mean, error_left) < _CLOSE_ENOUGH or mean < _CLOSE_ENOUGH**2:
                break
            system.linearize(state)

            # The predictor aims at products of zero. The less far it gets, the more the corrector centres.
            predictor = system.direction(-products)
            ahead = state.moved(predictor, *system.lengths(predictor, 1.0))
            centring = ((ahead.primal * ahead.dual / first_products).mean() / mean) ** 3
            target = centring * mean * first_products
            corrector = system.direction(target - products - predictor.primal * predictor.dual)

            lengths = system.lengths(corrector, _TO_THE_EDGE)
            is_finite = np.isfinite(corrector.primal.sum() + corrector.dual.sum())
            if not (is_finite and min(lengths) > _STUCK):
                break
            state = state.moved(corrector, *lengths)
            error_left *= 1 - min(lengths)
    return system.point(state), steps


class _System:
    """The optimality conditions, with each demand's level eliminated."""

    def __init__(self, problem: Problem) -> None:
        limits = problem.limits
        self._problem = problem
        self._count = problem.groups.length
        self._slopes = problem.costs.own_slopes()
        # A limit that all its options together cannot reach takes no part.
        most = limits.absolute().loads(problem.groups.spread(problem.amount))
        can_bind = (limits.bound < most) & (most > 0)
        is_equality = limits.floor < 0
        self._priced = can_bind | is_equality
        self._inequalities = np.flatnonzero(self._priced & ~is_equality)
        # Each limit's size is its bound, but never zero.
        bound = np.abs(np.where(self._priced, limits.bound, 1.0))
        self._size = np.maximum(bound, 1e-9 * most + (most == 0))

    def start(self) -> _State:
        """A point well inside: every quantity, slack, excess cost and price is clearly positive."""
        problem = self._problem
        half_a_cost = problem.typical_cost / 2
        quantities = problem.groups.in_proportion(problem.most_flow(), problem.amount)
        prices = np.zeros(len(problem.limits))
        prices[self._inequalities] = half_a_cost
        point = Point(quantities, prices)
        excess_costs = problem.groups.above_least(point.costs(problem)) + half_a_cost
        slack = np.maximum(np.abs(point.excess(problem)), self._size / 2)[self._inequalities]
        return self._joined(quantities, slack, excess_costs, prices)

    def linearize(self, state: _State) -> None:
        problem = self._problem
        point = self.point(state)
        excess_costs, prices = self._parts(state.dual)
        _, slack = self._parts(state.primal)
        self._state = state
        self._weight = 1 / (self._slopes + excess_costs / point.quantities)
        self._demand_weight = problem.groups.total(self._weight)
        self._cost_error = problem.groups.above_least(point.costs(problem) - excess_costs)
        self._demand_error = problem.amount - problem.groups.total(point.quantities)
        self._load_error = point.excess(problem)
        self._load_error[self._inequalities] += slack
        # A trace of damping keeps the system regular where equalities repeat each other.
        damping = 1e-12 * self._size / problem.typical_cost
        damping[self._inequalities] += slack / prices
        self._solve = response(problem, point.quantities, self._weight).solver(self._priced, damping)

    def direction(self, change: Array) -> _State:
        """The move that removes every error and changes each product by `change`, to first order."""
        limits = self._problem.limits
        quantities, slack = self._parts(self._state.primal)
        excess_costs, prices = self._parts(self._state.dual)
        of_options, of_limits = self._parts(change)

        push = of_options / quantities - self._cost_error
        excess = limits.loads(self._flow_move(push)) + self._load_error
        excess[self._inequalities] += of_limits / prices
        price_move = np.zeros(len(limits))
        price_move[self._priced] = self._solve(excess[self._priced])

        flow_move = self._flow_move(push - limits.charges(price_move))
        slack_move = (of_limits - slack * price_move[self._inequalities]) / prices
        excess_move = (of_options - excess_costs * flow_move) / quantities
        return self._joined(flow_move, slack_move, excess_move, price_move)

    def lengths(self, move: _State, share: float) -> tuple[float, float]:
        """How much of the move the primal and the dual can take, going a share of the way to zero."""
        state = self._state
        primal = share / max(-(move.primal / state.primal).min(), share)
        dual = share / max(-(move.dual / state.dual).min(), share)
        if self._slopes.any():  # Curved costs tie the excess costs to the flows, so both must move alike.
            return min(primal, dual), min(primal, dual)
        return primal, dual

    def point(self, state: _State) -> Point:
        return Point(state.primal[: self._count], state.prices)

    def _parts(self, values: Array) -> tuple[Array, Array]:
        """The options' values, and the inequalities'."""
        return values[: self._count], values[self._count :]

    def _joined(self, quantities: Array, slack: Array, excess_costs: Array, prices: Array) -> _State:
        primal = np.concatenate([quantities, slack])
        dual = np.concatenate([excess_costs, prices[self._inequalities]])
        return _State(primal, dual, prices)

    def _flow_move(self, push: Array) -> Array:
        """How the flows answer a push on each option, with every demand then met."""
        groups = self._problem.groups
        level = (self._demand_error - groups.total(self._weight * push)) / self._demand_weight
        return self._weight * (push + groups.spread(level))
