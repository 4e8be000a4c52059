"""The valid shadow prices where limits overlap: those with the least Σ bound·price, and each one's range.

The options that a demand uses must go on costing the same, which leaves the prices of the binding
limits free to move in a few directions at most, and usually none. Along those, no other option may
become cheaper and no price negative, so the rest is a few small linear programs.
"""

from typing import Any

import numpy as np

from equilibrium.basics.arrays import Array, Indices, nonzero
from equilibrium.checks.violations import ROUNDING
from equilibrium.market.problem import Problem
from equilibrium.solvers.point import NEGLIGIBLE, Point

_SINGULAR = 1e-9


def least_prices(problem: Problem, point: Point) -> tuple[Array, Array]:
    """The prices to report, and each limit's least and greatest valid price in two columns."""
    from scipy.sparse import csr_array, vstack
    from scipy.sparse.csgraph import connected_components

    groups, limits = problem.groups, problem.limits
    slack = np.where(limits.finite, -point.excess(problem), np.inf)
    binding = np.flatnonzero(limits.finite & (slack <= NEGLIGIBLE * np.abs(limits.bound)))
    prices = np.zeros(len(limits))
    prices[binding] = point.prices[binding]
    ranges = np.column_stack([prices, prices])

    rows, speaker = limits.matrix.transposed[:, binding], groups.spread(groups.heaviest(point.quantities))
    used = point.quantities > NEGLIGIBLE * problem.reach()
    directions = _null_space(rows[np.flatnonzero(used)] - rows[speaker[used]])
    if not directions.size:
        return prices, ranges

    # Along a move t of the directions, room + effect·t may not fall below zero.
    idle, basis = np.flatnonzero(~used & groups.spread(problem.amount > 0)), csr_array(directions)
    effect = vstack([(rows[idle] - rows[speaker[idle]]) @ basis, basis], format="csr")
    effect.data[np.abs(effect.data) < _SINGULAR] = 0.0
    effect.eliminate_zeros()
    room = np.append(groups.above_least(point.costs(problem))[idle], prices[binding])
    # A bound of zero still counts a little, so that its price too is as low as it can be.
    sizes = np.abs(limits.bound[binding])
    worth = np.maximum(sizes, 1e-6 * sizes.min(where=sizes > 0, initial=problem.volume))

    count, part_of = connected_components(abs(effect).T @ abs(effect), directed=False)
    for part in range(count):
        own = np.flatnonzero(part_of == part)
        moving = np.flatnonzero(directions[:, own].any(axis=1))
        region, along, at = _Region(effect[:, own], room), directions[np.ix_(moving, own)], binding[moving]
        distinct, alike = np.unique(along, axis=0, return_inverse=True)
        spans = np.array([[region.least(row), -region.least(-row)] for row in distinct])
        ranges[at] += spans[alike.ravel()]
        prices[at] += along @ region.cheapest(worth[moving] @ along)

    noise = ROUNDING * (problem.scales.min(initial=1.0) + point.prices)
    prices[prices <= noise] = 0.0
    least = np.where(
        ranges[:, 0] >= prices - noise, prices, np.where(ranges[:, 0] <= noise, 0.0, ranges[:, 0])
    )
    settled = ranges[:, 1] - least <= 1e3 * ROUNDING * (problem.typical_cost + point.prices)
    return prices, np.column_stack(
        [np.where(settled, prices, least), np.where(settled, prices, ranges[:, 1])]
    )


def _null_space(differences: Any) -> Array:
    """A basis with as many zeros as elimination gives, in columns."""
    from scipy.linalg import qr

    gram = (differences.T @ differences).toarray()
    size = np.sqrt(nonzero(gram.diagonal()))
    gram /= size * size[:, None]
    try:
        np.linalg.cholesky(gram - _SINGULAR * np.eye(len(gram)))
        return np.zeros((len(gram), 0))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(gram)
    basis = vectors[:, values <= _SINGULAR] / size[:, None]
    if not basis.size:
        return basis
    leading: Indices = qr(basis.T, mode="r", pivoting=True)[1][: basis.shape[1]]
    basis = np.linalg.solve(basis[leading].T, basis.T).T
    return np.where(np.abs(basis - basis.round()) < 1e-10, basis.round(), basis)


class _Region:
    """The moves t with room + effect·t ≥ 0."""

    def __init__(self, effect: Any, room: Array) -> None:
        matters = np.flatnonzero(np.diff(effect.indptr))
        rows, alike = np.unique(effect[matters].toarray(), axis=0, return_inverse=True)
        self._effect, self._room = rows, np.full(len(rows), np.inf)
        np.minimum.at(self._room, alike.ravel(), room[matters])

    def cheapest(self, cost: Array) -> Array:
        move = self._solve(cost)
        return np.zeros(len(cost)) if move is None else move

    def least(self, cost: Array) -> float:
        move = self._solve(cost)
        return -np.inf if move is None else float(cost @ move)

    def _solve(self, cost: Array) -> Array | None:
        """None if the cost has no least."""
        from scipy.optimize import linprog

        if len(cost) == 1:
            stops = self._effect[:, 0] * cost[0] > 0
            if not stops.any():
                return None if cost[0] else np.zeros(1)
            return -np.sign(cost) * (self._room[stops] / np.abs(self._effect[stops, 0])).min()
        unit = np.median(self._room[self._room > 0]) if self._room.any() else 1.0
        tolerances = {
            "primal_feasibility_tolerance": 1e-10,
            "dual_feasibility_tolerance": 1e-10,
            "presolve": False,
        }
        found = linprog(
            cost / (np.abs(cost).max() or 1.0),
            -self._effect,
            self._room / unit,
            bounds=(None, None),
            options=tolerances,
        )
        return found.x * unit if found.success else None
