"""What a move costs and earns. docs/lab-scoring.md gives the reasons."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium import Outcome
from equilibrium.arrays import Array
from equilibrium.choices import Choices
from equilibrium.filling import kernels_for

_HALVING_MISS = 0.1
_ROUNDING = 1e-9


def points_for(miss: Array) -> Array:
    """100 for no miss and 50 for a miss of 10%. It never reaches 0, so a smaller miss always earns more."""
    return 100 / (1 + np.where(miss > _ROUNDING, miss, 0.0) / _HALVING_MISS)


@dataclass(frozen=True, eq=False)
class Tariff:
    """The posted terms: on each lane, the unit that follows q others costs first + slope·q.

    That is the generalized cost, so the least bill is the price taker's best response. Charging
    every unit the last unit's price would instead reward holding back to push the price down.
    Arrays have the columns of `Choices`, and `own` is the part of `first` that no carrier receives.
    """

    choices: Choices
    first: Array
    slope: Array
    own: Array

    @classmethod
    def posted(cls, outcome: Outcome, choices: Choices) -> "Tariff":
        """Exact for per-lane costs. Coupled costs are linearized at the outcome's bookings."""
        market = choices.market
        booked = choices.widen(outcome.flows, outcome.unmet[:, None])
        costs = np.where(choices.open, choices.costs(booked), 0.0)
        slope = choices.stiffness(booked, choices.open)
        if not market.costs.per_lane:
            # A steeper line would pass below zero, and pay for the first units.
            steepest = np.divide(np.abs(costs), booked, out=slope.copy(), where=booked > 0)
            slope = np.minimum(slope, steepest)
        surcharges = choices.widen(outcome.shadow_prices[None, :, None], 0.0)
        own = np.broadcast_to(market.costs.marginals(outcome.flows).organization, market.shape)
        first = costs - slope * booked + surcharges
        return cls(choices, first, slope, choices.widen(own, market.unmet_penalty))

    def bills(self, shipments: Array) -> Array:
        """What each organization spends (m,)."""
        return ((self.first + self.slope * shipments / 2) * shipments).sum(axis=(1, 2))

    @cached_property
    def cheapest(self) -> Array:
        """The shipments with the least bills."""
        choices = self.choices
        # Water-filling needs some slope, so a flat lane gets one too small to show in a bill.
        slope = np.maximum(self.slope, 1e-12 * choices.typical_cost / choices.reach())
        first = np.where(choices.open, self.first, np.inf)
        return kernels_for(choices.market).project(first, 1 / slope, choices.demand)

    def points(self, shipments: Array) -> Array:
        """Each organization's points, by the share that it spent above its least bill."""
        least = self.bills(self.cheapest)
        scale = np.where(least != 0, np.abs(least), self.choices.typical_cost * self.choices.demand.sum())
        return points_for((self.bills(shipments) - least) / np.where(scale > 0, scale, 1.0))


def clearing_points(outcome: Outcome) -> Array:
    """A carrier misses by what is overbooked, or by the room that stays empty while it surcharges."""
    market, loads = outcome.market, outcome.loads
    capacity = np.where(np.isinf(market.capacity), loads, market.capacity)
    miss = np.where((loads > capacity) | (outcome.shadow_prices > 0), np.abs(loads - capacity), 0.0)
    return points_for(miss / np.where(capacity > 0, capacity, market.demand.sum() or 1.0))


def profits(outcome: Outcome, charter_fee: float) -> Array:
    """The surcharge on every unit, less the fee for chartering room for each unit overbooked."""
    overbooked = np.maximum(outcome.loads - outcome.market.capacity, 0.0)
    return outcome.shadow_prices * outcome.loads - charter_fee * overbooked
