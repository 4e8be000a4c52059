"""How loads answer prices: the linear system behind each Newton and interior-point step.

Let each option move by `weight` for a unit of cost, while every demand stays met. Raising prices by
x then lowers loads by H·x, where H = A·(W − W·Eᵀ·(E·W·Eᵀ)⁻¹·E·W)·Aᵀ and E sums each demand's options.
With carriers alone, H is the Laplacian of the graph in which two carriers are linked if they share a
demand. Weights span many orders of magnitude, so H is built from sums wherever differences would cancel.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask, nonzero, runs, sums
from equilibrium.kernels.groups import Block
from equilibrium.kernels.matrix import Matrix
from equilibrium.market.problem import Problem

if TYPE_CHECKING:
    from scipy.sparse import sparray

Solver = Callable[[Array], Array]

FEW_LIMITS = 120
"""Up to this many, H is a dense matrix and SciPy is not loaded."""

_DENSE_UP_TO = 3_000
_SAFETY = 1e-14


class Response(Protocol):
    def times(self, prices: Array) -> Array:
        """H·prices"""

    def solver(self, free: Mask, damping: Array) -> Solver:
        """Solves (H + diag(damping))·x = y on the free limits. Both x and y cover those alone."""


def response(problem: Problem, flows: Array, weight: Array) -> Response:
    """The response of the options whose flow is positive."""
    limits = problem.limits
    if limits.shared is None and len(limits) <= FEW_LIMITS:

        def link(block: Block) -> Array:
            return problem.filler(block).links(flows[block.options], weight[block.options], len(limits) + 1)

        links = np.sum(problem.groups.over_blocks(link), axis=0)
        return _Dense((np.diag(links.sum(axis=1)) - links)[:-1, :-1])
    weight = np.where(flows > 0, weight, 0.0)
    if limits.shared is None:
        return _Bipartite(problem, weight)
    overlapping = _Overlapping(problem, weight)
    return _Dense(overlapping.matrix()) if len(limits) <= 5 * FEW_LIMITS else overlapping


class _Dense:
    def __init__(self, matrix: Array) -> None:
        self._matrix = matrix

    def times(self, prices: Array) -> Array:
        return self._matrix @ prices

    def solver(self, free: Mask, damping: Array) -> Solver:
        matrix = self._matrix[free][:, free]
        size = np.sqrt(nonzero(matrix.diagonal() + damping[free]))
        matrix /= size * size[:, None]
        np.fill_diagonal(matrix, 1 + _SAFETY)
        return lambda wanted: np.linalg.solve(matrix, wanted / size) / size


class _Implicit:
    """H is never formed, as one demand with many carriers would fill it."""

    def __init__(self, problem: Problem, weight: Array) -> None:
        self._problem, self._weight = problem, weight
        self._width = nonzero(problem.groups.total(weight))

    def times(self, prices: Array) -> Array:
        groups, limits = self._problem.groups, self._problem.limits
        charges = limits.charges(prices)
        charges -= groups.spread(groups.total(self._weight * charges) / self._width)
        return limits.loads(self._weight * charges)


class _Bipartite(_Implicit):
    """Demands and carriers as the two sides of a network of conductances. The larger side is eliminated."""

    def solver(self, free: Mask, damping: Array) -> Solver:
        groups, limits = self._problem.groups, self._problem.limits
        inside = np.append(free, False)[limits.under] & (self._weight > 0)
        demand, carrier = groups.demand[inside], (free.cumsum() - 1)[limits.under[inside]]
        shape, weight = (groups.count, int(free.sum())), self._weight[inside]
        outside = groups.total(self._weight * ~inside) + (groups.tally(inside) == 0)
        if shape[0] >= shape[1]:
            return _condensed(Matrix(shape[::-1], carrier, demand, weight), damping[free], outside)[0]
        links = Matrix(shape, demand, carrier, weight)
        of_demands, width = _condensed(links, outside, damping[free])
        return lambda wanted: (wanted + links.by_option(of_demands(links.by_row(wanted / width)))) / width


def _condensed(links: Matrix, leak: Array, other_leak: Array) -> tuple[Solver, Array]:
    """Eliminate the side of a bipartite network that the columns stand for. Each node leaks to the ground.

    Returns a solver for the side that is kept, and the total conductance of each node eliminated.
    """
    count, width = len(leak), nonzero(links.by_option(np.ones(len(leak))) + other_leak)
    scaled, leak = links.weight / np.sqrt(width)[links.option], leak + links.by_row(other_leak / width)
    degrees = np.bincount(links.option, minlength=len(width))
    pairs = int(degrees @ (degrees - 1)) // 2
    if _fills_in(count, 2 * pairs) and 0 < pairs <= 10 * len(scaled):
        order = np.argsort(links.option.astype(np.uint16 if len(width) < 2**16 else np.intp), kind="stable")
        row, scaled, firsts = links.row[order], scaled[order], (degrees.cumsum() - degrees).repeat(degrees)
        before = np.arange(len(order)) - firsts
        other = runs(firsts, before)
        lower = sums(
            (row * count).repeat(before) + row[other], -scaled.repeat(before) * scaled[other], count**2
        )
        lower = lower.reshape(count, count)
        return _dense_factored(lower, leak - lower.sum(axis=0) - lower.sum(axis=1)), width

    from scipy.sparse import csr_array

    sparse = csr_array((scaled, (links.row, links.option)), links.shape)
    among = -(sparse @ sparse.T)
    row = np.arange(count).repeat(np.diff(among.indptr))
    among.data[among.indices == row] = 0.0
    return _factored(among, leak - sums(row, among.data, count)), width


class _Overlapping(_Implicit):
    """Any limits. Each option is measured against its demand's heaviest, which keeps cancellation mild."""

    def __init__(self, problem: Problem, weight: Array) -> None:
        super().__init__(problem, weight)
        self._rows, self._used = problem.limits.matrix.transposed, np.flatnonzero(weight > 0)

    def matrix(self) -> Array:
        groups = self._problem.groups
        heaviest = groups.heaviest(self._weight)[groups.demand[self._used]]
        others = self._used[self._used != heaviest]
        relative = self._rows[others] - self._rows[heaviest[self._used != heaviest]]
        by_demand = self._sum_by_demand(others) @ relative
        direct = relative.T @ _scaled(relative, self._weight[others])
        return direct.toarray() - (by_demand.T @ _scaled(by_demand, 1 / self._width)).toarray()

    def _sum_by_demand(self, options: Indices) -> "sparray":
        from scipy.sparse import csr_array

        groups = self._problem.groups
        starts = np.searchsorted(options, groups.starts)
        return csr_array(
            (self._weight[options], np.arange(len(options)), starts), (groups.count, len(options))
        )

    def solver(self, free: Mask, damping: Array) -> Solver:
        from scipy.sparse import block_array

        rows, demands = self._rows[self._used][:, np.flatnonzero(free)], len(self._width)
        by_demand = -(self._sum_by_demand(self._used) @ rows)
        direct = rows.T @ _scaled(rows, self._weight[self._used])
        diagonal = np.concatenate([self._width, direct.diagonal() + damping[free]])
        joint = block_array([[None, by_demand], [by_demand.T, direct]], format="csr")
        joint.data[joint.indices == np.arange(len(diagonal)).repeat(np.diff(joint.indptr))] = 0.0
        solve = _factored(joint, diagonal)
        return lambda wanted: solve(np.concatenate([np.zeros(demands), wanted]))[demands:]


