"""What a model has recorded, round by round."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from abm.recording import OF_LIMITS, Recorder
from abm.rules.markups import Strategy
from abm.shocks import Shock
from equilibrium import InputError, Market, Outcome
from equilibrium.toolkit import Array, Indices, WithViews, check_grid, frozen, look_up


@dataclass(frozen=True, eq=False)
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
