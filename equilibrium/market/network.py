"""The demands and the open lanes, as lists. A closed lane is not stored."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, partial

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask, find, frozen, look_up
from equilibrium.basics.sizes import check_grid, check_lanes

Shape = tuple[int, int, int]
_PER_DEMAND = ("organization", "destination", "amount", "lanes", "penalty", "penalty_quadratic")


@dataclass(frozen=True, eq=False)
class Network:
    """Demands in order of organization and destination, and each one's `lanes` in order of carrier.

    `carrier`, `linear` and `quadratic` have an entry for each lane, and the others for each demand.
    A demand's own penalties are NaN where it has none.
    """

    shape: Shape
    organization: Indices
    destination: Indices
    amount: Array
    lanes: Indices
    carrier: Indices
    linear: Array
    quadratic: Array
    penalty: Array
    penalty_quadratic: Array

    @classmethod
    def from_grids(
        cls, shape: Shape, demand: Array, linear: Array, quadratic: Array, is_open: Mask
    ) -> "Network":
        """Each grid may be one value for all. An infinite `linear` closes a lane."""
        m, n, o = shape
        if is_open.all():
            is_open = linear != np.inf
        if is_open.all():
            check_lanes(m * n * o)
            lanes, carrier = np.full(m * o, n), np.tile(np.arange(n), m * o)
            costs = [
                np.broadcast_to(grid, shape).transpose(0, 2, 1).flatten() for grid in (linear, quadratic)
            ]
        else:
            check_lanes(int(np.count_nonzero(is_open)))
            i, j, k = np.unravel_index(np.flatnonzero(is_open), shape)
            order = np.argsort(i * o + k, kind="stable")
            order = order[np.broadcast_to(linear, shape)[i, j, k][order] != np.inf]
            i, carrier, k = i[order], j[order], k[order]
            lanes = np.bincount(i * o + k, minlength=m * o)
            costs = [np.broadcast_to(grid, shape)[i, carrier, k] for grid in (linear, quadratic)]
        organization, destination = np.divmod(np.arange(m * o), o or 1)
        amount = np.broadcast_to(demand, (m, o)).flatten()
        return cls(
            shape, organization, destination, amount, lanes, carrier, *costs, *np.full((2, m * o), np.nan)
        )

    def __post_init__(self) -> None:
        # A demand of nothing with no lane is the same as none.
        needed = (self.amount != 0) | (self.lanes > 0) | self.has_penalty
        for name in _PER_DEMAND if not needed.all() else ():
            object.__setattr__(self, name, getattr(self, name)[needed])
        for array in self._arrays():
            frozen(array)

    @property
    def has_penalty(self) -> Mask:
        return ~(np.isnan(self.penalty) & np.isnan(self.penalty_quadratic))

    @cached_property
    def keys(self) -> Indices:
        """Each demand's place in an (m, o) grid, which rises along the list."""
        return self.organization * self.shape[2] + self.destination

    @property
    def lane_parties(self) -> tuple[Indices, Indices, Indices]:
        """Each lane's organization, carrier and destination."""
        return self.organization.repeat(self.lanes), self.carrier, self.destination.repeat(self.lanes)

    def lane_grid(self, what: str, values: np.ndarray) -> np.ndarray:
        check_grid(what, self.shape)
        grid = np.zeros(self.shape, values.dtype)
        grid[self.lane_parties] = values
        return frozen(grid)

    def demand_grid(self) -> Array:
        check_grid("demand", self.shape[::2])
        grid = np.zeros(self.shape[::2])
        grid[self.organization, self.destination] = self.amount
        return frozen(grid)

    def with_amounts(self, keys: Indices, amounts: Array) -> "Network":
        """With the amounts at some sorted keys set. A demand that is new has no lanes."""
        every = np.union1d(self.keys, keys)
        at, given = find(keys, every)
        amount = look_up(self.keys, self.amount, every)
        amount[given] = amounts[at[given]]
        lanes = np.zeros(len(every), np.intp)
        lanes[np.searchsorted(every, self.keys)] = self.lanes
        organization, destination = np.divmod(every, self.shape[2])
        grown = self.carrier, self.linear, self.quadratic, *self._penalties_at(every)
        return Network(self.shape, organization, destination, amount, lanes, *grown)

    def with_penalties_of(self, other: "Network") -> "Network":
        penalty, penalty_quadratic = other._penalties_at(self.keys)
        return replace(self, penalty=penalty, penalty_quadratic=penalty_quadratic)

    def _penalties_at(self, keys: Indices) -> tuple[Array, Array]:
        return look_up(self.keys, self.penalty, keys, np.nan), look_up(
            self.keys, self.penalty_quadratic, keys, np.nan
        )

    def keeping(self, lanes: Mask) -> "Network":
        """With the other lanes closed."""
        demand = np.arange(len(self.lanes)).repeat(self.lanes)
        return replace(
            self,
            lanes=np.bincount(demand[lanes], minlength=len(self.lanes)),
            carrier=self.carrier[lanes],
            linear=self.linear[lanes],
            quadratic=self.quadratic[lanes],
        )

    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, each.name) for each in fields(self)[1:]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and all(
            map(partial(np.array_equal, equal_nan=True), self._arrays(), other._arrays())
        )

    def __reduce__(self) -> tuple[object, ...]:
        return Network, (self.shape, *self._arrays())
