"""Each agent's place at the board: what it may read there, and how its moves are checked and posted."""

from functools import cached_property
from typing import Any

import numpy as np

from abm.board import Board
from abm.rules.adaptive import AdaptivePrice
from abm.rules.carriers import Anticipating, EulerPrice, Tatonnement
from abm.rules.caution import REVIEW_EVERY, Caution
from abm.rules.markups import MarkupRule
from abm.views import CarrierView, Menu, OptionView, OrganizationView
from equilibrium import InputError, Market
from equilibrium.toolkit import Array, Filler, Indices, check_grid, frozen

_PRICE_TAKERS = {Anticipating, Tatonnement, EulerPrice, AdaptivePrice}
"""These read no accounts, so none are worked out for them."""


class OrganizationDesk:
    def __init__(self, board: Board, index: int, rng: np.random.Generator) -> None:
        self._board, self._index, self._rng = board, index, rng
        self._name = board.market.organizations[index]

    def take_stock(self, whole: Market, at_random: np.random.Generator | None = None) -> None:
        """Find its options in the market now in force, and spread each demand as it did before, or evenly.

        `whole` includes the parties that are absent.
        """
        board, problem, options = self._board, self._board.problem, self._board.market.options
        block = problem.groups.block(*np.searchsorted(options.sender, [self._index, self._index + 1]))
        demands, self._own, groups = block
        _, n, o = options.shape
        self.menu = Menu(
            board.since,
            Filler(groups, work=len(options)),
            problem.amount[demands],
            options.place[demands],
            frozen(groups.spread(problem.amount[demands])),
            options.carrier[self._own],
            groups.spread(options.place[demands]),
            frozen(problem.reach(block)),
            frozen(problem.costs.own_slopes(self._own)),
            (n + (not options.all_lanes), o),
        )
        # Draws run carrier by carrier over every option, so that who is absent does not change them.
        every = slice(
            *whole.options.groups.starts[
                np.searchsorted(whole.options.sender, [self._index, self._index + 1])
            ]
        )
        cells = np.sort(whole.options.carrier[every] * o + whole.options.destination[every])
        self._draws, self._draw_of = len(cells), np.searchsorted(cells, self.menu.cells)
        self._limits_met: Indices = whole.problem.limits.over(every)

        weights = (
            board.draft[self._own]
            if at_random is None
            else at_random.exponential(size=self._draws)[self._draw_of]
        )
        weights = np.where(groups.spread(groups.most(weights) > 0), weights, 1.0)
        board.draft[self._own] = groups.in_proportion(weights, self.menu.amount)
        self._caution: Caution | None = None
        self._announced = False
        vars(self).pop("_grids", None)

    def review(self, round: int) -> None:
        """Work out how far it dares to move, and tell the carriers."""
        board, own, menu = self._board, self._own, self.menu
        due = self._caution is None or round % REVIEW_EVERY == 0
        self._caution = caution = self._caution or Caution(board.costs[own], menu.filler.groups)
        if due:
            shipments, posted = board.bookings[own], board.price_list
            carried = shipments @ (menu.carriers < len(board.market.carriers))
            paid = float(shipments @ np.abs(posted.surcharges[own]) / (carried or 1.0))
            caution.review(shipments, menu.reach, paid, posted.shadow_prices[self._limits_met])
        self._slopes, self._inertia = board.slopes[own], caution.inertia
        self._sensitivity = frozen(caution.sensitivity(self._slopes, menu.reach))
        if not self._announced:
            board.post_sensitivity(own, self._sensitivity)

    def announce(self, sensitivity: Array) -> None:
        self._announced = True
        self._board.post_sensitivity(self._own, sensitivity)

    def view_for(self, rule: Any, round: int, noise: float) -> OptionView | OrganizationView:
        board, own = self._board, self._own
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
            self._inertia,
            self._rng,
            board.totals,
            self.announce,
        )
        return view if hasattr(rule.choose, "takes_options") else self._as_grids(view)

    def book(self, shipments: Array, rule: Any) -> None:
        """Post a rule's move. One from outside this package is checked before anyone acts on it."""
        takes_options = hasattr(rule.choose, "takes_options")
        if not (takes_options and rule.choose.__module__.startswith("abm.rules.")):
            shipments = self._checked(shipments, takes_options)
        self._board.draft[self._own] = shipments

    @property
    def shipments(self) -> Array:
        check_grid(f"the shipments of {self._name}", self.menu.shape)
        return frozen(self.menu.grid(self._board.draft[self._own]))

    def _as_grids(self, view: OptionView) -> OrganizationView:
        menu = view.menu
        demand, is_open, closed_costs, reach = self._grids
        return OrganizationView(
            view.round,
            demand,
            frozen(menu.grid(view.shipments)),
            menu.grid(view.costs, closed_costs),
            frozen(menu.grid(view.slopes)),
            frozen(menu.grid(view.sensitivity, reach / view.inertia)),
            is_open,
            view.rng,
            view,
        )

    @cached_property
    def _grids(self) -> tuple[Array, np.ndarray, Array, Array]:
        """Its demand and open lanes, and the cost and reach shown where it has no option."""
        market, menu = self._board.market, self.menu
        check_grid(
            f"the view for the rule of {self._name}, whose choose is not marked on_options,", menu.shape
        )
        demand, costs = np.zeros(menu.shape[1]), np.full(menu.shape, np.inf)
        demand[menu.places] = menu.amount
        if market.unmet_penalty is not None:
            costs[-1] = market.unmet_penalty
        capacity = np.append(np.where(market.capacity > 0, market.capacity, np.inf), np.inf)[: menu.shape[0]]
        reach = np.minimum.outer(capacity, np.maximum(demand, market.problem.least_amount))
        return (
            frozen(demand),
            frozen(menu.grid(np.ones(len(menu.carriers), bool), costs < np.inf)),
            costs,
            reach,
        )

    def _checked(self, move: Any, takes_options: bool) -> Array:
        menu, groups = self.menu, self.menu.filler.groups
        shape = (groups.length,) if takes_options else menu.shape
        if np.shape(move) != shape:
            raise InputError(
                f"The rule of {self._name} must return an array of shape {shape}, like view.shipments."
            )
        booked = np.array(move, dtype=float)
        if takes_options:
            places, wanted, is_open = menu.destinations, menu.demand, np.ones(shape, bool)
            booked *= ~(np.abs(booked) < 1e-15 * wanted)
            totals = groups.spread(groups.total(booked))
        else:
            wanted, is_open = self._grids[:2]
            booked *= ~(np.abs(booked) < 1e-15 * wanted)  # Rounding, of either sign.
            places, totals = np.arange(shape[-1]), booked.sum(axis=0)
        faults = {
            "a quantity that is not a finite number": ~np.isfinite(booked),
            "a negative quantity": booked < 0,
            "a quantity on a closed lane": (booked > 0) & ~is_open,
            "quantities that do not add up to its demand": np.abs(totals - wanted) > 1e-9 * wanted,
        }
        for fault, where in faults.items():
            if where.any():
                place = self._board.market.destinations[places[np.nonzero(where)[-1].min()]]
                raise InputError(
                    f"The rule of {self._name} booked {fault} for {place}. "
                    "view.project(...) turns any wish into valid shipments."
                )
        return np.abs(booked if takes_options else menu.listed(booked))


