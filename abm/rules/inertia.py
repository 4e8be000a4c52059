"""An organization's step sizes, worked out from its own costs and the posted prices.

A curved lane's safe step is 1/slope. A linear lane has no such scale, so the organization moves it
as if filling it would raise its cost by some *inertia*. None of this depends on the units.

Changing the steps can itself keep a market swinging, so every adjustment here gets smaller with time.
The reasons below explain the rough size of each number, and the exact values were found by trial. Changing
one would change the runs that released versions give for a seed.
"""

from typing import NamedTuple

import numpy as np

from equilibrium.toolkit import Array, Groups

REVIEW_EVERY = 25
"""Rounds between reviews of the inertia, so that the market has time to answer the last one."""

_COST_SHARE = 0.1
"""Lanes' costs differ by a fraction of their level, and it is the differences that move freight."""
_SHADOW_PRICE_SHARE = 0.3
"""A high shadow price has far to move, and more inertia lets carriers take longer steps."""
_MOST_COST_TO_DIFFERENCE = 30
"""A charge on all lanes moves no freight. So the typical cost is at most this many typical differences."""
_TIE = 1e-9
"""Costs that differ by less than this share differ only by rounding."""
_QUICK_REVIEWS = 8
"""The first reviews use the latest price paid in full. Each later review gives it less weight."""

_STEADY_SHARE = 0.5
"""Prices count as still rising if they repeat at least this share of their last change."""
_SMALL_REACTION = 0.2
"""Bookings count as unchanged if their move times the inertia is below this share of the prices' change."""
_BOOST_RISE = 2
_BOOST_FALL = 3
"""The boost multiplies the inertia. It falls quickly, because long steps do harm once prices stop rising."""
_MOST_BOOST = 1e30
"""This is large enough for any penalty, and small enough not to overflow."""

_SAMPLE = 500
"""Enough costs for a median, which then takes no time in a large market."""
_PROHIBITIVE_LEAP = 100
"""A cost this many times the next lower one is there to forbid a lane, and is no guide to the scale."""


class _Review(NamedTuple):
    """What an organization saw at its last review."""

    shipments: Array
    shadow_prices: Array
    price_change: Array


class Inertia:
    """One organization's inertia. Its `size` follows its typical cost, and the shadow price that it pays."""

    def __init__(self, costs: Array, groups: Groups) -> None:
        differences = groups.above_least(costs)
        differences = np.where(differences > _TIE * np.abs(costs), differences, 0.0)
        scale = min(_typical(np.abs(costs)), _MOST_COST_TO_DIFFERENCE * _typical(differences))
        self._typical_cost = scale if scale < np.inf else 1.0
        self.size = _COST_SHARE * self._typical_cost
        self._reviews = 0
        self._paid = 0.0
        self._boost = 1.0
        self._climbing_reviews = 0
        self._patience = 1
        self._last: _Review | None = None

    def review(self, shipments: Array, most_flow: Array, paid: float, shadow_prices: Array) -> None:
        """`paid` is its average surcharge, and `shadow_prices` are those of the limits that it meets."""
        paid = min(paid, self._typical_cost)
        self._reviews += 1
        weight = min(1.0, (_QUICK_REVIEWS / self._reviews) ** 2)
        self._paid += (paid - self._paid) * weight
        self._adjust_boost(self._prices_climb(shipments, most_flow, shadow_prices))
        self.size = self._boost * (_COST_SHARE * self._typical_cost + _SHADOW_PRICE_SHARE * self._paid)

    def sensitivity(self, slopes: Array, most_flow: Array) -> Array:
        """Units moved for each unit of cost. `most_flow` is the most that each option could carry."""
        return 1 / np.maximum(slopes, self.size / most_flow)

    def _prices_climb(self, shipments: Array, most_flow: Array, shadow_prices: Array) -> bool:
        """Whether high prices have moved steadily since the last review, while its bookings did not."""
        last = self._last or _Review(shipments, shadow_prices, np.zeros(len(shadow_prices)))
        change = shadow_prices - last.shadow_prices
        self._last = _Review(shipments, shadow_prices, change)
        steady = change @ last.price_change > _STEADY_SHARE * last.price_change @ last.price_change
        reaction = (np.abs(shipments - last.shipments) / most_flow).max(initial=0.0) * self.size
        stayed_put = reaction < _SMALL_REACTION * np.abs(change).max(initial=0.0)
        return bool(steady and stayed_put and shadow_prices.max() > self._typical_cost)

    def _adjust_boost(self, prices_climb: bool) -> None:
        """Raise the inertia while prices rise and bookings do not react, and lower it afterwards.

        In a shortage, prices must rise all the way to the penalty before anyone books less. More inertia lets
        carriers take longer steps, so prices grow by a factor at each review, not by a fixed amount.
        """
        self._climbing_reviews = self._climbing_reviews + 1 if prices_climb else 0
        if self._climbing_reviews >= self._patience:
            self._boost = min(_BOOST_RISE * self._boost, _MOST_BOOST)
        elif self._boost > 1 and not prices_climb:
            self._boost = max(self._boost / _BOOST_FALL, 1.0)
            if self._boost == 1:
                # That rise in prices is over. Next time, it waits one more review before raising its inertia.
                self._patience += 1


def _typical(amounts: Array) -> float:
    """The median of the positive amounts, leaving out prohibitive ones; infinite if there are none."""
    amounts = amounts[(amounts > 0) & (amounts < np.inf)]
    amounts = np.sort(amounts[:: 1 + len(amounts) // _SAMPLE])
    leaps = np.flatnonzero(amounts[1:] > _PROHIBITIVE_LEAP * amounts[:-1]) + 1
    # A jump in the lowest tenth means that a few costs are very low, not that the rest are too high.
    leaps = leaps[leaps >= len(amounts) / 10]
    count = min(leaps, default=len(amounts))
    if count == 0:
        return np.inf
    return float(amounts[count // 2] + amounts[(count - 1) // 2]) / 2
