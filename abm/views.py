"""What an agent knows when it moves: its own data and what is posted. A rule sees nothing else."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, update_wrapper
from types import MethodType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from abm.totals import Totals
from equilibrium.toolkit import Array, Indices, Mask, Projection

Rule = TypeVar("Rule")


@dataclass(frozen=True, eq=False)
class Menu:
    """An organization's options, which stay the same from one shock to the next.

    `amount` and `places` have an entry for each of its demands, and the other arrays for each option.

    since: the first round of the market as it now is.
    projection: projects quantities onto the demands.
    carriers: n for leaving a demand unmet.
    most_flow: the most that an option could carry, which is its demand or a smaller capacity.
    own_slopes: how much an option's cost rises with its own flow alone.
    shape: that of the grids of an `OrganizationView`.
    limit_counts: how many capacities and limits an option is under, and at least 1.
    """

    since: int
    projection: Projection
    amount: Array
    places: Indices
    demand: Array
    carriers: Indices
    destinations: Indices
    most_flow: Array
    own_slopes: Array
    shape: tuple[int, int]
    limit_counts: Array | float = 1.0

    @property
    def filler(self) -> Projection:
        """An earlier name of `projection`, which rules written for it still use."""
        return self.projection

    @property
    def reach(self) -> Array:
        """An earlier name of `most_flow`."""
        return self.most_flow

    @cached_property
    def cells(self) -> Indices:
        """Each option's place in a grid, which a shock does not change."""
        return self.carriers * self.shape[1] + self.destinations

    def grid(self, values: np.ndarray, closed: ArrayLike = 0.0) -> np.ndarray:
        grid = np.full(self.shape, closed, values.dtype)
        grid.put(self.cells, values)
        return grid

    def listed(self, grid: ArrayLike) -> Array:
        array = np.asarray(grid, float)
        if array.shape != self.shape:
            array = np.broadcast_to(array, self.shape)
        return array.take(self.cells)


class Deliveries(NamedTuple):
    """What an organization knows of rationing, for each of its options."""

    carried: Array
    expected_shares: Array


@dataclass(slots=True)
class OptionView:
    """What an organization knows when it moves, as arrays with an entry for each of its options.

    An option is an open lane, or leaving a demand unmet. A rule gets this view if its `choose` is marked
    `@on_options`. It leaves out closed lanes, so it is quicker than an `OrganizationView` in a large market.

    round: the number of this round.
    menu: the facts about its options that only a shock changes. For example, `menu.carriers` and
        `menu.destinations` give the position of each option's carrier and destination in the market.
    shipments: the quantity that it last booked on each option.
    costs: the cost of one more unit on each option, as the organization sees it. This is the posted price
        plus its own marginal cost. With a price cap and a ration rule, it includes the risk of being bumped.
    surcharges: the part of `costs` that comes from shadow prices and markups.
    slopes: how much each option's cost rises for each unit that is added.
    sensitivity: how many units it can move for each unit of cost, without moving too far.
    inertia: how slowly it moves freight on a lane whose cost does not rise. It acts as if filling that
        lane would raise the cost by this amount. `sensitivity` already includes this.
    rng: its own generator, for any random numbers that the rule needs.
    totals: sums over the whole market. A rule adds to one with `totals.add(name=amount)`, and reads the
        sums of the previous round in `totals.last`.
    announce: a function that tells the carriers a different sensitivity. They use it until the next shock.
    delay: how many rounds old the prices in `costs` are.
    deliveries: the data behind `carried` and `expected_shares`. It is None without a ration rule.
    """

    round: int
    menu: Menu
    shipments: Array
    costs: Array
    surcharges: Array
    slopes: Array
    sensitivity: Array
    inertia: float
    rng: np.random.Generator
    totals: Totals
    announce: Callable[[Array], None]
    delay: int = 0
    deliveries: Deliveries | None = None

    @property
    def carried(self) -> Array:
        """What was carried of its last bookings. Without a ration rule, that is all the `shipments`."""
        return self.shipments if self.deliveries is None else self.deliveries.carried

    @property
    def expected_shares(self) -> Array:
        """The part of a booking that it expects to be carried. `costs` already include this risk."""
        return np.ones(len(self.costs)) if self.deliveries is None else self.deliveries.expected_shares

    @property
    def demand(self) -> Array:
        """The demand that each option serves."""
        return self.menu.demand

    def shift(self, steps: Array | float) -> Array:
        """New shipments, with freight moved from expensive options to cheap ones.

        Each option moves by −steps × cost. The result is projected onto the demand, weighted by the steps.
        """
        if isinstance(steps, np.ndarray) and steps.ndim:
            weight = steps
        else:
            weight = np.full(len(self.costs), float(steps))
        return self.menu.projection.project(self.costs - self.shipments / weight, weight, self.menu.amount)

    def project(self, wish: Array) -> Array:
        """The shipments nearest to `wish` that meet the demand, with nothing negative."""
        return self.menu.projection.project(-wish, np.ones(len(wish)), self.menu.amount)

    def best_response(self) -> Array:
        """The split at which all used options would cost the same, if nobody else moved."""
        return self.shift(1 / np.maximum(self.slopes, 1e-9 / self.sensitivity))

    def in_proportion(self, weights: Array) -> Array:
        """Split each demand among its options in proportion to non-negative weights."""
        return self.menu.projection.groups.in_proportion(np.asarray(weights, float), self.menu.amount)

    def most(self, values: Array) -> Array:
        """For each option, the largest value among the options of its demand."""
        groups = self.menu.projection.groups
        return groups.spread(groups.most(values))

    @property
    def excess_cost(self) -> Array:
        """How much more each option costs than the cheapest one to its destination."""
        return self.menu.projection.groups.above_least(self.costs)

    @property
    def regret(self) -> Array:
        """An earlier name of `excess_cost`."""
        return self.excess_cost


