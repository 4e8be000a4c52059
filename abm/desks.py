"""Each agent's place at the board: what it may read there, and how its moves are checked and posted."""

from typing import Any, NamedTuple

import numpy as np

from abm.board import Board
from abm.rules.declaration import declaration_of
from abm.rules.expectations import Expectations
from abm.rules.inertia import REVIEW_EVERY, Inertia
from abm.rules.markups import MarkupRule
from abm.views import CarrierView, Deliveries, Menu, OptionView, OrganizationView
from equilibrium import InputError, Market
from equilibrium.toolkit import Array, Indices, Mask, Projection, check_grid, frozen

_ROUNDING = 1e-15
"""A booking below this share of its demand is rounding, of either sign."""

_DEMAND_TOLERANCE = 1e-9
"""Bookings may miss a demand by this share: more than rounding, and less than the usual tolerance."""


class _GridParts(NamedTuple):
    """An organization's demand and open lanes, and the cost and most flow shown where it has no option."""

    demand: Array
    is_open: Mask
    closed_costs: Array
    most_flow: Array


class OrganizationDesk:
    def __init__(self, board: Board, index: int, rng: np.random.Generator) -> None:
        self._board = board
        self._index = index
        self._rng = rng
        self._name = board.market.organizations[index]

    def enter_market(self, whole: Market, at_random: np.random.Generator | None = None) -> None:
        """Find its options in the market now in force, and spread each demand as it did before, or evenly.

        `whole` includes the parties that are absent.
        """
        self._find_options()
        self._number_draws(whole)
        self._spread_demands(at_random)
        self._inertia: Inertia | None = None
        self._expectations: Expectations | None = None
        self._announced = False
        self._grid_parts: _GridParts | None = None

    def _own_demands(self, market: Market) -> Indices:
        """The first of its demands, and the one after its last."""
        return np.searchsorted(market.options.sender, [self._index, self._index + 1])

    def _find_options(self) -> None:
        board = self._board
        problem = board.problem
        options = board.market.options
        block = problem.groups.block(*self._own_demands(board.market))
        demands, self._own, groups = block
        _, carriers, destinations = options.shape
        rows = carriers if options.all_lanes else carriers + 1  # A last row stands for unmet demand.
        self.menu = Menu(
            since=board.since,
            projection=Projection(groups, work=len(options)),
            amount=problem.amount[demands],
            places=options.place[demands],
            demand=frozen(groups.spread(problem.amount[demands])),
            carriers=options.carrier[self._own],
            destinations=groups.spread(options.place[demands]),
            most_flow=frozen(problem.most_flow(block)),
            own_slopes=frozen(problem.costs.own_slopes(self._own)),
            shape=(rows, destinations),
            limit_counts=board.limit_counts[self._own],
        )

    def _number_draws(self, whole: Market) -> None:
        """Draws run carrier by carrier over every option, so that who is absent does not change them."""
        options = whole.options
        every = slice(*options.groups.starts[self._own_demands(whole)])
        cells = np.sort(options.carrier[every] * self.menu.shape[1] + options.destination[every])
        self._draws = len(cells)
        self._draw_of = np.searchsorted(cells, self.menu.cells)
        self._limits_met: Indices = whole.problem.limits.over(every)

    def _spread_demands(self, at_random: np.random.Generator | None) -> None:
        groups = self.menu.projection.groups
        if at_random is None:
            weights = self._board.draft[self._own]
        else:
            weights = at_random.exponential(size=self._draws)[self._draw_of]
        has_weights = groups.spread(groups.most(weights) > 0)
        weights = np.where(has_weights, weights, 1.0)
        self._board.draft[self._own] = groups.in_proportion(weights, self.menu.amount)

    def review(self, round: int) -> None:
        """Work out how far it moves for a unit of cost, and tell the carriers."""
        board = self._board
        own = self._own
        menu = self.menu
        due = self._inertia is None or round % REVIEW_EVERY == 0
        if self._inertia is None:
            self._inertia = Inertia(board.costs[own], menu.projection.groups)
        if due:
            shipments = board.bookings[own]
            posted = board.price_list
            carried = shipments @ (menu.carriers < len(board.market.carriers))
            paid = float(shipments @ np.abs(posted.surcharges[own]) / (carried or 1.0))
            self._inertia.review(shipments, menu.most_flow, paid, self._prices_of_scarcity())
        self._slopes = board.slopes[own]
        self._inertia_size = self._inertia.size
        self._sensitivity = frozen(self._inertia.sensitivity(self._slopes, menu.most_flow))
        if not self._announced:
            board.post_sensitivity(own, self._sensitivity)

    def _prices_of_scarcity(self) -> Array:
        """The shadow prices that it meets. Under rationing, the risk of being bumped is such a price too."""
        board = self._board
        shadow_prices = board.price_list.shadow_prices[self._limits_met]
        if not board.is_rationed:
            return shadow_prices
        return np.append(shadow_prices, board.costs[self._own] - board.costs_if_carried[self._own])

    def announce(self, sensitivity: Array) -> None:
        self._announced = True
        self._board.post_sensitivity(self._own, sensitivity)

    def view_for(self, rule: Any, round: int, noise: float) -> OptionView | OrganizationView:
        board = self._board
        own = self._own
        costs = board.costs[own]
        if noise:
            costs = costs * self._rng.lognormal(0.0, noise, self._draws)[self._draw_of]
        view = OptionView(
            round,
            self.menu,
            board.bookings[own],
            costs,
            board.price_list.surcharges[own],
            self._slopes,
            self._sensitivity,
            self._inertia_size,
            self._rng,
            board.totals,
            self.announce,
            board.delay,
        )
        if board.is_rationed:
            view.deliveries = Deliveries(board.carried[own], self._expected_shares())
        return view if declaration_of(rule).takes_options else self._as_grids(view)

    def _expected_shares(self) -> Array:
        shares = self._board.expected_shares
        return np.ones(len(self.menu.carriers)) if shares is None else shares[self._own].copy()

    def learn_shares(self) -> None:
        board = self._board
        own = self._own
        assert board.expected_shares is not None
        if self._expectations is None:
            self._expectations = Expectations(len(self.menu.carriers))
        revise = self._expectations.averaged if board.forecast_is_draw else self._expectations.revised
        board.expected_shares[own] = revise(
            board.expected_shares[own], board.forecast.of(own), board.loss_if_bumped[own]
        )

    def book(self, shipments: Array, rule: Any) -> None:
        """Post a rule's move. It is checked before anyone acts on it, unless the rule vouches for it."""
        declared = declaration_of(rule)
        if not (declared.takes_options and declared.books_validly):
            shipments = self._checked(shipments, declared.takes_options)
        self._board.draft[self._own] = shipments

    @property
    def shipments(self) -> Array:
        check_grid(f"the shipments of {self._name}", self.menu.shape)
        return frozen(self.menu.grid(self._board.draft[self._own]))

    def _as_grids(self, view: OptionView) -> OrganizationView:
        menu = view.menu
        parts = self._grids()
        return OrganizationView(
            view.round,
            parts.demand,
            frozen(menu.grid(view.shipments)),
            menu.grid(view.costs, parts.closed_costs),
            frozen(menu.grid(view.slopes)),
            frozen(menu.grid(view.sensitivity, parts.most_flow / view.inertia)),
            parts.is_open,
            view.rng,
            view,
        )

    def _grids(self) -> _GridParts:
        """Made when first needed, because a large market has no room for grids."""
        if self._grid_parts is None:
            self._grid_parts = self._make_grids()
        return self._grid_parts

    def _make_grids(self) -> _GridParts:
        market = self._board.market
        menu = self.menu
        check_grid(
            f"the view for the rule of {self._name}, whose choose method has no @on_options,", menu.shape
        )
        demand = np.zeros(menu.shape[1])
        demand[menu.places] = menu.amount
        costs = np.full(menu.shape, np.inf)
        if market.unmet_penalty is not None:
            costs[-1] = market.unmet_penalty
        capacity = np.append(np.where(market.capacity > 0, market.capacity, np.inf), np.inf)[: menu.shape[0]]
        most_flow = np.minimum.outer(capacity, np.maximum(demand, market.problem.least_amount))
        is_open = menu.grid(np.ones(len(menu.carriers), bool), costs < np.inf)
        return _GridParts(frozen(demand), frozen(is_open), costs, most_flow)

    def _checked(self, move: Any, takes_options: bool) -> Array:
        menu = self.menu
        groups = menu.projection.groups
        shape = (groups.length,) if takes_options else menu.shape
        if np.shape(move) != shape:
            raise InputError(
                f"The rule of {self._name} must return an array of shape {shape}, like view.shipments."
            )
        booked = np.array(move, dtype=float)
        if takes_options:
            places = menu.destinations
            wanted = menu.demand
            is_open = np.ones(shape, bool)
        else:
            places = np.arange(shape[-1])
            wanted = self._grids().demand
            is_open = self._grids().is_open
        booked[np.abs(booked) < _ROUNDING * wanted] = 0.0
        totals = groups.spread(groups.total(booked)) if takes_options else booked.sum(axis=0)
        faults = {
            "a quantity that is not a finite number": ~np.isfinite(booked),
            "a negative quantity": booked < 0,
            "a quantity on a closed lane": (booked > 0) & ~is_open,
            "quantities that do not add up to its demand": np.abs(totals - wanted)
            > _DEMAND_TOLERANCE * wanted,
        }
        for fault, where in faults.items():
            if where.any():
                place = self._board.market.destinations[places[np.nonzero(where)[-1].min()]]
                raise InputError(
                    f"The rule of {self._name} booked {fault} for {place}. To get the nearest valid "
                    "shipments, return view.project(shipments)."
                )
        return np.abs(booked if takes_options else menu.listed(booked))


