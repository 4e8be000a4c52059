"""Turn any equilibrium into the one that is reported: least prices, and an even-handed split of ties."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array, Mask
from equilibrium.market.problem import Problem
from equilibrium.solvers.point import EXACT, Attempt, Point
from equilibrium.solvers.price_polytope import least_prices
from equilibrium.solvers.price_range import price_range
from equilibrium.solvers.ties import even_handed

_REFINEMENTS = 2


class Answer(NamedTuple):
    """`ranges` has each price's least and greatest, and `undecided` marks options that ties leave open."""

    attempt: Attempt
    ranges: Array
    undecided: Mask | None = None


def settle(problem: Problem, found: Attempt, solve_from: Callable[[Point], Attempt], tol: float) -> Answer:
    """Each change is kept only if the residual still confirms the point."""
    if not found.residual < np.inf:
        return Answer(found, np.column_stack([found.point.prices] * 2))
    allowed, candidate = max(tol, found.residual), found
    for left in reversed(range(_REFINEMENTS + 1)):
        prices, ranges = least_of(problem, candidate.point)
        lowered = _at(problem, candidate, Point(candidate.point.quantities, prices))
        found = lowered if lowered.residual <= allowed else found
        if lowered.residual <= max(candidate.residual, min(tol, 10 * EXACT)) or allowed > tol or not left:
            break
        # Prices that were far above the least have left their rounding behind.
        again = solve_from(lowered.point)
        if not again.residual <= tol:
            break
        candidate = again._replace(iterations=found.iterations + again.iterations)

    if found.residual > max(tol, 1e-9):
        return Answer(found, ranges)
    quantities, undecided = even_handed(problem, found.point)
    shared_out = _at(problem, found, Point(quantities, found.point.prices))
    return Answer(shared_out if shared_out.residual <= allowed else found, ranges, undecided)


def least_of(problem: Problem, point: Point) -> tuple[Array, Array]:
    """The least valid prices, and each one's range."""
    if problem.limits.shared is not None:
        return least_prices(problem, point)
    ranges = price_range(problem, point)
    return ranges[:, 0].copy(), ranges


def _at(problem: Problem, attempt: Attempt, point: Point) -> Attempt:
    same = point.quantities is attempt.point.quantities and np.array_equal(point.prices, attempt.point.prices)
    return attempt if same else attempt._replace(point=point, residual=point.residual(problem))
