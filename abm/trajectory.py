"""What a model has recorded, round by round."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from abm.recording import OF_LIMITS, Recorder
from abm.rules.markups import Strategy
from abm.shocks import Shock
from equilibrium import InputError, Market, Outcome
from equilibrium.toolkit import Array, Frames, Indices, WithViews, as_frames, check_grid, frozen, look_up


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(WithViews):
    """The recorded rounds. The first axis of each array runs along `rounds`; round 0 is the start.

    `flows` and `unmet` are grids built when first read, and None if flows were not recorded. `stages`
    pairs each market that was in force with its first round. With a `strategy`, some carriers chose markups,
    and `shadow_prices` are whole surcharges.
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
    _bookings: tuple[tuple[Market, Array], ...] | None = field(init=False, repr=False)

    _VIEWS: ClassVar = {
        "flows": lambda self: self._stacked("flows"),
        "unmet": lambda self: self._stacked("unmet"),
        "_bookings": lambda self: self._unstacked(),
    }

    @classmethod
    def from_collector(
        cls,
        source: Recorder,
        stages: tuple[tuple[int, Market], ...],
        shocks: tuple[Shock, ...],
        strategy: Strategy | None = None,
    ) -> "Trajectory":
        columns = {
            "rounds": "round",
            "residuals": "residual",
            "shadow_prices": "shadow_prices",
            "loads": "loads",
        }
        trajectory, shape = (
            object.__new__(cls),
            (len(source.model_vars["round"]), len(stages[0][1].limit_names)),
        )
        vars(trajectory).update(
            {name: frozen(np.array(source.model_vars[column])) for name, column in columns.items()},
            **{name: frozen(np.reshape(source.model_vars.get(name, ()), shape)) for name in OF_LIMITS},
            stages=stages,
            shocks=shocks,
            strategy=strategy,
            _bookings=None if source.bookings is None else tuple(source.bookings),
        )
        return trajectory

    def __len__(self) -> int:
        return len(self.rounds)

    @property
    def has_flows(self) -> bool:
        return self._bookings is not None

    def market_at(self, round: int) -> Market:
        """The market in force in a round."""
        return next(market for first, market in reversed(self.stages) if first <= round)

    def outcome(self, index: int) -> Outcome:
        """The record at a position along `rounds`, with its prices and accounts."""
        market, quantities = self._recorded()[index]
        prices = np.append(self.shadow_prices[index], self.limit_prices[index] if market.limits else ())
        return Outcome.of_options(market, quantities, prices)

    def flows_on(self, keys: Indices) -> Array:
        """The flow in each record on some lanes, which are given by their options' keys."""
        rows = [look_up(market.options.keys, quantities, keys) for market, quantities in self._recorded()]
        return np.reshape(rows, (len(self), len(keys)))

    def tables(self) -> dict[str, dict[str, Any]]:
        """Tidy tables of the recorded rounds, as columns that `pandas.DataFrame` takes."""
        rounds, markets = self.rounds, [market for _, market in self.stages]
        organizations, carriers, destinations = (np.array(names, dtype=object) for names in markets[0].names)
        stage = np.searchsorted([first for first, _ in self.stages], rounds, side="right") - 1
        capacity = np.array([market.capacity for market in markets])[stage].ravel()
        tables: dict[str, dict[str, Any]] = {
            "residual_by_round": {"round": rounds, "residual": self.residuals},
            "carriers_by_round": {
                "round": rounds.repeat(len(carriers)),
                "carrier": np.tile(carriers, len(rounds)),
                "load": self.loads.ravel(),
                "capacity": np.where(np.isinf(capacity), np.nan, capacity),
                "surcharge" if self.strategy else "shadow_price": self.shadow_prices.ravel(),
            },
        }
        if names := markets[0].limit_names:
            bound = np.array([market.shared.bound for market in markets])[stage].ravel()
            kinds = np.where(markets[0].shared.is_minimum, "minimum", "capacity").astype(object)
            tables["limits_by_round"] = {
                "round": rounds.repeat(len(names)),
                "limit": np.tile(np.array(names, dtype=object), len(rounds)),
                "kind": np.tile(kinds, len(rounds)),
                "load": self.limit_loads.ravel(),
                "bound": np.where(np.isinf(bound), np.nan, bound),
                "shadow_price": self.limit_prices.ravel(),
            }
        if self.has_flows:
            keys = np.unique(
                np.concatenate([market.options.keys[market.options.is_lane] for market in markets])
            )
            i, j, k = markets[0].options.parties_of(keys)
            listed = np.lexsort((k, j, i))
            i, j, k = i[listed], j[listed], k[listed]
            tables["flows_by_round"] = {
                "round": rounds.repeat(len(i)),
                "organization": np.tile(organizations[i], len(rounds)),
                "carrier": np.tile(carriers[j], len(rounds)),
                "destination": np.tile(destinations[k], len(rounds)),
                "quantity": self.flows_on(keys[listed]).ravel(),
            }
        return tables

    def frames(self) -> Frames:
        """Each of `tables` as a pandas DataFrame."""
        return as_frames(self.tables())

    def __repr__(self) -> str:
        return f"<Trajectory of {self.stages[0][1].name!r}: {len(self):,} recorded rounds>"

    def _recorded(self) -> tuple[tuple[Market, Array], ...]:
        if self._bookings is None:
            raise InputError("This needs the flows of each round. Run the model with record_flows=True.")
        return self._bookings

    def _stacked(self, name: str) -> Array | None:
        if self._bookings is None:
            return None
        market = self.stages[0][1]
        if market.lane_count < np.prod(market.shape, dtype=float) / 10:
            check_grid(
                f"the {name} of all rounds", (len(self), *market.shape[:: 1 if name == "flows" else 2])
            )
        return frozen(np.array([getattr(self.outcome(index), name) for index in range(len(self))]))

    def _unstacked(self) -> Any:
        if self.flows is None or self.unmet is None:
            return None
        records = zip(map(self.market_at, self.rounds), self.flows, self.unmet, strict=True)
        return tuple((market, market.options.from_grids(*grids)) for market, *grids in records)
