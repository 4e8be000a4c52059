"""How far an organization dares to move, worked out from its own costs and the posted prices.

A curved lane's safe step is 1/slope. A linear lane has no such scale, so the organization moves it
as if filling it would raise its cost by some *inertia*. All of this is free of units.

Changing the steps can itself keep a market swinging, so every adaptation here dies down with time.
"""

import numpy as np

from equilibrium.toolkit import Array, Groups

REVIEW_EVERY = 25
"""Rounds between reviews of the inertia."""

_COST_SHARE = 0.1
_SHADOW_PRICE_SHARE = 0.3
_QUICK_REVIEWS = 8
_SAMPLE = 500


class Caution:
    """One organization's inertia: a share of its typical cost, and of the shadow price that it pays."""

    def __init__(self, costs: Array, groups: Groups) -> None:
        extra = groups.above_least(costs)
        # A charge that all lanes share moves nobody, so the differences between lanes cap the scale.
        scale = min(
            _typical(np.abs(costs)), 30 * _typical(np.where(extra > 1e-9 * np.abs(costs), extra, 0.0))
        )
        self._typical_cost = scale if scale < np.inf else 1.0
        self.inertia = _COST_SHARE * self._typical_cost
        self._reviews, self._paid = 0, 0.0
        self._boost, self._streak, self._patience = 1.0, 0, 1
        self._last: tuple[Array, Array, Array] | None = None

    def review(self, shipments: Array, reach: Array, paid: float, shadow_prices: Array) -> None:
        """`paid` is its average surcharge, and `shadow_prices` are those of the limits that it meets."""
        paid = min(paid, self._typical_cost)
        self._reviews += 1
        self._paid += (paid - self._paid) * min(1.0, (_QUICK_REVIEWS / self._reviews) ** 2)
        self._follow_climb(shipments, reach, shadow_prices)
        self.inertia = self._boost * (_COST_SHARE * self._typical_cost + _SHADOW_PRICE_SHARE * self._paid)

    def sensitivity(self, slopes: Array, reach: Array) -> Array:
        """Units moved for each unit of cost."""
        return 1 / np.maximum(slopes, self.inertia / reach)

    def _follow_climb(self, shipments: Array, reach: Array, shadow_prices: Array) -> None:
        """In a shortage, prices must climb all the way to the penalty while nobody can react.

        More inertia lets carriers take longer steps, so that the climb is geometric and not linear.
        """
        last_shipments, last_prices, last_drift = self._last or (shipments, shadow_prices, 0 * shadow_prices)
        drift = shadow_prices - last_prices
        self._last = shipments, shadow_prices, drift
        reacted = (np.abs(shipments - last_shipments) / reach).max(initial=0.0) * self.inertia
        steady = drift @ last_drift > 0.5 * last_drift @ last_drift and reacted < 0.2 * np.abs(drift).max(
            initial=0.0
        )
        self._streak = self._streak + 1 if steady and shadow_prices.max() > self._typical_cost else 0
        if self._streak >= self._patience:
            self._boost = min(2 * self._boost, 1e30)
        elif self._boost > 1 and not self._streak:
            self._boost = max(self._boost / 3, 1.0)
            self._patience += self._boost == 1


def _typical(amounts: Array) -> float:
    """The median of the positive amounts, leaving out prohibitive ones; infinite if there are none."""
    amounts = amounts[(amounts > 0) & (amounts < np.inf)]
    amounts = np.sort(amounts[:: 1 + len(amounts) // _SAMPLE])
    leaps = np.flatnonzero(amounts[1:] > 100 * amounts[:-1]) + 1
    ordinary = amounts[: min(leaps[leaps >= len(amounts) / 10], default=len(amounts))]
    return (
        float(ordinary[len(ordinary) // 2] + ordinary[(len(ordinary) - 1) // 2]) / 2
        if len(ordinary)
        else np.inf
    )
