"""Finding a table in the rows of a sheet or a CSV file: below a title, among blank rows and notes."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice, pairwise

from equilibrium.errors import InputError
from equilibrium.files.headers import unknown_field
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


def header_score(table: str, row: Row) -> int:
    """How much a row looks like the table's header. A misspelt field counts half."""
    texts = [cell for cell in row[:MAX_COLUMNS] if isinstance(cell, str) and cell]
    fields = {field_named(table, text) for text in texts} - {None}
    if not fields:
        return 0
    others = [field for field in FIELDS[table] if field not in fields]
    return 2 * len(fields) + any(resembled(text, others) for text in texts) + any(map(is_note, texts))


def read_grid(table: str, rows: Iterable[Row], where: str, dialect: Dialect, problems: Problems) -> RawTable:
    numbered = enumerate(rows, 1)
    top = list(islice(numbered, MAX_TITLE_ROWS + 1))
    scores = [header_score(table, row) for _, row in top]
    if not any(scores):
        filled = (cell for _, row in chain(top, numbered) for cell in row if not is_blank(cell))
        if (first := next(filled, None)) is None and table not in REQUIRED_TABLES:
            return RawTable(where, dialect, [], {})
        found = "it is empty" if first is None else f"it begins with {quoted(text_of(first))}"
        raise InputError(f"{where}: there is no header row with {', '.join(FIELDS[table])}; {found}.")
    start = scores.index(max(scores))
    header_number, header = top[start]
    fields, notes = _read_header(table, header, f"{where}, row {header_number}", problems)
    # A carrier lost this way is reported by its lanes, and "Year, 2024" in a title would look like one.
    for number, row in top[:start] if table != "carriers" else []:
        if _looks_like_data(table, row, fields):
            problems.add(f"{where}, row {number}: this row of data is above the header. Move it below.")

    # Cells go into one flat list, which is cut into columns at the end: a list for each row is far slower.
    cells: list[Cell] = []
    numbers: list[int] = []
    width = max(position for position, cell in enumerate(header) if not is_blank(cell)) + 1
    unnamed = [position for position in range(width) if is_blank(header[position])]
    regular = width if len(header) == width and not unnamed else -1
    anchor = fields.get(REQUIRED_FIELDS[table][0], min(fields.values()))
    most = min(MAX_ROWS, MAX_TABLE_CELLS // width)
    for number, row in chain(top[start + 1 :], numbered):
        if len(row) != regular or is_blank(row[anchor]):
            if fault := _stray_cell(row, len(header), width, unnamed, dialect):
                problems.add(f"{where}, row {number}: {fault}")
            row = [*row[:width], *[""] * (width - len(row))]
            if all(is_blank(row[position]) for position in fields.values()):
                continue
        cells += row
        numbers.append(number)
        if len(numbers) > most:
            raise InputError(f"{where}: the limit is {most:,} rows for a table of {width} columns.")
    columns, note_columns = (
        {name: cells[at::width] for name, at in each.items()} for each in (fields, notes)
    )
    return RawTable(where, dialect, numbers, columns, note_columns)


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


def _stray_cell(row: Row, header_length: int, width: int, unnamed: list[int], dialect: Dialect) -> str | None:
    split = "If a comma in a number or a name split it in two, put that value in double quotes."
    by_comma = dialect.delimiter == ","
    for position in chain(unnamed, range(width, len(row))):
        if position < len(row) and not is_blank(row[position]):
            fix = split if by_comma and position >= width else "Give the column a header, such as notes."
            return f"{quoted(text_of(row[position]))} in column {position + 1} is under no header. {fix}"
    if by_comma and len(row) > header_length:
        # 18,48 followed by a blank cell would otherwise pass as the two numbers 18 and 48.
        for left, right in pairwise(map(str, row)):
            if left[-1:].isdigit() and right.isdigit() and "." not in left:
                return (
                    f"there are more cells than headers, and {quoted(f'{left},{right}')} may be one. {split}"
                )
    return None
