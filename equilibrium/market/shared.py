"""Limits that are not a carrier's total: an airport's slots, one route, a quota, a floor on deliveries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from numbers import Real

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask, frozen, sums
from equilibrium.basics.errors import InputError
from equilibrium.basics.wording import listing
from equilibrium.kernels.matrix import Matrix
from equilibrium.market.declaring import POSITIVE, Field, Number, declare, numbers_in
from equilibrium.market.options import ALL, Options, Selector

UNNAMED_UNIT = "units"
"""What a limit counts if it has weights and names no unit. Its load is then not a quantity of freight."""

CAP_OF_ZERO = (
    "no surcharge is allowed, even when the capacity is full. If there is no cap, leave the cell empty."
)


@dataclass(frozen=True)
class Limit:
    """A capacity or a minimum on a group of lanes, such as the slots of an airport.

    Each `Limit` is one row of the table of limits. Rows with the same name form one limit. Its load is the
    sum of weight × flow over the lanes that its rows match.

    name: the name of the limit.
    capacity, minimum: the most or the least that the load may be. A limit has one of these, not both.
    organization, carrier, destination: the lanes that this row matches. A name that is left out matches all.
    weight: how much each unit of freight on those lanes adds to the load.
    unit: what the load counts, such as "landings".
    price_cap: the most that the limit may charge for a unit of load. Only a capacity can have one.

    `capacity`, `minimum`, `unit` and `price_cap` apply to the whole limit. Give each on one of its rows, or
    give the same value on several.
    """

    name: str = declare(Field("limits", "name", since=2, required=True, spellings=("limit",)))
    capacity: float | None = declare(
        Number(
            "limits",
            "capacity",
            since=2,
            unit="quantity",
            is_bound=True,
            change="limit",
            zero_means="the limit allows no freight. To switch it off, write unlimited.",
        )
    )
    minimum: float | None = declare(
        Number("limits", "minimum", since=2, unit="quantity", is_bound=True, change="limit")
    )
    organization: str | None = declare(Field("limits", "organization", since=2))
    carrier: str | None = declare(Field("limits", "carrier", since=2))
    destination: str | None = declare(Field("limits", "destination", since=2))
    weight: float = declare(
        Number(
            "limits", "weight", since=2, unit=None, range=POSITIVE, default=1.0, is_share=True, per_row=True
        )
    )
    unit: str | None = declare(Field("limits", "unit", since=3))
    price_cap: float | None = declare(
        Number(
            "limits",
            "price_cap",
            since=3,
            unit="price",
            change="price_cap",
            removable=True,
            for_capacities=True,
            zero_means=CAP_OF_ZERO,
        )
    )

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"name: a limit needs a name, not {self.name!r}.")
        if self.unit is not None and not (isinstance(self.unit, str) and self.unit.strip()):
            raise InputError(f"unit: for {self.name!r} it must be a word or None, not {self.unit!r}.")
        for field in numbers_in(Limit, "limits"):
            value = getattr(self, field.attribute)
            if value is None and (field.is_of_whole_limit or field.default is None):
                continue
            number = float(value) if isinstance(value, Real) else np.nan
            if not (field.range.holds(number) or (number == inf and field.may_be_unlimited)):
                raise InputError(f"{field.name}: for {self.name!r} it must be {field.range}, not {value!r}.")
            object.__setattr__(self, field.attribute, number)

    @property
    def bounds(self) -> dict[str, float]:
        given = {"capacity": self.capacity, "minimum": self.minimum}
        return {kind: amount for kind, amount in given.items() if amount is not None}


@dataclass(frozen=True, eq=False)
class SharedLimits:
    """A market's limits, one entry each. `owner` is the carrier whose own limit it is, or else ALL.

    `weights` has each limit's weight on each option, which is positive for a minimum too.
    `units` has the unit that each load counts, or "" where that is the market's own unit of freight.
    `stated` has each limit's value of each number that its rows share, by the field's name; NaN is none.
    """

    names: tuple[str, ...]
    bound: Array
    is_minimum: Mask
    owner: Indices
    weights: Matrix
    units: tuple[str, ...]
    stated: Mapping[str, Array]

    @classmethod
    def of(cls, rows: Sequence[Limit], parties: Sequence[Sequence[str]], options: Options) -> "SharedLimits":
        by_name: dict[str, list[Limit]] = {}
        for each in rows:
            by_name.setdefault(each.name, []).append(each)
        bounds = [_bound(name, own) for name, own in by_name.items()]
        is_minimum = np.array([kind == "minimum" for kind, _ in bounds], bool)

        position = {name: at for at, name in enumerate(by_name)}
        limit_of_row = np.array([position[row.name] for row in rows], np.intp)
        selectors = _selectors(rows, parties)
        return cls(
            names=tuple(by_name),
            bound=frozen(np.array([amount for _, amount in bounds])),
            is_minimum=frozen(is_minimum),
            owner=frozen(_owners(limit_of_row, selectors[:, 1], is_minimum)),
            weights=_weights(rows, limit_of_row, len(by_name), options.matching(selectors)),
            units=tuple(_unit(name, own) for name, own in by_name.items()),
            stated={
                field.name: frozen(np.array([_stated(field, own) for own in by_name.values()], float))
                for field in numbers_in(Limit, "limits")
                if field.is_of_whole_limit
            },
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def sign(self) -> Array:
        """1 where the price is charged, and −1 where it is paid out as a subsidy."""
        return np.where(self.is_minimum, -1.0, 1.0)

    def require_lanes(self) -> None:
        matched = np.bincount(self.weights.row, minlength=len(self))
        if empty := [repr(name) for name, count in zip(self.names, matched, strict=True) if not count]:
            raise InputError(
                f"No open lane matches the limit {listing(empty)}, so it would limit nothing. "
                "Check its organization, carrier and destination, or delete it."
            )


def _selectors(rows: Sequence[Limit], parties: Sequence[Sequence[str]]) -> Indices:
    """The positions of each row's organization, carrier and destination, as three columns."""
    select = Selector(parties)
    selected = [
        select((row.organization, row.carrier, row.destination), f"the limit {row.name!r}") for row in rows
    ]
    return np.array(selected, np.intp).reshape(-1, 3)


