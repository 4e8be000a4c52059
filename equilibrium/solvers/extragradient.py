"""Korpelevich's extragradient method, scaled lane by lane, with adaptive steps and restarts.

It converges for any monotone costs and needs only their values. It is slow in the last digits
where costs are linear, which is why it hands over to an exact finish.
"""

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.kernels.filling import Filler
from equilibrium.market.problem import Problem
from equilibrium.solvers.finish import finish
from equilibrium.solvers.point import EXACT, STOPPED_BY_ROUNDING, Attempt, Point, Progress

_CHECK_EVERY = 10
_FIRST_FINISH_RESIDUAL = 1e-2
_FIRST_FINISH_ITERATION = 200


def extragradient(
    problem: Problem, start: Point | None, tol: float, limit: int, progress: Progress
) -> Attempt:
    """Iterate until the certificate is met. Iterations include the steps of the finish."""
    point = start or Point.even(problem)
    epoch = _Epoch(problem, point, inertia=0.1 * problem.typical_cost, step=0.5)
    best, iterations, at_restart = Attempt(point, np.inf, 0), 0, np.inf
    # A warm start usually has the right lanes in use already, so the finish is tried at once.
    finish_below, finish_after = _FIRST_FINISH_RESIDUAL, 0 if start else _FIRST_FINISH_ITERATION
    residual = np.inf
    while True:
        if residual <= max(finish_below, tol) or finish_after <= iterations < limit:
            finished = finish(problem, point, tol)
            iterations += finished.iterations
            finish_below = min(finish_below, residual) / 30
            finish_after = max(2 * iterations, _FIRST_FINISH_ITERATION)
            best = min(best, finished, key=lambda attempt: attempt.residual)
            if tol < best.residual <= EXACT:
                return Attempt(best.point, best.residual, iterations, STOPPED_BY_ROUNDING)
            if finished.residual < residual and best.residual > tol:
                epoch, at_restart = epoch.restarted(finished.point), finished.residual
        if best.residual <= tol:
            return best._replace(iterations=iterations)
        if iterations >= limit:
            return Attempt(
                best.point, best.residual, iterations, f"it reached the limit of {limit:,} iterations"
            )

        for _ in range(min(_CHECK_EVERY, limit - iterations)):
            epoch.advance()
            iterations += 1
        # Where the iterates circle, their average is far nearer the equilibrium than any of them.
        candidates = (Attempt(each, each.residual(problem), 0) for each in (epoch.point, epoch.average()))
        point, residual, *_ = latest = min(candidates, key=lambda attempt: attempt.residual)
        best = min(latest, best, key=lambda attempt: attempt.residual)
        progress(iterations, best.residual)
        if residual == np.inf:
            return Attempt(best.point, best.residual, iterations, "the costs overflowed")
        if residual <= at_restart / 5 or epoch.length >= iterations / 3:
            epoch, at_restart = epoch.restarted(point), residual


class _Epoch:
    """The iterations between two restarts, which share one scaling.

    A lane moves by weight × cost, where 1/weight is its slope but at least inertia/reach.
    A price moves by its excess load over the total weight of its lanes. Both are free of units.
    """

    def __init__(self, problem: Problem, start: Point, inertia: float, step: float) -> None:
        self._problem, self._start, self._inertia, self._step = problem, start, inertia, step
        self._project = Filler(problem.groups).project
        used = start.quantities > 0
        self._slopes = np.maximum(problem.costs.slopes(start.quantities, used), inertia / problem.reach())
        self._weight = 1 / self._slopes
        # Idle lanes count for little: if one wakes, the step test catches it.
        response = problem.limits.squared().loads(self._weight * (used + 0.05))
        self._response = np.where(response > 0, response, 1.0)
        self.point, self.length = start, 0
        self._sum, self._total = Point(np.zeros_like(self._weight), np.zeros_like(start.prices)), 0.0

    def advance(self) -> None:
        """Look ahead with the costs here, then step from here with the costs found there."""
        here = self.point
        force = self._force(here)
        for _ in range(60):
            step = self._step
            ahead = self._move(here, force, step)
            force_ahead = self._force(ahead)
            self.point = self._move(here, force_ahead, step)
            # The step is safe if the force changed little over it: the inequality in Korpelevich's proof.
            looked, corrected = _difference(ahead, here), _difference(ahead, self.point)
            change = sum(_dot(*pair) for pair in zip(_difference(force_ahead, force), corrected, strict=True))
            safe = 0.45 * (self._square(looked) + self._square(corrected)) / change if change > 0 else np.inf
            self._step = min(0.8 * safe, 1.1 * step, 100.0)
            if step <= safe:
                break
        for total, part in zip(self._sum, ahead, strict=True):
            total += step * part
        self._total += step
        self.length += 1

    def average(self) -> Point:
        return Point(self._sum.quantities / self._total, self._sum.prices / self._total)

    def restarted(self, point: Point) -> "_Epoch":
        """Start afresh, with the inertia nudged so that flows and prices travel comparable distances."""
        problem, moved = self._problem, _difference(point, self._start)
        reach = problem.reach()
        flow_distance = _dot(moved.quantities, moved.quantities / reach)
        price_distance = problem.limits.squared().loads(reach) @ moved.prices**2
        balanced = np.sqrt(price_distance / flow_distance) if flow_distance > 0 else np.inf
        inertia = self._inertia * np.clip(np.sqrt(balanced / self._inertia), 0.25, 4.0)
        return _Epoch(
            problem, point, np.clip(inertia, *problem.typical_cost * np.array([1e-6, 1e9])), self._step
        )

    def _force(self, point: Point) -> Point:
        """The operator of the variational inequality."""
        return Point(point.costs(self._problem), -point.excess(self._problem))

    def _move(self, start: Point, force: Point, step: float) -> Point:
        problem = self._problem
        threshold = step * force.quantities
        threshold -= start.quantities * self._slopes
        return Point(
            self._project(threshold, self._weight, problem.amount),
            np.maximum(start.prices - step * force.prices / self._response, 0.0),
        )

    def _square(self, move: Point) -> float:
        return _dot(move.quantities * self._slopes, move.quantities) + _dot(self._response, move.prices**2)


def _difference(first: Point, second: Point) -> Point:
    return Point(first.quantities - second.quantities, first.prices - second.prices)


def _dot(first: Array, second: Array) -> float:
    return float(np.einsum("i,i->", first, second))
