"""The modified projection method exactly as Nagurney (2017) prints it."""

import numpy as np

from equilibrium.kernels.compiling import COMPILED_FROM
from equilibrium.kernels.filling import Filler
from equilibrium.market.problem import Problem
from equilibrium.solvers.point import Attempt, Point, Progress

SMALL_MOVE = 1e-5
_REPORT_EVERY = 1_000
_LONG_RUN = 10_000


def modified_projection(problem: Problem, step: float, limit: int, progress: Progress) -> Attempt:
    """Korpelevich's method with one fixed step, from an even split and zero prices.

    It stops once no flow or price moves by more than 1e-5, which does not prove an equilibrium.
    """
    project, steps = Filler(problem.groups).project, np.full(problem.groups.length, step)

    def move(start: Point, judged_at: Point) -> Point:
        return Point(
            project(judged_at.costs(problem) - start.quantities / step, steps, problem.amount),
            np.maximum(start.prices + step * judged_at.excess(problem), 0.0),
        )

    point = Point.even(problem)
    reason = f"it reached the limit of {limit:,} iterations; a step that is too large never settles"
    for iteration in range(1, limit + 1):
        previous, point = point, move(point, move(point, point))
        if all(
            np.abs(new - old).max(initial=0.0) <= SMALL_MOVE for new, old in zip(point, previous, strict=True)
        ):
            reason = "no flow or price moved by more than 1e-5, which is the paper's stopping rule"
            break
        if iteration == _LONG_RUN:
            project = Filler(problem.groups, work=COMPILED_FROM).project
        if iteration % _REPORT_EVERY == 0:
            progress(iteration, residual := point.residual(problem))
            if residual == np.inf:
                reason = "the numbers overflowed; the step is too large"
                break
    return Attempt(point, point.residual(problem), iteration, reason)
