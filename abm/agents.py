"""The two kinds of agent. Each decides by its rule, from its own data and the board."""

from typing import Any

import mesa
import numpy as np

from abm.board import Board
from abm.carrier_rules import CarrierRule
from abm.caution import REVIEW_EVERY, Caution
from abm.organization_rules import OrganizationRule
from abm.views import CarrierView, OrganizationView
from equilibrium import InputError
from equilibrium.arrays import Array, frozen
from equilibrium.choices import in_proportion


class Organization(mesa.Agent):
    """Must deliver its demands, and shifts them toward the lanes that look cheapest."""

    def __init__(self, model: Any, board: Board, index: int, rule: OrganizationRule, noise: float) -> None:
        super().__init__(model)
        self.name = board.choices.market.organizations[index]
        self.index, self.rule, self.noise = index, rule, noise
        self._board, self._rng = board, model.rng.spawn(1)[0]
        self._caution: Caution | None = None

    def shift_shipments(self) -> None:
        self._book(self.rule.choose(self._look()))

    def _look(self) -> OrganizationView:
        board, me = self._board, self.index
        costs = board.price_list.prices[me] + board.own_costs[me]
        if self.noise:
            costs *= self._rng.lognormal(0.0, self.noise, costs.shape)
        return OrganizationView(
            self.model.round,
            board.choices.demand[me],
            self.shipments,
            costs,
            board.slopes[me],
            self._sensitivity,
            board.choices.open[me],
            self._rng,
            board.kernels,
        )

    def _book(self, shipments: Array) -> None:
        booked = self._board.bookings[self.index]
        if np.shape(shipments) != booked.shape:
            raise InputError(
                f"The rule of {self.name} must return an array of shape {booked.shape}, like view.shipments."
            )
        booked[:] = shipments
        # A booking that only ever halves would never end, and the residual of a free market counts it.
        np.multiply(booked, np.abs(booked) >= 1e-15 * self._board.choices.demand[self.index], out=booked)
        self.shipments = frozen(booked.copy())

    def _spread_demand(self, weights: Array) -> None:
        """Book each demand in proportion to the weights on its open lanes, or evenly if they are all 0."""
        choices = self._board.choices
        is_open = choices.open[self.index]
        weights = np.where((weights * is_open).any(axis=0), weights, 1.0) * is_open
        self._book(in_proportion(weights, choices.demand[self.index]))
        self._caution = None

    def _review_caution(self) -> None:
        board, me = self._board, self.index
        due = self._caution is None or self.model.round % REVIEW_EVERY == 0
        self._caution = self._caution or Caution(board.price_list.prices[me] + board.own_costs[me])
        reach = board.choices.reach(slice(me, me + 1))[0]
        if due:
            self._caution.review(self.shipments, reach, board.price_list.shadow_prices)
        self._sensitivity = frozen(self._caution.sensitivity(board.slopes[me], reach))
        board.post_sensitivity(me, self._sensitivity)


class Carrier(mesa.Agent):
    """Sells its capacity at marginal cost plus a shadow price, which it raises when overbooked."""

    def __init__(self, model: Any, board: Board, index: int, rule: CarrierRule) -> None:
        super().__init__(model)
        self.name = board.choices.market.carriers[index]
        self.index, self.rule = index, rule
        self._board, self._rng = board, model.rng.spawn(1)[0]
        self._previous_load: float | None = None

    @property
    def shadow_price(self) -> float:
        return float(self._board.shadow_prices[self.index])

    def adjust_shadow_price(self) -> None:
        board, me = self._board, self.index
        capacity, load, sensitivity = float(board.choices.capacity[me]), board.loads[me], board.responses[me]
        previous = load if self._previous_load is None else self._previous_load
        price = 0.0
        if capacity < np.inf and sensitivity > 0:
            view = CarrierView(
                self.model.round, capacity, load, previous, self.shadow_price, sensitivity, self._rng
            )
            price = self.rule.choose(view)
        if not isinstance(price, int | float | np.number) or not price >= 0:
            raise InputError(
                f"The rule of {self.name} must return a shadow price of 0 or more, not {price!r}."
            )
        board.shadow_prices[me], self._previous_load = price, load
