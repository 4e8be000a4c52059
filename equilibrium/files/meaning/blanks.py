"""Cells that hold no value, though nobody left them empty: a formula's blank, or part of a merged cell.

A blank can mean unlimited, or each one. So such a cell takes the value that it shows, or is pointed out.
"""

from equilibrium.files.meaning.number_columns import says_unlimited
from equilibrium.files.problems import Problems, likewise
from equilibrium.files.raw import ApparentBlank, Cell, Covered, FailedLookup, RawScenario, RawTable, Unusable
from equilibrium.files.schema import BOUNDS, DEFINED_IN, NUMBER_FIELDS, REQUIRED_FIELDS, kind_of
from equilibrium.market.declaring import Number

_SHARED = Unusable(
    "the cell is merged with the one above. Unmerge the cells, and give each row its own number."
)


def repeat_merged(scenario: RawScenario) -> None:
    """A value that is merged down several rows holds for each. A quantity might be meant as their sum."""
    for table, raw in _tables(scenario):
        for field, cells in raw.columns.items():
            # A limit states its bound on one row only.
            is_bound = table == "limits" and field in BOUNDS
            if not is_bound and Covered in set(map(type, cells)):
                raw.columns[field] = [_repeated(cell, NUMBER_FIELDS[table].get(field)) for cell in cells]


def _repeated(cell: Cell, number: Number | None) -> Cell:
    if not (isinstance(cell, Covered) and cell.is_same_column):
        return cell
    if number and number.unit == "quantity" and not says_unlimited(cell.value):
        return _SHARED
    return cell.value


def report_apparent_blanks(scenario: RawScenario, problems: Problems) -> None:
    """A blank in a required field is reported anyway, and so is a limit with no bound."""
    for table, raw in _tables(scenario):
        for field, cells in raw.columns.items():
            if field in REQUIRED_FIELDS.get(table, ()) or (table == "limits" and field in BOUNDS):
                continue
            for kind in dict.fromkeys(map(type, cells)):
                if issubclass(kind, ApparentBlank):
                    rows = [row for row, cell in enumerate(cells) if type(cell) is kind]
                    _report(table, raw, field, rows, problems)


def _report(table: str, raw: RawTable, field: str, rows: list[int], problems: Problems) -> None:
    first = rows[0]
    cell = raw.columns[field][first]
    where = raw.at(first, field)
    rest = likewise(raw.rows[row] for row in rows if raw.rows[row] != raw.rows[first])
    party = kind_of(table, field)
    number = NUMBER_FIELDS[table].get(field)
    meaning = f"each {party}" if party in DEFINED_IN else _meaning_of_blank(number)
    if isinstance(cell, Covered):
        problems.assume(
            f"{where}: the cell is merged with one to its left, and was read as {meaning}. Unmerge the "
            f"cells, and give each column its own value.{rest}"
        )
        return
    remedy = "If that is wrong, fix the formula. If it is right, clear the cell."
    if number:
        word = "the word unlimited" if number.may_be_unlimited else "a dash"
        remedy = f"Fix the formula. If the cell should have no number, make the formula give {word}."
    if number and number.may_be_unlimited and isinstance(cell, FailedLookup):
        problems.add(f"{where}: the formula gives a blank, so a lookup may have failed. {remedy}{rest}")
    else:
        problems.assume(f"{where}: the formula gives a blank, which was read as {meaning}. {remedy}{rest}")


def _meaning_of_blank(number: Number | None) -> str:
    if number is None or not number.default:
        return "having no value"
    return "unlimited" if number.may_be_unlimited else f"{number.default:g}"


def _tables(scenario: RawScenario) -> list[tuple[str, RawTable]]:
    return [*scenario.tables.items(), *(("settings", raw) for raw in scenario.settings.values())]
