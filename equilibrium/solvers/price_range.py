"""The least and greatest shadow prices that support given flows, where carriers are the only limits.

A used lane costs no more than any option of the same demand. So if one carrier's price falls,
its rivals' must follow once their margin is used up. Those margins are the lengths of a graph on
the carriers, and how far each price can move is a shortest path. Measuring from prices that are
already valid keeps every length non-negative, so rounding cannot create a negative cycle.

The least prices are the ones reported, because prices tend to them as a little spare capacity vanishes.
"""

from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask
from equilibrium.checks.violations import ROUNDING
from equilibrium.kernels.groups import Block
from equilibrium.market.problem import Problem
from equilibrium.solvers.point import NEGLIGIBLE, Point
from equilibrium.solvers.response import FEW_LIMITS

_SAMPLED_DEMANDS_A_CARRIER = 10
"""In most large markets, this many demands already tie all the carriers together."""

_ONE_PRICE = 1e3 * ROUNDING
"""A range narrower than this share of a cost is the rounding gathered along a path, and not a range."""


class CarrierPrices:
    """What `ValidPrices` tells, for a market whose only limits are carriers."""

    def __init__(self, problem: Problem, point: Point) -> None:
        self._ranges = _price_range(problem, point)

    def least(self) -> Array:
        """Here the least values of all the prices hold together."""
        return self._ranges[:, 0].copy()

    def ranges(self, reported: Array) -> Array:
        return self._ranges

    def tied_rents(self, owners: Indices, price_caps: Array, count: int) -> Mask:
        return np.zeros(count, bool)


class _Edges(NamedTuple):
    """The head's price can fall no further than the tail's, plus the length."""

    tail: Indices
    head: Indices
    length: Array

    def shortest(self, nodes: int) -> "_Edges":
        """Only the shortest between each two nodes."""
        keys = self.tail * nodes + self.head
        if nodes**2 <= len(keys):  # A slot for every pair is then cheaper than sorting.
            pairs = np.arange(nodes**2)
            at = keys
        else:
            pairs, at = np.unique(keys, return_inverse=True)
        length = np.full(len(pairs), np.inf)
        np.minimum.at(length, at, self.length)
        linked = length < np.inf
        return _Edges(pairs[linked] // nodes, pairs[linked] % nodes, length[linked])

    def ties(self) -> "_Edges":
        tied = self.length == 0
        return _Edges(self.tail[tied], self.head[tied], self.length[tied])

    def reversed(self) -> "_Edges":
        return _Edges(self.head, self.tail, self.length)


def _price_range(problem: Problem, point: Point) -> Array:
    """Each carrier's least and greatest valid shadow price, in two columns."""
    limits = problem.limits
    prices = point.prices
    has_room = limits.loads(point.quantities) < limits.bound * (1 - NEGLIGIBLE)
    # The last node stands for leaving demand unmet, which is like a carrier with room.
    is_fixed = np.append(has_room, True)
    edges = _margins(problem, point, is_fixed)
    fall = _distances(edges, np.where(is_fixed, 0.0, limits.padded(prices)))[:-1]
    rise = _distances(edges.reversed(), np.where(is_fixed, 0.0, np.inf))[:-1]

    finest_scale = problem.scales.min(initial=np.inf) if problem.groups.count else 0.0
    noise = ROUNDING * finest_scale + ROUNDING * prices
    least = np.where(has_room | (prices - fall <= noise), 0.0, prices - fall)
    is_unique = has_room | (fall + rise <= _ONE_PRICE * (problem.typical_cost + prices))
    return np.column_stack([least, np.where(is_unique, least, prices + rise)])


def _margins(problem: Problem, point: Point, is_fixed: Mask) -> _Edges:
    """The graph. Where a few demands tie all the carriers, prices move as one and no other margin matters."""
    nodes = len(is_fixed)
    sampled = _SAMPLED_DEMANDS_A_CARRIER * nodes
    if problem.costs.per_lane and problem.groups.count > 4 * sampled:
        edges = _margins_in(problem, point, problem.groups.block(0, sampled))
        if _ties_all(problem, edges, is_fixed):
            return edges
    parts = problem.over_costs(lambda block: _margins_in(problem, point, block))
    tails, heads, lengths = zip(*parts, strict=True)
    return _Edges(np.concatenate(tails), np.concatenate(heads), np.concatenate(lengths)).shortest(nodes)


def _margins_in(problem: Problem, point: Point, block: Block) -> _Edges:
    limits = problem.limits
    groups = block.groups
    carried = point.quantities[block.options]
    carrier = limits.under[block.options]
    costs = problem.costs.marginal(carried, block.options) + limits.padded(point.prices)[carrier]
    margin = groups.above_least(costs)
    used = carried > NEGLIGIBLE * problem.most_flow(block)
    # A demand ties all the carriers that it uses, so any one of them can stand for it.
    representative = groups.spread(groups.most(np.where(used, carrier, -1)))
    idle = (representative >= 0) & ~used
    tail = np.concatenate([carrier[used], representative[used], representative[idle]])
    head = np.concatenate([representative[used], carrier[used], carrier[idle]])
    length = np.concatenate([np.zeros(2 * np.count_nonzero(used)), margin[idle]])
    return _Edges(tail, head, length).shortest(len(limits) + 1)


def _ties_all(problem: Problem, edges: _Edges, is_fixed: Mask) -> bool:
    """Whether ties alone join every carrier to one with room or, if all are full, to the first."""
    unmet_node = len(is_fixed) - 1
    if is_fixed[:-1].any():
        start = np.where(is_fixed, 0.0, np.inf)
    elif (problem.limits.under == unmet_node).any():
        return False  # The margin to some penalty caps the prices, and any demand may hold the least.
    else:
        start = np.append([0.0], np.full(unmet_node, np.inf))
    return not _distances(edges.ties(), start)[:-1].any()


def _distances(edges: _Edges, start: Array) -> Array:
    """Shortest paths from all nodes at once, each with its own head start."""
    nodes = len(start)
    if nodes <= FEW_LIMITS + 1:
        return _bellman_ford(edges, start)

    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    # One more node has an edge to each of the others, as long as its head start.
    begun = np.flatnonzero(start < np.inf)
    tail = np.append(edges.tail, np.full(len(begun), nodes)).astype(np.int32)
    head = np.append(edges.head, begun).astype(np.int32)
    length = np.append(edges.length, start[begun])
    graph = csr_array((length, (tail, head)), shape=(nodes + 1, nodes + 1))
    return dijkstra(graph, indices=nodes)[:-1]


def _bellman_ford(edges: _Edges, start: Array) -> Array:
    """For a small graph, since SciPy takes longer to import than a small solve."""
    distance = start.copy()
    while True:
        before = distance.copy()
        np.minimum.at(distance, edges.head, before[edges.tail] + edges.length)
        if np.array_equal(distance, before, equal_nan=True):
            return distance
