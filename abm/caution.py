"""How far an organization dares to move, worked out from its own costs and the posted prices.

A curved lane's safe step is 1/slope. A linear lane has no such scale, so the organization moves it
as if filling it would raise its cost by some *inertia*. All of this is free of units.
"""

import numpy as np

from equilibrium.arrays import Array

REVIEW_EVERY = 25
"""Rounds between reviews of the inertia."""

_COST_SHARE = 0.1
_SHADOW_PRICE_SHARE = 0.3
_SAMPLE = 500


class Caution:
    """One organization's inertia: a share of its typical cost, and of the shadow price that it pays."""

    def __init__(self, costs: Array) -> None:
        # The median is not distorted by a few prohibitive lanes.
        costs = np.abs(costs[np.isfinite(costs) & (costs != 0)])
        self._typical_cost = float(np.median(costs[:: 1 + len(costs) // _SAMPLE])) if len(costs) else 1.0
        self._inertia = _COST_SHARE * self._typical_cost
        self._boost = 1.0
        self._last: tuple[Array, Array, Array] | None = None

    def review(self, shipments: Array, reach: Array, shadow_prices: Array) -> None:
        carried = shipments[: len(shadow_prices)].sum(axis=1)
        paid = float(carried @ shadow_prices / (carried.sum() or 1.0))
        drift = np.zeros_like(shadow_prices)
        if self._last is not None:
            # In a shortage, prices must climb all the way to the penalty while nobody can react. More
            # inertia lets carriers take longer steps, so the climb is geometric and not linear.
            last_shipments, last_prices, last_drift = self._last
            drift = shadow_prices - last_prices
            reacted = (np.abs(shipments - last_shipments) / reach).max() * self._inertia
            steady = (
                drift @ last_drift > 0.5 * last_drift @ last_drift and reacted < 0.2 * np.abs(drift).max()
            )
            soaring = shadow_prices.max() > self._typical_cost
            self._boost = min(2 * self._boost, 1e30) if steady and soaring else max(self._boost / 3, 1.0)
        self._last = shipments, shadow_prices, drift
        cost = self._typical_cost
        self._inertia = self._boost * (_COST_SHARE * cost + _SHADOW_PRICE_SHARE * min(paid, cost))

    def sensitivity(self, slopes: Array, reach: Array) -> Array:
        """Units moved for each unit of cost."""
        return 1 / np.maximum(slopes, self._inertia / reach)
