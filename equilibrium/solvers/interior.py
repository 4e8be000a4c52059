"""Mehrotra's interior-point method, as a start for Newton's.

Newton's method on the prices finds the options in use a few at a time, so it is slow where limits are
many and each has few options. This takes about twenty steps however many there are, but never lands
exactly. Each product of a quantity and its regret is measured against its first value, so that small
and cheap demands converge with the rest.
"""

from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.market.problem import Problem
from equilibrium.solvers.point import Point
from equilibrium.solvers.response import response

_STEPS = 60
_CLOSE_ENOUGH = 1e-9
_TO_THE_EDGE = 0.995


class _State(NamedTuple):
    """`primal` is the quantities and then the inequalities' slacks; `dual` is their regrets and prices."""

    primal: Array
    dual: Array
    prices: Array

    def moved(self, move: "_State", primal: float, dual: float) -> "_State":
        return _State(
            self.primal + primal * move.primal, self.dual + dual * move.dual, self.prices + dual * move.prices
        )


def interior_point(problem: Problem, limit: int) -> tuple[Point, int]:
    """A point near the equilibrium of per-lane costs, and the steps taken."""
    system = _System(problem)
    state = system.start()
    first, left, steps = state.primal * state.dual, 1.0, 0
    with np.errstate(all="ignore"):
        while steps < min(limit, _STEPS):
            steps += 1
            products = state.primal * state.dual
            mean = (products / first).mean()
            if max(mean, left) < _CLOSE_ENOUGH or mean < _CLOSE_ENOUGH**2:
                break
            system.linearize(state)
            bold = system.direction(-products)
            ahead = state.moved(bold, *system.lengths(bold, 1.0))
            centring = ((ahead.primal * ahead.dual / first).mean() / mean) ** 3
            move = system.direction(centring * mean * first - products - bold.primal * bold.dual)
            lengths = system.lengths(move, _TO_THE_EDGE)
            if not (np.isfinite(move.primal.sum() + move.dual.sum()) and min(lengths) > 1e-10):
                break
            state, left = state.moved(move, *lengths), left * (1 - min(lengths))
    return system.point(state), steps


class _System:
    """The optimality conditions, with each demand's level eliminated."""

    def __init__(self, problem: Problem) -> None:
        self._problem, limits = problem, problem.limits
        self._count, self._slopes = problem.groups.length, problem.costs.own_slopes()
        # A limit that all its options together cannot reach takes no part.
        most = limits.absolute().loads(problem.groups.spread(problem.amount))
        self._free = (limits.bound < most) & (most > 0) | (limits.floor < 0)
        self._unequal = np.flatnonzero(self._free & (limits.floor == 0))
        self._size = np.maximum(np.abs(np.where(self._free, limits.bound, 1.0)), 1e-9 * most + (most == 0))

    def start(self) -> _State:
        problem = self._problem
        quantities = problem.groups.in_proportion(problem.reach(), problem.amount)
        prices, typical = np.zeros(len(problem.limits)), problem.typical_cost
        prices[self._unequal] = typical / 2
        regrets = problem.groups.above_least(Point(quantities, prices).costs(problem)) + typical / 2
        slack = np.maximum(np.abs(Point(quantities, prices).excess(problem)), self._size / 2)[self._unequal]
        return _State(
            np.concatenate([quantities, slack]), np.concatenate([regrets, prices[self._unequal]]), prices
        )

    def linearize(self, state: _State) -> None:
        problem, count = self._problem, self._count
        self._state, point = state, Point(state.primal[:count], state.prices)
        self._weight = 1 / (self._slopes + state.dual[:count] / point.quantities)
        self._width = problem.groups.total(self._weight)
        self._cost_error = problem.groups.above_least(point.costs(problem) - state.dual[:count])
        self._demand_error = problem.amount - problem.groups.total(point.quantities)
        self._load_error = point.excess(problem)
        self._load_error[self._unequal] += state.primal[count:]
        damping = 1e-12 * self._size / problem.typical_cost
        damping[self._unequal] += state.primal[count:] / state.dual[count:]
        self._solve = response(problem, point.quantities, self._weight).solver(self._free, damping)

    def direction(self, change: Array) -> _State:
        """The move that removes every error and changes each product by `change`, to first order."""
        state, count, limits = self._state, self._count, self._problem.limits
        push = change[:count] / state.primal[:count] - self._cost_error
        wanted = limits.loads(self._answer(push)) + self._load_error
        wanted[self._unequal] += change[count:] / state.dual[count:]
        prices = np.zeros(len(limits))
        prices[self._free] = self._solve(wanted[self._free])
        quantities = self._answer(push - limits.charges(prices))
        slack = (change[count:] - state.primal[count:] * prices[self._unequal]) / state.dual[count:]
        regrets = (change[:count] - state.dual[:count] * quantities) / state.primal[:count]
        return _State(
            np.concatenate([quantities, slack]), np.concatenate([regrets, prices[self._unequal]]), prices
        )

    def lengths(self, move: _State, share: float) -> tuple[float, float]:
        """How much of the move the primal and the dual can take, going a share of the way to zero."""
        state = self._state
        primal = share / max(-(move.primal / state.primal).min(), share)
        dual = share / max(-(move.dual / state.dual).min(), share)
        return (min(primal, dual),) * 2 if self._slopes.any() else (primal, dual)

    def point(self, state: _State) -> Point:
        return Point(state.primal[: self._count], state.prices)

    def _answer(self, push: Array) -> Array:
        groups = self._problem.groups
        level = (self._demand_error - groups.total(self._weight * push)) / self._width
        return self._weight * (push + groups.spread(level))
