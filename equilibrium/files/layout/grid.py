"""Finding a table in the rows of a sheet or a CSV file: below a title, among blank rows and notes."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from operator import itemgetter

from equilibrium.errors import InputError
from equilibrium.files.layout.headers import unknown_field
from equilibrium.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_TABLE_CELLS, MAX_TITLE_ROWS
from equilibrium.files.names import text_of
from equilibrium.files.numerals import read_numeral
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import Cell, Dialect, RawTable, is_blank
from equilibrium.files.schema import (
    FIELDS,
    NUMBERS,
    REQUIRED_FIELDS,
    REQUIRED_TABLES,
    field_named,
    is_note,
    resembled,
)

Row = Sequence[Cell]

_BATCH = 500


def header_score(table: str, row: Row) -> int:
    """How much a row looks like the table's header. A misspelt field counts half."""
    texts = [cell for cell in row[:MAX_COLUMNS] if isinstance(cell, str) and cell]
    fields = {field_named(table, text) for text in texts} - {None}
    if not fields:
        return 0
    others = [field for field in FIELDS[table] if field not in fields]
    return 2 * len(fields) + any(resembled(text, others) for text in texts) + any(map(is_note, texts))


def read_grid(table: str, rows: Iterable[Row], where: str, dialect: Dialect, problems: Problems) -> RawTable:
    rest = iter(rows)
    top = list(islice(rest, MAX_TITLE_ROWS + 1))
    scores = [header_score(table, row) for row in top]
    if not any(scores):
        first = next((cell for row in chain(top, rest) for cell in row if not is_blank(cell)), None)
        if first is None and table not in REQUIRED_TABLES:
            return RawTable(where, dialect, [], {})
        found = "it is empty" if first is None else f"it begins with {quoted(text_of(first))}"
        raise InputError(f"{where}: there is no header row with {', '.join(FIELDS[table])}; {found}.")
    start = scores.index(max(scores))
    header = top[start]
    fields, notes = _read_header(table, header, f"{where}, row {start + 1}", problems)
    # A carrier lost this way is reported by its lanes, and "Year, 2024" in a title would look like one.
    for number, row in enumerate(top[:start] if table != "carriers" else [], 1):
        if _looks_like_data(table, row, fields):
            problems.add(f"{where}, row {number}: this row of data is above the header. Move it below.")

    body = _Body(where, dialect, header, list(fields.values()), problems)
    anchor = fields.get(REQUIRED_FIELDS[table][0], min(fields.values()))
    numbers: list[int] = []
    cells: dict[int, list[Cell]] = {position: [] for position in (*fields.values(), *notes.values())}
    numeric = {position for field, position in fields.items() if field in NUMBERS}
    # Keeping one copy of each name halves the memory that a long table takes.
    shared: dict[Cell, Cell] = {}
    most = min(MAX_ROWS, MAX_TABLE_CELLS // body.width)
    for batch_numbers, columns in body.batches(chain(top[start + 1 :], rest), start + 2, anchor):
        numbers += batch_numbers
        if len(numbers) > most:
            raise InputError(f"{where}: the limit is {most:,} rows for a table of {body.width} columns.")
        for position, kept in cells.items():
            column = columns[position]
            kept += column if position in numeric else map(shared.setdefault, column, column)
    by_field, by_note = ({name: cells[at] for name, at in each.items()} for each in (fields, notes))
    return RawTable(where, dialect, numbers, by_field, by_note)


def _read_header(
    table: str, header: Row, where: str, problems: Problems
) -> tuple[dict[str, int], dict[str, int]]:
    """The position of each field and of each column of notes."""
    if not all(map(is_blank, header[MAX_COLUMNS:])):
        raise InputError(f"{where}: the limit is {MAX_COLUMNS} columns.")
    fields: dict[str, int] = {}
    notes: dict[str, int] = {}
    misspelt = set()
    for position, cell in enumerate(header):
        if is_blank(cell):
            continue
        text = text_of(cell)
        if (field := field_named(table, text)) in fields:
            problems.add(f"{where}, {field}: two columns have this header. Keep one.")
        elif field:
            fields[field] = position
        elif is_note(text):
            notes[f"{text} {position + 1}" if text in notes else text] = position
        else:
            misspelt.add(resembled(text, FIELDS[table]))
            problems.add(f"{where}: {unknown_field(table, text)}")
    for field in REQUIRED_FIELDS[table]:
        if field not in fields and field not in misspelt:
            problems.add(f"{where}: the column {field!r} is missing.")
    return fields, notes


def _looks_like_data(table: str, row: Row, fields: dict[str, int]) -> bool:
    """Sorting a sheet can move its header down among the rows."""
    cells = {field: text_of(row[at]) for field, at in fields.items() if at < len(row)}
    return all(
        read_numeral(cells.get(field, "")).is_number if field in NUMBERS else cells.get(field)
        for field in REQUIRED_FIELDS[table]
    )


class _Body:
    """The rows below a header, brought to its width and rid of blank ones."""

    def __init__(
        self, where: str, dialect: Dialect, header: Row, fields: list[int], problems: Problems
    ) -> None:
        self.width = max(position for position, cell in enumerate(header) if not is_blank(cell)) + 1
        self._unnamed = [position for position in range(self.width) if is_blank(header[position])]
        self._header_length = len(header)
        self._by_comma = dialect.delimiter == ","
        self._where, self._fields, self._problems = where, fields, problems

    def batches(
        self, rows: Iterator[Row], first: int, anchor: int
    ) -> Iterator[tuple[Sequence[int], list[Row]]]:
        """Row numbers and columns. A batch needs no tidying if it is rectangular and filled at `anchor`."""
        while batch := list(islice(rows, _BATCH)):
            numbers: Sequence[int] = range(first, first + len(batch))
            first += len(batch)
            is_rectangular = not self._unnamed and set(map(len, batch)) == {self.width}
            if not is_rectangular or any(map(is_blank, set(map(itemgetter(anchor), batch)))):
                tidied = zip(numbers, map(self._tidy, numbers, batch), strict=True)
                filled = {number: row for number, row in tidied if row}
                numbers, batch = list(filled), list(filled.values())
            if batch:
                yield numbers, list(zip(*batch, strict=True))

    def _tidy(self, number: int, row: Row) -> Row:
        if not row:
            return row
        if fault := self._stray_cell(row):
            self._problems.add(f"{self._where}, row {number}: {fault}")
        row = [*row[: self.width], *[""] * (self.width - len(row))]
        return [] if all(is_blank(row[position]) for position in self._fields) else row

    def _stray_cell(self, row: Row) -> str | None:
        split = "If a comma in a number or a name split it in two, put that value in double quotes."
        for position in chain(self._unnamed, range(self.width, len(row))):
            if position < len(row) and not is_blank(row[position]):
                is_overflow = self._by_comma and position >= self.width
                fix = split if is_overflow else "Give the column a header, such as notes."
                return f"{quoted(text_of(row[position]))} in column {position + 1} is under no header. {fix}"
        if self._by_comma and len(row) > self._header_length:
            # 18,48 followed by a blank cell would otherwise pass as the two numbers 18 and 48.
            for left, right in pairwise(map(text_of, row)):
                if right.isdigit() and "." not in left and read_numeral(left).is_number:
                    both = quoted(f"{left},{right}")
                    return f"there are more cells than headers, and {both} may be one. {split}"
        return None
