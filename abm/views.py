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
    """One organization's situation, as arrays with an entry for each of its options.

    An option is an open lane, or leaving a demand unmet. A rule marked `on_options` gets this view,
    and takes no time over closed lanes. The fields are those of `OrganizationView`, and:

    surcharges: the shadow prices that are part of `costs`.
    inertia: the rise in cost with which it treats filling a flat lane, when it works out `sensitivity`.
    totals: market-wide totals, to read and add to.
    announce: tells carriers of another sensitivity, which stands until the next shock.
    delay: how many rounds old the prices in `costs` are.
    deliveries: what `carried` and `expected_shares` read. It is None without a ration rule.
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
        """The part of a booking that it expects to be carried. `costs` allow for this already."""
        return np.ones(len(self.costs)) if self.deliveries is None else self.deliveries.expected_shares

    @property
    def demand(self) -> Array:
        """The demand that each option serves."""
        return self.menu.demand

    def shift(self, steps: Array | float) -> Array:
        """Move each option by −steps × cost, then project onto the demand, weighted by the same steps."""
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
    """One organization's situation, as grids.

    `demand` has one entry a destination. The other arrays have a row for each carrier and a column
    for each destination. Where demand may go unmet, a last row stands for that.

    shipments: what it booked last.
    costs: the generalized cost that it perceives, which is the posted price plus its own marginal
        cost. Infinite on closed lanes. Under a price cap and a ration rule, it is the expected cost.
    slopes: how much each lane's cost rises for each unit added.
    sensitivity: the units that it can move for each unit of cost without overshooting.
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
        """The part of a booking that it expects to be carried. `costs` allow for this already."""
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
        """Move each lane by −steps × cost, then project onto the demand, weighted by the same steps."""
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
    """Declares a `choose` that takes an `OptionView` and returns a quantity for each option.

    Another rule may still call it with an `OrganizationView`, and then gets a grid back.
    """
    return ChoiceOnOptions(choose)


@dataclass(slots=True)
class CarrierView:
    """One carrier's situation. A carrier with unlimited capacity is asked only if it has a `MarkupRule`.

    load: what is booked with it now.
    previous_load: what was booked when it last moved.
    sensitivity: the most load that its customers would move for a unit change in its price.
    opening_load: what was booked as this round began.
    since: the first round of the market as it now is: 1, or that of the last shock.
    totals: market-wide totals, to read and add to.
    profit, rent: its own accounts for what is `carried`. Rent is its surcharge times that load.
        They count a surcharge only up to its price cap.
    posted: every carrier's surcharge as this round began, by name. A surcharge is the shadow price,
        plus the markup of a carrier that has one; `shadow_price` is its own.
    players: the carriers who choose markups.
    delay: the rounds that a new price takes to reach its customers.
    limit_prices: every limit's toll or subsidy as this round began, by name.
    carried: the load that a ration rule last let through. Without one, it is the `load`.
    highest_price: a price above this is cut down to it. With a ration rule it is the price cap.
        Without one it is infinite, since shadow prices then ignore caps.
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
