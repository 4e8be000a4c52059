"""What a ration rule knows when it decides who is carried."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from equilibrium import InputError, Market
from equilibrium.toolkit import Array, Indices, Matrix, frozen, marginal_penalties, shares_served


@dataclass(frozen=True, eq=False)
class Lanes:
    """A market's open lanes and the capacities over them, which stay the same from one shock to the next."""

    market: Market

    @cached_property
    def options(self) -> Indices:
        """Each lane's position among the market's options."""
        return frozen(np.flatnonzero(self.market.options.is_lane))

    @cached_property
    def parties(self) -> tuple[Indices, ...]:
        return tuple(frozen(column) for column in self.market.options.parties(self.options))

    @cached_property
    def penalties(self) -> Array:
        options = self.market.options
        stated = marginal_penalties(options, self.market.problem.costs.fee)
        return frozen(np.where(options.groups.spread(options.may_go_unmet), stated, np.inf)[self.options])

    @cached_property
    def capacities(self) -> Array:
        """For each row of the table of limits. A minimum holds nothing back."""
        limits = self.market.limit_table
        return frozen(np.where(limits.is_minimum, np.inf, limits.bound))

    @cached_property
    def weights(self) -> Matrix:
        """A row for each limit and a column for each lane. A row with no capacity is empty."""
        matrix = self.market.problem.limits.matrix.only(self.market.options.is_lane)
        entries = np.flatnonzero(np.isfinite(self.capacities[matrix.row]) & (matrix.weight > 0))
        entries = entries[np.argsort(matrix.row[entries], kind="stable")]
        return Matrix(matrix.shape, matrix.row[entries], matrix.option[entries], matrix.weight[entries])


@dataclass(frozen=True, eq=False)
class RationView:
    """What a ration rule knows when it decides who is carried.

    Each array has an entry for each open lane, except `capacities`.

    round: the number of this round.
    booked: the quantity that is booked on each lane.
    capacities: the capacity of each carrier, and then of each limit. It is infinite for one that the rule
        can ignore, such as a minimum.
    rng: the generator for any random numbers that the rule needs.
    lanes: the market's open lanes. A rule reads them through `names`, `organizations`, `carriers`,
        `destinations` and `penalties`.
    """

    round: int
    booked: Array
    capacities: Array
    rng: np.random.Generator
    lanes: Lanes

    @property
    def names(self) -> tuple[tuple[str, ...], ...]:
        """The names of the organizations, of the carriers and of the destinations."""
        return self.lanes.market.names

    @property
    def organizations(self) -> Indices:
        """The position of each lane's organization among the `names`."""
        return self.lanes.parties[0]

    @property
    def carriers(self) -> Indices:
        """The position of each lane's carrier among the `names`."""
        return self.lanes.parties[1]

    @property
    def destinations(self) -> Indices:
        """The position of each lane's destination among the `names`."""
        return self.lanes.parties[2]

    @property
    def penalties(self) -> Array:
        """The `unmet_penalty` of each lane's demand. It is infinite for a demand that must be met."""
        return self.lanes.penalties

    def loads(self, quantities: Array) -> Array:
        """The load that these quantities would put on each of the `capacities`."""
        return self.lanes.weights.by_row(quantities)

    def serve(self, ranks: ArrayLike = 0) -> Array:
        """The share of each booking that is carried, if the lanes are served in the order of their ranks.

        The lowest rank is served first, and lanes of equal rank get the same share (pro rata). If `ranks` has
        several rows, each row is served separately, and the average is returned.
        """
        count = len(self.booked)
        given = np.asarray(ranks, dtype=float)
        if given.ndim > 2 or given.shape[-1:] not in ((), (count,)) or np.isnan(given).any():
            raise InputError(f"view.serve takes one number for each of the {count:,} lanes in view.booked.")
        if given.ndim == 0:
            return shares_served(self.lanes.weights, self.capacities, self.booked, np.zeros(count, np.intp))
        in_order = np.searchsorted(np.unique(given), given.ravel())
        if given.ndim == 1:
            return shares_served(self.lanes.weights, self.capacities, self.booked, in_order)
        # The rows are served in one go, as separate copies of the market.
        copies = len(given)
        weights = self.lanes.weights.repeated(copies)
        shares = shares_served(
            weights, np.tile(self.capacities, copies), np.tile(self.booked, copies), in_order
        )
        return shares.reshape(copies, count).mean(axis=0)
