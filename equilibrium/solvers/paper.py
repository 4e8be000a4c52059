"""The modified projection method exactly as Nagurney (2017) prints it."""

import numpy as np

from equilibrium.kernels.compiling import COMPILED_FROM
from equilibrium.kernels.filling import Projection
from equilibrium.market.problem import Problem
from equilibrium.solvers.point import Attempt, Point, Progress, stopped_by_limit

SMALL_MOVE = 1e-5
"""The paper's stopping rule."""

_REPORT_EVERY = 1_000
_LONG_RUN = 10_000
"""After this many iterations even a small market is treated as a large job, which may repay compiling."""


def modified_projection(problem: Problem, step: float, limit: int, progress: Progress) -> Attempt:
    """Korpelevich's method with one fixed step, from an even split and zero prices.

    It stops once no flow or price moves by more than 1e-5, which does not prove an equilibrium.
    """
    project = Projection(problem.groups).project
    steps = np.full(problem.groups.length, step)

    def move(start: Point, judged_at: Point) -> Point:
        quantities = project(judged_at.costs(problem) - start.quantities / step, steps, problem.amount)
        prices = np.maximum(start.prices + step * judged_at.excess(problem), 0.0)
        return Point(quantities, prices)

    point = Point.even(problem)
    reason = f"{stopped_by_limit(limit)} (if the step is too large, this method never converges)"
    for iteration in range(1, limit + 1):
        previous = point
        ahead = move(previous, judged_at=previous)
        point = move(previous, judged_at=ahead)
        if _has_barely_moved(previous, point):
            reason = "no flow or price moved by more than 1e-5, which is the paper's stopping rule"
            break
        if iteration == _LONG_RUN:
            project = Projection(problem.groups, work=COMPILED_FROM).project
        if iteration % _REPORT_EVERY == 0:
            residual = point.residual(problem)
            progress(iteration, residual)
            if residual == np.inf:
                reason = "the step is too large, so the numbers became too large to compute"
                break
    return Attempt(point, point.residual(problem), iteration, reason)


def _has_barely_moved(before: Point, after: Point) -> bool:
    pairs = zip(before, after, strict=True)
    return all(np.abs(new - old).max(initial=0.0) <= SMALL_MOVE for old, new in pairs)
