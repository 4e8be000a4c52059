"""Which bot stands in for each agent of a parallel market, and the seat through which it moves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from abm import Anticipating, CarrierView, OrganizationView, ProjectedGradient, ReliefModel, Tatonnement
from equilibrium import Market
from equilibrium.toolkit import Array
from experiments.lab.basics.settings import Settings
from experiments.lab.game.joint_pricing import Bookings, joint_prices
from experiments.lab.game.profit_bot import ProfitBot

# Quick bots answer prices in full, as attentive students do. They converge only with curved costs.
ORGANIZATION_BOTS = {"quick": ProjectedGradient(step=1.0), "cautious": ProjectedGradient()}
_CARRIER_BOTS: dict[str, Any] = {"quick": Tatonnement(step=1.4), "cautious": Anticipating()}
_LIMIT_BOTS: dict[str, Any] = {"quick": Tatonnement(), "cautious": Anticipating()}
"""Several limits may price one lane, so a bot that prices one of them alone takes no long steps."""


@dataclass
class SeatRule:
    """Plays the move that it was handed, or else the bot's. Out of turn it stands still."""

    bot: Callable[[Any], Any]
    cap: float = math.inf
    has_turn: bool = False
    move: Any = None
    last_view: Any = field(default=None, repr=False)

    def choose(self, view: OrganizationView | CarrierView) -> Any:
        self.last_view = view
        if isinstance(view, CarrierView):
            if not self.has_turn:
                return view.shadow_price
            return min(self.bot(view), self.cap) if self.move is None else self.move
        if not self.has_turn:
            return view.shipments
        return self.bot(view) if self.move is None else np.array(self.move)


class PricingBots:
    """Gives a seat and a bot to each carrier and each limit of a model."""

    def __init__(self, model: ReliefModel, settings: Settings) -> None:
        self._model = model
        self._settings = settings
        self._before = np.zeros(len(model.carriers) + len(model.authorities))
        self._earlier: tuple[Market, Array] | None = None
        self._found: dict[bool, Array] = {}
        is_joint = settings.pricing == "joint"
        own_bot = _CARRIER_BOTS[settings.bots]
        if settings.cap and settings.bots_seek_profit:
            own_bot = ProfitBot(len(model.carriers))
        for carrier in model.carriers:
            bot = self._joint_bot(carrier.index) if is_joint and not settings.cap else own_bot.choose
            carrier.rule = SeatRule(bot, settings.cap or math.inf)
        # No student prices a limit, and the cap on surcharges does not hold for one.
        for row, authority in enumerate(model.authorities, len(model.carriers)):
            authority.rule = SeatRule(self._joint_bot(row) if is_joint else _LIMIT_BOTS[settings.bots].choose)

    def before_booking(self) -> None:
        """Note the prices at which organizations are about to book, and what they booked before."""
        postings = self._model.postings
        self._before = np.array(postings.prices)
        self._earlier = (self._model.market, postings.bookings)
        self._found = {}

    def _joint_bot(self, row: int) -> Callable[[CarrierView], float]:
        is_limit = row >= len(self._model.carriers)

        def choose(view: CarrierView) -> float:
            if is_limit not in self._found:
                self._found[is_limit] = self._prices(is_limit)
            return float(self._found[is_limit][row])

        return choose

    def _prices(self, for_limits: bool) -> Array:
        """Limits answer what the carriers have posted. A replay, which is handed those moves, then agrees."""
        model = self._model
        market = model.market
        given = {}
        for carrier in model.carriers:
            seat: Any = carrier.rule
            price = carrier.shadow_price if for_limits else seat.move
            if price is not None:
                given[carrier.index] = price
        highest = market.limit_table.capped(np.full(len(self._before), np.inf))
        return joint_prices(market, self._bookings(), self._before, given, highest)

    def _bookings(self) -> Bookings:
        """Cautious bots go by where the bookings are heading, as `Anticipating` does."""
        quantities = []
        sensitivity = []
        for organization in self._model.organizations:
            seat: Any = organization.rule
            options = seat.last_view.source
            quantities.append(options.menu.listed(organization.shipments))
            sensitivity.append(options.sensitivity)
        booked = np.concatenate(quantities)
        if self._settings.bots == "cautious" and self._earlier and self._earlier[0] is self._model.market:
            booked = 2 * booked - self._earlier[1]
        return Bookings(booked, np.concatenate(sensitivity))
