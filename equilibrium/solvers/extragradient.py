"""Korpelevich's extragradient method, scaled lane by lane, with adaptive steps and restarts.

It converges for any monotone costs and needs only their values. It is slow in the last digits
where costs are linear, which is why it hands over to an exact finish.
"""

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.kernels.filling import Projection
from equilibrium.market.problem import Problem
from equilibrium.solvers.finish import finish
from equilibrium.solvers.point import EXACT, STOPPED_BY_ROUNDING, Attempt, Point, Progress, stopped_by_limit

_CHECK_EVERY = 10
"""A check costs about as much as an iteration or two."""

_FIRST_FINISH_RESIDUAL = 1e-2
_FIRST_FINISH_ITERATION = 200
"""The finish is first tried at whichever comes first. After a failure both are put further off,
so that failed finishes stay a small part of the work."""

_FIRST_INERTIA = 0.1
_FIRST_STEP = 0.5
"""Only first guesses: the inertia adapts at each restart, and the step at each iteration."""

_INERTIA_RANGE = (1e-6, 1e9)
"""In typical costs. The top lets prices climb to a penalty of a billion times the rates."""

_IDLE_WEIGHT = 0.05
"""An idle lane counts for little in a limit's response. If one comes into use, the step test catches it."""

_SAFE_SHARE = 0.45
"""Korpelevich's proof needs a share below one half."""

_BACKTRACKS = 60
_LONGEST_STEP = 100.0
"""Where the force hardly changes, any step passes the test, so the step needs a cap."""


def extragradient(
    problem: Problem, start: Point | None, tol: float, limit: int, progress: Progress
) -> Attempt:
    """Iterate until the certificate is met. Iterations include the steps of the finish."""
    point = start or Point.even(problem)
    epoch = _Epoch(problem, point, _FIRST_INERTIA * problem.typical_cost, _FIRST_STEP)
    best = Attempt(point, np.inf, 0)
    iterations = 0
    residual = np.inf
    residual_at_restart = np.inf
    finish_below = _FIRST_FINISH_RESIDUAL
    # A warm start usually has the right lanes in use already, so the finish is tried at once.
    finish_after = 0 if start else _FIRST_FINISH_ITERATION
    while True:
        if residual <= max(finish_below, tol) or finish_after <= iterations < limit:
            finished = finish(problem, point, tol)
            iterations += finished.iterations
            finish_below = min(finish_below, residual) / 30
            finish_after = max(2 * iterations, _FIRST_FINISH_ITERATION)
            best = _better(best, finished)
            if tol < best.residual <= EXACT:
                return Attempt(best.point, best.residual, iterations, STOPPED_BY_ROUNDING)
            if finished.residual < residual and best.residual > tol:
                epoch = epoch.restarted(finished.point)
                residual_at_restart = finished.residual
        if best.residual <= tol:
            return best._replace(iterations=iterations)
        if iterations >= limit:
            return Attempt(best.point, best.residual, iterations, stopped_by_limit(limit))

        for _ in range(min(_CHECK_EVERY, limit - iterations)):
            epoch.advance()
            iterations += 1
        # Where the iterates circle, their average is far nearer the equilibrium than any of them.
        latest = _better(_measured(problem, epoch.point), _measured(problem, epoch.average()))
        point = latest.point
        residual = latest.residual
        best = _better(latest, best)
        progress(iterations, best.residual)
        if residual == np.inf:
            return Attempt(best.point, best.residual, iterations, "the costs became too large to compute")
        # Restart after clear progress, or when the average has grown so long that it lags.
        if residual <= residual_at_restart / 5 or epoch.length >= iterations / 3:
            epoch = epoch.restarted(point)
            residual_at_restart = residual


def _measured(problem: Problem, point: Point) -> Attempt:
    return Attempt(point, point.residual(problem), 0)


def _better(first: Attempt, second: Attempt) -> Attempt:
    return second if second.residual < first.residual else first


