"""Names: kept as typed, and matched whatever their letter case and spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from equilibrium.basics.arrays import Indices
from equilibrium.basics.errors import listing, unknown
from equilibrium.files.limits import MAX_NAME_LENGTH
from equilibrium.files.output.spreadsheets import plain, unguarded
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import Cell, RawTable, Unusable

BLANK, FAULTY = -1, -2

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# What autocorrect or a paste from a web page changes unseen.
_TYPOGRAPHY = str.maketrans("‘’ʼ“”‐–—", "'''\"\"---", "\u200b\u200e\u200f\ufeff\u00ad")


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip().replace("\r\n", "\n").replace("\r", "\n")
    if isinstance(cell, Unusable):
        return cell.shown
    return "NaN" if (value := plain(cell)) is None else str(value)


def typed_text(cell: Cell, table: RawTable) -> str:
    return unguarded(text_of(cell)) if table.dialect.delimiter else text_of(cell)


def name_key(name: str) -> str:
    """Two names are the same name if their keys are equal."""
    return " ".join(unicodedata.normalize("NFKC", name).translate(_TYPOGRAPHY).casefold().split())


def name_fault(cell: Cell) -> str | None:
    if isinstance(cell, Unusable):
        return cell.reason
    text = text_of(cell)
    if len(text) > MAX_NAME_LENGTH:
        return f"{quoted(text)} has {len(text):,} characters; the limit for a name is {MAX_NAME_LENGTH:,}."
    if control := _CONTROL.search(text):
        return f"{quoted(text)} holds the control character U+{ord(control[0]):04X}. Type the name again."
    return None


def define(table: RawTable, field: str) -> tuple[str, ...]:
    """The names in a column, in order of first appearance, each in its commonest spelling there."""
    spellings: dict[str, tuple[int, str]] = {}
    for cell, count in Counter(table.columns[field]).items():
        name = typed_text(cell, table)
        key = name_key(name)
        if key and not name_fault(cell) and count > spellings.get(key, (0,))[0]:
            spellings[key] = count, name
    return tuple(name for _, name in spellings.values())


def look_up(
    table: RawTable, field: str, kind: str, known: Sequence[str], advice: str, problems: Problems
) -> Indices:
    """For each row, the position of its name among those known, or BLANK, or FAULTY once reported."""
    cells = table.columns[field]
    positions = {name_key(name): position for position, name in enumerate(known)} | {"": BLANK}
    code_of = {
        cell: FAULTY if name_fault(cell) else positions.get(name_key(typed_text(cell, table)), FAULTY)
        for cell in set(cells)
    }
    codes = np.fromiter(map(code_of.__getitem__, cells), np.intp, len(cells))
    rows_with: dict[Cell, list[int]] = {}
    for row in np.flatnonzero(codes == FAULTY).tolist():
        rows_with.setdefault(cells[row], []).append(row)

    def describe(rows: list[int]) -> str:
        row = rows[0]
        fault = name_fault(cells[row]) or unknown(kind, typed_text(cells[row], table), known) + advice
        others = listing([str(table.rows[each]) for each in rows[1:]])
        return f"{table.at(row, field)}: {fault}" + (f" Likewise in row {others}." if others else "")

    problems.add_each(list(rows_with.values()), describe)
    return codes
