"""What a model has recorded, round by round."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from abm.recording import Booking, Delivery, Recorder
from abm.rules.markups import Strategy
from abm.shocks import Shock
from equilibrium import InputError, Market, Outcome
from equilibrium.toolkit import (
    NOT_GIVEN,
    Array,
    Frames,
    Indices,
    LimitResults,
    as_frames,
    blank_if_infinite,
    check_grid,
    frozen,
    look_up,
    share_met,
    with_grids,
)

_SPARSE_BELOW = 0.1
"""With a smaller share of lanes open, grids take many times the memory of the records, and may not fit."""


@with_grids(
    flows=lambda trajectory: trajectory._grid_of_all_rounds("flows"),
    unmet=lambda trajectory: trajectory._grid_of_all_rounds("unmet"),
)
@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """The recorded rounds of a run, as arrays with a row for each record.

    rounds: the round of each record. Round 0 is the start.
    residuals: the residual in each record.
    shadow_prices: each carrier's shadow price. If carriers chose markups, it includes the markup.
    loads: each carrier's load.
    flows: the flow on each lane, as a grid. It is None if the flows were not recorded.
    unmet: the unmet demand, as a grid. It too is None if the flows were not recorded.
    stages: each market of the run, as a pair of its first round and the market. A shock starts a new one.
    shocks: the shocks that have happened.
    limit_prices: each limit's price.
    limit_loads: each limit's load.
    strategy: the players, their cap and their payoff. It is None if no carrier chose a markup.
    ration: the name of the ration rule, or None.
    deliveries: with a ration rule, the need, what was delivered and what was bumped in each record.

    With a ration rule, loads and flows are what was carried. `limit_table.booked` has what was booked.
    """

    rounds: Indices
    residuals: Array = field(repr=False)
    shadow_prices: Array = field(repr=False)
    loads: Array = field(repr=False)
    flows: Array | None = field(repr=False)
    unmet: Array | None = field(repr=False)
    stages: tuple[tuple[int, Market], ...]
    shocks: tuple[Shock, ...]
    limit_prices: Array = field(default_factory=lambda: np.zeros((0, 0)), repr=False)
    limit_loads: Array = field(default_factory=lambda: np.zeros((0, 0)), repr=False)
    strategy: Strategy | None = field(default=None, repr=False)
    ration: str | None = field(default=None, repr=False)
    deliveries: tuple[Delivery, ...] = field(default=(), repr=False)

    @classmethod
    def from_collector(
        cls,
        source: Recorder,
        stages: tuple[tuple[int, Market], ...],
        shocks: tuple[Shock, ...],
        strategy: Strategy | None = None,
    ) -> "Trajectory":
        records = source.model_vars
        # A market without shared limits records no columns for them.
        of_limits = (len(records["round"]), len(stages[0][1].limit_names))
        trajectory = cls(
            rounds=frozen(np.array(records["round"])),
            residuals=frozen(np.array(records["residual"])),
            shadow_prices=frozen(np.array(records["shadow_prices"])),
            loads=frozen(np.array(records["loads"])),
            flows=NOT_GIVEN,
            unmet=NOT_GIVEN,
            stages=stages,
            shocks=shocks,
            limit_prices=frozen(np.reshape(records.get("limit_prices", ()), of_limits)),
            limit_loads=frozen(np.reshape(records.get("limit_loads", ()), of_limits)),
            strategy=strategy,
            ration=source.ration,
            deliveries=tuple(source.deliveries),
        )
        bookings = None if source.bookings is None else tuple(source.bookings)
        object.__setattr__(trajectory, "_bookings", bookings)
        return trajectory

    def __len__(self) -> int:
        return len(self.rounds)

    @property
    def has_flows(self) -> bool:
        return self._bookings is not None

    @property
    def has_price_caps(self) -> bool:
        """Whether a carrier or a limit had a price cap in some round."""
        return any(market.has_price_caps for _, market in self.stages)

    @property
    def may_have_queues(self) -> bool:
        """Whether prices could stop at a cap in some round. Only a ration rule makes them do so."""
        return bool(self.ration) and self.has_price_caps

    def market_at(self, round: int) -> Market:
        """The market as it was in a round."""
        return next(market for first, market in reversed(self.stages) if first <= round)

    @cached_property
    def limit_table(self) -> LimitResults:
        """The table of limits, carriers included, with their bounds, loads and prices in each record."""
        firsts = [first for first, _ in self.stages]
        tables = [market.limit_table for _, market in self.stages]
        stage = np.searchsorted(firsts, self.rounds, side="right") - 1
        bound = np.array([table.bound for table in tables])[stage]
        load = _side_by_side(self.loads, self.limit_loads).reshape(bound.shape)
        by_round: dict[str, Any] = {
            "bound": bound,
            "price_cap": np.array([table.price_cap for table in tables])[stage],
            "load": load,
            "booked": np.array([each.booked for each in self.deliveries]) if self.ration else load,
            "shadow_price": _side_by_side(self.shadow_prices, self.limit_prices).reshape(bound.shape),
        }
        return LimitResults(**(tables[0].columns() | by_round))

    def outcome(self, index: int) -> Outcome:
        """The record at a position along `rounds`, with its prices and accounts."""
        return self._recorded()[index].outcome(self.limit_table.shadow_price[index])

    def flows_on(self, keys: Indices) -> Array:
        """The flow in each record on some lanes, which are given by their options' keys."""
        rows = [look_up(market.options.keys, quantities, keys) for market, quantities, _ in self._recorded()]
        return np.reshape(rows, (len(self), len(keys)))

    def booked_on(self, keys: Indices) -> Array:
        """What was booked on some lanes in each record. Without a ration rule, it equals the flow."""
        rows = [
            look_up(market.options.keys, rationing.booked if rationing else quantities, keys)
            for market, quantities, rationing in self._recorded()
        ]
        return np.reshape(rows, (len(self), len(keys)))

    def tables(self) -> dict[str, dict[str, Any]]:
        """Tidy tables of the recorded rounds, as columns that `pandas.DataFrame` takes."""
        tables = {
            "residual_by_round": {"round": self.rounds, "residual": self.residuals},
            "carriers_by_round": self._carriers_by_round(),
        }
        if self.stages[0][1].limits:
            tables["limits_by_round"] = self._shared_limits_by_round()
        if self.ration:
            tables["deliveries_by_round"] = self.deliveries_by_round()
        if self.has_flows:
            tables["flows_by_round"] = self._flows_by_round()
        return tables

    def deliveries_by_round(self) -> dict[str, Any]:
        """The columns round, need, delivered, bumped and share_met. It needs a ration rule."""
        if not self.ration:
            raise InputError(
                'Deliveries by round need a ration rule. Give the model one, as in ration="pro-rata".'
            )
        need = np.array([each.need for each in self.deliveries])
        delivered = np.array([each.delivered for each in self.deliveries])
        return {
            "round": self.rounds,
            "need": need,
            "delivered": delivered,
            "bumped": np.array([each.bumped for each in self.deliveries]),
            "share_met": share_met(delivered, need),
        }

    def _figures(self, limits: LimitResults) -> dict[str, Array]:
        return limits.figures(self.has_price_caps, with_bookings=self.ration is not None)

    def _carriers_by_round(self) -> dict[str, Any]:
        carriers = self.limit_table.carriers
        figures = self._figures(carriers)
        if self.strategy:
            figures["surcharge"] = figures.pop("shadow_price")
        return self._tidy(
            {"carrier": carriers.name},
            {"load": figures.pop("load"), "capacity": blank_if_infinite(carriers.bound), **figures},
        )

    def _shared_limits_by_round(self) -> dict[str, Any]:
        shared = self.limit_table.shared
        figures = self._figures(shared)
        return self._tidy(
            {"limit": shared.name, "kind": shared.kind},
            {"load": figures.pop("load"), "bound": blank_if_infinite(shared.bound), **figures},
        )

    def _flows_by_round(self) -> dict[str, Any]:
        """For every lane that was open at some time."""
        options = [market.options for _, market in self.stages]
        keys = np.unique(np.concatenate([each.keys[each.is_lane] for each in options]))
        organization, carrier, destination = options[0].parties_of(keys)
        order = np.lexsort((destination, carrier, organization))
        market = self.stages[0][1]
        labels = {
            "organization": np.array(market.organizations, object)[organization[order]],
            "carrier": np.array(market.carriers, object)[carrier[order]],
            "destination": np.array(market.destinations, object)[destination[order]],
        }
        booked = {"booked": self.booked_on(keys[order])} if self.ration else {}
        return self._tidy(labels, booked | {"quantity": self.flows_on(keys[order])})

    def _tidy(self, labels: dict[str, Any], figures: dict[str, Array]) -> dict[str, Any]:
        """A row for each round and thing. A label has an entry for each thing; a figure, a row a round."""
        count = len(next(iter(labels.values())))
        return {
            "round": self.rounds.repeat(count),
            **{name: np.tile(label, len(self)) for name, label in labels.items()},
            **{name: figure.ravel() for name, figure in figures.items()},
        }

    def frames(self) -> Frames:
        """Each of `tables` as a pandas DataFrame."""
        return as_frames(self.tables())

    def __repr__(self) -> str:
        return f"<Trajectory of {self.stages[0][1].name!r}: {len(self):,} recorded rounds>"

    @cached_property
    def _bookings(self) -> tuple[Booking, ...] | None:
        """Read from the grids. `from_collector` sets it instead, and the grids are then built from it."""
        if self.flows is None or self.unmet is None:
            return None
        bookings = []
        for round, flows, unmet in zip(self.rounds, self.flows, self.unmet, strict=True):
            market = self.market_at(round)
            bookings.append(Booking(market, market.options.from_grids(flows, unmet)))
        return tuple(bookings)

    def _recorded(self) -> tuple[Booking, ...]:
        if self._bookings is None:
            raise InputError("This needs the flows of each round. Run the model with record_flows=True.")
        return self._bookings

    def _grid_of_all_rounds(self, name: str) -> Array | None:
        """The "flows" or the "unmet" demand."""
        if not self.has_flows:
            return None
        market = self.stages[0][1]
        m, n, o = market.shape
        if market.lane_count / (m * n * o) < _SPARSE_BELOW:
            shape = (m, n, o) if name == "flows" else (m, o)
            check_grid(f"the {name} of all rounds", (len(self), *shape))
        return frozen(np.array([getattr(self.outcome(index), name) for index in range(len(self))]))


def _side_by_side(of_carriers: Array, of_shared_limits: Array) -> Array:
    if not np.size(of_shared_limits):
        return np.asarray(of_carriers, dtype=float)
    return np.hstack([of_carriers, of_shared_limits])
