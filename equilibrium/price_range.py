"""The least and greatest shadow prices that support given equilibrium flows.

A used lane costs no more than any open lane of the same demand. So if one carrier's price falls,
its rivals' must follow once their margin is used up. Those margins are the lengths of a graph on
the carriers, and how far each price can move is a shortest path. Measuring from prices that are
already valid keeps every length non-negative, so rounding cannot create a negative cycle.
"""

import numpy as np

from equilibrium.arrays import Array, Indices, Mask
from equilibrium.blocks import over_blocks
from equilibrium.choices import Choices

_NEGLIGIBLE = 1e-11
"""A flow or spare capacity below this share of its scale is rounding, not economics."""


def price_range(choices: Choices, allocation: Array, prices: Array) -> Array:
    """Each carrier's least and greatest valid shadow price, in two columns."""
    lengths, load = _margins(choices, allocation, prices)
    spare = load < choices.capacity * (1 - _NEGLIGIBLE)
    fall = _shortest_paths(lengths, prices)
    rise = _shortest_paths(lengths.T, np.where(spare, 0.0, np.inf))
    noise = 1e-13 * (choices.typical_cost + prices)
    least = np.where(spare | (prices - fall <= noise), 0.0, prices - fall)
    greatest = np.where(spare | (fall + rise <= 1e3 * noise), least, prices + rise)
    return np.column_stack([least, greatest])


def _margins(choices: Choices, allocation: Array, prices: Array) -> tuple[Array, Array]:
    """lengths[j, l]: how much further l's price can fall than j's. Also each carrier's load."""
    count = len(prices)

    def inspect(rows: slice) -> tuple[Indices, Array, Mask, Array]:
        flows = allocation[rows]
        used = flows > _NEGLIGIBLE * choices.reach(rows)
        costs = choices.costs(allocation, rows)
        costs += prices[:, None]
        # A demand ties all the carriers that it uses, so any one of them can speak for it.
        used, costs = used.transpose(0, 2, 1), costs.transpose(0, 2, 1)
        active = np.nonzero(choices.demand[rows] > 0)
        speaker = flows.argmax(axis=1)[active]
        order = np.argsort(speaker, kind="stable")
        speaker, demands = speaker[order], (active[0][order], active[1][order])
        margin = costs[demands]
        own = margin[np.arange(len(speaker)), speaker]
        margin -= np.where(np.isfinite(own), own, 0.0)[:, None]
        speakers, first = np.unique(speaker, return_index=True)
        least, tied = np.minimum.reduceat(margin, first), np.logical_or.reduceat(used[demands], first)
        return speakers, least, tied, np.einsum("ijk->j", flows)

    lengths, ties, load = np.full((count, count), np.inf), np.zeros((count, count), bool), np.zeros(count)
    for speakers, least, tied, carried in over_blocks(choices.market, inspect):
        lengths[speakers] = np.minimum(lengths[speakers], least)
        ties[speakers] |= tied
        load += carried
    lengths[ties | ties.T | (lengths < 0)] = 0.0
    return lengths, load


def _shortest_paths(lengths: Array, start: Array) -> Array:
    """Dijkstra's method from all nodes at once. SciPy's takes longer to import than a small solve."""
    distance, waiting = start.copy(), np.ones(len(start), bool)
    for _ in start:
        nearest = np.where(waiting, distance, np.inf).argmin()
        waiting[nearest] = False
        np.minimum(distance, distance[nearest] + lengths[nearest], out=distance)
    return distance
