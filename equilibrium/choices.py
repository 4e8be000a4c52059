"""A market as a set of choices: each demand is split among its lanes, or left unmet at a penalty."""

from functools import cached_property

import numpy as np

from equilibrium.arrays import Array, Mask
from equilibrium.costs.interface import EVERYONE
from equilibrium.market import Market

_SAMPLE = 2_000


def in_proportion(weights: Array, demand: Array) -> Array:
    """Split each demand among its carriers in proportion to weights; nothing where they are all 0.

    Takes the whole market's (m, n, o) and (m, o), or one organization's (n, o) and (o,).
    """
    total = weights.sum(axis=-2, keepdims=True)
    return weights / np.where(total > 0, total, 1.0) * demand[..., None, :]


class Choices:
    """The view that solvers and agents work on.

    Where the market has an `unmet_penalty`, leaving demand unmet is one more carrier, last on the
    carrier axis, with no limit and the penalty as its cost. An *allocation* is flows with that
    extra column: (m, n + 1, o) with a penalty, and simply the flows without one.
    """

    def __init__(self, market: Market) -> None:
        self.market = market
        self.demand = market.demand
        self.open: Mask = self.widen(market.open_lanes, True)
        self.all_open = market.lane_count == market.open_lanes.size
        self.capacity = (
            market.capacity if market.unmet_penalty is None else np.append(market.capacity, np.inf)
        )
        self.limited: Mask = np.isfinite(self.capacity)

    def widen(self, per_lane: np.ndarray, for_unmet: object) -> np.ndarray:
        """Add the column for unmet demand, if the market has one."""
        if self.market.unmet_penalty is None:
            return per_lane
        return np.concatenate([per_lane, np.full_like(per_lane[:, :1], for_unmet)], axis=1)

    def flows(self, allocation: np.ndarray) -> np.ndarray:
        return allocation[:, : len(self.market.carriers)]

    def unmet(self, allocation: Array) -> Array:
        return np.zeros_like(self.demand) if self.market.unmet_penalty is None else allocation[:, -1]

    def even_split(self) -> Array:
        """Each demand divided equally among its open choices."""
        return self.open * (self.demand / np.maximum(self.open.sum(axis=1), 1))[:, None]

    def costs(self, allocation: Array, rows: slice = EVERYONE) -> Array:
        """Generalized costs before shadow prices, as a new array, infinite on closed lanes."""
        costs = self.widen(
            self.market.costs.combined(self.flows(allocation), rows), self.market.unmet_penalty
        )
        return costs if self.all_open else np.where(self.open[rows], costs, np.inf)

    def stiffness(self, allocation: Array, moving: Mask, rows: slice = EVERYONE) -> Array:
        """How fast each choice's cost rises with the flows, as a new array."""
        return self.widen(self.market.costs.stiffness(self.flows(allocation), self.flows(moving), rows), 0.0)

    def reach(self, rows: slice = EVERYONE) -> Array:
        """The most that each lane could carry, which sets the scale of its flow. Always positive."""
        demand, capacity = self._positive_sizes
        return np.minimum(demand[rows, None], capacity[:, None])

    @cached_property
    def _positive_sizes(self) -> tuple[Array, Array]:
        least = self.demand.min(where=self.demand > 0, initial=self.demand.max() or 1.0)
        return np.maximum(self.demand, least), np.where(self.capacity > 0, self.capacity, np.inf)

    @cached_property
    def typical_cost(self) -> float:
        """A median lane cost, which sets the scale of prices and ignores a few prohibitive lanes."""
        market = self.market
        m, n, o = market.shape
        rows = slice(None, None, max(1, m * n * o // max(_SAMPLE, n * o)))
        flows = np.broadcast_to((self.demand / n)[:, None], market.shape)
        costs = np.abs(market.costs.combined(flows, rows)[market.open_lanes[rows]])
        costs = np.sort(costs[costs > 0])
        return float(costs[len(costs) // 2]) if len(costs) else market.unmet_penalty or 1.0
