"""JSON and TOML, which hold each table as a list of records."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from equilibrium.basics.errors import InputError, unknown
from equilibrium.files.layout.headers import report_absent
from equilibrium.files.layout.settings import add_setting
from equilibrium.files.layout.tables import in_reading_order
from equilibrium.files.limits import MAX_COLUMNS, MAX_KEY_DEPTH, MAX_ROWS, MAX_TABLE_CELLS
from equilibrium.files.problems import Problems, shortened
from equilibrium.files.raw import RawScenario, read_bytes
from equilibrium.files.readers.encoding import detect_encodings
from equilibrium.files.readers.records import (
    DIALECT,
    NESTED,
    Pairs,
    add_records,
    cell_of,
    entries_of,
    report_nested_notes,
)
from equilibrium.files.schema import (
    FIELDS,
    REQUIRED_TABLES,
    SETTINGS,
    field_named,
    is_note,
    resembled,
    table_named,
)

# tomllib takes quadratic time and memory over a key such as a.a.a.a...
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_KEY_DEPTH}}}"""
)


def read_document(path: Path, problems: Problems) -> RawScenario:
    entries = entries_of(_parse(path, problems))
    if entries is None:
        raise InputError(f"{path}: a scenario is one object that holds {', '.join(REQUIRED_TABLES)}.")
    where, tables = str(path), {}
    scenario = RawScenario(where, path.stem)
    for key, value in sorted(entries, key=lambda entry: field_named("settings", entry[0]) != "format"):
        table = table_named(key)
        if table in tables:
            problems.add(f"{where}: the table {table!r} is given twice. Keep one.")
        elif table in FIELDS:
            tables[table] = value
        elif field_named("settings", key) or is_note(key):
            add_setting(scenario, key, cell_of(value), where, None, DIALECT, problems)
        else:
            problems.add(f"{where}: {unknown('table or setting', shortened(key), (*FIELDS, *SETTINGS))}")
    for table in in_reading_order(tables):
        with problems.gathering():
            add_records(scenario, table, tables[table], f"{where}, {table}", problems)
    report_nested_notes(scenario, problems)
    misspelt = {resembled(key, FIELDS) for key, _ in entries[:MAX_COLUMNS]}
    report_absent(where, "table", {*tables, *misspelt}, problems)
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
            return json.loads(text, object_pairs_hook=Pairs)
        if not _DEEP_KEY.search(text):
            return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path} is not valid {kind}: {error}.") from None
    except RecursionError:
        pass
    raise InputError(f"{path} is nested too deeply. {NESTED}.")
