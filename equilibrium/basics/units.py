"""The units that a scenario's numbers are in. They label reports and figures, and change no number."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equilibrium.basics.errors import InputError


@dataclass(frozen=True)
class Units:
    """The units of quantity and of money, such as "t" and "USD".

    They are only labels, and no number is converted. An empty label means that the unit is not known.
    """

    quantity: str = ""
    money: str = ""

    def __post_init__(self) -> None:
        if not (isinstance(self.quantity, str) and isinstance(self.money, str)):
            raise InputError(f'Units must be text, as in Units("t", "USD"), not {self!r}.')

    @property
    def price(self) -> str:
        """The unit of a rate or a shadow price."""
        return f"{self.money}/{self.quantity or 'unit'}" if self.money else ""

    @property
    def one(self) -> str:
        """The word for one unit of quantity in a sentence, as in "one more unit"."""
        return "unit"

    @property
    def sentence(self) -> str:
        known = (("Quantities are", self.quantity), ("Money is", self.money))
        return " ".join(f"{what} in {unit}." for what, unit in known if unit)


@dataclass(frozen=True)
class LimitUnits(Units):
    """The units of a limit that counts something other than freight, such as landings."""

    @property
    def one(self) -> str:
        return singular(self.quantity)

    @property
    def price(self) -> str:
        return f"{self.money}/{self.one}" if self.money else f"per {self.one}"


def unit_columns(units: Sequence[Units]) -> dict[str, np.ndarray]:
    """The columns that give each row of a table its own units."""
    return {
        "unit": np.array([each.quantity for each in units], dtype=object),
        "price_unit": np.array([each.price for each in units], dtype=object),
    }


_PLURAL_ENDINGS = (
    (r"(sortie|calorie)s", r"\1"),
    (r"(\w\w)ies", r"\1y"),  # lorries
    (r"(x|ch|sh|ss|\bbus)es", r"\1"),  # boxes
    (r"(\w\w[^\Wsui])s", r"\1"),  # landings, but not bus
)
_END_OF_NOUN = r"(?=$|\s*/| (?:per|a|of) )"
"""In "landings per day" and "sacks of rice", the plural is not the last word."""


def singular(unit: str) -> str:
    """One of a unit, as "landing" is of "landings". Only the regular plurals of English are known."""
    for plural, one in _PLURAL_ENDINGS:
        changed, count = re.subn(plural + _END_OF_NOUN, one, unit, count=1)
        if count:
            return changed
    return unit
