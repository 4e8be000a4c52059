"""Several scenarios' equilibria, side by side by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from equilibrium.basics.display import Frames, as_frames, card, part
from equilibrium.basics.units import Units, unit_columns
from equilibrium.market.market import Market
from equilibrium.market.price_caps import CAPS_ASSUME
from equilibrium.results.differences import changes_in_words, differences
from equilibrium.results.gains import Gain, gains
from equilibrium.results.ledger import Columns, ledger, totals
from equilibrium.results.limit_results import blank_if_infinite
from equilibrium.results.solution import Solution
from equilibrium.results.strict_json import strict_rows

FORMAT = 1
_FORMAT_WITH_CAPS = 2
_PARTIES = ("organizations", "destinations", "carriers", "limits")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The equilibria of several scenarios side by side, as `compare` returns them.

    names: a tuple with the name of each scenario. The first is the baseline, with which the others are
        compared.
    solutions: a dict from a scenario's name to its `Solution`. It has only the scenarios whose equilibrium
        the residual confirmed.
    failures: a dict from the name of each other scenario to a pair, (status, reason). The status is
        "infeasible" or "not converged". These scenarios have no figures.
    converged: whether every scenario has a confirmed equilibrium.
    changes: a dict of the changes that made the last scenario from the baseline. It is empty if `compare` was
        given none.
    differences: a dict from the name of each later scenario to a list of sentences. They say how it differs
        from the baseline.
    gains: a dict from the name of each later scenario to a list of gains, which are described below.
    units: the `Units` that the scenarios share.
    markets: a tuple with each scenario's `Market`, in the order of `names`. It includes those that failed.
    warnings: a tuple of the warnings from reading the scenarios.

    A gain is a named tuple about one organization, destination or carrier:

    kind, name: which party it is about.
    measure: "share_met", "total_cost" or "profit".
    before, after: the measure in the baseline and in this scenario.
    gain: the difference. It is positive if the party is better off, for example if its cost falls.
    verdict: "gains", "loses" or "same". It is "enters" or "leaves" if only one scenario has the party.
    rests_on: the reason why another equilibrium could give a different gain, or "" if none was found.
    """

    names: tuple[str, ...]
    solutions: Mapping[str, Solution]
    failures: Mapping[str, tuple[str, str]]
    changes: Mapping[str, Any]
    units: Units
    markets: tuple[Market, ...] = ()

    @property
    def converged(self) -> bool:
        """Whether every scenario has a confirmed equilibrium."""
        return not self.failures

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings from reading the scenarios. Each is listed once."""
        markets = (*self.markets, *(solution.market for solution in self.solutions.values()))
        return tuple(dict.fromkeys(warning for market in markets for warning in market.warnings))

    @property
    def has_price_caps(self) -> bool:
        """Whether any scenario that was solved has a price cap."""
        return any(solution.market.has_price_caps for solution in self.solutions.values())

    @cached_property
    def gains(self) -> dict[str, list[Gain]]:
        """Who gains and who loses in each later scenario, if it and the baseline have an equilibrium."""
        baseline = self.solutions.get(self.names[0])
        if baseline is None:
            return {}
        later = [name for name in self.names[1:] if name in self.solutions]
        return {name: list(gains(baseline, self.solutions[name])) for name in later}

    @cached_property
    def differences(self) -> dict[str, list[str]]:
        """How each later scenario differs from the baseline, in sentences that give old and new values."""
        markets = {name: solution.market for name, solution in self.solutions.items()}
        markets |= dict(zip(self.names, self.markets, strict=False))
        first, *later = self.names
        if first not in markets:
            return {}
        return {
            name: changes_in_words(markets[first], self.changes)
            if self.changes and name == later[-1]
            else differences(markets[first], markets[name])
            for name in later
            if name in markets
        }

    def tables(self) -> dict[str, Columns]:
        """The comparison as tables, each with a `scenario` column.

        The tables are scenarios, organizations, destinations, carriers, limits, gains and changes. Each is a
        dict of columns, which `pandas.DataFrame` accepts. A table with no rows is left out. An unlimited
        capacity is NaN.
        """
        tables = {"scenarios": _columns([self._heading(name) for name in self.names])}
        with_units = any(solution.market.has_limit_units for solution in self.solutions.values())
        ledgers = {
            name: _ledger_of(solution, with_units, self.has_price_caps)
            for name, solution in self.solutions.items()
        }
        if ledgers:
            for table in _PARTIES:
                tables[table] = _stacked({name: each[table] for name, each in ledgers.items()})
        tables["gains"] = _columns(
            [{"scenario": name} | gain._asdict() for name, found in self.gains.items() for gain in found]
        )
        tables["changes"] = _columns(
            [{"scenario": self.names[-1], "name": key, "value": value} for key, value in self.changes.items()]
        )
        return {name: columns for name, columns in tables.items() if len(columns.get("scenario", ()))}

    def frames(self) -> Frames:
        """The same tables as `tables()`, each as a pandas DataFrame."""
        return as_frames(self.tables())

    def summary(self) -> dict[str, Any]:
        """The values that describe the whole comparison: its format, its baseline and `converged`."""
        version = _FORMAT_WITH_CAPS if self.has_price_caps else FORMAT
        return {"format": version, "baseline": self.names[0], "converged": self.converged}

    def to_dict(self) -> dict[str, Any]:
        """The comparison as a dict for JSON. Each table is a list of rows, and a blank is None."""
        document = self.summary()
        document |= {name: [] for name in ("scenarios", *_PARTIES, "gains", "changes")}
        for name, columns in self.tables().items():
            document[name] = strict_rows(columns)
        return document | {"warnings": list(self.warnings)}

    def __repr__(self) -> str:
        failed = f", {len(self.failures)} with NO equilibrium" if self.failures else ""
        return f"<Comparison of {len(self.names)} scenarios{failed}>"

    def _repr_html_(self) -> str:
        tables = self.tables()
        figures = ("scenario", "status", "share_met", "payment", "tolls", "total_cost", "system_cost")
        shown = {"scenarios": part(tables["scenarios"], figures)}
        if found := tables.get("gains"):
            names = ["name", "measure", "before", "after", "verdict"]
            if len(self.names) > 2:
                names.insert(0, "scenario")
            if any(found["rests_on"]):
                names.append("rests_on")
            shown["gains and losses"] = part(found, names, found["verdict"] != "same")
        failed = (f"{name} ({status}): {reason}" for name, (status, reason) in self.failures.items())
        cap_binds = any(solution.limit_table.cap_binds.any() for solution in self.solutions.values())
        notes = [self.units.sentence, CAPS_ASSUME if cap_binds else ""]
        return card(self, shown, notes, [*failed, *self.warnings])

    def _heading(self, name: str) -> dict[str, Any]:
        if name in self.failures:
            status, reason = self.failures[name]
            return {"scenario": name, "status": status, "reason": reason}
        solution = self.solutions[name]
        return {
            "scenario": name,
            "status": "equilibrium",
            "reason": "",
            "residual": solution.residual,
            **totals(solution),
            "unique_prices": bool(solution.limit_table.has_unique_price.all()),
            "tied_flows": bool(solution.tied_demands),
            "tied_shortfalls": bool(solution.tied_shortfalls),
        }


def _ledger_of(solution: Solution, with_units: bool, with_caps: bool) -> dict[str, Columns]:
    tables = ledger(solution, with_caps)
    limits = solution.limit_table
    tables["carriers"] |= limits.carriers.range_columns()
    tables["limits"] |= limits.shared.range_columns()
    if with_units:
        tables["limits"] |= unit_columns(limits.shared.units.tolist())
    return tables


def _stacked(by_scenario: Mapping[str, Columns]) -> Columns:
    """The scenarios' tables one below the other, with a first column that tells them apart."""
    parts = [
        {"scenario": np.full(len(table["name"]), scenario, object), **table}
        for scenario, table in by_scenario.items()
    ]
    stacked = {}
    for key in parts[0]:
        column = np.concatenate([each[key] for each in parts])
        stacked[key] = column if column.dtype == object else blank_if_infinite(column)
    return stacked


def _columns(rows: Sequence[Mapping[str, Any]]) -> Columns:
    """Rows as columns. Where a row lacks a key, a column of numbers has NaN and any other has None."""
    columns = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row.get(key) for row in rows]
        are_numbers = all(isinstance(value, float | None) for value in values)
        columns[key] = np.array(values, float if are_numbers else object)
    return columns
