"""What only a workbook can hold: formulas, errors, dates, number formats and merged cells."""

import datetime
import zipfile

import pytest
import xlwt

from equilibrium.files import load
from tests.equilibrium.files.samples import (
    EXPECTED,
    noticed,
    old_workbook,
    only_notice,
    only_problem,
    open_document,
    problems,
    sample,
    workbook,
    zipped,
)


@pytest.fixture
def book():
    return workbook(sample())


def saved(book, folder, *edits):
    """Save the workbook, with replacements in its XML for what only Excel would write."""
    book.save(folder / "plain.xlsx")
    with zipfile.ZipFile(folder / "plain.xlsx") as plain:
        parts = {name: plain.read(name).decode() for name in plain.namelist()}
    for old, new in edits:
        assert any(old in text for text in parts.values())
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    with zipfile.ZipFile(folder / "mine.xlsx", "w", zipfile.ZIP_DEFLATED) as edited:
        for name, text in parts.items():
            edited.writestr(name, text)
    return folder / "mine.xlsx"


CALCULATED = ('fullCalcOnLoad="1"', "")


def test_formulas_give_their_stored_values(book, tmp_path):
    book["carriers"]["B2"], book["carriers"]["B3"] = "=6000*2", '="unlimited"'
    edits = ("6000*2</f>", "6000*2</f><v>12000</v>"), ('"B3"><f>', '"B3" t="str"><f>')
    edits += (('"unlimited"</f><v />', '"unlimited"</f><v>unlimited</v>'),)
    assert load(saved(book, tmp_path, CALCULATED, *edits)) == EXPECTED


@pytest.mark.parametrize("stored", ["", "<v>0</v>"], ids=["nothing", "a placeholder"])
def test_a_formula_never_calculated_does_not_mean_unlimited_or_zero(book, tmp_path, stored):
    book["carriers"]["B2"] = "=6000*2"
    problem = only_problem(saved(book, tmp_path, ("</f>", f"</f>{stored}")))
    assert "mine.xlsx, sheet carriers, row 2, capacity: the formula has no stored value" in problem


def test_a_formula_may_give_zero(book, tmp_path):
    book["carriers"]["B2"] = "=1-1"
    assert load(saved(book, tmp_path, CALCULATED, ("</f>", "</f><v>0</v>"))).capacity[0] == 0


@pytest.mark.parametrize(("cell", "field"), [("B2", "carrier"), ("D2", "linear")])
@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("#DIV/0!", "the cell shows the error #DIV/0!"),
        (datetime.date(2024, 5, 1), "2024-05-01 is a date"),
        (True, "TRUE is a logical value"),
    ],
)
def test_cells_that_are_neither_names_nor_numbers(book, tmp_path, cell, field, value, message):
    book["lanes"][cell] = value
    assert f"sheet lanes, row 2, {field}: {message}" in only_problem(saved(book, tmp_path))


def test_notes_may_hold_anything(book, tmp_path):
    for row, value in enumerate(["notes", datetime.date(2024, 5, 1), "=A1", "#N/A"], 1):
        book["lanes"].cell(row, 6, value)
    assert load(saved(book, tmp_path)) == EXPECTED


def test_a_number_shown_with_leading_zeros_is_that_name(book, tmp_path):
    book["carriers"]["A3"] = 1
    book["carriers"]["A3"].number_format = "000"
    assert load(saved(book, tmp_path)) == EXPECTED


def test_a_merged_name_covers_its_rows(book, tmp_path):
    book["demands"].merge_cells("A2:A3")
    book["lanes"].merge_cells("B2:B4")
    assert load(saved(book, tmp_path)) == EXPECTED


def test_a_merged_capacity_is_not_unlimited(book, tmp_path):
    book["carriers"].merge_cells("B2:B3")
    assert "row 3, capacity: the cell is merged" in only_problem(saved(book, tmp_path))


def test_a_wrong_declared_size_hides_no_rows(book, tmp_path):
    assert load(saved(book, tmp_path, ('ref="A1:E5"', 'ref="A1:A1"'))) == EXPECTED


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("</sheetData>", '<row r="900000000"/></sheetData>'), "the limit is 1,048,576 rows"),
        (("</sheetData>", " " * 5_000_000 + "</sheetData>"), "unpacks to"),
        (
            ("</sheetData>", '<row r="9000"><c r="XFD9000"><v>1</v></c></row></sheetData>'),
            "covers 147,456,000",
        ),
        (("</sheetData>", '<row><c r="Z999999"><v>1</v></c></row></sheetData>'), "reaches row 999,999"),
        (("</sheetData>", ""), "not a readable .xlsx workbook"),
        (("<worksheet ", '<!DOCTYPE a [<!ENTITY a "a">]><worksheet '), "not a readable .xlsx workbook"),
    ],
    ids=["far row", "packed tightly", "far cell", "far plain cell", "damaged", "entities"],
)
def test_a_workbook_that_cannot_be_read(book, tmp_path, edit, message):
    assert message in problems(saved(book, tmp_path, edit))[0]


def test_a_blank_formula_is_not_quietly_unlimited(book, tmp_path):
    as_text = ('"B3"><f>', '"B3" t="str"><f>')
    book["carriers"]["B3"] = '=IF(B2>0,"",5)'
    market, notice = only_notice(saved(book, tmp_path, CALCULATED, as_text))
    assert market == EXPECTED
    assert "row 3, capacity: the formula gives a blank, which was read as unlimited" in notice
    book["carriers"]["B3"] = '=IFERROR(VLOOKUP(A3,Y:Z,2,0),"")'
    assert "row 3, capacity: the formula gives a blank" in only_problem(
        saved(book, tmp_path, CALCULATED, as_text)
    )


