"""Columns of numbers, and the evidence that decides whether 1,234 is about one or about a thousand."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import cast

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.basics.sizes import MAX_NUMBER
from equilibrium.files.names import name_key, says_nothing, text_of
from equilibrium.files.numerals import is_hidden_zero, read_numeral
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import Cell, MarkedNumber, RawTable, Unusable, is_blank
from equilibrium.market.declaring import ANY_SIGN, NOT_NEGATIVE, Number, Range

_BATCH = 2_000
_BARE = re.compile(r"[0-9.,eE+\-| ]*")
_COULD_BE_THOUSANDS = re.compile(r"\|( *[-+]?[1-9][0-9]{0,2}[.,][0-9]{3} *)(?=\|)")
_MARK_NAMES = {".": "point", ",": "comma"}
_UNLIMITED = re.compile(
    r"\+?(inf|infinite|infinity|∞)|un(limited|ltd|capped|bounded|restricted|constrained|begrenzt|beschränkt)"
    r"|no[ -]?(limits?|cap|max|maximum)|limitless|illimit(ée?|at[oa])|ilimitad[oa]"
    r"|sans limite|s(in|em) l[ií]mite"
)


def says_unlimited(cell: Cell) -> bool:
    return cell == math.inf or (
        isinstance(cell, str) and bool(_UNLIMITED.fullmatch(name_key(cell).rstrip(".")))
    )


def _is_percentage(cell: Cell) -> bool:
    if isinstance(cell, MarkedNumber):
        return "%" in cell.mark
    return isinstance(cell, str) and cell.rstrip().endswith("%")


class NumberColumn:
    """A column read under both conventions. NaN stands for a blank, or for no such reading.

    `marks` holds the first row with each currency or other unit beside its number.
    """

    def __init__(self, table: RawTable, field: Number) -> None:
        self.table = table
        self.field = field
        self.cells = table.columns[field.name]
        self.marks: dict[str, int] = {}
        self.hidden_zeros: list[int] = []
        self.blank = np.zeros(len(self.cells), bool)
        self.readings = {mark: np.full(len(self.cells), np.nan) for mark in _MARK_NAMES}
        self._read_numeral = lru_cache(_BATCH)(read_numeral)
        for start in range(0, len(self.cells), _BATCH):
            if not self._read_batch(slice(start, start + _BATCH)):
                for row in range(len(self.cells))[start : start + _BATCH]:
                    self._read_cell(row)
        valid = {mark: ~np.isnan(values) for mark, values in self.readings.items()}
        only = {".": valid["."] & ~valid[","], ",": valid[","] & ~valid["."]}
        self.evidence = {mark: int(rows.argmax()) for mark, rows in only.items() if rows.any()}
        self.ambiguous = np.flatnonzero(valid["."] & valid[","] & (self.readings["."] != self.readings[","]))

    def _read_batch(self, batch: slice) -> bool:
        """Read cells in one go, several times faster, if they have only digits, one mark and one currency."""
        cells = cast(list[str], self.cells[batch])
        types = set(map(type, cells))
        if types in ({float}, {MarkedNumber}):
            return self._read_stored_numbers(batch)
        if types != {str}:
            return False
        if currency := read_numeral(cells[0]).currency:
            remove = str.removeprefix if cells[0].startswith(currency) else str.removesuffix
            cells = [remove(cell, currency).strip() or "?" for cell in cells]
        joined = f"|{'|'.join(cells)}|"
        mark, other = (",", ".") if "," in joined else (".", ",")
        if other in joined or not _BARE.fullmatch(joined):
            return False
        try:
            pointed = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            filled = [cell or "nan" for cell in pointed] if "||" in joined else pointed
            values = np.fromiter(map(float, filled), float, len(cells))
        except ValueError:
            return False
        grouped = {cell: float(cell.replace(mark, "")) for cell in _COULD_BE_THOUSANDS.findall(joined)}
        self.blank[batch] = np.isnan(values)
        self.readings[mark][batch] = values
        has_mark = joined.count(mark) == len(cells) or [mark in cell for cell in cells]
        as_thousands = [grouped.get(cell, np.nan) for cell in cells] if grouped else np.nan
        self.readings[other][batch] = np.where(has_mark, as_thousands, values)
        if currency:
            self.marks.setdefault(currency, batch.start)
        return True

    def _read_stored_numbers(self, batch: slice) -> bool:
        cells = self.cells[batch]
        values = np.array(cells, float)
        marks = {cell.mark for cell in cells if isinstance(cell, MarkedNumber)}
        if len(marks) > 1 or _is_percentage(cells[0]) or not np.isfinite(values).all():
            return False
        for mark in marks:
            self.marks.setdefault(mark, batch.start)
        self.readings["."][batch] = self.readings[","][batch] = values
        return True

    def _read_cell(self, row: int) -> None:
        cell = self.cells[row]
        if is_blank(cell) or self._stands_for_blank(cell):
            self.blank[row] = True
            return
        if isinstance(cell, Unusable):
            return
        if isinstance(cell, str):
            with_point, with_comma, mark = self._read_numeral(cell.strip().removesuffix("%"))
            if _is_percentage(cell):
                with_point, with_comma = with_point / 100, with_comma / 100
        else:
            with_point = with_comma = cell
            mark = cell.mark if isinstance(cell, MarkedNumber) else None
        if _is_percentage(cell):
            # A floor of 80% is not 0.8 tonnes.
            if not self.field.is_share and with_point != 0:
                return
        elif mark:
            self.marks.setdefault(mark, row)
        if with_point == 0 and is_hidden_zero(cell):
            self.hidden_zeros.append(row)
        self.readings["."][row] = with_point
        self.readings[","][row] = with_comma

    def _stands_for_blank(self, cell: Cell) -> bool:
        """A dash for a capacity could mean nothing or no limit, so there only plain words will do."""
        if self.field.may_be_unlimited or self.field.is_bound:
            return says_unlimited(cell)
        if self.field.removable and says_unlimited(cell):
            return True  # As in "uncapped" for a price cap.
        return (
            not self.field.required
            and isinstance(cell, str)
            and not cell[-1].isdigit()
            and says_nothing(cell)
        )

    def at(self, row: int) -> str:
        return self.table.at(row, self.field.name)

    def quote(self, row: int) -> str:
        return f"{self.at(row)}: {quoted(text_of(self.cells[row]))}"


def settle(columns: Sequence[NumberColumn], problems: Problems) -> list[Array]:
    """The values of each column. NaN is left where a cell is blank or its fault has been reported."""
    _note_mixtures(columns, problems)
    settled = []
    for column in columns:
        values = np.where(np.isnan(column.readings["."]), column.readings[","], column.readings["."])
        is_allowed = _checked_range(column.field).holds
        # An ambiguous number has two readings, and is out of range for certain only if both are.
        faulty = ~column.blank & ~is_allowed(values) & ~is_allowed(column.readings[","])
        problems.add_each(np.flatnonzero(faulty), partial(_fault, column, values))
        if len(column.ambiguous):
            mark = _decimal_mark(column, columns, problems)
            values[column.ambiguous] = column.readings[mark][column.ambiguous] if mark else np.nan
            faulty_as_read = ~faulty & ~np.isnan(values) & ~is_allowed(values)
            problems.add_each(np.flatnonzero(faulty_as_read), partial(_fault, column, values))
            faulty |= faulty_as_read
        values[faulty] = np.nan
        settled.append(values)
    return settled


def note_hidden_zeros(column: NumberColumn, problems: Problems) -> None:
    """Point out a 0 that shows as a dash, where a dash could mean the opposite."""
    meaning = column.field.zero_means
    if meaning and column.hidden_zeros:
        first, *others = column.hidden_zeros
        rest = likewise(column.table.rows[row] for row in others)
        problems.assume(
            f"{column.at(first)}: the cell shows a dash or a blank, but its value is 0, so {meaning} If you "
            f"mean 0, make the cell show 0.{rest}"
        )


def _checked_range(field: Number) -> Range:
    """Terms and limits check an unusual range themselves, and can say what would make a cost concave."""
    if field.table in ("terms", "limits") and field.range != NOT_NEGATIVE:
        return ANY_SIGN
    return field.range


def _decimal_mark(column: NumberColumn, columns: Sequence[NumberColumn], problems: Problems) -> str | None:
    """Ask the column, then its table, then the tables written alike, and last the delimiter."""
    table = column.table
    neighbours = [each for each in columns if each.table.where == table.where]
    alike = [each for each in columns if each.table.dialect == table.dialect]
    circles = (
        {mark for each in circle for mark in each.evidence} for circle in ([column], neighbours, alike)
    )
    seen = next(filter(None, circles), set[str]())
    usual = table.dialect.usual_decimal_mark
    first_with = {
        mark: next((int(row) for row in column.ambiguous if mark in str(column.cells[row])), None)
        for mark in ".,"
    }

    def assume(row: int, mark: str, reason: str) -> None:
        problems.assume(
            f"{column.quote(row)} was read as {text_of(column.readings[mark][row])}, because {reason}. If "
            f"that is wrong, {_remedy(column, row)}"
        )

    if len(seen) == 1:
        (mark,) = seen
        if usual and usual != mark and (row := first_with[usual]) is not None:
            assume(row, mark, f"other numbers have a decimal {_MARK_NAMES[mark]}")
        return mark
    if usual == "." and first_with[","] is None and not seen:
        return "."
    # A lone 1.234 among semicolons is as likely from a script as from a German spreadsheet.
    if usual and table.dialect.delimiter and not seen and (usual == "." or first_with["."] is None):
        reason = f"files separated by {table.dialect.delimiter!r} usually have a decimal {_MARK_NAMES[usual]}"
        assume(cast(int, first_with[","]), usual, reason)
        return usual
    cause = (
        "Other numbers use both the point and the comma for decimals"
        if seen
        else "No other number shows whether decimals follow a point or a comma"
    )

    def describe(row: int) -> str:
        small, large = sorted((values[row] for values in column.readings.values()), key=abs)
        return (
            f"{column.quote(row)} is ambiguous: it could be {text_of(small)} or {text_of(large)}. {cause}. "
            f"To make it clear, {_remedy(column, row)}"
        )

    problems.add_each(column.ambiguous, describe)
    return None


def _remedy(column: NumberColumn, row: int) -> str:
    small, large = sorted((values[row] for values in column.readings.values()), key=abs)
    mark = "," if "," in str(column.cells[row]) else "."
    return (
        f"write it with no thousands separator ({text_of(large)}) or with four decimals "
        f"({f'{small:.4f}'.replace('.', mark)}), or store it as a number in an .xlsx workbook."
    )


def _note_mixtures(columns: Sequence[NumberColumn], problems: Problems) -> None:
    for column in columns:
        if len(column.evidence) == 2:
            problems.assume(
                f"{column.quote(column.evidence[','])} was read with a decimal comma, though row "
                f"{column.table.rows[column.evidence['.']]} has a decimal point. Check both numbers, and "
                "use the same decimal mark in the whole column."
            )


def _fault(column: NumberColumn, values: Array, row: int) -> str:
    cell = column.cells[row]
    value = values[row]
    if isinstance(cell, Unusable):
        return f"{column.at(row)}: {cell.reason}"
    if _is_percentage(cell) and math.isnan(value):
        shown = "the cell's format makes it" if isinstance(cell, MarkedNumber) else f"{quoted(cell)} is"
        return (
            f"{column.at(row)}: {shown} a percentage, which is not allowed here. Write the quantity or the "
            "cost itself, in a cell with the format Number."
        )
    if column.field.may_be_unlimited and says_nothing(cell):
        return (
            f"{column.quote(row)} is not a number, and could mean two things. Write 0 if nothing can be "
            "carried, or unlimited if there is no limit."
        )
    if not math.isfinite(value):
        advice = " If there is no limit, leave the cell blank." if column.field.may_be_unlimited else ""
        return (
            f"{column.quote(row)} is not a usable number. Write only the number in the cell. Put any unit "
            f"in the header, in brackets.{advice}"
        )
    if abs(value) > MAX_NUMBER:
        return f"{column.quote(row)} is too large; the limit is {MAX_NUMBER:g}."
    if column.field.range != NOT_NEGATIVE:
        return f"{column.quote(row)} is out of range. It must be {column.field.range}."
    concave = (
        ", which makes the cost concave (each extra unit would cost less)"
        if column.field.name == "quadratic"
        else ""
    )
    return f"{column.quote(row)} is negative{concave}. It must be 0 or more."
