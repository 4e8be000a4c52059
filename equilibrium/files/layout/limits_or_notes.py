"""Telling the table of limits from notes of that name, which format 1 allowed and skipped."""

from collections.abc import Sequence
from itertools import islice

from equilibrium.files.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from equilibrium.files.names import first_text, text_of
from equilibrium.files.problems import Problems
from equilibrium.files.raw import RawScenario, Row
from equilibrium.files.schema import BOUNDS, DEFINED_IN, FIELDS, FORMAT, field_named, resembled


def _header(rows: Sequence[Row]) -> set[str]:
    """The most fields of limits that one row has, even if misspelt."""

    def fields(row: Row) -> set[str]:
        texts = (cell for cell in row[:MAX_COLUMNS] if isinstance(cell, str) and cell)
        found = (field_named("limits", text) or resembled(text, FIELDS["limits"]) for text in texts)
        # Notes are as likely to have a column of units.
        return {field for field in found if field and field != "unit"}

    return max(map(fields, islice(rows, MAX_TITLE_ROWS + 1)), key=len, default=set())


def are_notes(top: Sequence[Row]) -> bool:
    """Whether these first rows hold something, but no header that limits could have."""
    return any(map(first_text, top)) and len(_header(top)) < 2


def are_limits(top: Sequence[Row]) -> bool:
    """Whether these first rows could hardly be anything else."""
    fields = _header(top)
    return "name" in fields and not fields.isdisjoint(BOUNDS) and not fields.isdisjoint(DEFINED_IN)


def note_skipped(where: str, problems: Problems, remedy: str = "") -> None:
    problems.assume(
        f"{where} was skipped, because it looks like notes and not like a table of limits. If it holds "
        "notes, begin its name with #. If it holds limits, it needs three columns: (1) name, (2) capacity "
        f"or minimum, and (3) organization, carrier or destination.{remedy}"
    )


def is_meant_as_limits(scenario: RawScenario, top: Sequence[Row], where: str, problems: Problems) -> bool:
    """A doubtful sheet or file counts only in a scenario that says it is in format 2 or later."""
    setting = scenario.settings.get("format")
    version = text_of(setting.columns["format"][0])[:1] if setting else ""
    if version in map(str, range(2, FORMAT + 1)) or not any(map(first_text, top)):
        return True
    if not are_limits(top):
        note_skipped(
            where, problems, " To use it with the columns that it has now, set format to 2 in the settings."
        )
        return False
    if setting and version == "1":
        problems.assume(
            f"{setting.at(0, 'format')}: the limits were used, but a scenario with limits needs format 2. "
            "Write 2 here. Otherwise an older version of relief-market will solve the scenario without "
            "them."
        )
    return True
