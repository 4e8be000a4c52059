"""OpenDocument spreadsheets. Calamine reads the values, expanding every repeated row and cell of every
sheet at once. A pass over the XML first bounds that, and finds errors, formulas, merged and hidden cells.
"""

import io
import re
from itertools import product
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from equilibrium.basics.errors import InputError
from equilibrium.files.raw import Cell
from equilibrium.files.readers.sheet import (
    NO_VALUE,
    Book,
    Sheet,
    blank_formula,
    cell_of,
    check_extent,
    error_cell,
    walk,
    xml_parser,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = {f"office:{kind}value" for kind in ("", "string-", "date-", "time-", "boolean-")}
_ERROR = re.compile(r"#\S+[!?]|#N/A|Err:\d+")


def open_ods(where: str, data: bytes, archive: ZipFile) -> Book:
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError(f"{where} has a password. Save it without one.")
    survey = _Survey(where)
    walk(survey.parser, archive.open("content.xml"))
    values = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(title: str) -> Sheet:
        sheet, marks = survey.sheets[title]
        sheet.fill(values.get_sheet_by_name(title).to_python(skip_empty_area=False))
        for rows, columns, cell in marks:
            for row, column in product(rows, columns):
                sheet.put(row, column, cell)
        return sheet

    return Book(
        {each.name: each.visible != SheetVisibleEnum.Visible for each in values.sheets_metadata}, read
    )


class _Survey:
    def __init__(self, where: str) -> None:
        self.sheets: dict[str, tuple[Sheet, list[tuple[range, range, Cell]]]] = {}
        self.parser = xml_parser()
        self._text: list[str] = []
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._text.append
        self._where, self._title = where, ""
        self._rows = self._columns = range(0)
        self._cell: dict[str, str] = {}
        self._has_paragraph = False
        self._earlier_cells = self._height = self._width = self._filled = self._characters = self._spaces = 0

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._columns = _after(self._columns, attributes.get("table:number-columns-repeated"))
            self._cell, self._spaces, self._has_paragraph = attributes, 0, False
            self._text.clear()
        elif tag == "table:table-row":
            self._rows, self._columns = (
                _after(self._rows, attributes.get("table:number-rows-repeated")),
                range(0),
            )
            if attributes.get("table:visibility", "visible") != "visible":
                self.sheets[self._title][0].hidden_rows.append(self._rows)
        elif tag == "table:table-column":
            self._columns = _after(self._columns, attributes.get("table:number-columns-repeated"))
            if attributes.get("table:visibility", "visible") != "visible":
                self.sheets[self._title][0].hidden_columns.append(self._columns)
        elif tag == "text:p":
            self._has_paragraph = True
        elif tag == "text:s":
            self._spaces += abs(int(attributes.get("text:c", 1)))
        elif tag == "table:table":
            self._title = attributes.get("table:name", "")
            self.sheets[self._title] = Sheet(), []
            self._earlier_cells += self._height * self._width
            self._rows = self._columns = range(0)
            self._height = self._width = 0

    def _end(self, tag: str) -> None:
        if tag == "office:annotation":
            self._characters += sum(map(len, self._text))
            self._text.clear()
        elif tag == "table:table":
            cells = self._earlier_cells + self._height * self._width
            check_extent(
                f"{self._where}, sheet {self._title}", self._height, cells, self._filled, self._characters
            )
        elif tag in _CELLS and (
            "office:value-type" in self._cell
            or "table:formula" in self._cell
            or not _VALUES.isdisjoint(self._cell)
        ):
            self._note_cell(self._cell, "".join(self._text).strip())

    def _note_cell(self, cell: dict[str, str], shown: str) -> None:
        sheet, marks = self.sheets[self._title]
        rows, columns, formula = self._rows, self._columns, cell.get("table:formula", "")
        self._height, self._width = rows.stop, max(self._width, columns.stop)
        self._filled += 1
        length = (
            sum(map(len, self._text)) + self._spaces + len(formula) + len(cell.get("office:string-value", ""))
        )
        self._characters += length * len(rows) * len(columns)
        if span := cell.get("table:number-rows-spanned"):
            sheet.merged.append((columns.start, range(rows.start, rows.start + int(span))))
        if cell.get("calcext:value-type") == "error" or (formula and _ERROR.fullmatch(shown)):
            marks.append((rows, columns, error_cell(shown)))
        elif formula.endswith(("=TRUE()", "=FALSE()")):
            marks.append((rows, columns, cell_of("TRUE" in formula)))
        elif formula and not shown and not any(cell.get(name) for name in _VALUES):
            # LibreOffice gives no type to a blank result, but does write its empty paragraph.
            is_calculated = self._has_paragraph or "office:value-type" in cell
            marks.append((rows, columns, blank_formula(formula) if is_calculated else NO_VALUE))
        elif (
            "office:value" in cell
            and re.fullmatch(r"0\d+", shown)
            and float(shown) == float(cell["office:value"])
        ):
            marks.append((rows, columns, shown))


def _after(previous: range, repeats: str | None) -> range:
    count = int(repeats or 1)
    if count < 1:
        raise ValueError("a row or cell is repeated less than once")
    return range(previous.stop, previous.stop + count)
