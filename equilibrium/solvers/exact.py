"""Run an exact method on the options that can carry anything, and price the limits that block the rest."""

from collections.abc import Callable

import numpy as np

from equilibrium.market.problem import Problem
from equilibrium.solvers.point import Attempt, Point, Progress

Method = Callable[[Problem, Point | None, float, int, Progress], Attempt]


def exactly(
    method: Method, problem: Problem, start: Point | None, tol: float, limit: int, progress: Progress
) -> Attempt:
    """A method sees no demand of nothing and no option under a capacity of nothing."""
    groups, limits = problem.groups, problem.limits
    if problem.amount.all() and limits.bound.all() and groups.count:
        return method(problem, start, tol, limit, progress)
    blocked, wanted = limits.blocked(), groups.spread(problem.amount > 0)
    useful = wanted & ~blocked
    point = Point(np.zeros(groups.length), np.zeros(len(limits)))
    if not useful.any():
        return Attempt(point, point.residual(problem), 0)
    part = problem.only(useful)
    if start is not None:
        start = Point(part.groups.in_proportion(start.quantities[useful], part.amount), start.prices)
    found = method(part, start, tol, limit, progress)
    point.quantities[useful] = found.point.quantities
    closed = limits.bound == 0
    point.prices[:] = found.point.prices
    if blocked.any():
        # Each such capacity gets a price that keeps everyone away.
        matrix, costs = limits.matrix, point.costs(problem)
        level = groups.spread(groups.least(np.where(useful, costs, np.inf)))
        barring = closed[matrix.row] & (matrix.weight > 0) & wanted[matrix.option]
        options, raised = matrix.option[barring], np.zeros(len(limits))
        np.maximum.at(raised, matrix.row[barring], (level - costs)[options] / matrix.weight[barring])
        point.prices[:] += raised
    return found._replace(point=point, residual=point.residual(problem))