def test_cells_without_addresses(book, tmp_path):
    book["carriers"]["B3"] = "#N/A"
    edits = (' r="B3" t="e"', ' t="e"'), (' r="3"', "")
    assert "row 3, capacity: the cell shows the error #N/A" in only_problem(saved(book, tmp_path, *edits))


def test_one_long_text_shared_by_many_cells(book, tmp_path):
    link = '<Relationship Id="s" Type="a/sharedStrings" Target="sharedStrings.xml"/></Relationships>'
    cells = "<row>" + '<c t="s"><v>0</v></c>' * 600 + "</row></sheetData>"
    path = saved(book, tmp_path, ("</Relationships>", link), ("</sheetData>", cells))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 1_000_000}</t></si></sst>")
    assert "600,000,000 characters" in only_problem(path)


def ods(folder, *edits):
    return zipped(folder / "mine.ods", open_document(sample(), *edits))


CAPACITY = 'office:value-type="float" office:value="12000"><text:p>12000</text:p>'


def hidden_in_xlsx(folder):
    book = workbook(sample())
    book["carriers"].row_dimensions[2].hidden = book["carriers"].column_dimensions["A"].hidden = True
    book["carriers"].row_dimensions[9].hidden = True
    book["transactions"].sheet_state = "veryHidden"
    return saved(book, folder)


def hidden_in_xls(folder):
    book = old_workbook(sample())
    book.get_sheet(0).row(1).hidden = book.get_sheet(0).col(0).hidden = True
    book.get_sheet(3).visibility = 1
    book.save(folder / "mine.xls")
    return folder / "mine.xls"


def hidden_in_ods(folder):
    return ods(
        folder,
        (
            "</table:table-row><table:table-row>",
            '</table:table-row><table:table-row table:visibility="filter">',
        ),
        ("<table:table-column/>", '<table:table-column table:visibility="collapse"/>'),
        ('"transactions" table:style-name="shown"', '"transactions" table:style-name="hidden"'),
    )


@pytest.mark.parametrize("make", [hidden_in_xlsx, hidden_in_xls, hidden_in_ods])
def test_what_is_hidden_is_used_aloud(tmp_path, make):
    market, (row, column, sheet) = noticed(make(tmp_path))
    assert market == EXPECTED
    assert "sheet carriers: row 2 is hidden" in row
    assert "the column 'name' is hidden" in column
    assert "sheet transactions is hidden, but was used" in sheet


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (
            'table:formula="of:=1/0" office:value-type="string" office:string-value="">'
            "<text:p>#DIV/0!</text:p>",
            "row 2, capacity: the cell shows the error #DIV/0!",
        ),
        ('table:formula="of:=IFERROR(A9;B9)"><text:p/>', "row 2, capacity: the formula gives a blank"),
        ('table:formula="of:=6000*2">', "row 2, capacity: the formula has no stored value"),
        ('office:value-type="date" office:date-value="2024-05-01">', "2024-05-01 is a date"),
        (f'table:number-rows-spanned="2" {CAPACITY}', "row 3, capacity: the cell is merged"),
        (f'table:number-columns-repeated="999999999" {CAPACITY}', "the limit is"),
        ('office:value-type="string"><text:p><text:s text:c="999999999"/></text:p>', "characters; the limit"),
    ],
)
def test_cells_of_an_open_document(tmp_path, cell, message):
    assert message in only_problem(ods(tmp_path, (CAPACITY, cell)))


def test_a_filled_row_repeated_without_end(tmp_path):
    repeated = ("<table:table-row>", '<table:table-row table:number-rows-repeated="999999999">')
    assert "the limit is 1,048,576 rows" in only_problem(ods(tmp_path, repeated))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda sheet: sheet.row(1).set_cell_error(1, 0x07),
            "row 2, capacity: the cell shows the error #DIV/0!",
        ),
        (lambda sheet: sheet.write(1, 1, xlwt.Formula("1+1")), "row 2, capacity: the formula gives a blank"),
        (lambda sheet: sheet.write(1, 1, True), "TRUE is a logical value"),
        (lambda sheet: sheet.write(1, 1, 45413, xlwt.easyxf(num_format_str="d-mmm")), "2024-05-01 is a date"),
        (lambda sheet: sheet.merge(1, 2, 1, 1), "row 3, capacity: the cell is merged"),
    ],
)
def test_cells_of_an_old_workbook(tmp_path, change, message):
    book = old_workbook(sample())
    change(book.get_sheet(0))
    book.save(tmp_path / "mine.xls")
    assert message in only_problem(tmp_path / "mine.xls")


def test_the_contents_tell_the_format(book, tmp_path):
    book.save(tmp_path / "new.xls")
    old_workbook(sample()).save(tmp_path / "old.xlsx")
    assert load(tmp_path / "new.xls") == load(tmp_path / "old.xlsx") == EXPECTED


def test_a_password_or_the_old_format(tmp_path):
    (tmp_path / "old.xlsx").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1"))
    assert "a password, or it is a damaged file in the old .xls" in only_problem(tmp_path / "old.xlsx")
