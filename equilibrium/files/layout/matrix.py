"""Lanes given as a rate card: carriers down and destinations across, or the other way round."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from equilibrium.basics.errors import InputError
from equilibrium.files.layout.body import Body
from equilibrium.files.layout.commas import Following, note_split_numbers
from equilibrium.files.layout.headers import is_placeholder
from equilibrium.files.limits import MAX_COLUMNS, MAX_ROWS
from equilibrium.files.names import name_key, says_nothing, text_of
from equilibrium.files.numerals import is_hidden_zero
from equilibrium.files.output.spreadsheets import unguarded
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import ApparentBlank, BlankFormula, Cell, Covered, Dialect, RawTable, Row, is_blank
from equilibrium.files.schema import FIELDS, REQUIRED_FIELDS, field_named, is_note, resembled, split_unit

SIDES = ("carrier", "destination")
_OF_WHOLE_ROW = tuple(field for field in FIELDS["lanes"] if field not in REQUIRED_FIELDS["lanes"])
_CLOSED = ("x", "closed", "no service")
_TYPED = "a word or a dash"
_RATE = re.compile(r"(?:[A-Z]{3}|[$€£¥]) ?(?:/|per ) ?\w+")


class Corner(NamedTuple):
    """The cell above the names that run down, and the kinds of name that run each way."""

    row: int
    column: int
    down: str
    across: str


def is_list_header(row: Row) -> bool:
    """Whether a row heads lanes that are listed one to a row, even if misspelt."""
    texts = [cell for cell in row[:MAX_COLUMNS] if isinstance(cell, str)]
    fields = {resembled(text, REQUIRED_FIELDS["lanes"]) for text in texts if "/" not in split_unit(text)[0]}
    return len(fields - {None}) > 1


def find_corner(top: Sequence[Row], known: Mapping[str, set[str]]) -> Corner | None:
    """Where the most known names of one kind run across, and names of the other kind run down."""
    keys = [[name_key(unguarded(text_of(cell))) for cell in row[:MAX_COLUMNS]] for row in top]
    scores: dict[Corner, tuple[bool, int]] = {}
    for down, across in (SIDES, SIDES[::-1]):
        for number, row in enumerate(keys):
            found = [at for at, key in enumerate(row) if {key, split_unit(key)[0].strip()} & known[across]]
            labelled = [at for at, key in enumerate(row) if key == down]
            for column in (*range(found[0]), *labelled) if found else ():
                below = (other[column] for other in keys[number + 1 :] if column < len(other))
                if row[column] not in known[down] and any(key in known[down] for key in below):
                    is_labelled = resembled(re.split(r"[/\\]", row[column])[0], SIDES) == down
                    scores[Corner(number, column, down, across)] = is_labelled, len(found)
    highest = max(scores.values(), default=None)
    best = [corner for corner, score in scores.items() if score == highest]
    # Where carriers and destinations share their names, such as 1, 2 and 3, only a label can tell.
    return best[0] if len({corner.down for corner in best}) == 1 else None


def read_matrix(
    corner: Corner,
    top: Sequence[Row],
    rest: Iterator[Row],
    known: Mapping[str, set[str]],
    where: str,
    dialect: Dialect,
    problems: Problems,
) -> RawTable:
    """One row for each filled cell. `known` holds the keys of the names of each kind."""
    header = list(top[corner.row])
    label = text_of(header[corner.column])
    header[corner.column] = corner.down
    units = [("linear", label if _RATE.fullmatch(label) else split_unit(label)[1])]
    fields, notes, rates = {corner.down: corner.column}, {}, {}
    for at, text in enumerate(map(text_of, header)):
        title, unit = split_unit(text)
        if at == corner.column or not text:
            continue
        if name_key(unguarded(text)) in known[corner.across]:
            rates[at] = header[at]
        elif (field := field_named("lanes", text)) in _OF_WHOLE_ROW and field not in fields:
            fields[field] = at
            units.append((field, unit))
        elif is_placeholder(text):
            header[at] = ""
        elif is_note(text):
            notes[f"{text} {at + 1}" if text in notes else text] = at
        elif _RATE.fullmatch(unit):
            rates[at] = title
            units.append(("linear", unit))
        else:
            rates[at] = header[at]

    body = Body(where, dialect, header, [*fields.values(), *rates], True, problems)
    first = corner.row + dialect.first_row + 1
    numbers, cells = body.read(chain(top[corner.row + 1 :], rest), first, corner.column, rates)
    entries: list[tuple[int, int]] = []
    closed: dict[str, list[tuple[int, int]]] = {}
    for index, name in enumerate(cells[corner.column]):
        for at in rates:
            cell = cells[at][index]
            if isinstance(cell, Covered):
                if cell.origin in rates:
                    cell = cells[at][index] = cell.value
                elif name_key(text_of(name)) not in known[corner.down]:
                    continue  # A heading or a footnote is often merged across the whole table.
            if sign := _sign_of_closure(cell):
                closed.setdefault(sign, []).append((index, at))
            elif not is_blank(cell):
                entries.append((index, at))
        if len(entries) > MAX_ROWS:
            raise InputError(f"{where}: the limit is {MAX_ROWS:,} lanes.")
    for sign, ((index, at), *others) in closed.items():
        shown = quoted(text_of(cells[at][index])) if sign == _TYPED else sign
        rest_of_rows = likewise(numbers[other] for other, _ in others if other != index)
        problems.assume(
            f"{where}, row {numbers[index]}: {shown} in the column {quoted(text_of(rates[at]))} was read as "
            "a closed lane, which carries nothing. If the lane is open, write its rate. If it costs "
            f"nothing, make the cell show 0.{rest_of_rows}"
        )
    for at in rates if dialect.delimiter == "," else ():
        if at + 1 in cells:
            name = quoted(text_of(rates[at]))
            holds: Following = "rates" if at + 1 in rates else "notes"
            note_split_numbers(where, name, numbers, cells[at], cells[at + 1], problems, holds)

    def spread(positions: Mapping[str, int]) -> dict[str, list[Cell]]:
        return {name: [cells[at][index] for index, _ in entries] for name, at in positions.items()}

    columns = spread(dict(sorted(fields.items(), key=lambda item: item[1])))
    columns[corner.across] = [rates[at] for _, at in entries]
    columns["linear"] = [cells[at][index] for index, at in entries]
    shown_as = {at: text_of(cell) for at, cell in rates.items()}
    rows, headings = [numbers[index] for index, _ in entries], [shown_as[at] for _, at in entries]
    return RawTable(where, dialect, rows, columns, spread(notes), units, headings)


def _sign_of_closure(cell: Cell) -> str | None:
    """What closes the lane, if the cell shows no rate and is not simply empty."""
    if isinstance(cell, ApparentBlank):
        return "a formula that gives a blank" if isinstance(cell, BlankFormula) else "part of a merged cell"
    if not isinstance(cell, str):
        return "a 0 that shows as a dash or a blank" if is_hidden_zero(cell) else None
    if not cell or cell[-1].isdigit():
        return None
    return _TYPED if says_nothing(cell) or name_key(cell) in _CLOSED or is_hidden_zero(cell) else None
