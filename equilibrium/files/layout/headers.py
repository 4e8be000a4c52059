"""Telling which table a sheet or file is, and which field a header is."""

import re
from collections.abc import Callable, Container, Sequence

from equilibrium.basics.errors import unknown
from equilibrium.files.layout.limits_or_notes import are_limits, are_notes, note_skipped
from equilibrium.files.problems import Problems, quoted, shortened
from equilibrium.files.raw import Cell, Row
from equilibrium.files.schema import (
    FIELDS,
    REQUIRED_TABLES,
    TABLES,
    is_note,
    resembled,
    table_named,
)

# What pandas and R call a column that has no header, such as their own row numbers.
_PLACEHOLDER = re.compile(r"Unnamed: \d+(\.\d+)?|\.\.\.\d+|X(\.\d+)?|index|level_0")


def is_placeholder(header: Cell) -> bool:
    return isinstance(header, str) and _PLACEHOLDER.fullmatch(header.strip()) is not None


def without_placeholders(header: Row) -> Row:
    return ["" if is_placeholder(cell) else cell for cell in header]


def is_row_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.strip().isdecimal()
    return isinstance(cell, int | float) and cell >= 0 and cell % 1 == 0


def note_empty(where: str, problems: Problems) -> None:
    problems.assume(
        f"{where} is empty, so it was skipped. If it should have data, save it again. If not, delete it or "
        "give it a header row."
    )


def unknown_field(table: str, header: str) -> str:
    advice = (
        "" if resembled(header, FIELDS[table]) else " To keep the column as a note, begin its header with #."
    )
    return unknown("field", shortened(header.strip()), FIELDS[table]) + advice


def match_tables(
    where: str,
    kind: str,
    names: Sequence[tuple[str, str]],
    top: Callable[[int], Sequence[Row]],
    problems: Problems,
) -> dict[str, int]:
    """The position of each table among the sheets or files, given as (name, name without a suffix).

    A misspelt optional table would silently drop costs, so it is an error. Anything else is skipped,
    with a warning unless it is named as a note. `top` gives the first rows of the one at a position.
    """
    found: dict[str, int] = {}
    strangers = []
    for position, (name, stem) in enumerate(names):
        if (table := table_named(stem)) is None:
            strangers += [] if is_note(stem) else [(position, name, stem)]
        elif table == "limits" and are_notes(top(position)):
            note_skipped(f"{where}: the {kind} {quoted(name)}", problems)
        elif table in found:
            first = names[found[table]][0]
            problems.add(
                f"{where}: the {kind}s {first!r} and {name!r} are both read as the table {table}. Keep one."
            )
        else:
            found[table] = position
    absent = [table for table in TABLES if table not in found]
    for position, name, stem in strangers:
        meant = resembled(stem.split(".")[0], absent)
        if meant and (meant != "limits" or are_limits(top(position))):
            absent.remove(meant)
            problems.add(f"{where}: unknown {kind} {quoted(name)}. Did you mean {_spelled(meant, kind)!r}?")
        else:
            problems.assume(
                f"{where}: the {kind} {quoted(name)} was skipped, because a scenario has no table of that "
                f"name. If it holds data, rename it to one of: {', '.join(TABLES)}. If it holds notes, "
                "begin its name with #."
            )
    report_absent(where, kind, {*TABLES} - {*absent}, problems)
    return found


def report_absent(where: str, kind: str, present: Container[str | None], problems: Problems) -> None:
    for table in REQUIRED_TABLES:
        if table not in present:
            problems.add(f"{where}: the {kind} {_spelled(table, kind)!r} is missing.")


def _spelled(table: str, kind: str) -> str:
    return f"{table}.csv" if kind == "file" else table
