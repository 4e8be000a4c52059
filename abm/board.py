"""The notice board, through which agents meet: carriers post prices and organizations post bookings."""

from collections import deque
from typing import NamedTuple

import numpy as np

from equilibrium import InputError, Market, Outcome
from equilibrium.arrays import Array, frozen
from equilibrium.choices import Choices
from equilibrium.filling import kernels_for


class PriceList(NamedTuple):
    """What organizations read before they move."""

    prices: Array
    shadow_prices: Array


class Board:
    """Holds what has been posted. Arrays per lane have the columns of `Choices`."""

    def __init__(self, market: Market, delay: int) -> None:
        self.choices = Choices(market)
        self.kernels = kernels_for(market)
        self.bookings = np.zeros(self.choices.open.shape)
        self.sensitivity = np.zeros(self.choices.open.shape)
        self.shadow_prices = np.zeros(len(market.carriers))
        self._delay = delay
        self._earlier: deque[PriceList] = deque(maxlen=delay + 1)
        self.responses: list[float] = []

    def change_market(self, market: Market) -> None:
        self.choices = Choices(market)
        self._earlier.clear()  # A shock is news to everyone at once.

    def post_prices(self, *, new_round: bool = True) -> None:
        """Price each lane at its carrier's marginal cost plus shadow price, given the current bookings."""
        choices = self.choices
        market = choices.market
        prices, own_costs = market.costs.marginals(choices.flows(self.bookings))
        prices += self.shadow_prices[:, None]
        if not choices.all_open:
            prices = np.where(market.open_lanes, prices, np.inf)
        self.own_costs = choices.widen(own_costs, market.unmet_penalty)
        if new_round or not self._delay:
            self._earlier.append(PriceList(choices.widen(prices, 0.0), self.shadow_prices.copy()))
        self.price_list = self._earlier[0]

    def post_slopes(self) -> None:
        self.slopes = frozen(self.choices.stiffness(self.bookings, self.choices.open))

    def post_sensitivity(self, organization: int, sensitivity: Array) -> None:
        self.sensitivity[organization] = sensitivity * self.choices.open[organization]
        self.responses = []

    def post_loads(self) -> None:
        """Total the bookings for each carrier, and how strongly they would respond to its price."""
        self.loads: list[float] = np.einsum("ijk->j", self.bookings).tolist()
        if not self.responses:
            self.responses = np.einsum("ijk,ik->j", self.sensitivity, self.choices.demand > 0).tolist()

    def check_bookings(self) -> None:
        """Catch a rule that breaks the market's terms, before anyone acts on its bookings."""
        choices, bookings = self.choices, self.bookings
        unmet = ~(np.abs(bookings.sum(axis=1) - choices.demand) <= 1e-9 * choices.demand)
        if (
            not unmet.any()
            and bookings.min() >= 0
            and (choices.all_open or not (bookings * ~choices.open).any())
        ):
            return
        faults = {
            "a quantity that is not a finite number": ~np.isfinite(bookings).all(axis=1),
            "a negative quantity": (bookings < 0).any(axis=1),
            "a quantity on a closed lane": ((bookings > 0) & ~choices.open).any(axis=1),
            "quantities that do not add up to its demand": unmet,
        }
        fault, (i, k) = next((fault, np.argwhere(where)[0]) for fault, where in faults.items() if where.any())
        raise InputError(
            f"The rule of {choices.market.organizations[i]} booked {fault} "
            f"for {choices.market.destinations[k]}. "
            "view.project(...) turns any wish into valid shipments."
        )

    def outcome(self) -> Outcome:
        choices = self.choices
        return Outcome(
            choices.market, choices.flows(self.bookings), self.shadow_prices, choices.unmet(self.bookings)
        )
