"""Reading a workbook that holds one sheet for each table."""

from functools import cache
from pathlib import Path

from equilibrium.basics.wording import listing
from equilibrium.files.archive import explaining_damage, open_archive
from equilibrium.files.layout.headers import match_tables
from equilibrium.files.layout.tables import add_sheet, in_reading_order
from equilibrium.files.limits import MAX_TITLE_ROWS
from equilibrium.files.names import first_text
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import Dialect, RawScenario, read_bytes
from equilibrium.files.readers.merged import mark_merged
from equilibrium.files.readers.ods import open_ods
from equilibrium.files.readers.sheet import Book, Sheet
from equilibrium.files.readers.xlsx import open_xlsx
from equilibrium.files.schema import is_note

OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_workbook(path: Path, problems: Problems) -> RawScenario:
    data = read_bytes(path)
    remedy = "Open it in a spreadsheet program and save it as an Excel Workbook."
    if data.startswith(OLD_OFFICE):
        remedy = f"It has a password, or it is a damaged file in the old .xls format. {remedy}"
    with explaining_damage(path, data, f"{path.suffix.lower()} workbook", remedy):
        book = open_book(path, data)
        titles = list(book.hidden)
        read = cache(lambda at: book.read(titles[at]))
        names = [(title, title) for title in titles]
        found = match_tables(
            str(path), "sheet", names, lambda at: read(at).rows[: MAX_TITLE_ROWS + 1], problems
        )
        sheets = {table: read(position) for table, position in found.items()}
        read.cache_clear()

    scenario = RawScenario(str(path), path.stem)
    for table in in_reading_order(sheets):
        title = titles[found[table]]
        sheet = sheets.pop(table)
        where = f"{path}, sheet {title.strip()}"
        with problems.gathering():
            mark_merged(table, sheet, where)
            is_used = add_sheet(scenario, table, sheet.rows, where, Dialect(), problems)
            if is_used and book.hidden[title]:
                problems.assume(f"{where} is hidden, but was used. To leave it out, begin its name with #.")
            elif is_used:
                _note_hidden(sheet, where, problems)
    return scenario


def open_book(path: Path, data: bytes) -> Book:
    """The contents tell the format, for files are often renamed."""
    if data.startswith(OLD_OFFICE):
        from equilibrium.files.readers.xls import open_xls

        return open_xls(data)
    archive = open_archive(path, data)
    return (open_ods if "content.xml" in archive.namelist() else open_xlsx)(str(path), data, archive)


def _note_hidden(sheet: Sheet, where: str, problems: Problems) -> None:
    """A filter hides rows too."""
    width = max(map(len, sheet.rows), default=0)
    rows = (at for span in sheet.hidden_rows for at in range(len(sheet.rows))[span.start : span.stop])
    if used := [str(at + 1) for at in rows if first_text(sheet.rows[at])]:
        problems.assume(
            f"{where}: row {listing(used)} is hidden or filtered out, but was read like any other. "
            "To leave a row out, delete it."
        )
    columns = sorted({at for span in sheet.hidden_columns for at in range(width)[span.start : span.stop]})
    headers = (first_text(row[at] for row in sheet.rows if at < len(row)) for at in columns)
    if used := [quoted(header) for header in headers if header and not is_note(header)]:
        problems.assume(
            f"{where}: the column {listing(used)} is hidden, but was read like any other. To leave a column "
            "out, begin its header with #."
        )
