"""Checking a scenario's cells, and turning them into clean tables and a market."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from equilibrium.basics.errors import InputError
from equilibrium.basics.sizes import check_size
from equilibrium.basics.wording import listing
from equilibrium.files import names
from equilibrium.files.meaning.assembly import Coded, assemble
from equilibrium.files.meaning.blanks import repeat_merged, report_apparent_blanks
from equilibrium.files.meaning.capacities import check_capacity_in_notes
from equilibrium.files.meaning.coverage import note_unused, places_without_demand
from equilibrium.files.meaning.non_data_rows import leave_out_non_data
from equilibrium.files.meaning.number_columns import NumberColumn, note_hidden_zeros, settle
from equilibrium.files.meaning.penalties import note_free_demands
from equilibrium.files.meaning.repeated_demands import add_up_demands
from equilibrium.files.meaning.shared_limits import check_reach, clear_dashes, with_bounds
from equilibrium.files.meaning.units import read_units
from equilibrium.files.names import BLANK, FAULTY
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import RawScenario
from equilibrium.files.scenario import Scenario, Table, settings_of
from equilibrium.files.schema import (
    DECLARED,
    DEFINED_IN,
    FIELDS,
    KEYS,
    NUMBER_FIELDS,
    NUMBERS,
    REQUIRED_FIELDS,
    kind_of,
)
from equilibrium.market.costs.terms import PAYERS, Term
from equilibrium.market.market import Market
from equilibrium.market.shared import Limit


def validate(raw: RawScenario, problems: Problems) -> tuple[Scenario, Market]:
    """Raises every problem found so far and here, together."""
    _tidy(raw, problems)
    checker = _Checker(raw, problems)
    checker.define_names()
    number_columns = checker.read_numbers()
    for table in raw.tables:
        checker.read_names(table)
        checker.find_duplicates(table)
    terms = list(checker.read_rows("terms", Term).values())
    limits = checker.read_limits()
    name = checker.read_name()
    units, limits = read_units(raw, number_columns, limits, problems)
    problems.raise_any()

    coded = {table: checker.completed(table) for table in FIELDS} | {"lanes": checker.needed_lanes()}
    demands = raw.tables["demands"]
    note_unused(raw.tables, coded, checker.known, problems)
    penalty = checker.settings.get("unmet_penalty")
    note_free_demands(demands, coded["demands"], penalty, problems)
    coded["demands"] = add_up_demands(demands, coded["demands"], penalty, problems)
    problems.raise_any()

    organizations, carriers, destinations = (checker.known[kind] for kind in DEFINED_IN)
    with _located(raw.where):
        market = assemble(
            (organizations, carriers, destinations),
            coded,
            terms=terms,
            name=name,
            units=units,
            warnings=problems.warnings,
            **checker.settings,
        )
    if limits:
        check_reach(raw.tables["limits"], limits, market, problems)
        problems.raise_any()
        with _located(raw.tables["limits"].where):
            market = market.replace(limits=limits, warnings=problems.warnings)
    has_sums = len(coded["demands"]["amount"]) < len(demands.rows)
    return _as_given(checker, market, has_sums), market


def _tidy(raw: RawScenario, problems: Problems) -> None:
    """Leave only the rows that are data, each cell with the value that it shows."""
    repeat_merged(raw)
    if "limits" in raw.tables:
        clear_dashes(raw.tables["limits"])
    leave_out_non_data(raw, problems)
    report_apparent_blanks(raw, problems)
    if "carriers" in raw.tables:
        check_capacity_in_notes(raw.tables["carriers"], problems)


def _as_given(checker: "_Checker", market: Market, has_sums: bool) -> Scenario:
    """The scenario row for row, for writing in another format."""
    notes = {
        key: names.typed_text(note.columns[key][0], note) or None for key, note in checker.raw.notes.items()
    }
    tables = {table: checker.spelled_out(table) for table in FIELDS}
    tables["limits"]["unit"] = np.array([row.unit for row in market.limits], object)
    # A reader of format 2 refuses a repeated demand, and one of format 1 a lane to a place with no demand.
    least_format = 3 if has_sums else 2 if checker.idle_places else 1
    return Scenario(settings_of(market) | notes, tables, least_format)


@contextmanager
def _located(where: str) -> Iterator[None]:
    """Say in which file the market's own checks found fault."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{where}: {problem}" for problem in error.problems)) from None


