"""Newton's method on the prices, for markets whose costs are per lane."""

import numpy as np

from equilibrium.choices import Choices
from equilibrium.solvers.clearing import Clearing
from equilibrium.solvers.point import EXACT, STOPPED_BY_ROUNDING, Attempt, Point, Progress

_FIRST_INERTIA = 3e-3
_LEAST_INERTIA = 1e-14
_PASSES = 60
_STEPS_A_PASS = 40


def newton(choices: Choices, start: Point | None, tol: float, limit: int, progress: Progress) -> Attempt:
    """Clear the market once if all lanes are curved; otherwise by the proximal point method.

    A linear lane has no flow that follows from its price, so each pass ties it to its last flow
    with some inertia, and the inertia shrinks from pass to pass. Iterations count sweeps over the lanes.
    """
    point = start or Point(np.broadcast_to(0.0, choices.open.shape), np.zeros(len(choices.capacity)))
    best, sweeps = Attempt(point, np.inf, 0), 0
    inertia, radius = _FIRST_INERTIA * choices.typical_cost, choices.typical_cost
    reason = STOPPED_BY_ROUNDING
    for _ in range(_PASSES):
        clearing = Clearing(choices, point, inertia, choices.open)
        point = clearing.solve(radius, min(_STEPS_A_PASS + len(point.prices), limit - sweeps))
        sweeps, ran_out = sweeps + clearing.sweeps, clearing.ran_out
        del clearing
        residual, previous = point.residual(choices), best.residual
        progress(sweeps, residual)
        if residual <= previous:
            best = Attempt(point, residual, sweeps)
        if best.residual <= min(tol, EXACT) or (previous <= min(tol, 1e-9) and residual > previous / 2):
            break
        if sweeps >= limit:
            reason = f"it reached the limit of {limit:,} iterations"
            break
        # Too little inertia makes the dual so nearly kinked that Newton's steps zigzag.
        inertia = max(inertia * (30 if ran_out else 0.1), _LEAST_INERTIA * choices.typical_cost)
        radius = 10 * inertia
    best = best._replace(iterations=sweeps)
    return best if best.residual <= tol else best._replace(stopped_because=reason)
