"""Organizations and carriers that learn their own step sizes, with nothing to tune.

Organizations move toward their best response to the prices, slowed by some inertia. Carriers set their
price for the load that they expect next. Each agent starts its move from a *plan*, which lies between
where it is going and where it was at the last restart. This turns a cycle into a spiral toward the
equilibrium. `Restarts` makes the plans, and learns the inertia.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.rules.declaration import Declaration
from abm.rules.restarts import Restarts
from abm.views import CarrierView, OptionView, on_options
from equilibrium.toolkit import Array, nonzero

_FIRST_INERTIA = 3
"""As a multiple of the default rule's inertia. This first guess was found by trial. Restarts correct it."""

_IDLE_SHARE = 0.1
"""An unused lane is treated as if it carried this share of its most flow. Otherwise it would stay unused."""

_SLOPE_SHARE = 0.75
"""Price steps rely on at most this share of a lane's slope. The rest is a margin for looking ahead."""

_CROWDING_SHARE = 0.1
"""Damping is at least this share of the slope that crowding causes. Less would only slow the carriers."""

_MOST_LANE_CHANGE = 2
"""One restart changes a lane's inertia by at most this factor, because one lane gives little evidence."""

_LANE_MEMORY = 0.9
"""The power to which a lane's factor is raised at each restart, so that it fades unless it is confirmed.

Otherwise the factors spread until a few lanes set every price step. This keeps them between 2⁻¹⁰ and 2¹⁰.
"""

_TINY = 1e-30
"""Makes the ratio 1 for a lane on which nothing moved."""


class _State(NamedTuple):
    """What an organization plans from. Each has an entry for each option.

    base_costs: the costs without surcharges or the rise with the lane's own flow. Only crowding moves them.
    smoothed_costs: their running average.
    """

    shipments: Array
    surcharges: Array
    base_costs: Array
    smoothed_costs: Array