def _scaled(matrix: "sparray", by_row: Array) -> "sparray":
    scaled = matrix.copy()
    scaled.data *= by_row.repeat(np.diff(matrix.indptr))
    return scaled


def _fills_in(rows: int, entries: int) -> bool:
    """Whether a matrix is so small, or its rows have so many neighbours, that it is best factored densely."""
    return rows <= 2 * FEW_LIMITS or (rows <= _DENSE_UP_TO and entries > rows**2 / 100)


def _dense_factored(lower: Array, diagonal: Array) -> Solver:
    """A solver for a symmetric, positive definite matrix, given by the part below its diagonal."""
    from scipy.linalg.lapack import dpotrf, dpotrs

    for safety in _SAFETY * 100.0 ** np.arange(8):
        np.fill_diagonal(lower, nonzero(diagonal) * (1 + safety))
        factor, failed = dpotrf(lower.T, clean=False)
        if not failed:
            break
    return lambda wanted: dpotrs(factor, wanted)[0]


def _factored(off_diagonal: "sparray", diagonal: Array) -> Solver:
    """The same for a sparse matrix, which is overwritten."""
    count, size = len(diagonal), np.sqrt(nonzero(diagonal))
    if not count:
        return lambda wanted: wanted
    if _fills_in(count, off_diagonal.nnz):
        return _dense_factored(off_diagonal.toarray(), diagonal)
    off_diagonal.data /= size[off_diagonal.indices] * size.repeat(np.diff(off_diagonal.indptr))

    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    matrix = (off_diagonal + (1 + _SAFETY) * eye_array(count)).tocsc()
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    return lambda wanted: factors.solve(wanted / size) / size
