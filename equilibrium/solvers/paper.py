"""The modified projection method exactly as Nagurney (2017) prints it."""

import numpy as np

from equilibrium.choices import Choices
from equilibrium.filling import kernels_for
from equilibrium.solvers.point import Attempt, Point, Progress

SMALL_MOVE = 1e-5
_REPORT_EVERY = 1_000
_LONG_RUN = 10_000


def modified_projection(choices: Choices, step: float, limit: int, progress: Progress) -> Attempt:
    """Korpelevich's method with one fixed step, from an even split and zero prices.

    It stops once no flow or price moves by more than 1e-5, which does not prove an equilibrium.
    """
    project, steps = kernels_for(choices.market).project, np.full(choices.open.shape, step)

    def move(start: Point, judged_at: Point) -> Point:
        costs = choices.costs(judged_at.allocation) + judged_at.prices[:, None]
        return Point(
            project(costs - start.allocation / step, steps, choices.demand),
            np.maximum(start.prices + step * judged_at.excess(choices), 0.0),
        )

    point = Point(choices.even_split(), np.zeros(len(choices.capacity)))
    reason = f"it reached the limit of {limit:,} iterations; a step that is too large never settles"
    for iteration in range(1, limit + 1):
        previous, point = point, move(point, move(point, point))
        if all(np.abs(new - old).max() <= SMALL_MOVE for new, old in zip(point, previous, strict=True)):
            reason = "no flow or price moved by more than 1e-5, which is the paper's stopping rule"
            break
        if iteration == _LONG_RUN:
            project = kernels_for(choices.market, long_run=True).project
        if iteration % _REPORT_EVERY == 0:
            progress(iteration, residual := point.residual(choices))
            if residual == np.inf:
                reason = "the numbers overflowed; the step is too large"
                break
    return Attempt(point, point.residual(choices), iteration, reason)