@dataclass
class Adaptive:
    """A rule for organizations that learns its own step sizes, and is usually the quickest.

    The organization moves toward its best response, slowed by an inertia that it adjusts as the run goes on.
    Carriers then follow `AdaptivePrice`, unless another rule is chosen for them.
    """

    declaration = Declaration(
        "organization",
        partner="adaptive",
        books_validly=True,
        stays_at_equilibrium=True,
        caveat_under_caps=(
            "The adaptive rule is not made for price caps with rationing. It learns its step sizes from "
            "changes in prices, and a cap stops those changes. With linear costs, it rarely comes to rest."
        ),
    )

    def __post_init__(self) -> None:
        self._restarts = Restarts(since=0)
        self._smoothed_costs: Array = np.zeros(0)

    @on_options
    def choose(self, view: OptionView) -> Array:
        base_costs = view.costs - view.surcharges - view.menu.own_slopes * view.shipments
        crowding = view.slopes - view.menu.own_slopes
        if self._restarts.since != view.menu.since:
            self._start_afresh(view, base_costs)
        self._restarts.read(view.totals.last)
        if self._restarts.must_wait(view.round, view.delay):
            return view.shipments

        latest = _State(view.shipments, view.surcharges, base_costs, self._smoothed_costs)
        if self._restarts.begin_move():
            self._learn_lane_factors(latest, crowding)
            self._anchor = latest
            self._plan = latest
            self._set_damping(view, crowding)
        else:
            self._plan = _State(*map(self._restarts.plan, latest, self._plan, self._anchor))

        if crowding.any():
            return self._respond_when_crowded(view, crowding)
        self._smoothed_costs = self._plan.base_costs
        return self._respond(view, self._plan.base_costs, self._damping)

    def _start_afresh(self, view: OptionView, base_costs: Array) -> None:
        self._restarts = Restarts(view.menu.since)
        self._first_inertia = _FIRST_INERTIA * view.inertia
        self._lane_factors: Array = np.ones(len(base_costs))
        self._smoothed_costs = base_costs

    def _set_damping(self, view: OptionView, crowding: Array) -> None:
        """Fix each lane's damping for this epoch, and tell carriers how it will answer their prices.

        Damping is an imagined slope: the cost that it adds for each unit that it moves from its plan.
        """
        menu = view.menu
        restarts = self._restarts
        inertia = restarts.inertia * self._lane_factors * self._first_inertia
        size = np.maximum(view.shipments, _IDLE_SHARE * menu.most_flow)
        self._damping: Array = np.maximum(inertia / size, _CROWDING_SHARE * crowding / restarts.smoothing)

        # Price steps are safe if carriers count on a sensitivity of 1/damping. Optimism lengthens them in two
        # ways: a lane's slope also holds its flow back, and the limits over a lane seldom all move together.
        slopes = restarts.optimism * _SLOPE_SHARE * menu.own_slopes
        sharing = 1 + restarts.optimism * (menu.limit_counts - 1)
        view.announce(1 / ((self._damping + slopes) * sharing))

    def _respond(self, view: OptionView, base_costs: Array, damping: Array) -> Array:
        """The best response from the plan. It also adds the move to the totals."""
        menu = view.menu
        plan = self._plan
        costs = base_costs + plan.surcharges + menu.own_slopes * plan.shipments
        # Only differences matter, and a huge charge on every option would round them away.
        costs = menu.projection.groups.above_least(costs)
        slopes = damping + menu.own_slopes
        shipments = menu.projection.project(costs - slopes * plan.shipments, 1 / slopes, menu.amount)

        move = shipments - plan.shipments
        travel = shipments - self._anchor.shipments
        view.totals.add(flow_move=float(damping * move @ move), flow_travel=float(damping * travel @ travel))
        return shipments

    def _respond_when_crowded(self, view: OptionView, crowding: Array) -> Array:
        """Treat the cost of crowding as one more price, which follows the flows slowly and is anticipated."""
        plan = self._plan
        smoothing = self._restarts.smoothing
        self._smoothed_costs = (smoothing * plan.smoothed_costs + plan.base_costs) / (smoothing + 1)
        expected_costs = 2 * self._smoothed_costs - plan.smoothed_costs
        shipments = self._respond(view, expected_costs, self._damping + crowding / smoothing)

        weight = smoothing * (crowding > 0) / nonzero(crowding)
        move = self._smoothed_costs - plan.smoothed_costs
        travel = self._smoothed_costs - self._anchor.smoothed_costs
        view.totals.add(
            price_move=float((weight * move + 2 * (shipments - plan.shipments)) @ move),
            price_travel=float(weight * travel @ travel),
        )
        return shipments

    def _learn_lane_factors(self, latest: _State, crowding: Array) -> None:
        """Give more inertia to a lane whose price moved while its flow did not, and the reverse.

        Carriers then expect less reaction from that lane, and so they take longer price steps.
        """
        market = self._restarts.last
        if not (market.flow_travel > 0 and market.price_travel > 0):
            return
        flow_change = latest.shipments - self._anchor.shipments
        price_change = latest.surcharges - self._anchor.surcharges
        price_change += (latest.smoothed_costs - self._anchor.smoothed_costs) * (crowding > 0)
        flow_share = self._damping * flow_change**2 / market.flow_travel
        price_share = price_change**2 / self._damping / market.price_travel
        balance = np.sqrt((price_share + _TINY) / (flow_share + _TINY))
        # A lane's inertia goes a quarter of the way to the balance. The whole market's goes half of the way.
        change = np.clip(balance**0.25, 1 / _MOST_LANE_CHANGE, _MOST_LANE_CHANGE)
        self._lane_factors = self._lane_factors**_LANE_MEMORY * change


@dataclass
class AdaptivePrice:
    """A rule for carriers that learns its own step size, for use with `Adaptive` organizations.

    It works like `Anticipating`, but starts each move from a planned price and load.
    """

    declaration = Declaration("carrier", reads_accounts=False, stays_at_equilibrium=True)

    def __post_init__(self) -> None:
        self._restarts = Restarts(since=0)

    def choose(self, view: CarrierView) -> float:
        if self._restarts.since != view.since:
            self._restarts = Restarts(view.since)
        restarts = self._restarts
        restarts.read(view.totals.last)
        if restarts.must_wait(view.round, view.delay):
            return view.shadow_price

        if restarts.begin_move():
            self._planned_price = self._anchor_price = view.shadow_price
            self._planned_load = self._anchor_load = view.opening_load
        else:
            self._planned_price = restarts.plan(view.shadow_price, self._planned_price, self._anchor_price)
            self._planned_load = restarts.plan(view.opening_load, self._planned_load, self._anchor_load)

        rise = view.load - self._planned_load
        expected_excess = view.load + rise - view.capacity
        price = max(0.0, self._planned_price + expected_excess / view.sensitivity)
        price = min(price, view.highest_price)

        move = price - self._planned_price
        travel = price - self._anchor_price
        view.totals.add(
            price_move=(view.sensitivity * move - 2 * rise) * move,
            price_travel=view.sensitivity * travel * travel,
        )
        return price
