"""How a field of a scenario is declared.

A field is declared once, on the attribute that stores it:

    quadratic: Array = declare(Number("lanes", "quadratic", unit="price", default=0.0, change="quadratic"))

Reading, checking, saving, changing, comparing and fingerprinting all follow from that. `fields.py` gathers
the declarations into tables.
"""

import dataclasses
from dataclasses import KW_ONLY, dataclass
from functools import cache
from math import inf, nan
from typing import Any, Literal

import numpy as np

from equilibrium.basics.arrays import Array, Mask
from equilibrium.basics.sizes import MAX_NUMBER

KINDS = ("organization", "carrier", "destination", "limit")
"""The kinds of party. An *axis* is a position in this list."""

AXES_OF_TABLE = {
    "demands": (0, 2),
    "carriers": (1,),
    "lanes": (0, 1, 2),
    "transactions": (0, 1),
    "limits": (3,),
}
"""The kinds of party that tell the entries of a table apart."""


@dataclass(frozen=True)
class Range:
    """The numbers from `least` to `most`."""

    least: float = 0.0
    most: float = MAX_NUMBER
    excludes_least: bool = False

    def holds(self, values: Any) -> Any:
        """For a number, or for each in an array, whether it is in the range. NaN is in none."""
        is_large_enough = values > self.least if self.excludes_least else values >= self.least
        return is_large_enough & (values <= self.most)

    def __str__(self) -> str:
        if self.excludes_least:
            return f"above {self.least:g} and up to {self.most:g}"
        return f"from {self.least:g} to {self.most:g}"


NOT_NEGATIVE = Range()
POSITIVE = Range(excludes_least=True)
ANY_SIGN = Range(-MAX_NUMBER)


@dataclass(frozen=True)
class Field:
    """A column of one of a scenario's tables, or a setting. A plain `Field` holds text.

    table: where it stands in a file. A setting's table is "settings".
    name: its header.
    required: whether every row must have a value.
    since: the first format that has it. A file that leaves it blank is still written in an older one.
    spellings: other headers that stand for it. Letter case and spacing never matter.
    attribute: the name under which it is stored, which `declared_in` fills in.
    """

    table: str
    name: str
    _: KW_ONLY
    required: bool = False
    since: int = 1
    spellings: tuple[str, ...] = ()
    attribute: str = ""


@dataclass(frozen=True, kw_only=True)
class Number(Field):
    """A field that holds a number.

    unit: what it measures. A "price" is money for each unit of quantity, and None is a pure number.
        A "quantity" adds up over the rows of one demand.
    range: the values that it may take.
    default: what a blank means. None is "none", which an array holds as NaN, and `inf` is "unlimited".
    change: the name by which `change`, --set, sweeps and shocks set or scale it, if they may.
    removable: whether a change may set it to "none".
    zero_means: a sentence for the user whose spreadsheet shows a 0 as a dash, if that could mislead.
    is_share: whether it may be written as a percentage.
    is_bound: whether it is a limit's bound, of which each limit has one.
    for_capacities: whether a limit can have it only with a capacity, and not with a minimum.
    per_row: whether each row of a limit has its own. Otherwise one row states it, or several alike.
    """

    unit: Literal["quantity", "price", "money"] | None
    range: Range = NOT_NEGATIVE
    default: float | None = None
    change: str | None = None
    removable: bool = False
    zero_means: str = ""
    is_share: bool = False
    is_bound: bool = False
    for_capacities: bool = False
    per_row: bool = False

    @property
    def blank(self) -> float:
        """The default, as an array holds it."""
        return nan if self.default is None else self.default

    @property
    def is_of_whole_limit(self) -> bool:
        return self.table == "limits" and not self.per_row

    @property
    def may_be_unlimited(self) -> bool:
        return self.default == inf or (self.is_bound and self.name == "capacity")

    def is_default(self, values: Array) -> Mask:
        return np.isnan(values) if self.default is None else values == self.default

    def with_defaults(self, values: Array) -> Array:
        """With the default in place of each NaN."""
        return values if self.default is None else np.where(np.isnan(values), self.default, values)

    def first_out_of_range(self, values: Array) -> int | None:
        """The position of the first value that the field cannot hold, if there is one."""
        # The two ends decide most cases, with no array as long as the values.
        if not len(values):
            return None
        if self.range.holds(float(values.min())) and self.range.holds(float(values.max())):
            return None
        is_allowed = self.range.holds(values)
        if not self.required:
            is_allowed |= self.is_default(values)
        return None if is_allowed.all() else int(is_allowed.argmin())


def declare(field: Field) -> Any:
    """Make an attribute of a dataclass store a field. It can be left out unless the field is required."""
    metadata = {"declaration": field}
    if field.required:
        return dataclasses.field(metadata=metadata)
    # A blank row of a limit leaves the value to the limit's other rows.
    default = field.default if isinstance(field, Number) and not field.is_of_whole_limit else None
    return dataclasses.field(default=default, metadata=metadata)


@cache
def declared_in(cls: type, table: str) -> tuple[Field, ...]:
    """The fields of a table that a dataclass stores, in the order of its attributes."""
    found = []
    for attribute in dataclasses.fields(cls):
        field = attribute.metadata.get("declaration")
        if field is not None and field.table == table:
            found.append(dataclasses.replace(field, attribute=attribute.name))
    return tuple(found)


@cache
def numbers_in(cls: type, table: str) -> tuple[Number, ...]:
    return tuple(field for field in declared_in(cls, table) if isinstance(field, Number))
