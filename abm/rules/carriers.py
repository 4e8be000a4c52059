"""How carriers set their shadow price. To write a rule, copy a class and change `choose`."""

from dataclasses import dataclass
from typing import Protocol

from abm.rules.declaration import Declaration
from abm.views import CarrierView
from equilibrium.toolkit import positive


class CarrierRule(Protocol):
    def choose(self, view: CarrierView) -> float:
        """Return the new shadow price, which must not be negative."""


@dataclass
class Tatonnement:
    """A rule for carriers: raise the price when overbooked, and lower it when there is room.

    `step` sets the size of each change. With linear costs, prices and loads can cycle forever.
    """

    step: float = 1.0

    declaration = Declaration("carrier", reads_accounts=False, stays_at_equilibrium=True)

    def __post_init__(self) -> None:
        positive("price_step", self.step)

    def choose(self, view: CarrierView) -> float:
        excess = view.load - view.capacity
        return max(0.0, view.shadow_price + self.step * excess / view.sensitivity)


@dataclass
class Anticipating:
    """The default rule for carriers: set the price for the load that is expected in the next round.

    It is `Tatonnement` with 2·load − previous load in place of the load. Looking ahead in this way makes
    cycles shrink. `step` sets the size of each change.
    """

    step: float = 1.0

    declaration = Declaration("carrier", reads_accounts=False, stays_at_equilibrium=True)

    def __post_init__(self) -> None:
        positive("price_step", self.step)

    def choose(self, view: CarrierView) -> float:
        excess = 2 * view.load - view.previous_load - view.capacity
        return max(0.0, view.shadow_price + self.step * excess / view.sensitivity)


@dataclass
class EulerPrice:
    """The price half of the plain Euler scheme: one `step` for all carriers, in the market's own units."""

    step: float = 0.1

    declaration = Declaration("carrier", reads_accounts=False, stays_at_equilibrium=True)

    def __post_init__(self) -> None:
        positive("price_step", self.step)

    def choose(self, view: CarrierView) -> float:
        return max(0.0, view.shadow_price + self.step * (view.load - view.capacity))
