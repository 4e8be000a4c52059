"""Organizations and carriers that learn their own pace, with nothing to tune.

Organizations answer prices with their best response, held back by some inertia, and carriers price the
load that they see coming. Both start each move from a *plan* and not from where they stand, which
makes a circling market spiral inward. `Pace` makes the plans, and learns the inertia.
"""

from dataclasses import dataclass

import numpy as np

from abm.rules.pace import Pace
from abm.views import CarrierView, OptionView, on_options
from equilibrium.toolkit import Array, nonzero

_IDLE_SHARE = 0.1
"""An idle lane moves as if it carried this share of what it could."""

_WIDEST_CAUTION = 300
"""One lane's inertia stays within this factor of the market's."""

_SLOPE_SHARE = 0.75
"""Carriers are told of this share of a lane's slope, which keeps their steps short of overshooting."""


@dataclass
class Adaptive:
    """Best-respond with inertia to the costs that the plan would meet."""

    def __post_init__(self) -> None:
        self._pace, self._caution = Pace(since=0), np.ones(0)
        self._start = self._drag = np.zeros(0)

    @on_options
    def choose(self, view: OptionView) -> Array:
        menu = view.menu
        # A cost has three parts: the surcharge, the rise with the lane's own flow, and the rest,
        # which is fixed unless other lanes crowd it.
        rest = view.costs - view.surcharges - menu.own_slopes * view.shipments
        crowding = view.slopes - menu.own_slopes
        if is_new := self._pace.since != menu.since:
            self._pace, self._usual_inertia, self._felt = Pace(menu.since), 3 * view.inertia, rest
        pace, latest = self._pace, np.array([view.shipments, view.surcharges, rest, self._felt])
        if pace.begins_spell(view.totals.last):
            self._caution = np.ones(len(rest)) if is_new else self._relearned(latest, crowding)
            self._plan = self._start = latest
            inertia = pace.inertia * self._caution * self._usual_inertia
            size = np.maximum(view.shipments, _IDLE_SHARE * menu.reach)
            # Less drag than crowding already causes would slow the carriers and speed nothing.
            self._drag = np.maximum(inertia / size, 0.1 * crowding / pace.lag)
            view.announce(1 / (self._drag + _SLOPE_SHARE * menu.own_slopes))
        else:
            self._plan = pace.plan(latest, self._plan, self._start)
        planned, surcharges, rest, felt = self._plan

        # Crowding is felt slowly, as if it were another price. That lets flows move faster than it bites.
        drag = self._drag
        if crowded := crowding.any():
            drag = drag + crowding / pace.lag
            self._felt = (pace.lag * felt + rest) / (pace.lag + 1)
            rest = 2 * self._felt - felt
        else:
            self._felt = rest
        costs = menu.filler.groups.above_least(rest + surcharges + menu.own_slopes * planned)
        slopes = drag + menu.own_slopes
        shipments = menu.filler.project(costs - slopes * planned, 1 / slopes, menu.amount)

        move, travel = shipments - planned, shipments - self._start[0]
        view.totals.add(flow_move=float(drag * move @ move), flow_travel=float(drag * travel @ travel))
        if crowded:
            weight = pace.lag * (crowding > 0) / nonzero(crowding)
            change, travel = self._felt - felt, self._felt - self._start[3]
            view.totals.add(
                price_move=float((weight * change + 2 * move) @ change),
                price_travel=float(weight * travel @ travel),
            )
        return shipments

    def _relearned(self, latest: Array, crowding: Array) -> Array:
        """A lane whose price moved while its flow did not grows more cautious, and the reverse.

        Carriers then count less on it to answer, and dare longer steps.
        """
        flow, surcharge, _, felt = latest - self._start
        price_travel = (surcharge + felt * (crowding > 0)) ** 2 / self._drag
        change = self._pace.imbalance(self._drag * flow**2, price_travel) ** 0.25
        return np.clip(self._caution * np.clip(change, 0.5, 2), 1 / _WIDEST_CAUTION, _WIDEST_CAUTION)


@dataclass
class AdaptivePrice:
    """Anticipating tatonnement from the planned price and load."""

    def __post_init__(self) -> None:
        self._pace = Pace(since=0)

    def choose(self, view: CarrierView) -> float:
        if self._pace.since != view.since:
            self._pace = Pace(view.since)
        if self._pace.begins_spell(view.totals.last):
            self._price = self._first_price = view.shadow_price
            self._load = self._first_load = view.opening_load
        else:
            self._price = self._pace.plan(view.shadow_price, self._price, self._first_price)
            self._load = self._pace.plan(view.opening_load, self._load, self._first_load)

        rise = view.load - self._load
        price = max(0.0, self._price + (view.load + rise - view.capacity) / view.sensitivity)

        move, travel = price - self._price, price - self._first_price
        view.totals.add(
            price_move=(view.sensitivity * move - 2 * rise) * move,
            price_travel=view.sensitivity * travel * travel,
        )
        return price
