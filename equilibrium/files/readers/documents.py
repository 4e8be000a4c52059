"""JSON and TOML, which hold each table as a list of records."""

import datetime
import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from equilibrium.errors import InputError, unknown
from equilibrium.files.encoding import detect_encodings
from equilibrium.files.layout.headers import report_absent, unknown_field
from equilibrium.files.layout.settings import add_setting
from equilibrium.files.limits import MAX_COLUMNS, MAX_KEY_DEPTH, MAX_ROWS, MAX_TABLE_CELLS
from equilibrium.files.output.spreadsheets import plain, row_count, rows_of
from equilibrium.files.problems import Problems, quoted, shortened
from equilibrium.files.raw import Cell, Dialect, RawScenario, RawTable, Unusable, read_bytes
from equilibrium.files.scenario import Scenario, Table
from equilibrium.files.schema import (
    FIELDS,
    FORMAT,
    REQUIRED_FIELDS,
    REQUIRED_TABLES,
    SETTINGS,
    field_named,
    is_note,
    resembled,
    table_named,
)

_DIALECT = Dialect(usual_decimal_mark=".")
# tomllib takes quadratic time and memory over a key such as a.a.a.a...
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_KEY_DEPTH}}}"""
)
_NESTED = "a scenario is only three levels deep: tables, rows and values"
_NOT_A_VALUE = Unusable(f"a list or record cannot stand here; {_NESTED}.")


class _Pairs(tuple[tuple[str, Any], ...]):
    """A JSON object with its keys as written, since a dict would hide a repeated one."""


def read_document(path: Path, problems: Problems) -> RawScenario:
    entries = _entries(_parse(path, problems))
    if entries is None:
        raise InputError(f"{path}: a scenario is one object that holds {', '.join(REQUIRED_TABLES)}.")
    scenario, where, seen = RawScenario(path), str(path), set()
    for key, value in sorted(entries, key=lambda entry: field_named("settings", entry[0]) != "format"):
        table = table_named(key)
        if table in seen:
            problems.add(f"{where}: the table {table!r} is given twice. Keep one.")
        elif table in FIELDS:
            seen.add(table)
            with problems.gathering():
                scenario.tables[table] = _read_records(table, value, f"{where}, {table}", problems)
        elif field_named("settings", key) or is_note(key):
            add_setting(scenario, key, _cell(value), where, None, _DIALECT, problems)
        else:
            problems.add(f"{where}: {unknown('table or setting', shortened(key), (*FIELDS, *SETTINGS))}")
    # Notes are not otherwise checked, and converting would lose one that is nested.
    columns = [(raw, raw.notes) for raw in scenario.tables.values()]
    for raw, notes in columns + [(raw, raw.columns) for raw in scenario.notes.values()]:
        for key, cells in notes.items():
            if _NOT_A_VALUE in cells:
                problems.add(f"{raw.at(cells.index(_NOT_A_VALUE), quoted(key))}: {_NOT_A_VALUE.reason}")
    misspelt = {resembled(key, FIELDS) for key, _ in entries[:MAX_COLUMNS]}
    report_absent(where, "table", [table for table in FIELDS if table not in seen | misspelt], problems)
    return scenario


def _parse(path: Path, problems: Problems) -> Any:
    data = read_bytes(path)
    # Parsing builds every record at once, so they are counted first. TOML opens one with [[.
    if (
        data.count(b"{") + data.count(b"[") // 2 > MAX_ROWS + MAX_COLUMNS
        or data.count(b",") > MAX_TABLE_CELLS
    ):
        raise InputError(f"{path}: the limit is {MAX_ROWS:,} rows and {MAX_TABLE_CELLS:,} cells in one file.")
    encodings = detect_encodings({path: data}, problems)
    problems.raise_any()
    text = data.decode(encodings[path]).replace("\r\n", "\n").replace("\r", "\n")
    kind = path.suffix[1:].upper()
    if not text.strip():
        raise InputError(f"{path} is empty.")
    try:
        if kind == "JSON":
            return json.loads(text, object_pairs_hook=_Pairs)
        if not _DEEP_KEY.search(text):
            return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path} is not valid {kind}: {error}.") from None
    except RecursionError:
        pass
    raise InputError(f"{path} is nested too deeply; {_NESTED}.")


def _entries(value: Any) -> tuple[tuple[str, Any], ...] | None:
    if isinstance(value, dict):
        return tuple(value.items())
    return value if isinstance(value, _Pairs) else None


def _read_records(table: str, records: Any, where: str, problems: Problems) -> RawTable:
    records = [] if records is None else records
    if not isinstance(records, list):
        raise InputError(f"{where}: a table must be a list of records with {', '.join(FIELDS[table])}.")
    if len(records) > MAX_ROWS:
        raise InputError(f"{where}: the limit is {MAX_ROWS:,} rows.")
    rows = [number for number, record in enumerate(records, 1) if record not in ({}, ())]
    raw = RawTable(where, _DIALECT, rows, {})
    column_of: dict[str, list[Cell] | None] = {}
    misspelt = set()

    def open_column(key: str, index: int) -> list[Cell] | None:
        if len(column_of) >= min(MAX_COLUMNS, MAX_TABLE_CELLS // len(rows)):
            raise InputError(f"{where}: the limit is {MAX_COLUMNS} fields and {MAX_TABLE_CELLS:,} cells.")
        if field := field_named(table, key):
            return raw.columns.setdefault(field, [])
        if is_note(key):
            return raw.notes.setdefault(key.strip(), [])
        problems.add(f"{raw.row(index)}: {unknown_field(table, key)}")
        misspelt.add(resembled(key, FIELDS[table]))
        return None

    for index, number in enumerate(rows):
        if (entries := _entries(records[number - 1])) is None:
            raise InputError(f"{raw.row(index)}: a row must be a record with {', '.join(FIELDS[table])}.")
        for key, value in entries:
            if key not in column_of:
                column_of[key] = open_column(key, index)
            if (column := column_of[key]) is None:
                continue
            if len(column) > index:
                problems.add(f"{raw.row(index)}: the field {quoted(key)} is given twice. Keep one.")
                continue
            if len(column) < index:
                column += [""] * (index - len(column))
            column.append(value if type(value) in (str, float) else _cell(value))
    for field in REQUIRED_FIELDS[table]:
        if field not in misspelt:
            raw.columns.setdefault(field, [])
    for column in (*raw.columns.values(), *raw.notes.values()):
        column += [""] * (len(rows) - len(column))
    return raw


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return Unusable(f"{str(value).lower()} is neither a number nor a name in quotes.", str(value).lower())
    if isinstance(value, int) and value.bit_length() > 1000:
        return Unusable("the number is too large.")
    if isinstance(value, datetime.date | datetime.time):
        return Unusable(f"{value} is a date or a time. If it is a name, put it in quotes.", str(value))
    if isinstance(value, str | int | float):
        return value
    return _NOT_A_VALUE


def dump_json(stream: IO[bytes], scenario: Scenario) -> None:
    """One record a line, so that the file reads and compares like a table."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def write(text: str) -> None:
        stream.write(text.encode(errors="backslashreplace"))

    write(
        "{\n" + ",\n".join(f"  {encode(key)}: {encode(value)}" for key, value in _settings(scenario).items())
    )
    for name, table in _tables(scenario).items():
        write(f',\n  "{name}": [')
        for number, record in enumerate(_records(table)):
            write(f"{',' if number else ''}\n    {encode(record)}")
        write("\n  ]")
    write("\n}\n")


def dump_toml(stream: IO[bytes], scenario: Scenario) -> None:
    import tomli_w

    tables = {name: list(_records(table)) for name, table in _tables(scenario).items()}
    stream.write(tomli_w.dumps(_settings(scenario) | tables).encode(errors="replace"))


def _settings(scenario: Scenario) -> dict[str, Any]:
    given = {key: plain(value) for key, value in scenario.settings.items() if value is not None}
    return {"format": FORMAT, **given}


def _tables(scenario: Scenario) -> dict[str, Table]:
    return {
        name: table for name, table in scenario.tables.items() if name in REQUIRED_TABLES or row_count(table)
    }


def _records(table: Table) -> Iterator[dict[str, Any]]:
    for row in rows_of(table):
        yield {key: value for key, value in zip(table, row, strict=True) if value is not None}
