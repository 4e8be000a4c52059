"""A table given as a list of records, as JSON, TOML and Python hold it."""

import datetime
from collections.abc import Mapping
from itertools import islice
from typing import Any

from equilibrium.basics.errors import InputError
from equilibrium.files.layout.headers import is_placeholder, is_row_number, unknown_field
from equilibrium.files.layout.matrix import is_list_header
from equilibrium.files.layout.tables import as_matrix
from equilibrium.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_TABLE_CELLS, MAX_TITLE_ROWS
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import Cell, Dialect, RawScenario, RawTable, Row, Unusable
from equilibrium.files.schema import FIELDS, REQUIRED_FIELDS, field_named, note_header, resembled, split_unit

DIALECT = Dialect(usual_decimal_mark=".", first_row=0)
"""Records count from 1, so a header made for them is row 0."""

NESTED = "A scenario has only three levels: tables, rows and values"
_NOT_A_VALUE = Unusable(f"a list or record is not allowed here. {NESTED}.")


class Pairs(tuple[tuple[str, Any], ...]):
    """A record with its keys as written, since a dict would hide a repeated one."""


def entries_of(value: Any) -> tuple[tuple[str, Any], ...] | None:
    if isinstance(value, Pairs):
        return value
    return tuple(value.items()) if isinstance(value, Mapping) else None


def add_records(scenario: RawScenario, table: str, records: Any, where: str, problems: Problems) -> None:
    records = [] if records is None else records
    if not isinstance(records, list):
        raise InputError(f"{where}: a table must be a list of records with {', '.join(FIELDS[table])}.")
    if len(records) > MAX_ROWS:
        raise InputError(f"{where}: the limit is {MAX_ROWS:,} rows.")
    matrix = _as_matrix(scenario, records, where, problems) if table == "lanes" and records else None
    scenario.tables[table] = matrix or _as_list(table, records, where, problems)


def _as_matrix(scenario: RawScenario, records: list[Any], where: str, problems: Problems) -> RawTable | None:
    """Records such as {carrier = "Trucks", Upton = 30, Lowby = 45}."""
    if is_list_header([key for key, _ in entries_of(records[0]) or ()]):
        return None
    entries = [entries_of(record) for record in records]
    by_key = [dict(each) for each in entries if each is not None and len(dict(each)) == len(each)]
    if len(by_key) < len(records):
        return None
    keys = dict.fromkeys(key for record in by_key for key in record)
    header = sorted(keys, key=lambda key: not field_named("lanes", key))
    if len(header) * len(records) > MAX_TABLE_CELLS:
        raise InputError(f"{where}: the limit is {MAX_TABLE_CELLS:,} cells.")
    rows = ([cell_of(record[key]) if key in record else "" for key in header] for record in by_key)
    top: list[Row] = [header, *islice(rows, MAX_TITLE_ROWS)]
    return as_matrix(scenario, top, rows, where, DIALECT, problems)


def _as_list(table: str, records: list[Any], where: str, problems: Problems) -> RawTable:
    rows = [number for number, record in enumerate(records, 1) if record not in ({}, ())]
    raw = RawTable(where, DIALECT, rows, {})
    column_of: dict[str, list[Cell] | None] = {}
    misspelt = set()

    def open_column(key: str, index: int) -> list[Cell] | None:
        if len(column_of) >= min(MAX_COLUMNS, MAX_TABLE_CELLS // len(rows)):
            raise InputError(f"{where}: the limit is {MAX_COLUMNS} fields and {MAX_TABLE_CELLS:,} cells.")
        if field := field_named(table, key):
            raw.units.append((field, split_unit(key)[1]))
            return raw.columns.setdefault(field, [])
        if note := note_header(table, key):
            return raw.notes.setdefault(note, [])
        problems.add(f"{raw.row(index)}: {unknown_field(table, key)}")
        misspelt.add(resembled(key, FIELDS[table]))
        return None

    for index, number in enumerate(rows):
        if (entries := entries_of(records[number - 1])) is None:
            raise InputError(f"{raw.row(index)}: a row must be a record with {', '.join(FIELDS[table])}.")
        for key, value in entries:
            if key not in column_of:
                if (not key or is_placeholder(key)) and is_row_number(cell_of(value)):
                    continue
                column_of[key] = open_column(key, index)
            if (column := column_of[key]) is None:
                continue
            if len(column) > index:
                problems.add(f"{raw.row(index)}: the field {quoted(key)} is given twice. Keep one.")
                continue
            if len(column) < index:
                column += [""] * (index - len(column))
            column.append(value if type(value) in (str, float) else cell_of(value))
    for field in REQUIRED_FIELDS[table]:
        if field not in misspelt:
            raw.columns.setdefault(field, [])
    for column in (*raw.columns.values(), *raw.notes.values()):
        column += [""] * (len(rows) - len(column))
    return raw


def cell_of(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return Unusable(f"{str(value).lower()} is neither a number nor a name in quotes.", str(value).lower())
    if isinstance(value, int) and value.bit_length() > 1000:
        return Unusable("the number is too large.")
    if isinstance(value, datetime.date | datetime.time):
        return Unusable(f"{value} is a date or a time. If it is a name, put it in quotes.", str(value))
    if isinstance(value, str | int | float | Unusable):
        return value
    return _NOT_A_VALUE


def report_nested_notes(scenario: RawScenario, problems: Problems) -> None:
    """Notes are not otherwise checked, and converting would lose one that is nested."""
    columns = [(raw, raw.notes) for raw in scenario.tables.values()]
    for raw, notes in columns + [(raw, raw.columns) for raw in scenario.notes.values()]:
        for key, cells in notes.items():
            if _NOT_A_VALUE in cells:
                problems.add(f"{raw.at(cells.index(_NOT_A_VALUE), quoted(key))}: {_NOT_A_VALUE.reason}")