@dataclass
class _Checker:
    """Each step skips what an earlier fault left unreadable, so that one mistake gives one message."""

    raw: RawScenario
    problems: Problems
    known: dict[str, tuple[str, ...]] = field(default_factory=lambda: {"payer": PAYERS})
    coded: dict[str, Coded] = field(default_factory=lambda: {table: {} for table in FIELDS})
    settings: dict[str, float] = field(default_factory=dict)
    """The settings that hold numbers, if they are given, by the attributes of a market."""
    idle_places: tuple[str, ...] = ()
    """Places with lanes and no demand. In the lanes, their codes follow those of the destinations."""

    def define_names(self) -> None:
        for name in ("carriers", "demands"):
            if (table := self.raw.tables.get(name)) and not table.rows:
                self.problems.add(f"{table.where}: the table has no rows; it needs at least one.")
        for kind, (name, column) in DEFINED_IN.items():
            table = self.raw.tables.get(name)
            if table and column in table.columns and table.rows:
                self.known[kind] = names.define(table, column)
        if (table := self.raw.tables.get("limits")) and "name" in table.columns:
            self.known["limit"] = names.define(table, "name")
            self.known["unit"] = names.define(table, "unit") if "unit" in table.columns else ()
        with _located(self.raw.where):
            check_size(*(len(self.known.get(kind, ())) for kind in DEFINED_IN))
        if "lanes" in self.raw.tables and "destination" in self.known:
            self.idle_places = places_without_demand(self.raw.tables["lanes"], self.known["destination"])

    def _choices(self, table: str, name: str) -> tuple[str, ...]:
        extra = self.idle_places if (table, name) == ("lanes", "destination") else ()
        return self.known.get(kind_of(table, name), ()) + extra

    def read_numbers(self) -> list[NumberColumn]:
        columns = [
            NumberColumn(raw, NUMBER_FIELDS[table][name])
            for table, raw in self.raw.tables.items()
            for name in raw.columns
            if name in NUMBERS
        ]
        of_settings = [
            NumberColumn(self.raw.settings[name], declared)
            for name, declared in NUMBER_FIELDS["settings"].items()
            if name in self.raw.settings
        ]
        values = settle(columns + of_settings, self.problems)
        for column, (number,) in zip(of_settings, values[len(columns) :], strict=True):
            if not np.isnan(number):
                self.settings[column.field.attribute] = float(number)
                note_hidden_zeros(column, self.problems)
        for column, numbers in zip(columns, values, strict=False):
            table = column.field.table
            name = column.field.name
            self._require(table, name, column.blank)
            note_hidden_zeros(column, self.problems)
            # Infinity marks a fault that was reported, as FAULTY does among names.
            self.coded[table][name] = np.where(np.isnan(numbers) & ~column.blank, np.inf, numbers)
        return columns + of_settings

    def read_names(self, table: str) -> None:
        raw = self.raw.tables[table]
        for name in raw.columns:
            kind = kind_of(table, name)
            if name in NUMBERS or kind not in self.known:
                continue
            advice = ""
            if kind == "payer":
                cells = (
                    names.text_of(cell).lower().replace("isation", "ization") for cell in raw.columns[name]
                )
                raw.columns[name] = list(cells)
            elif kind == "carrier":
                advice = " If it is a new carrier, it needs a row in the table carriers."
            else:
                advice = (
                    f" If it is a new {kind}, it needs a row in the table demands. The amount there may be 0."
                )
            is_optional = name not in REQUIRED_FIELDS[table]
            codes = names.look_up(
                raw, name, kind, self._choices(table, name), advice, is_optional, self.problems
            )
            self._require(table, name, codes == BLANK)
            self.coded[table][name] = codes

    def _require(self, table: str, name: str, blank: np.ndarray) -> None:
        if name in REQUIRED_FIELDS[table]:
            raw = self.raw.tables[table]
            self.problems.add_each(
                np.flatnonzero(blank), lambda row: f"{raw.at(row, name)}: a value is missing."
            )

    def find_duplicates(self, table: str) -> None:
        if table not in KEYS or not self._is_readable(table, KEYS[table]):
            return
        raw = self.raw.tables[table]
        coded = self.completed(table)
        keys = np.zeros(len(raw.rows), np.int64)
        usable = np.ones(len(raw.rows), bool)
        for name in KEYS[table]:
            usable &= coded[name] >= (0 if name in REQUIRED_FIELDS[table] else BLANK)
            keys = keys * (len(self._choices(table, name)) + 1) + coded[name] + 1
        rows = np.flatnonzero(usable)
        _, first, inverse = np.unique(keys[rows], return_index=True, return_inverse=True)
        original = rows[first[inverse]]

        def describe(at: int) -> str:
            row = rows[at]
            given = [name for name in KEYS[table] if coded[name][row] != BLANK]
            label = ", ".join(repr(self._choices(table, name)[coded[name][row]]) for name in given)
            return (
                f"{raw.at(row, ' and '.join(given))}: duplicate of row {raw.rows[original[at]]} ({label}). "
                "Keep one."
            )

        self.problems.add_each(np.flatnonzero(original != rows), describe)

    def _is_readable(self, table: str, fields: tuple[str, ...]) -> bool:
        given = self.raw.tables[table].columns
        needed = (name for name in fields if name in given or name in REQUIRED_FIELDS[table])
        return all(name in self.coded[table] for name in needed)

    def read_rows(self, table: str, build: Callable[..., Any]) -> dict[int, Any]:
        """Each row that has no fault, by its index, as an object that checks itself."""
        if table not in self.raw.tables or not self._is_readable(table, FIELDS[table]):
            return {}
        raw = self.raw.tables[table]
        coded = self.completed(table)
        built = {}
        for row in range(len(raw.rows)):
            cells = {name: column[row].item() for name, column in coded.items()}
            numbers = {
                name: value for name, value in cells.items() if name in NUMBERS and not np.isnan(value)
            }
            codes = {name: code for name, code in cells.items() if name not in NUMBERS and code != BLANK}
            if FAULTY in codes.values() or np.inf in numbers.values():
                continue
            given = numbers | {name: self._choices(table, name)[code] for name, code in codes.items()}
            if given.keys() >= {*REQUIRED_FIELDS[table]}:
                with self.problems.gathering(f"{raw.row(row)}, "):
                    built[row] = build(**{DECLARED[table][name].attribute: given[name] for name in given})
        return built

    def read_limits(self) -> list[Limit]:
        if not (rows := self.read_rows("limits", Limit)):
            return []
        limits = with_bounds(self.raw.tables["limits"], rows, self.problems)
        self.coded["limits"]["capacity"] = np.array([row.capacity for row in limits], float)
        return limits

    def read_name(self) -> str:
        if setting := self.raw.settings.get("name"):
            (cell,) = setting.columns["name"]
            if fault := names.name_fault(cell):
                self.problems.add(f"{setting.at(0, 'name')}: {fault}")
            if name := names.typed_text(cell, setting):
                return name
        return "market" if names.name_fault(self.raw.name) else self.raw.name.strip() or "market"

    def needed_lanes(self) -> Coded:
        lanes = self.completed("lanes")
        if not self.idle_places:
            return lanes
        is_needed = lanes["destination"] < len(self.known["destination"])
        self.problems.assume(
            f"{self.raw.tables['lanes'].at(int(is_needed.argmin()), 'destination')}: the table demands has "
            f"no row for {listing([quoted(place) for place in self.idle_places])}, so the lanes that go "
            "there were not used. If the name is spelled differently in demands, use the same spelling in "
            "both tables."
        )
        return {name: column[is_needed] for name, column in lanes.items()}

    def completed(self, table: str) -> Coded:
        """The table with a blank column for each field that it lacks."""
        count = len(self.raw.tables[table].rows) if table in self.raw.tables else 0
        coded = self.coded[table]
        return {
            name: coded[name] if name in coded else np.full(count, np.nan if name in NUMBERS else BLANK)
            for name in FIELDS[table]
        }

    def spelled_out(self, table: str) -> Table:
        columns = {
            name: column if name in NUMBERS else np.array([*self._choices(table, name), None], object)[column]
            for name, column in self.completed(table).items()
        }
        if raw := self.raw.tables.get(table):
            for header, cells in raw.notes.items():
                columns[header] = np.array([names.typed_text(cell, raw) or None for cell in cells], object)
        return columns
