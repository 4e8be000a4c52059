"""What a model records, round by round."""

from dataclasses import dataclass, field
from typing import Any

import mesa
import numpy as np

from abm.shocks import Shock
from equilibrium import InputError, Market, Outcome
from equilibrium.arrays import Array, Indices, frozen


def collector(with_flows: bool) -> mesa.DataCollector:
    """Outcomes are read-only snapshots, so later rounds cannot change what was recorded."""
    reporters: dict[str, Any] = {
        "round": "round",
        "residual": "residual",
        "shadow_prices": "shadow_prices",
        "loads": lambda model: model.outcome.loads,
    }
    if with_flows:
        reporters |= {"flows": "flows", "unmet": lambda model: model.outcome.unmet}
    return mesa.DataCollector(model_reporters=reporters)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The recorded rounds. The first axis of each array runs along `rounds`; round 0 is the start.

    `flows` and `unmet` are None if flows were not recorded. `stages` pairs each market that was in
    force with its first round.
    """

    rounds: Indices
    residuals: Array = field(repr=False)
    shadow_prices: Array = field(repr=False)
    loads: Array = field(repr=False)
    flows: Array | None = field(repr=False)
    unmet: Array | None = field(repr=False)
    stages: tuple[tuple[int, Market], ...]
    shocks: tuple[Shock, ...]

    @classmethod
    def from_collector(
        cls, source: mesa.DataCollector, stages: tuple[tuple[int, Market], ...], shocks: tuple[Shock, ...]
    ) -> "Trajectory":
        series = {name: frozen(np.array(values)) for name, values in source.model_vars.items()}
        columns = (series[name] for name in ("round", "residual", "shadow_prices", "loads"))
        rounds, residuals, shadow_prices, loads = columns
        return cls(
            rounds, residuals, shadow_prices, loads, series.get("flows"), series.get("unmet"), stages, shocks
        )

    def __len__(self) -> int:
        return len(self.rounds)

    def market_at(self, round: int) -> Market:
        """The market in force in a round."""
        return next(market for first, market in reversed(self.stages) if first <= round)

    def outcome(self, index: int) -> Outcome:
        """The record at a position along `rounds`, with its prices and accounts."""
        if self.flows is None or self.unmet is None:
            raise InputError("This needs the flows of each round. Run the model with record_flows=True.")
        market = self.market_at(self.rounds[index])
        return Outcome(market, self.flows[index], self.shadow_prices[index], self.unmet[index])
