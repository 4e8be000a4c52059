"""Tables given in Python: data frames, lists of records, or columns by name."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain
from numbers import Rational
from typing import Any

import numpy as np

from equilibrium.basics.errors import InputError, unknown
from equilibrium.files.layout.headers import report_absent
from equilibrium.files.layout.settings import add_setting
from equilibrium.files.layout.tables import add_table, in_reading_order
from equilibrium.files.problems import Problems
from equilibrium.files.raw import Cell, RawScenario, Row
from equilibrium.files.readers.records import DIALECT, Pairs, add_records, cell_of, report_nested_notes
from equilibrium.files.schema import (
    REQUIRED_FIELDS,
    REQUIRED_TABLES,
    SETTINGS,
    TABLES,
    field_named,
    is_note,
    table_named,
)


def read_objects(given: Mapping[str, Any], problems: Problems) -> RawScenario:
    """`given` holds tables and settings by name. None stands for one that is not given."""
    scenario, tables = RawScenario("The tables", "market"), {}
    settings = list(given.items())
    if isinstance(given.get("settings"), Mapping) and not any(map(_is_sequence, given["settings"].values())):
        settings = [*(pair for pair in settings if pair[0] != "settings"), *given["settings"].items()]
    for key, value in settings:
        if value is None or is_note(str(key)):
            continue
        if (table := table_named(str(key))) in tables:
            problems.add(f"The table {table!r} is given twice. Keep one.")
        elif table:
            tables[table] = value
        elif field_named("settings", str(key)):
            add_setting(scenario, key, _cell(value), "settings", None, DIALECT, problems)
        else:
            problems.add(f"from_tables: {unknown('table or setting', key, (*TABLES, *SETTINGS))}")
    for table in in_reading_order(tables):
        with problems.gathering():
            _add(scenario, table, tables[table], problems)
    report_nested_notes(scenario, problems)
    report_absent("from_tables", "table", tables, problems)
    return scenario


def _add(scenario: RawScenario, table: str, given: Any, problems: Problems) -> None:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(given, pandas.DataFrame):
        columns = _columns(table, given)
    elif isinstance(given, Mapping) and all(map(_is_sequence, given.values())):
        columns = list(given.items())
    elif _is_sequence(given):
        records = [_record(record) for record in given]
        if table != "settings":
            add_records(scenario, table, records, table, problems)
            return
        cells = [dict(record) if isinstance(record, Pairs) else {} for record in records]
        columns = [(key, [each.get(key) for each in cells]) for key in dict.fromkeys(chain(*cells))]
    else:
        raise InputError(f"{table}: give a DataFrame or a list of records, not {type(given).__name__}.")
    if columns or table in REQUIRED_TABLES:
        add_table(scenario, table, _rows(table, columns), table, DIALECT, problems)


def _columns(table: str, frame: Any) -> list[tuple[Any, Any]]:
    """The index comes first, where it holds a field or labels the rows of a matrix."""
    columns = [(header, column.tolist()) for header, column in frame.items()]
    fields = {field_named(table, str(header)) for header, _ in columns}
    lacking = [field for field in REQUIRED_FIELDS.get(table, ("setting",)) if field not in fields]
    index = []
    for level, header in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        if header is not None and (field := field_named(table, str(header))):
            index += [] if field in fields else [(header, labels.tolist())]
        elif lacking and (labels.dtype.kind not in "iu" or (header is not None and table == "lanes")):
            index.append((header or ("" if table == "lanes" else lacking[0]), labels.tolist()))
    return index + columns


def _rows(table: str, columns: list[tuple[Any, Any]]) -> Iterator[Row]:
    cells = [[_cell(header), *map(_cell, column)] for header, column in columns]
    if len(set(map(len, cells))) > 1:
        lengths = ", ".join(f"{column[0]} has {len(column) - 1}" for column in cells)
        raise InputError(f"{table}: the columns must be equally long, but {lengths}.")
    return zip(*cells, strict=True)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _record(record: Any) -> Any:
    if isinstance(record, np.void) and record.dtype.names:
        record = dict(zip(record.dtype.names, record.item(), strict=True))
    elif hasattr(record, "_asdict"):
        record = record._asdict()
    if not hasattr(record, "items"):
        return record
    pairs = Pairs((str(key), _cell(value)) for key, value in record.items())
    return pairs if any(cell != "" for _, cell in pairs) else Pairs()


def _cell(value: Any) -> Cell:
    """Pandas marks a blank with NaN, NA or NaT."""
    if type(value) is str:
        return value
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float | Decimal | Rational) and not isinstance(value, int):
        return "" if math.isnan(value) else float(value)
    pandas = sys.modules.get("pandas")
    return "" if pandas and (value is pandas.NA or value is pandas.NaT) else cell_of(value)