@dataclass(slots=True)
class OrganizationView:
    """What an organization knows when it moves, as grids of carriers by destinations.

    Each grid has a row for each carrier and a column for each destination. If demand may go unmet, an extra
    last row stands for leaving it unmet. A rule's `choose` returns new shipments as such a grid.

    round: the number of this round.
    demand: the quantity that it must deliver, with one entry for each destination.
    shipments: the quantity that it last booked on each lane.
    costs: the cost of one more unit on each lane, as the organization sees it. This is the posted price
        plus its own marginal cost, and it is infinite on a closed lane. With a price cap and a ration rule,
        it includes the risk of being bumped.
    slopes: how much each lane's cost rises for each unit that is added.
    sensitivity: how many units it can move for each unit of cost, without moving too far.
    open_lanes: True for each lane that it may use.
    rng: its own generator, for any random numbers that the rule needs.
    source: the `OptionView` from which the grids were made. A rule should read `options` instead.
    """

    round: int
    demand: Array
    shipments: Array
    costs: Array
    slopes: Array
    sensitivity: Array
    open_lanes: Mask
    rng: np.random.Generator
    source: OptionView = field(repr=False)

    @property
    def carried(self) -> Array:
        """What was carried of its last bookings. Without a ration rule, that is all the `shipments`."""
        return self.source.menu.grid(self.source.carried)

    @property
    def expected_shares(self) -> Array:
        """The part of a booking that it expects to be carried. `costs` already include this risk."""
        return self.source.menu.grid(self.source.expected_shares)

    @property
    def options(self) -> OptionView:
        """The same situation without the closed lanes."""
        menu = self.source.menu
        amount = np.asarray(self.demand, float)[menu.places]
        if not np.array_equal(amount, menu.amount):
            menu = replace(menu, amount=amount, demand=menu.projection.groups.spread(amount))
        arrays: dict[str, Any] = {
            name: menu.listed(getattr(self, name)) for name in ("shipments", "costs", "slopes", "sensitivity")
        }
        return replace(self.source, round=self.round, menu=menu, rng=self.rng, **arrays)

    def shift(self, steps: Array | float) -> Array:
        """New shipments, with freight moved from expensive lanes to cheap ones.

        Each lane moves by −steps × cost. The result is projected onto the demand, weighted by the steps.
        """
        return self._through(OptionView.shift, steps)

    def project(self, wish: ArrayLike) -> Array:
        """The shipments nearest to `wish` that meet the demand on open lanes, with nothing negative."""
        return self._through(OptionView.project, wish)

    def best_response(self) -> Array:
        """The split at which all used lanes would cost the same, if nobody else moved."""
        return self._through(OptionView.best_response)

    def in_proportion(self, weights: Array) -> Array:
        """Split each demand among its open lanes in proportion to non-negative weights."""
        return self._through(OptionView.in_proportion, weights)

    @property
    def excess_cost(self) -> Array:
        """How much more each lane costs than the cheapest one to its destination."""
        cheapest = self.costs.min(axis=0)
        return self.costs - np.where(np.isinf(cheapest), 0.0, cheapest)

    @property
    def regret(self) -> Array:
        """An earlier name of `excess_cost`."""
        return self.excess_cost

    def _through(self, move: Callable[..., Array], *grids: ArrayLike) -> Array:
        menu = self.source.menu
        return menu.grid(move(self.options, *map(menu.listed, grids)))


