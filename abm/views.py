"""What an agent knows when it moves: its own data and what is posted. A rule sees nothing else."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.arrays import Array, Mask
from equilibrium.choices import in_proportion
from equilibrium.filling import Kernels


@dataclass(slots=True)
class OrganizationView:
    """One organization's situation.

    `demand` has one entry a destination. The other arrays have a row for each carrier and a column
    for each destination. Where the market has an `unmet_penalty`, a last row stands for leaving
    demand unmet.

    shipments: what it booked last.
    costs: the generalized cost that it perceives, which is the posted price plus its own marginal
        cost. Infinite on closed lanes.
    slopes: how much each lane's cost rises for each unit added.
    sensitivity: the units that it can move for each unit of cost without overshooting.
    """

    round: int
    demand: Array
    shipments: Array
    costs: Array
    slopes: Array
    sensitivity: Array
    open_lanes: Mask
    rng: np.random.Generator
    _kernels: Kernels = field(repr=False)

    def shift(self, steps: Array | float) -> Array:
        """Move each lane by −steps × cost, then project onto the demand, weighted by the same steps."""
        if np.shape(steps) != self.costs.shape:
            steps = np.full(self.costs.shape, steps, dtype=float)
        return self._project(self.costs - self.shipments / steps, np.ascontiguousarray(steps, dtype=float))

    def project(self, wish: ArrayLike) -> Array:
        """The shipments nearest to `wish` that meet the demand on open lanes, with nothing negative."""
        return self._project(
            np.where(self.open_lanes, -np.asarray(wish, float), np.inf), np.ones(self.costs.shape)
        )

    def best_response(self) -> Array:
        """The split at which all used lanes would cost the same, if nobody else moved."""
        return self.shift(1 / np.maximum(self.slopes, 1e-9 / self.sensitivity))

    def in_proportion(self, weights: Array) -> Array:
        """Split each demand among its open lanes in proportion to non-negative weights."""
        return in_proportion(np.where(self.open_lanes, weights, 0.0), self.demand)

    @property
    def regret(self) -> Array:
        """How much more each lane costs than the cheapest one to its destination."""
        cheapest = self.costs.min(axis=0)
        return self.costs - np.where(np.isinf(cheapest), 0.0, cheapest)

    def _project(self, threshold: Array, weight: Array) -> Array:
        return self._kernels.project(np.ascontiguousarray(threshold)[None], weight[None], self.demand[None])[
            0
        ]


@dataclass(slots=True)
class CarrierView:
    """One carrier's situation. A carrier with unlimited capacity is never asked for a price.

    load: what is booked with it now.
    previous_load: what was booked when it last moved.
    sensitivity: the most load that its customers would move for a unit change in its price.
    """

    round: int
    capacity: float
    load: float
    previous_load: float
    shadow_price: float
    sensitivity: float
    rng: np.random.Generator