def _weights(rows: Sequence[Limit], limit_of_row: Indices, count: int, matches: Matrix) -> Matrix:
    """A row for each of `count` limits, from the lanes that each of their own rows `matches`."""
    option_count = matches.shape[1]
    limit = limit_of_row[matches.row]
    option = matches.option
    weight = np.array([row.weight for row in rows])[matches.row]
    if len(rows) > count:  # Two rows of a limit may match one lane, and then their weights add up.
        cells, cell_of_match = np.unique(limit * option_count + option, return_inverse=True)
        limit, option = np.divmod(cells, option_count or 1)
        weight = sums(cell_of_match, weight, len(cells))
    return Matrix((count, option_count), limit, option, weight)


def _owners(limit_of_row: Indices, carrier_of_row: Indices, is_minimum: Mask) -> Indices:
    """A capacity is a carrier's own if all its rows name that carrier."""
    owner = np.empty(len(is_minimum), np.intp)
    owner[limit_of_row] = carrier_of_row
    names_another = carrier_of_row != owner[limit_of_row]
    owner[limit_of_row[names_another]] = ALL
    owner[is_minimum] = ALL
    return owner


def _stated(field: Number, rows: Sequence[Limit]) -> float:
    """The one value that the rows of a limit give for a field, or else its default."""
    stated = sorted({getattr(row, field.attribute) for row in rows} - {None})
    if len(stated) > 1:
        raise InputError(
            f"The limit {rows[0].name!r} has a {field.name} of {stated[0]:,.12g} and one of "
            f"{stated[1]:,.12g}. Keep one."
        )
    if stated and field.for_capacities and any(row.minimum is not None for row in rows):
        raise InputError(
            f"The limit {rows[0].name!r} is a minimum, and only a capacity can have a {field.name}."
        )
    return stated[0] if stated else field.blank


def _unit(name: str, rows: Sequence[Limit]) -> str:
    stated = sorted({row.unit for row in rows if row.unit})
    if len(stated) > 1:
        raise InputError(f"The limit {name!r} has the units {stated[0]!r} and {stated[1]!r}. Keep one.")
    if stated:
        return stated[0]
    return "" if all(row.weight == 1 for row in rows) else UNNAMED_UNIT


def _bound(name: str, rows: Sequence[Limit]) -> tuple[str, float]:
    """Whether a limit has a "capacity" or a "minimum", and how much."""
    stated = {bound for row in rows for bound in row.bounds.items()}
    if len(stated) == 1:
        return stated.pop()
    if not stated:
        raise InputError(
            f"The limit {name!r} needs a number as its capacity or its minimum, on one of its rows."
        )
    given = " and ".join(f"a {kind} of {amount:,.12g}" for kind, amount in sorted(stated)[:2])
    raise InputError(f"The limit {name!r} has {given}. Keep one, or give the rows two names.")
