"""Finding a table in the rows of a sheet or a CSV file: below a title, among blank rows and notes."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice

from equilibrium.basics.errors import InputError
from equilibrium.files.layout.body import Body
from equilibrium.files.layout.commas import Following, note_split_numbers
from equilibrium.files.layout.headers import is_row_number, note_empty, unknown_field, without_placeholders
from equilibrium.files.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from equilibrium.files.names import first_text, is_comment, text_of
from equilibrium.files.numerals import read_numeral
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import Dialect, RawTable, Row, is_blank
from equilibrium.files.schema import (
    FIELDS,
    NUMBERS,
    REQUIRED_FIELDS,
    REQUIRED_TABLES,
    field_named,
    is_note,
    note_header,
    resembled,
    split_unit,
)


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
            note_empty(where, problems)
            return RawTable(where, dialect, [], {})
        found = "The table is empty" if first is None else f"The table begins with {quoted(text_of(first))}"
        raise InputError(
            f"{where}: there is no header row. {found}. It needs a row of headers above the data, chosen "
            f"from: {', '.join(FIELDS[table])}."
        )
    start = scores.index(max(scores))
    header, below = without_placeholders(top[start]), top[start + 1 :]
    if _lacks_corner(header, below):
        header = ["", *header]
    number = start + dialect.first_row
    fields, notes = _read_header(table, header, f"{where}, row {number}" if number else where, problems)
    # A carrier lost this way is reported by its lanes.
    for above, row in enumerate(top[:start] if table != "carriers" else [], dialect.first_row):
        _check_title(table, row, fields, f"{where}, row {above}", problems)

    # Unheaded numbers might be the capacities, if those are nowhere else.
    is_numbered = "capacity" in fields or "capacity" not in FIELDS[table] or _counts_up(below)
    body = Body(where, dialect, header, list(fields.values()), is_numbered, problems)
    numeric = {position for field, position in fields.items() if field in NUMBERS}
    anchor = fields.get(REQUIRED_FIELDS[table][0], min(fields.values()))
    numbers, cells = body.read(chain(below, rest), number + 1, anchor, numeric)
    for field, at in fields.items():
        if dialect.delimiter == "," and at in numeric and (at + 1 in numeric or at + 1 in notes.values()):
            holds: Following = "numbers" if at + 1 in numeric else "notes"
            holds = "penalties" if at + 1 == fields.get("unmet_penalty") else holds
            note_split_numbers(where, field, numbers, cells[at], cells[at + 1], problems, holds)
    by_field, by_note = ({name: cells[at] for name, at in each.items()} for each in (fields, notes))
    units = [(field, split_unit(text_of(header[at]))[1]) for field, at in fields.items()]
    return RawTable(where, dialect, numbers, by_field, by_note, units)


def _counts_up(rows: Sequence[Row]) -> bool:
    """Whether the rows begin with 0, 1, 2... or with 1, 2, 3..."""
    firsts = [text_of(row[0]) for row in rows if row and not is_blank(row[0])]
    return any(firsts == [str(start + step) for step in range(len(firsts))] for start in (0, 1))


def _lacks_corner(header: Row, rows: Sequence[Row]) -> bool:
    """R's write.table numbers the rows, and gives the header no cell above the numbers."""
    rows = [row for row in rows if row]
    return (
        all(len(row) == len(header) + 1 for row in rows)
        and not all(is_blank(row[-1]) for row in rows)
        and not is_blank(header[0])
        and _counts_up(rows)
        and all(is_row_number(row[0]) for row in rows)
        and not all(is_row_number(row[1]) for row in rows)
    )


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
        elif note := note_header(table, text):
            notes[f"{note} {position + 1}" if note in notes else note] = position
        else:
            misspelt.add(resembled(text, FIELDS[table]))
            problems.add(f"{where}: {unknown_field(table, text)}")
    for field in REQUIRED_FIELDS[table]:
        if field not in fields and field not in misspelt:
            problems.add(f"{where}: the column {field!r} is missing.")
    return fields, notes


def _check_title(table: str, row: Row, fields: dict[str, int], where: str, problems: Problems) -> None:
    """Sorting a sheet can move its header down among the rows. A title is seldom more than one cell."""
    cells = {field: text for field, at in fields.items() if at < len(row) and (text := text_of(row[at]))}
    numbers = {field for field in cells.keys() & NUMBERS if read_numeral(cells[field]).is_number}
    names = cells.keys() - NUMBERS
    readable = numbers | names
    if len(readable) < 2 or not readable >= {*REQUIRED_FIELDS[table]} or is_comment(first_text(row)):
        return
    # A limit needs little more than a name, so "Year, 2024" could be one.
    if table == "limits" and not (numbers and len(names) > 1):
        problems.assume(
            f"{where}: {quoted(first_text(row))} is above the header, so the row was read as a title and "
            "left out. If it belongs to a limit, move it below the header."
        )
    else:
        problems.add(f"{where}: this row of data is above the header. Move it below the header.")