class ChoiceOnOptions:
    """A rule's `choose` method that works on an `OptionView`. `on_options` makes one."""

    def __init__(self, choose: Callable[[Any, OptionView], Array]) -> None:
        self._choose = choose
        update_wrapper(self, choose)

    def __call__(self, rule: Any, view: OptionView | OrganizationView) -> Array:
        if isinstance(view, OptionView):
            return self._choose(rule, view)
        return view.source.menu.grid(self._choose(rule, view.options))

    def __get__(self, rule: Any, owner: type | None = None) -> Any:
        """Binds to a rule as any method does, so that `rule.choose(view)` passes the rule too."""
        return self if rule is None else MethodType(self, rule)


def on_options(choose: Callable[[Rule, OptionView], Array]) -> Callable[[Rule, Any], Array]:
    """Mark a rule's `choose` method, so that it gets an `OptionView` in place of grids.

    The method must return a quantity for each option. Another rule may still call it with an
    `OrganizationView`, and then gets a grid back.
    """
    return ChoiceOnOptions(choose)


@dataclass(slots=True)
class CarrierView:
    """What a carrier knows when it sets its price.

    An authority, which prices a limit, gets the same view. A carrier with unlimited capacity is asked for a
    price only if it has a `MarkupRule`.

    round: the number of this round.
    capacity: the most that it can carry.
    load: the quantity that is booked with it now.
    previous_load: the quantity that was booked when it last set its price.
    shadow_price: the surcharge that it posts now. If it chooses a markup, this includes the markup.
    sensitivity: the most load that its customers would move if its price changed by 1.
    rng: its own generator, for any random numbers that the rule needs.
    opening_load: the quantity that was booked when this round began.
    since: the round of the last shock, or 1 if there has been none.
    totals: sums over the whole market. A rule adds to one with `totals.add(name=amount)`, and reads the
        sums of the previous round in `totals.last`.
    name: its own name.
    profit: its profit on the freight that is `carried`. The surcharge counts only up to any price cap.
    rent: its surcharge, up to any price cap, times the freight that is `carried`.
    posted: every carrier's surcharge when this round began, by name.
    players: the names of the carriers who choose markups.
    delay: how many rounds pass before its customers see a new price.
    limit_prices: every limit's toll or subsidy when this round began, by name.
    carried: the load that the ration rule last allowed. Without a ration rule, it equals `load`.
    highest_price: a higher price than this is lowered to it. With a ration rule, it is the price cap.
        Without one it is infinite, because shadow prices then ignore the caps.
    """

    round: int
    capacity: float
    load: float
    previous_load: float
    shadow_price: float
    sensitivity: float
    rng: np.random.Generator
    opening_load: float = 0.0
    since: int = 1
    totals: Totals = field(default_factory=Totals)
    name: str = ""
    profit: float = 0.0
    rent: float = 0.0
    posted: Mapping[str, float] = field(default_factory=dict)
    players: tuple[str, ...] = ()
    delay: int = 0
    limit_prices: Mapping[str, float] = field(default_factory=dict)
    carried: float = 0.0
    highest_price: float = np.inf