class _Epoch:
    """The iterations between two restarts, which share one scaling.

    A lane moves by weight × cost. 1/weight is its slope, but at least the inertia over the most that it
    could carry. A price moves by its excess load over the total weight of its lanes. Both are free of units.
    """

    def __init__(self, problem: Problem, start: Point, inertia: float, step: float) -> None:
        self.point = start
        self.length = 0
        self._problem = problem
        self._start = start
        self._inertia = inertia
        self._step = step
        self._project = Projection(problem.groups).project

        used = start.quantities > 0
        self._slopes = np.maximum(problem.costs.slopes(start.quantities, used), inertia / problem.most_flow())
        self._weight = 1 / self._slopes
        response = problem.limits.squared().loads(self._weight * (used + _IDLE_WEIGHT))
        self._response = np.where(response > 0, response, 1.0)
        self._weighted_sum = Point(np.zeros_like(self._weight), np.zeros_like(start.prices))
        self._sum_of_steps = 0.0

    def advance(self) -> None:
        """Look ahead with the costs here, then step from here with the costs found there."""
        here = self.point
        force = self._force(here)
        for _ in range(_BACKTRACKS):
            step = self._step
            ahead = self._move(here, force, step)
            force_ahead = self._force(ahead)
            self.point = self._move(here, force_ahead, step)
            safe = self._longest_safe_step(here, ahead, _difference(force_ahead, force))
            # The next step stays a little short of the safe one, and grows only slowly, so that few fail.
            self._step = min(0.8 * safe, 1.1 * step, _LONGEST_STEP)
            if step <= safe:
                break
        for total, part in zip(self._weighted_sum, ahead, strict=True):
            total += step * part
        self._sum_of_steps += step
        self.length += 1

    def average(self) -> Point:
        quantities, prices = self._weighted_sum
        return Point(quantities / self._sum_of_steps, prices / self._sum_of_steps)

    def restarted(self, point: Point) -> "_Epoch":
        """Start afresh, with the inertia nudged so that flows and prices travel comparable distances."""
        problem = self._problem
        moved = _difference(point, self._start)
        most_flow = problem.most_flow()
        flow_distance = _dot(moved.quantities, moved.quantities / most_flow)
        price_distance = problem.limits.squared().loads(most_flow) @ moved.prices**2
        balanced = np.sqrt(price_distance / flow_distance) if flow_distance > 0 else np.inf
        # One epoch is weak evidence, so the inertia goes halfway in logarithms, and at most fourfold.
        factor = np.clip(np.sqrt(balanced / self._inertia), 0.25, 4.0)
        least, most = problem.typical_cost * np.array(_INERTIA_RANGE)
        inertia = float(np.clip(self._inertia * factor, least, most))
        return _Epoch(problem, point, inertia, self._step)

    def _longest_safe_step(self, here: Point, ahead: Point, force_change: Point) -> float:
        """A step is safe if the force changed little over it: the inequality in Korpelevich's proof."""
        look = _difference(ahead, here)
        correction = _difference(ahead, self.point)
        change = _dot(force_change.quantities, correction.quantities)
        change += _dot(force_change.prices, correction.prices)
        if not change > 0:
            return np.inf
        return _SAFE_SHARE * (self._square(look) + self._square(correction)) / change

    def _force(self, point: Point) -> Point:
        """The operator of the variational inequality."""
        return Point(point.costs(self._problem), -point.excess(self._problem))

    def _move(self, start: Point, force: Point, step: float) -> Point:
        threshold = step * force.quantities
        threshold -= start.quantities * self._slopes
        quantities = self._project(threshold, self._weight, self._problem.amount)
        prices = np.maximum(start.prices - step * force.prices / self._response, 0.0)
        return Point(quantities, prices)

    def _square(self, move: Point) -> float:
        """The squared length of a move, in this epoch's scaling."""
        return _dot(move.quantities * self._slopes, move.quantities) + _dot(self._response, move.prices**2)


def _difference(first: Point, second: Point) -> Point:
    return Point(first.quantities - second.quantities, first.prices - second.prices)


def _dot(first: Array, second: Array) -> float:
    return float(np.einsum("i,i->", first, second))
