"""Turn a point near the equilibrium into the equilibrium, by solving on the lanes in use."""

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.market.problem import Problem
from equilibrium.solvers.clearing import Clearing
from equilibrium.solvers.newton import newton
from equilibrium.solvers.point import EXACT, Attempt, Point, silently

_STEPS = 150
_PATIENCE = 25
_MEMORY = 20
_MEMORY_CELLS = 20_000_000
_INERTIA = 1e-3


def finish(problem: Problem, start: Point, tol: float) -> Attempt:
    """The best point found from `start`. The caller keeps it only if its residual is lower."""
    if problem.costs.per_lane:
        return newton(problem, start, tol, limit=2_000, progress=silently)
    return _finish_coupled(problem, start, tol)


def _finish_coupled(problem: Problem, start: Point, tol: float) -> Attempt:
    """Find the fixed point of "freeze the cross effects, then clear the market exactly".

    On a fixed set of used lanes that map is affine (for quadratic costs), so Anderson's
    extrapolation solves it as GMRES would, and no Jacobian is ever formed.
    """
    inertia, moving = _INERTIA * problem.typical_cost, start.quantities > 0
    norm = np.sqrt(np.maximum(problem.costs.slopes(start.quantities, moving), inertia / problem.reach()))
    mixer = _Anderson(start.quantities.size)
    around, best = start, Attempt(start, np.inf, 0)
    for step in range(1, _STEPS + 1):
        point = Clearing(problem, around, inertia, moving).solve(radius=100 * inertia, limit=50)
        residual = point.residual(problem)
        if residual < best.residual:
            best = Attempt(point, residual, step)
        patience = 3 if best.residual <= tol else _PATIENCE
        if best.residual <= min(tol, EXACT) or step - best.iterations >= patience or residual == np.inf:
            break
        mixed = mixer.extrapolate(point.quantities, (point.quantities - around.quantities) * norm)
        around = Point(np.maximum(mixed, 0.0), point.prices)
    return best._replace(iterations=step)


class _Anderson:
    """Combines recent results of a map so that their errors cancel, in the least-squares sense."""

    def __init__(self, size: int) -> None:
        memory = int(np.clip(_MEMORY_CELLS // size, 3, _MEMORY))
        self._results, self._errors = np.empty((memory, size)), np.empty((memory, size))
        self._products = np.empty((memory, memory))
        self._seen, self._last_error = 0, np.inf

    def extrapolate(self, result: Array, error: Array) -> Array:
        size = float(np.linalg.norm(error))
        if not size > 0:
            return result
        if size > 2 * self._last_error:
            self._seen = 0  # The set of used lanes has changed, so the history misleads.
        slot, self._seen, self._last_error = self._seen % len(self._results), self._seen + 1, size
        count = min(self._seen, len(self._results))
        self._results[slot], self._errors[slot] = result.ravel(), error.ravel()
        self._products[slot, :count] = self._products[:count, slot] = (
            self._errors[:count] @ self._errors[slot]
        )
        products = self._products[:count, :count]
        weights = np.linalg.solve(products + 1e-10 * np.diag(products.diagonal()), np.ones(count))
        return (weights / weights.sum() @ self._results[:count]).reshape(result.shape)
