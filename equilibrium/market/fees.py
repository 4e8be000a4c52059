"""What an organization itself spends on each unit that it sends with a carrier."""

from dataclasses import dataclass

import numpy as np

from equilibrium.basics.arrays import Array, Indices, frozen, look_up
from equilibrium.basics.sizes import check_grid
from equilibrium.market.network import Network


@dataclass(frozen=True, eq=False)
class Fees:
    """Everyone pays `general` (n,), but for the pairs listed, who pay `own` in its place.

    A pair's key is its place in an (m, n) grid, and keys rise along the list.
    """

    organizations: int
    general: Array
    keys: Indices
    own: Array

    @classmethod
    def from_grid(cls, shape: tuple[int, int], grid: Array) -> "Fees":
        if not grid.ndim:
            return cls(shape[0], np.full(shape[1], grid), np.zeros(0, np.intp), np.zeros(0))
        keys = np.flatnonzero(grid)
        return cls(shape[0], np.zeros(shape[1]), keys, grid.ravel()[keys])

    def __post_init__(self) -> None:
        for array in (self.general, self.keys, self.own):
            frozen(array)

    def at(self, organization: Indices, carrier: Indices) -> Array:
        own = look_up(self.keys, self.own, organization * len(self.general) + carrier, np.nan)
        return np.where(np.isnan(own), self.general[carrier], own)

    def on_lanes(self, network: Network) -> Array:
        n, lanes = len(self.general), len(network.carrier)
        if not len(self.keys):
            return self.general.take(network.carrier)
        if self.organizations * n > lanes:
            return self.at(network.organization.repeat(network.lanes), network.carrier)
        if lanes == n * len(network.lanes):
            return self.grid()[network.organization].ravel()
        return self.grid().take((network.organization * n).repeat(network.lanes) + network.carrier)

    def grid(self) -> Array:
        check_grid("transaction", (self.organizations, len(self.general)))
        grid = np.tile(self.general, self.organizations)
        grid[self.keys] = self.own
        return frozen(grid.reshape(self.organizations, -1))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fees) or len(self.general) != len(other.general):
            return False
        listed = np.divmod(np.union1d(self.keys, other.keys), len(self.general))
        in_use = np.bincount(listed[1], minlength=len(self.general)) < self.organizations
        return np.array_equal(self.at(*listed), other.at(*listed)) and np.array_equal(
            self.general[in_use], other.general[in_use]
        )

    def __reduce__(self) -> tuple[object, ...]:
        return Fees, (self.organizations, self.general, self.keys, self.own)
