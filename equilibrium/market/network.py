"""The demands and the open lanes, as lists. A closed lane is not stored."""

# ruff: noqa: RUF009 (`declare` gives a dataclass field, not a shared default)

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask, find, frozen, look_up
from equilibrium.basics.errors import InputError
from equilibrium.basics.sizes import check_grid, check_lanes
from equilibrium.market.declaring import Number, declare, numbers_in

Shape = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class DemandsAndLanes:
    """Demands in order of organization and destination, and each one's `lanes` in order of carrier.

    `carrier` and the fields of lanes have an entry for each open lane, and the others for each demand.
    A field that is left out holds its default throughout. NaN is none, as for a demand with no penalty.
    """

    shape: Shape
    organization: Indices
    destination: Indices
    amount: Array = declare(Number("demands", "amount", required=True, unit="quantity", change="demand"))
    lanes: Indices  # type: ignore[misc]  # To mypy, a declaration looks like a default.
    carrier: Indices  # type: ignore[misc]
    linear: Array = declare(
        Number(
            "lanes",
            "linear",
            required=True,
            unit="price",
            change="linear",
            zero_means="the lane is open and costs nothing. If it is closed, delete the row.",
        )
    )
    quadratic: Array = declare(Number("lanes", "quadratic", unit="price", default=0.0, change="quadratic"))
    penalty: Array = declare(
        Number(
            "demands",
            "unmet_penalty",
            since=2,
            unit="price",
            change="unmet_penalty",
            zero_means="this demand may go unmet at no cost. If it must be met, leave the cell empty.",
        )
    )
    penalty_quadratic: Array = declare(
        Number("demands", "unmet_quadratic", since=2, unit="price", change="unmet_quadratic")
    )

    @classmethod
    def from_grids(
        cls, shape: Shape, demand: Array, linear: Array, quadratic: Array, open_lanes: Mask
    ) -> "DemandsAndLanes":
        """Each grid may be one value for all. An infinite `linear` closes a lane."""
        m, n, o = shape
        if open_lanes.all():
            open_lanes = linear != np.inf
        linear = np.broadcast_to(linear, shape)
        quadratic = np.broadcast_to(quadratic, shape)
        if open_lanes.all():
            check_lanes(m * n * o)
            lanes = np.full(m * o, n)
            carrier = np.tile(np.arange(n), m * o)
            linear = linear.transpose(0, 2, 1).flatten()
            quadratic = quadratic.transpose(0, 2, 1).flatten()
        else:
            check_lanes(int(np.count_nonzero(open_lanes)))
            i, j, k = np.unravel_index(np.flatnonzero(open_lanes), shape)
            order = np.argsort(i * o + k, kind="stable")
            order = order[linear[i, j, k][order] != np.inf]
            i, j, k = i[order], j[order], k[order]
            lanes = np.bincount(i * o + k, minlength=m * o)
            carrier = j
            linear = linear[i, j, k]
            quadratic = quadratic[i, j, k]
        organization, destination = np.divmod(np.arange(m * o), o or 1)
        amount = np.broadcast_to(demand, (m, o)).flatten()
        return cls(shape, organization, destination, amount, lanes, carrier, linear, quadratic)

    def __post_init__(self) -> None:
        for table, count in (("demands", len(self.lanes)), ("lanes", len(self.carrier))):
            for name, values in self._columns(table).items():
                if not isinstance(values, np.ndarray):
                    object.__setattr__(self, name, np.full(count, values, float))
        self._drop_empty_demands()
        for array in self._arrays():
            frozen(array)

    def _drop_empty_demands(self) -> None:
        """A demand of nothing, with no lane and nothing else said about it, is the same as none."""
        is_needed = (self.amount != 0) | (self.lanes > 0)
        if is_needed.all():
            return
        for each in numbers_in(DemandsAndLanes, "demands"):
            if not each.required:
                is_needed |= ~each.is_default(getattr(self, each.attribute))
        for name in ("organization", "destination", "lanes", *self._columns("demands")):
            object.__setattr__(self, name, getattr(self, name)[is_needed])

    @property
    def has_penalty(self) -> Mask:
        return ~(np.isnan(self.penalty) & np.isnan(self.penalty_quadratic))

    @cached_property
    def keys(self) -> Indices:
        """Each demand's place in an (m, o) grid, which rises along the list."""
        return self.organization * self.shape[2] + self.destination

    @property
    def lane_keys(self) -> Indices:
        """Each lane's place in an (m, o, n) grid, which rises along the list."""
        return self.keys.repeat(self.lanes) * self.shape[1] + self.carrier

    @property
    def lane_parties(self) -> tuple[Indices, Indices, Indices]:
        """Each lane's organization, carrier and destination."""
        return self.organization.repeat(self.lanes), self.carrier, self.destination.repeat(self.lanes)

    def grid(self, name: str) -> np.ndarray:
        """The market's grid of a name: demand, open_lanes, or an attribute that holds a field of lanes."""
        if name == "demand":
            check_grid(name, self.shape[::2])
            grid = np.zeros(self.shape[::2])
            grid[self.organization, self.destination] = self.amount
        else:
            check_grid(name, self.shape)
            values = np.ones(len(self.carrier), bool) if name == "open_lanes" else getattr(self, name)
            grid = np.zeros(self.shape, values.dtype)
            grid[self.lane_parties] = values
        return frozen(grid)

    def with_values(self, number: Number, values: Array) -> "DemandsAndLanes":
        changes: dict[str, Any] = {number.attribute: values}
        return replace(self, **changes)

    def with_amounts(self, keys: Indices, amounts: Array) -> "DemandsAndLanes":
        """With the amounts at some sorted keys set. A demand that is new has no lanes."""
        every = np.union1d(self.keys, keys)
        columns: dict[str, Any] = {
            each.attribute: look_up(self.keys, getattr(self, each.attribute), every, each.blank)
            for each in numbers_in(DemandsAndLanes, "demands")
        }
        at, is_set = find(keys, every)
        columns["amount"] = look_up(self.keys, self.amount, every)
        columns["amount"][is_set] = amounts[at[is_set]]
        lanes = np.zeros(len(every), np.intp)
        lanes[np.searchsorted(every, self.keys)] = self.lanes
        organization, destination = np.divmod(every, self.shape[2])
        return replace(self, organization=organization, destination=destination, lanes=lanes, **columns)

    def with_other_fields_of(self, old: "DemandsAndLanes") -> "DemandsAndLanes":
        """With the fields that `from_grids` does not take, such as penalties, as `old` has them."""
        columns: dict[str, Any] = {}
        for each in old._stated("demands", apart_from=("amount",)):
            if self.shape[::2] != old.shape[::2]:
                what = "penalties" if old.has_penalty.any() else f"a {each.name}"
                raise InputError(
                    "Cannot change the number of organizations or destinations, because some demands have "
                    f"{what} of their own. Build the new market with from_tables instead."
                )
            columns[each.attribute] = look_up(old.keys, getattr(old, each.attribute), self.keys, each.blank)
        for each in old._stated("lanes", apart_from=("linear", "quadratic")):
            if self.shape != old.shape:
                raise InputError(
                    "Cannot change the number of organizations, carriers or destinations, because some "
                    f"lanes have a {each.name}. Build the new market with from_tables instead."
                )
            values = getattr(old, each.attribute)
            columns[each.attribute] = look_up(old.lane_keys, values, self.lane_keys, each.blank)
        return replace(self, **columns) if columns else self

    def keeping(self, lanes: Mask) -> "DemandsAndLanes":
        """With the other lanes closed."""
        demand_of_lane = np.arange(len(self.lanes)).repeat(self.lanes)
        counts = np.bincount(demand_of_lane[lanes], minlength=len(self.lanes))
        columns = {name: values[lanes] for name, values in self._columns("lanes").items()}
        return replace(self, lanes=counts, carrier=self.carrier[lanes], **columns)

    def _columns(self, table: str) -> dict[str, Any]:
        return {each.attribute: getattr(self, each.attribute) for each in numbers_in(DemandsAndLanes, table)}

    def _stated(self, table: str, apart_from: tuple[str, ...]) -> list[Number]:
        """The fields of a table that hold something other than their default."""
        return [
            each
            for each in numbers_in(DemandsAndLanes, table)
            if each.name not in apart_from and not each.is_default(getattr(self, each.attribute)).all()
        ]

    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, each.name) for each in fields(self) if each.name != "shape"]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DemandsAndLanes):
            return False
        pairs = zip(self._arrays(), other._arrays(), strict=True)
        return all(np.array_equal(mine, theirs, equal_nan=True) for mine, theirs in pairs)

    def __reduce__(self) -> tuple[object, ...]:
        # Unpickled arrays are writable, so a copy goes through `__post_init__` again.
        return DemandsAndLanes, (self.shape, *self._arrays())


Network = DemandsAndLanes
"""The name under which a market that an earlier release pickled looks for the class."""
