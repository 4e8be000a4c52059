"""A sheet of any workbook: its cells, and what about them does not show in their values."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple
from xml.parsers import expat

from equilibrium.basics.errors import InputError
from equilibrium.files.limits import MAX_BYTES, MAX_EMPTINESS, MAX_TABLE_CELLS, SHEET_ROWS, SMALL_SHEET
from equilibrium.files.raw import BlankFormula, Cell, FailedLookup, HiddenZero, Unusable

NO_VALUE = Unusable(
    "the formula has no stored value. Open the workbook in Excel or LibreOffice and save it again."
)
_COVERS_ERRORS = re.compile(r"IFERROR|IFNA|ISERR|ISNA|LOOKUP", re.I)


@dataclass
class Sheet:
    """Positions count from 0. Each of `merged` is the rows and the columns that one cell covers."""

    rows: list[list[Cell]] = field(default_factory=list)
    merged: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def get(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def put(self, row: int, column: int, cell: Cell) -> None:
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = cell

    def fill(self, values: list[list[Any]]) -> None:
        """Take the values that a library has read."""
        for row in values:
            if not any(row) and row.count("") == len(row):
                row.clear()
            elif not set(map(type, row)) <= {str, float}:
                row[:] = map(cell_of, row)
        self.rows = values

    def hide_zeros(self) -> None:
        """For a sheet that is set to show every 0 as a blank."""
        for row in self.rows:
            row[:] = [HiddenZero() if cell == 0 else cell for cell in row]


class Book(NamedTuple):
    """Whether each sheet is hidden, by its title, and a function that reads one."""

    hidden: dict[str, bool]
    read: Callable[[str], Sheet]


def cell_of(value: Any) -> Cell:
    if isinstance(value, bool):
        shown = str(value).upper()
        return Unusable(
            f"{shown} is a logical value, not a number or a name. If it is a name, format the cell as Text "
            "and type it again.",
            shown,
        )
    if isinstance(value, str | int | float):
        return value
    shown = str(value).removesuffix(" 00:00:00")
    return Unusable(
        f"{shown} is a date or a time. A spreadsheet can turn an entry such as 1.5 or 3-4 into a date. "
        "Format the cell as Number or Text and type it again.",
        shown,
    )


def error_cell(shown: str) -> Unusable:
    return Unusable(f"the cell shows the error {shown}. Fix its formula, or type the value.", shown)


def blank_formula(formula: str) -> BlankFormula:
    return FailedLookup() if _COVERS_ERRORS.search(formula) else BlankFormula()


def stored_value(text: str) -> Cell:
    """A value that the library missed, from its text in the XML. There a number has a decimal point."""
    try:
        return float(text)
    except ValueError:
        return text


def check_extent(where: str, height: int, cells: int, filled: int, characters: int = 0) -> None:
    """Call this before a library builds every cell up to the last: a few bytes can describe billions."""
    most = min(MAX_TABLE_CELLS, max(SMALL_SHEET, MAX_EMPTINESS * filled))
    if height > SHEET_ROWS or cells > most:
        raise InputError(
            f"{where}: the limit is {SHEET_ROWS:,} rows and {most:,} cells, but the sheet reaches row "
            f"{height:,} and covers {cells:,} cells. Delete anything that is far below the table or far to "
            "its right."
        )
    if characters > MAX_BYTES:
        raise InputError(f"{where}: the cells hold {characters:,} characters; the limit is {MAX_BYTES:,}.")


def xml_parser() -> Any:
    """A streaming parser that refuses entities, which can multiply without bound."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.buffer_text = True
    return parser


def walk(parser: Any, stream: IO[bytes], skim: Callable[[bytes], bytes] = bytes) -> None:
    with stream:
        while block := stream.read(1 << 20):
            parser.Parse(skim(block))
        parser.Parse(b"", True)