class CarrierDesk:
    def __init__(self, board: Board, row: int, name: str, rng: np.random.Generator) -> None:
        self._board = board
        self.row = row
        self._name = name
        self._rng = rng
        self.enter_market()

    def enter_market(self) -> None:
        """Loads from before a shock say nothing of where the load is heading."""
        self._previous_load: float | None = None
        self._highest_price = self._board.price_caps[self.row] if self._board.is_rationed else np.inf

    @property
    def shadow_price(self) -> float:
        return float(self._board.shadow_prices[self.row])

    def view_for(self, rule: Any, round: int) -> CarrierView | None:
        """None if there is nothing to decide: it has no customers, or neither a limit nor a markup."""
        board = self._board
        row = self.row
        capacity = board.bounds[row]
        load = board.loads[row]
        sensitivity = board.responses[row]
        previous = load if self._previous_load is None else self._previous_load
        self._previous_load = load
        if not sensitivity > 0 or (capacity == np.inf and not isinstance(rule, MarkupRule)):
            return None
        price = self.shadow_price
        opening = board.opening_loads[row]
        view = CarrierView(
            round, capacity, load, previous, price, sensitivity, self._rng, opening, board.since, board.totals
        )
        view.delay = board.delay
        view.carried = board.carried_loads[row]
        view.highest_price = self._highest_price
        if declaration_of(rule).reads_accounts:
            margins = board.margins()
            view.name = self._name
            view.posted = board.posted()
            view.players = board.players
            view.limit_prices = board.limit_prices()
            view.profit = view.rent = min(price, board.price_caps[row]) * view.carried
            if row < len(margins):
                view.profit += margins[row]
        return view

    def post(self, price: float) -> None:
        if not isinstance(price, (float, int, np.number)) or not price >= 0:
            raise InputError(
                f"The rule of {self._name} must return a shadow price of 0 or more, not {price!r}."
            )
        # A limit with no room at all stays at its cap. Otherwise it would look open again.
        is_held = self._board.bounds[self.row] == 0 and self.shadow_price >= self._highest_price
        is_capped = is_held or price > self._highest_price
        self._board.shadow_prices[self.row] = self._highest_price if is_capped else price
