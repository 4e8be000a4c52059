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
from equilibrium.filling import kernels_for

_NEGLIGIBLE = 1e-11
"""A flow or spare capacity below this share of its scale is rounding, not economics."""


def price_range(choices: Choices, allocation: Array, prices: Array) -> Array:
    """Each carrier's least and greatest valid shadow price, in two columns."""
    ties, load = _ties(choices, allocation)
    spare = load < choices.capacity * (1 - _NEGLIGIBLE)
    ties[np.ix_(spare, spare)] = True
    lengths = np.where(ties, 0.0, np.inf)
    # In most markets ties link all the carriers, so prices can only move as one and no margin matters.
    if _shortest_paths(lengths, lengths[0]).any():
        np.minimum(lengths, _margins(choices, allocation, prices), out=lengths)
    fall = _shortest_paths(lengths, prices)
    rise = _shortest_paths(lengths.T, np.where(spare, 0.0, np.inf))
    noise = 1e-13 * (choices.typical_cost + prices)
    least = np.where(spare | (prices - fall <= noise), 0.0, prices - fall)
    greatest = np.where(spare | (fall + rise <= 1e3 * noise), least, prices + rise)
    return np.column_stack([least, greatest])


def _ties(choices: Choices, allocation: Array) -> tuple[Mask, Array]:
    """Which pairs of carriers share a demand, and each carrier's load."""

    def inspect(rows: slice) -> tuple[Mask, Array]:
        flows = allocation[rows]
        used = choices.reach(rows)
        np.greater(flows, _NEGLIGIBLE * used, out=used)
        return kernels_for(choices.market).substitution(used, used) > 0, np.einsum("ijk->j", flows)

    ties, loads = zip(*over_blocks(choices.market, inspect, reads_costs=False), strict=True)
    return np.any(ties, axis=0) | np.eye(len(choices.capacity), dtype=bool), np.sum(loads, axis=0)


def _margins(choices: Choices, allocation: Array, prices: Array) -> Array:
    """margins[j, l]: how much further l's price can fall than j's."""

    def inspect(rows: slice) -> tuple[Indices, Array]:
        costs = choices.costs(allocation, rows)
        costs += prices[:, None]
        # A demand ties all the carriers that it uses, so any one of them can speak for it.
        i, k = np.nonzero(choices.demand[rows] > 0)
        speaker = allocation[rows].argmax(axis=1)[i, k]
        order = np.argsort(speaker, kind="stable")
        speaker, i, k = speaker[order], i[order], k[order]
        own = costs[i, speaker, k]
        margin = costs[i, :, k] - np.where(np.isfinite(own), own, 0.0)[:, None]
        speakers, first = np.unique(speaker, return_index=True)
        return speakers, np.minimum.reduceat(margin, first)

    margins = np.full((len(prices), len(prices)), np.inf)
    for speakers, least in over_blocks(choices.market, inspect):
        margins[speakers] = np.minimum(margins[speakers], least)
    return np.maximum(margins, 0.0)


def _shortest_paths(lengths: Array, start: Array) -> Array:
    """Dijkstra's method from all nodes at once. SciPy's takes longer to import than a small solve."""
    distance, waiting = start.copy(), np.ones(len(start), bool)
    for _ in start:
        nearest = np.where(waiting, distance, np.inf).argmin()
        waiting[nearest] = False
        np.minimum(distance, distance[nearest] + lengths[nearest], out=distance)
    return distance
