"""Reading an .xlsx workbook that holds one sheet for each table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from equilibrium.errors import InputError
from equilibrium.files.layout.grid import read_grid
from equilibrium.files.layout.headers import match_tables
from equilibrium.files.layout.settings import read_settings
from equilibrium.files.limits import MAX_BYTES, MAX_PACKING, MAX_TABLE_CELLS, SHEET_ROWS, SMALL_WORKBOOK
from equilibrium.files.problems import Problems, shortened
from equilibrium.files.raw import Cell, Dialect, RawScenario, Unusable, is_blank, read_bytes
from equilibrium.files.schema import FIELDS, field_named

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_FORMULA = Unusable("a formula")
_NO_VALUE = "the formula has no stored value. Open the workbook in Excel or LibreOffice and save it again."


def read_workbook(path: Path, problems: Problems) -> RawScenario:
    data = read_bytes(path)
    with _opened(path, data) as book:
        sheets = book.worksheets
        found = match_tables(str(path), "sheet", [(sheet.title, sheet.title) for sheet in sheets], problems)
        titles = {table: sheets[position].title for table, position in found.items()}
        grids = {table: _rows(book[title], path) for table, title in titles.items()}
        merged = {table: _merged_ranges(book[title]) for table, title in titles.items()}
    if with_formulas := [table for table, rows in grids.items() if any(map(_has_formula, rows))]:
        # openpyxl shows either the formulas or their stored values.
        with _opened(path, data, stored_values=True) as book:
            for table in with_formulas:
                _fill_formulas(grids[table], book[titles[table]], _awaits_calculation(data))

    scenario = RawScenario(path)
    for table in sorted(grids, key=lambda table: table != "settings"):
        where, rows = f"{path}, sheet {titles[table].strip()}", grids.pop(table)
        with problems.gathering():
            _fill_merged(table, rows, merged[table], where)
            if table in FIELDS:
                scenario.tables[table] = read_grid(table, rows, where, Dialect(), problems)
            else:
                read_settings(scenario, rows, where, Dialect(), problems)
    return scenario


def sheet_names(path: Path) -> list[str]:
    with _opened(path, read_bytes(path)) as book:
        return list(book.sheetnames)


@contextmanager
def _opened(path: Path, data: bytes, stored_values: bool = False) -> Iterator[Any]:
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{path} has a password or is in the old .xls format. Save it as a plain .xlsx.")
    try:
        check_unpacked_size(path, data)
        with warnings.catch_warnings():
            # They are about styles and extensions that would be lost on saving, which we never do.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=stored_values, keep_links=False)
            with closing(book):
                yield book
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A damaged file surfaces as almost any exception of zipfile, zlib, the XML parser or openpyxl.
        cause = shortened(str(error).split("\n")[0]) if data else "the file is empty"
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({cause}). Open it in a spreadsheet program "
            "and save it as an Excel Workbook."
        ) from error


def check_unpacked_size(path: Path, data: bytes) -> None:
    """zipfile never unpacks more than the sizes that the archive declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > min(MAX_BYTES, max(SMALL_WORKBOOK, MAX_PACKING * len(data))):
        raise InputError(
            f"{path} unpacks to {size:,} bytes; the limit is {MAX_BYTES:,} bytes and {MAX_PACKING} times "
            "the size of the file. Use a folder of CSV files."
        )


def _awaits_calculation(data: bytes) -> bool:
    """Programs that cannot calculate, such as XlsxWriter, store 0 for each formula and set this flag."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        name = "xl/workbook.xml"
        return name in archive.namelist() and _RECALCULATE.search(archive.read(name)) is not None


def _rows(sheet: Any, path: Path) -> list[list[Cell]]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows: list[list[Cell]] = []
    cells = 0
    for row in sheet.iter_rows():
        cells += len(row)
        if len(rows) == SHEET_ROWS or cells > MAX_TABLE_CELLS:
            raise InputError(
                f"{path}, sheet {sheet.title}: the limit is {SHEET_ROWS:,} rows "
                f"and {MAX_TABLE_CELLS:,} cells."
            )
        values = ["" if cell.value is None else _cell(cell) for cell in row]
        while values and values[-1] == "":
            values.pop()
        rows.append(values)
    return rows


def _cell(cell: Any) -> Cell:
    value, kind = cell.value, cell.data_type
    if kind == "f":
        return _FORMULA
    if kind == "e":
        return Unusable(f"the cell shows the error {value}. Mend its formula, or type the value.", str(value))
    if isinstance(value, str):
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, bool):
        shown = str(value).upper()
        return Unusable(
            f"{shown} is a truth value. For a name, format the cell as Text and type it again.", shown
        )
    if not isinstance(value, int | float):
        shown = str(value).removesuffix(" 00:00:00")
        return Unusable(
            f"{shown} is a date or a time, which a spreadsheet makes of entries such as 1.5 or 3-4. "
            "Format the cell as Number or Text and type it again.",
            shown,
        )
    if isinstance(value, int):
        if value.bit_length() > 1000:
            return Unusable("the number is too large.")
        if value >= 0 and re.fullmatch("00+", cell.number_format):
            return str(value).zfill(len(cell.number_format))
    return value


def _has_formula(row: list[Cell]) -> bool:
    return any(cell is _FORMULA for cell in row)


def _fill_formulas(rows: list[list[Cell]], sheet: Any, uncalculated: bool) -> None:
    sheet.reset_dimensions()
    for row, stored in zip(rows, sheet.iter_rows(), strict=True):
        for position, cell in enumerate(stored[: len(row)]):
            if row[position] is not _FORMULA:
                continue
            if cell.value is None:
                # A formula that gave "" is stored as text without a value.
                row[position] = "" if cell.data_type == "str" and not uncalculated else Unusable(_NO_VALUE)
            else:
                row[position] = Unusable(_NO_VALUE) if uncalculated and cell.value == 0 else _cell(cell)


def _merged_ranges(sheet: Any) -> set[bytes]:
    # A read-only sheet does not list them, and a full one takes far more memory.
    ranges, tail = set(), b""
    with sheet._get_source() as source:
        while block := source.read(1 << 20):
            ranges.update(_MERGED.findall(tail + block))
            tail = block[-100:]
    return ranges


def _fill_merged(table: str, rows: list[list[Cell]], ranges: set[bytes], where: str) -> None:
    """Repeat a name that is merged down several rows. Left blank, it would mean "each one"."""
    shared = Unusable("the cell is merged with the one above. Unmerge them and give each row its own number.")
    budget = MAX_TABLE_CELLS
    for reference in sorted(ranges):
        left, top, _, bottom = range_boundaries(reference.decode())
        if not (1 <= top <= len(rows) and left <= len(rows[top - 1])) or is_blank(rows[top - 1][left - 1]):
            continue
        value = rows[top - 1][left - 1]
        if isinstance(value, str) and field_named(table, value):
            continue
        covered = rows[top:bottom]
        if (budget := budget - len(covered) * left) < 0:
            raise InputError(f"{where}: the limit is {MAX_TABLE_CELLS:,} merged cells.")
        for row in filter(None, covered):
            row += [""] * (left - len(row))
            row[left - 1] = value if isinstance(value, str) else shared