class CarrierDesk:
    def __init__(self, board: Board, row: int, name: str, rng: np.random.Generator) -> None:
        self._board, self._row, self._name, self._rng = board, row, name, rng
        self.take_stock()

    def take_stock(self) -> None:
        """Loads from before a shock say nothing of where the load is heading."""
        self._previous_load: float | None = None

    @property
    def shadow_price(self) -> float:
        return float(self._board.shadow_prices[self._row])

    def view_for(self, rule: Any, round: int) -> CarrierView | None:
        """None if there is nothing to decide: it has no customers, or neither a limit nor a markup."""
        board, row = self._board, self._row
        capacity, load, sensitivity = board.bounds[row], board.loads[row], board.responses[row]
        previous, self._previous_load = load if self._previous_load is None else self._previous_load, load
        if not sensitivity > 0 or (capacity == np.inf and not isinstance(rule, MarkupRule)):
            return None
        price, opening = self.shadow_price, board.opening_loads[row]
        view = CarrierView(
            round, capacity, load, previous, price, sensitivity, self._rng, opening, board.since, board.totals
        )
        if type(rule) not in _PRICE_TAKERS:
            margins = board.margins()
            view.name, view.posted, view.players = self._name, board.posted(), board.players
            view.profit = view.rent = price * load
            if row < len(margins):
                view.profit += margins[row]
        return view

    def post(self, price: float) -> None:
        if not isinstance(price, (float, int, np.number)) or not price >= 0:
            raise InputError(
                f"The rule of {self._name} must return a shadow price of 0 or more, not {price!r}."
            )
        self._board.shadow_prices[self._row] = price
