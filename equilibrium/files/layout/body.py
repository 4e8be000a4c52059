"""The rows below a header, brought to its width and rid of blank ones."""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice, pairwise, takewhile
from operator import itemgetter

from equilibrium.basics.errors import InputError
from equilibrium.files.layout.commas import SPLIT_ADVICE
from equilibrium.files.layout.headers import is_row_number
from equilibrium.files.limits import MAX_ROWS, MAX_TABLE_CELLS
from equilibrium.files.names import first_text, is_comment, is_footnote, text_of
from equilibrium.files.numerals import read_numeral
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import Cell, Dialect, FailedLookup, Row, is_blank

_BATCH = 500


class Body:
    """A row counts if one of `fields` is filled. If `is_numbered`, row numbers may stand to the left."""

    def __init__(
        self,
        where: str,
        dialect: Dialect,
        header: Row,
        fields: Sequence[int],
        is_numbered: bool,
        problems: Problems,
    ) -> None:
        self._named = [position for position, cell in enumerate(header) if not is_blank(cell)]
        self._width = self._named[-1] + 1
        self._unnamed = [position for position in range(self._width) if is_blank(header[position])]
        self._margin = len(list(takewhile(is_blank, header))) if is_numbered else 0
        self._header_length = len(header)
        self._by_comma = dialect.delimiter == ","
        self._where = where
        self._fields = fields
        self._problems = problems
        self._failed_lookups: list[int] = []
        self._remarks: dict[int, str] = {}

    def read(
        self, rows: Iterator[Row], first: int, anchor: int, numeric: Collection[int]
    ) -> tuple[list[int], dict[int, list[Cell]]]:
        """The number of each row, and the cells under each header. `anchor` is a column seldom blank."""
        numbers: list[int] = []
        cells: dict[int, list[Cell]] = {position: [] for position in self._named}
        # Keeping one copy of each name halves the memory that a long table takes.
        shared: dict[Cell, Cell] = {}
        most = min(MAX_ROWS, MAX_TABLE_CELLS // self._width)
        while batch := list(islice(rows, _BATCH)):
            kept: Sequence[int] = range(first, first + len(batch))
            first += len(batch)
            if not self._is_tidy(batch, anchor):
                tidied = zip(kept, map(self._tidy, kept, batch), strict=True)
                filled = {number: row for number, row in tidied if row}
                kept, batch = list(filled), list(filled.values())
            numbers += kept
            if len(numbers) > most:
                raise InputError(
                    f"{self._where}: the limit is {most:,} rows for a table of {self._width} columns."
                )
            for position, column in enumerate(zip(*batch, strict=True)):
                if position not in cells:
                    continue
                # An apparent blank equals the empty string, so sharing would turn one into the other.
                is_shared = position not in numeric and set(map(type, column)) == {str}
                cells[position] += map(shared.setdefault, column, column) if is_shared else column
        self._report_left_out()
        return numbers, cells

    def _report_left_out(self) -> None:
        if self._failed_lookups:
            self._problems.assume(
                f"{self._where}, row {self._failed_lookups[0]}: the formulas in this row give only blanks, "
                "so the row was left out. A lookup may have failed. If the row should have values, fix its "
                f"formulas.{likewise(self._failed_lookups[1:])}"
            )
        if self._remarks:
            (number, text), *others = self._remarks.items()
            self._problems.assume(
                f"{self._where}, row {number}: {quoted(text)} was read as a comment, and the row was left "
                "out. If the row is data, change how it begins, and put each value under a "
                f"header.{likewise(number for number, _ in others)}"
            )

    def _is_tidy(self, batch: list[Row], anchor: int) -> bool:
        return (
            set(map(len, batch)) == {self._width}
            and not any(map(is_blank, set(map(itemgetter(anchor), batch))))
            and all(self._is_spare(at, cell) for at in self._unnamed for cell in map(itemgetter(at), batch))
        )

    def _is_spare(self, position: int, cell: Cell) -> bool:
        return is_blank(cell) or (position < self._margin and is_row_number(cell))

    def _tidy(self, number: int, row: Row) -> Row:
        if not row:
            return row
        if fault := self._stray_cell(row):
            if is_comment(text := first_text(row)) or is_footnote(text):
                self._remarks[number] = text
                return []
            self._problems.add(f"{self._where}, row {number}: {fault}")
        row = [*row[: self._width], *[""] * (self._width - len(row))]
        if not all(is_blank(row[position]) for position in self._fields):
            return row
        if any(isinstance(row[position], FailedLookup) for position in self._fields):
            self._failed_lookups.append(number)
        return []

    def _stray_cell(self, row: Row) -> str | None:
        for position in chain(self._unnamed, range(self._width, len(row))):
            if position < len(row) and not self._is_spare(position, row[position]):
                is_overflow = self._by_comma and position >= self._width
                fix = SPLIT_ADVICE if is_overflow else "Give the column a header, such as notes."
                return (
                    f"{quoted(text_of(row[position]))} in column {position + 1} has no header above it. {fix}"
                )
        if self._by_comma and len(row) > self._header_length:
            # 18,48 followed by a blank cell would otherwise pass as the two numbers 18 and 48.
            for left, right in pairwise(map(text_of, row[self._margin :])):
                if right.isdigit() and "." not in left and read_numeral(left).is_number:
                    both = quoted(f"{left},{right}")
                    return (
                        f"the row has more cells than there are headers, and {both} may be one number. "
                        f"{SPLIT_ADVICE}"
                    )
        return None
