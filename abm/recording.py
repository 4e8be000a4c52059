"""A Mesa data collector that keeps each round's flows as a list of options, and shows them as grids."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import mesa
import pandas as pd

from equilibrium import InputError, Market
from equilibrium.toolkit import Array, frozen

Reporters = Mapping[Any, Any] | None

_COLUMNS = ("round", "seed", "residual", "shadow_prices", "loads")
OF_LIMITS = ("limit_prices", "limit_loads")
_GRIDS = ("flows", "unmet")


class Recorder(mesa.DataCollector):
    """`bookings` has the market and the quantities of each record, or is None if flows are not kept."""

    model_vars: dict[str, Any]

    def __init__(
        self, every: int, with_flows: bool, of_model: Reporters, of_agents: Reporters, of_types: Reporters
    ) -> None:
        if taken := [name for name in of_model or () if name in (*_COLUMNS, *_GRIDS, *OF_LIMITS)]:
            raise InputError(f"The model already records {taken[0]!r}. Give your reporter another name.")
        of_model = {"round": "round"} | dict(of_model or {})
        super().__init__(of_model, dict(of_agents or {}) or None, dict(of_types or {}) or None)
        self.model_vars = {name: [] for name in (*_COLUMNS, *of_model)}
        self.bookings: list[tuple[Market, Array]] | None = [] if with_flows else None
        if self.bookings is not None:
            self.model_vars |= {name: _Grids(self.bookings, name) for name in _GRIDS}
        # Before 3.4, batch_run takes it that every step was collected.
        if every != 1 and not hasattr(self, "_collection_steps"):
            self.model_vars = _ColumnsByStep(self.model_vars)

    def collect(self, model: Any) -> None:
        super().collect(model)
        # An outcome is read-only, so it needs none of the copying that Mesa gives a reporter's value.
        outcome, columns = model.outcome, self.model_vars
        columns["seed"].append(model.random_seed)
        columns["residual"].append(outcome.residual)
        columns["shadow_prices"].append(outcome.shadow_prices)
        columns["loads"].append(outcome.loads)
        if outcome.market.limits:
            columns.setdefault("limit_prices", []).append(outcome.limit_prices)
            columns.setdefault("limit_loads", []).append(outcome.limit_loads)
        if self.bookings is not None:
            self.bookings.append((outcome.market, outcome.quantities))

    def get_model_vars_dataframe(self) -> pd.DataFrame:
        return pd.DataFrame({name: list(self.model_vars[name]) for name in self.model_vars})


class _Grids(Sequence[Any]):
    """The flows or the unmet demand of each record, built when read."""

    def __init__(self, bookings: list[tuple[Market, Array]], name: str) -> None:
        self._bookings, self._name = bookings, name

    def __len__(self) -> int:
        return len(self._bookings)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[each] for each in range(len(self))[at]]
        market, quantities = self._bookings[at]
        build: Callable[[Array], Array] = (
            market.options.grid if self._name == "flows" else market.options.unmet_grid
        )
        return frozen(build(quantities))


class _ColumnsByStep(dict[str, Any]):
    """`items`, through which batch_run reads, gives columns that answer a step with its last record."""

    def items(self) -> Any:
        return [(name, _ByStep(self["round"], self[name])) for name in self]


class _ByStep(Sequence[Any]):
    def __init__(self, rounds: list[int], column: Sequence[Any]) -> None:
        self._rounds, self._column = rounds, column

    def __len__(self) -> int:
        return len(self._column)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._column)

    def __getitem__(self, step: Any) -> Any:
        if not self._column:
            return None
        is_step = isinstance(step, int) and step >= 0
        return self._column[bisect_right(self._rounds, step) - 1 if is_step else step]
