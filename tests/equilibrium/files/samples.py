"""One small operation, and ways to write its rows into each format without the product's own writers."""

import csv
import io
import json
import warnings
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pytest
import tomli_w
import xlwt
from openpyxl import Workbook

from equilibrium.basics.errors import InputError
from equilibrium.files import ScenarioWarning, load
from equilibrium.market.market import Market

FORMATS = ("csv", "xlsx", "json", "toml")
GRIDS = ("csv", "xlsx")
EVERY_GRID = (*GRIDS, "zip", "ods", "xls")
EVERY_FORMAT = (*EVERY_GRID, "json", "toml")
IVORY = "Côte d'Ivoire"

EXPECTED = Market.from_arrays(
    demand=[[1250, 10000.5], [300, 0]],
    capacity=[12000, np.inf],
    linear=[[[18.48, 1.125], [0.225, np.inf]], [[1500.25, np.inf], [0.225, np.inf]]],
    quadratic=[[[0.0001, 0], [0, 0]], [[0.002, 0], [0, 0]]],
    transaction=[[4.5, 0], [5.5, 0]],
    organizations=["Red Cross", "NA"],
    carriers=["Air One", "001"],
    destinations=[IVORY, "Guinea"],
    unmet_penalty=2500.5,
    name="mine",
)


def sample():
    """The rows of `EXPECTED`, header first."""
    return {
        "carriers": [["name", "capacity"], ["Air One", 12000], ["001", None]],
        "demands": [
            ["organization", "destination", "amount"],
            ["Red Cross", IVORY, 1250],
            ["Red Cross", "Guinea", 10000.5],
            ["NA", IVORY, 300],
        ],
        "lanes": [
            ["organization", "carrier", "destination", "linear", "quadratic"],
            ["NA", "Air One", IVORY, 1500.25, 0.002],
            [None, "Air One", IVORY, 18.48, 0.0001],
            [None, "Air One", "Guinea", 1.125, None],
            [None, "001", IVORY, 0.225, None],
        ],
        "transactions": [["organization", "carrier", "linear"], [None, "Air One", 4.5], ["NA", "Air One", 1]],
        "settings": [["setting", "value"], ["format", 1], ["name", "mine"], ["unmet_penalty", 2500.5]],
    }


def write(folder, form, tables, *, encoding="utf-8", mark=b"", newline="\n", delimiter=","):
    def store(path, text):
        path.write_bytes(mark + text.replace("\n", newline).encode(encoding))

    path = folder / ("scenario" if form == "csv" else f"scenario.{form}")
    if form == "csv":
        path.mkdir(exist_ok=True)
        for name, rows in tables.items():
            text = io.StringIO()
            csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
            store(path / f"{name}.csv", text.getvalue())
    elif form == "xlsx":
        workbook(tables).save(path)
    elif form == "xls":
        old_workbook(tables).save(path)
    elif form == "ods":
        zipped(path, open_document(tables))
    elif form == "zip":
        files = write(folder, "csv", tables, encoding=encoding, delimiter=delimiter).iterdir()
        zipped(path, {f"scenario/{file.name}": file.read_bytes() for file in files})
    else:
        document = {}
        for name, (header, *rows) in tables.items():
            if name.strip().lower() == "settings":
                document |= dict(rows)
            else:
                pairs = (zip(header, row, strict=False) for row in rows)
                document[name] = [{key: value for key, value in row if value is not None} for row in pairs]
        store(
            path,
            json.dumps(document, indent=1, ensure_ascii=False) if form == "json" else tomli_w.dumps(document),
        )
    return path


def workbook(tables):
    book = Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def old_workbook(tables):
    book = xlwt.Workbook()
    for name, rows in tables.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell)
    return book


def open_document(tables, *edits):
    """The parts of an .ods file, padded with repeated blanks as LibreOffice pads them."""

    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        shown = f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{shown}</table:table-cell>"

    blanks = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    content = "".join(
        f'<table:table table:name="{name}" table:style-name="shown"><table:table-column/>'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}{blanks}" for row in rows)
        + f'<table:table-row table:number-rows-repeated="1048000">{blanks}</table:table>'
        for name, rows in tables.items()
    )
    for old, new in edits:
        assert old in content
        content = content.replace(old, new, 1)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:automatic-styles>"
        '<style:style style:name="hidden" style:family="table">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{content}</office:spreadsheet></office:body>"
        "</office:document-content>",
    }


def zipped(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def noticed(path):
    """The market, and the text of each warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ScenarioWarning)
        return load(path), [str(warning.message) for warning in caught]


def only_notice(path):
    market, (notice,) = noticed(path)
    return market, notice


def with_numbers(spell):
    """The sample with each number as the text that `spell` gives."""
    return {
        name: [
            [spell(cell) if isinstance(cell, int | float) and row[0] != "format" else cell for cell in row]
            for row in rows
        ]
        for name, rows in sample().items()
    }


def problems(path):
    with pytest.raises(InputError) as caught:
        load(path)
    return caught.value.problems


def only_problem(path):
    (problem,) = problems(path)
    return problem


def place(form, table, row):
    """How a message names a table's row, counted from 1 below the header."""
    if form == "csv":
        return f"{table}.csv, row {row + 1}"
    if form == "xlsx":
        return f"scenario.xlsx, sheet {table}, row {row + 1}"
    return f"scenario.{form}, {table}, row {row}"
