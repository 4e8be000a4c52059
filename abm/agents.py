"""The agents. In each round, organizations move freight to cheaper lanes, and carriers change their prices.

Each agent decides by its `rule`, which sees only the agent's own data and what is posted on the board.
Its `desk` collects that information, and checks and posts its moves.
"""

from typing import TYPE_CHECKING

import mesa

from abm.desks import CarrierDesk, OrganizationDesk
from abm.rules.carriers import CarrierRule
from abm.rules.markups import MarkupRule
from abm.rules.organizations import OrganizationRule
from equilibrium.toolkit import Array

if TYPE_CHECKING:
    from abm.model import ReliefModel


class Organization(mesa.Agent):
    """An agent that buys freight for its demands, and moves it to the lanes that look cheapest."""

    def shift_shipments(self) -> None:
        view = self.desk.view_for(self.rule, self.model.round, self.noise)
        self.desk.book(self.rule.choose(view), self.rule)

    def learn_shares(self) -> None:
        """Under a price cap, revise the share of each booking that it expects to be carried."""
        self.desk.learn_shares()

    def review_inertia(self) -> None:
        """Decide how far to move for a unit of cost, and tell the carriers."""
        self.desk.review(self.model.round)

    def review_caution(self) -> None:
        """An earlier name of `review_inertia`."""
        self.review_inertia()

    @property
    def shipments(self) -> Array:
        """What it has booked, by carrier and destination. Any unmet demand is in an extra last row."""
        return self.desk.shipments

    @property
    def payment(self) -> float:
        """What it pays its carriers."""
        return float(self.model.outcome.payments[self.index])

    @property
    def total_cost(self) -> float:
        """Its payment, its own costs and its penalty for unmet demand."""
        return float(self.model.outcome.total_costs[self.index])

    @property
    def shortfall(self) -> float:
        """What it leaves undelivered."""
        return float(self.model.outcome.shortfalls[self.index])

    @property
    def bumped(self) -> float:
        """The part of its `shortfall` that it had booked, and that a ration rule turned away."""
        return float(self.model.outcome.bumped[self.index])

    def __init__(
        self, model: "ReliefModel", index: int, rule: OrganizationRule, desk: OrganizationDesk
    ) -> None:
        super().__init__(model)
        self.name = model.market.organizations[index]
        self.noise = model.noise
        self.index = index
        self.rule = rule
        self.desk = desk


class PriceSetter(mesa.Agent):
    """An agent that raises its shadow price when it is overbooked, and lowers it when it has room."""

    rule: CarrierRule
    desk: CarrierDesk

    def adjust_shadow_price(self) -> None:
        view = self.desk.view_for(self.rule, self.model.round)
        self.desk.post(self.rule.choose(view) if view else 0.0)

    @property
    def shadow_price(self) -> float:
        return self.desk.shadow_price

    @property
    def surcharge(self) -> float:
        """The part of `shadow_price` that is paid: all of it, up to any price cap."""
        return float(self.model.outcome.limit_table.surcharge[self.desk.row])

    @property
    def load(self) -> float:
        """What is carried."""
        return float(self.model.outcome.limit_table.load[self.desk.row])

    @property
    def booked(self) -> float:
        """What is booked. Without a ration rule, it equals the `load`."""
        return float(self.model.outcome.limit_table.booked[self.desk.row])


class Carrier(PriceSetter):
    """An agent that sells freight at its marginal cost plus a shadow price, up to any price cap."""

    @property
    def capacity(self) -> float:
        return float(self.model.market.capacity[self.index])

    @property
    def profit(self) -> float:
        return float(self.model.outcome.profits[self.index])

    @property
    def markup(self) -> float:
        """The part of `shadow_price` that it chose to add: 0 if it takes prices as given."""
        return min(self.rule.markup, self.shadow_price) if isinstance(self.rule, MarkupRule) else 0.0

    def __init__(self, model: "ReliefModel", index: int, rule: CarrierRule, desk: CarrierDesk) -> None:
        super().__init__(model)
        self.name = model.market.carriers[index]
        self.index = index
        self.rule = rule
        self.desk = desk


class Authority(PriceSetter):
    """An agent that sets the price of one limit: a toll for a capacity, or a subsidy for a minimum.

    Its rule sees a minimum as a capacity, with the signs of the load and the bound reversed. So the same
    rule works for both.
    """

    @property
    def bound(self) -> float:
        """Its capacity or its minimum."""
        return float(self.model.market.limit_table.bound[self.desk.row])

    @property
    def revenue(self) -> float:
        return float(self.model.outcome.limit_table.revenue[self.desk.row])

    def __init__(self, model: "ReliefModel", index: int, rule: CarrierRule, desk: CarrierDesk) -> None:
        super().__init__(model)
        self.name = model.market.limit_table.name[desk.row]
        self.index = index
        self.rule = rule
        self.desk = desk
