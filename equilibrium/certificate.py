"""Measure how far any flows and prices are from an equilibrium. Shares no code with the solvers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.arrays import Array
from equilibrium.blocks import over_blocks
from equilibrium.errors import InputError
from equilibrium.market import Market


@dataclass(frozen=True)
class Certificate:
    """The violation of each equilibrium condition, free of units. All are zero at an equilibrium.

    gap: what organizations would save by using only their cheapest lanes, plus each shadow price
        times its carrier's distance from capacity, over the value of all flows at marginal cost.
    demand: the largest relative error in meeting a demand.
    overload: the largest relative excess of a load over its capacity.
    forbidden: negative quantities or prices, and flow on closed lanes.
    """

    gap: float
    demand: float
    overload: float
    forbidden: float

    @property
    def residual(self) -> float:
        """The largest violation; infinite if any number was not finite."""
        return max(self.gap, self.demand, self.overload, self.forbidden)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, np.inf if np.isnan(value) else max(0.0, float(value)))


def certify(
    market: Market, flows: ArrayLike, shadow_prices: ArrayLike, unmet: ArrayLike | None = None
) -> Certificate:
    """Check flows (m, n, o), shadow prices (n,) and unmet demand (m, o) from any source.

    If `unmet` is left out of a market with an `unmet_penalty`, it is whatever the flows do not deliver.
    """
    quantities, prices = (
        _shaped("flows", flows, market.shape),
        _shaped("shadow_prices", shadow_prices, market.shape[1:2]),
    )
    penalty = market.unmet_penalty
    volume = market.demand.sum() or 1.0
    all_open = market.lane_count == market.open_lanes.size

    def inspect(rows: slice) -> tuple[Array, Array, float, Array, Array]:
        with np.errstate(all="ignore"):
            flow = quantities[rows]
            cost = market.costs.combined(quantities, rows)
            value = np.einsum("ijk,ijk->", flow, cost if market.costs.per_lane else np.abs(cost))
            cost += prices[:, None]
            cheapest = (cost if all_open else np.where(market.open_lanes[rows], cost, np.inf)).min(axis=1)
            cheapest = (
                np.where(cheapest == np.inf, 0.0, cheapest)
                if penalty is None
                else np.minimum(cheapest, penalty)
            )
            cost -= cheapest[:, None]
            closed = 0.0 if all_open else np.einsum("ijk,ijk->", np.abs(flow), ~market.open_lanes[rows])
            sums = np.array([value, np.einsum("ijk,ijk->", flow, cost), closed])
            return sums, np.einsum("ijk->j", flow), flow.min(), flow.sum(axis=1), cheapest

    sums, loads, least, delivered, cheapest = zip(*over_blocks(market, inspect), strict=True)
    with np.errstate(all="ignore"):
        (value, gap, closed), load, met = (
            np.sum(sums, axis=0),
            np.sum(loads, axis=0),
            np.concatenate(delivered),
        )
        negative = -np.min(least)
        if penalty is not None:
            short = (
                np.maximum(market.demand - met, 0) if unmet is None else _shaped("unmet", unmet, met.shape)
            )
            value += penalty * short.sum()
            gap += (short * (penalty - np.concatenate(cheapest))).sum()
            met, negative = met + short, max(negative, -short.min())
        capacity = np.where(np.isinf(market.capacity), load + volume, market.capacity)
        return Certificate(
            gap=(gap + np.abs(prices * (capacity - load)).sum()) / (abs(value) or 1.0),
            demand=(np.abs(met - market.demand) / np.where(market.demand > 0, market.demand, volume)).max(),
            overload=((load - capacity) / np.where(capacity > 0, capacity, volume)).max(),
            forbidden=max(negative / volume, closed / volume, -prices.min()),
        )


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but this market needs {shape}.")
    return array
