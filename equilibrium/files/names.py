"""Names: kept as typed, and matched whatever their letter case and spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from equilibrium.basics.arrays import Indices
from equilibrium.basics.errors import unknown
from equilibrium.files.limits import MAX_NAME_LENGTH
from equilibrium.files.output.spreadsheets import plain, unguarded
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import Cell, RawTable, Unusable

BLANK, FAULTY = -1, -2

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# What autocorrect or a paste from a web page changes unseen.
_TYPOGRAPHY = str.maketrans("‘’ʼ“”‐–—", "'''\"\"---", "\u200b\u200e\u200f\ufeff\u00ad")

# What a CSV file holds in place of a failed formula begins with # too.
_COMMENT = re.compile(r"(?!#(N/A|NV|[^\W\d_]+(/0)?[!?]|[¡¿]\S+|##+)$)(#|//)", re.I)
_FOOTNOTE = re.compile(
    r"[*†‡¹²³]+ ?\w|[(\[]\w[)\]] |\d\) |n\.?b\b\.?[: ]|(last )?updated\b|(prepared|compiled|checked) by\b"
    r"|((data )?sources?|(foot)?notes?|comments?|remarks?|quelle|fuente|fonte|nota|units?|date|as of)"
    r" ?\d? ?:",
    re.I,
)
_NOTHING = re.compile(r"-+|−|n ?[./]? ?a\.?|none|nil|null|not applicable")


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


def cell_key(cell: Cell, table: RawTable) -> str:
    return name_key(typed_text(cell, table))


def keys_in(table: RawTable | None, field: str) -> set[str]:
    """The keys of the names in a column, if there is one."""
    if table is None:
        return set()
    return {cell_key(cell, table) for cell in set(table.columns.get(field, ()))} - {""}


def is_comment(text: str) -> bool:
    return _COMMENT.match(text) is not None


def is_numbered(text: str) -> bool:
    """Whether # stands for "number", as in #1 Trucks."""
    return re.match(r"# ?\d", text) is not None


def is_footnote(text: str) -> bool:
    return _FOOTNOTE.match(text) is not None


def first_text(cells: Iterable[Cell]) -> str:
    return next(filter(None, map(text_of, cells)), "")


def says_nothing(cell: Cell) -> bool:
    """Whether a cell holds a dash, n/a or the like, which people type so as not to leave it empty."""
    return isinstance(cell, str) and _NOTHING.fullmatch(name_key(cell)) is not None


def means_each(cell: Cell) -> bool:
    """Whether a cell that names nobody stands for a blank, which matches every name."""
    return says_nothing(cell) or name_key(text_of(cell)) in ("all", "any", "each", "*")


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
    table: RawTable,
    field: str,
    kind: str,
    known: Sequence[str],
    advice: str,
    is_optional: bool,
    problems: Problems,
) -> Indices:
    """For each row, the position of its name among those known, or BLANK, or FAULTY once reported."""
    cells = table.columns[field]
    positions = {name_key(name): position for position, name in enumerate(known)} | {"": BLANK}
    code_of = {
        cell: FAULTY if name_fault(cell) else positions.get(cell_key(cell, table), FAULTY)
        for cell in set(cells)
    }
    stand_ins = [
        cell for cell, code in code_of.items() if is_optional and code == FAULTY and means_each(cell)
    ]
    for row in sorted(map(cells.index, stand_ins)):
        code_of[cells[row]] = BLANK
        problems.assume(
            f"{table.at(row, field)}: no {kind} is called {quoted(text_of(cells[row]))}, so it was read as "
            f"a blank, here and in later rows. A blank means each {kind}. If that is right, clear the cell. "
            f"If not, write the name of one {kind}."
        )
    codes = np.fromiter(map(code_of.__getitem__, cells), np.intp, len(cells))
    rows_with: dict[Cell, list[int]] = {}
    for row in np.flatnonzero(codes == FAULTY).tolist():
        rows_with.setdefault(cells[row], []).append(row)

    def describe(rows: list[int]) -> str:
        row = rows[0]
        fault = name_fault(cells[row]) or unknown(kind, typed_text(cells[row], table), known) + advice
        return f"{table.at(row, field)}: {fault}{likewise(table.rows[each] for each in rows[1:])}"

    problems.add_each(list(rows_with.values()), describe)
    return codes
