"""The units that a scenario's numbers are in. They label reports and figures, and change no number."""

from dataclasses import dataclass

from equilibrium.basics.errors import InputError


@dataclass(frozen=True)
class Units:
    """Labels such as "t" and "USD". An empty one is not known."""

    quantity: str = ""
    money: str = ""

    def __post_init__(self) -> None:
        if not (isinstance(self.quantity, str) and isinstance(self.money, str)):
            raise InputError(f'Units are text, as in Units("t", "USD"), not {self!r}.')

    @property
    def price(self) -> str:
        """The unit of a rate or a shadow price."""
        return f"{self.money}/{self.quantity or 'unit'}" if self.money else ""

    @property
    def sentence(self) -> str:
        known = (("Quantities are", self.quantity), ("Money is", self.money))
        return " ".join(f"{what} in {unit}." for what, unit in known if unit)
