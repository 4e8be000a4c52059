"""Carriers who choose a markup, and do not take prices as given.

Such a carrier posts one surcharge: its markup, plus a shadow price if it is still overbooked. To write
a strategy, subclass `MarkupRule` and change `choose_markup`.
"""

from dataclasses import dataclass

from abm.rules.declaration import Declaration
from abm.views import CarrierView
from equilibrium.toolkit import Array, position, positive


@dataclass(frozen=True, eq=False)
class Strategy:
    """The game that some carriers played. Each carrier's last markup is part of its `shadow_prices`."""

    players: tuple[str, ...]
    cap: float
    payoff: str
    markups: Array


@dataclass
class MarkupRule:
    """The base class for rules with which a carrier chooses a markup.

    To write such a rule, make a subclass and change `choose_markup`. The carrier adds its `markup` to all its
    prices, and a shadow price too if it is still overbooked. A run ends when every such rule has set
    `settled` to True, and the market has cleared.

    cap: the highest markup. The lowest is 0.
    payoff: what the carrier tries to make as large as possible, "profit" or "rent".
    """

    cap: float
    payoff: str = "profit"

    declaration = Declaration("carrier")

    markup = 0.0
    settled = False

    def __post_init__(self) -> None:
        positive("cap", self.cap)
        position("payoff", self.payoff, ("profit", "rent"))

    def choose_markup(self, view: CarrierView) -> float:
        """Return the markup for this round. The model keeps it between 0 and `cap`."""
        return self.markup

    def choose(self, view: CarrierView) -> float:
        was_rationing = view.shadow_price > self.markup
        self.markup = min(max(self.choose_markup(view), 0.0), self.cap)
        # A full carrier prices as an anticipating one does. One with room follows its markup at once.
        excess = 2 * view.load - view.previous_load - view.capacity
        if was_rationing or excess > 0:
            return max(self.markup, view.shadow_price + excess / view.sensitivity)
        return self.markup
