"""What only a workbook can hold: formulas, errors, dates, number formats and merged cells."""

import datetime
import zipfile

import pytest

from equilibrium.files import load
from tests.equilibrium.files.samples import EXPECTED, only_problem, problems, sample, workbook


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
    book["carriers"]["B2"], book["carriers"]["B3"] = "=6000*2", "=T(1)"
    edits = ("6000*2</f>", "6000*2</f><v>12000</v>"), ('"B3"><f>', '"B3" t="str"><f>')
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
        (True, "TRUE is a truth value"),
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
        (("</sheetData>", ""), "not a readable .xlsx workbook"),
        (("<worksheet ", '<!DOCTYPE a [<!ENTITY a "a">]><worksheet '), "not a readable .xlsx workbook"),
    ],
    ids=["far row", "packed tightly", "damaged", "entities"],
)
def test_a_workbook_that_cannot_be_read(book, tmp_path, edit, message):
    assert message in problems(saved(book, tmp_path, edit))[0]


def test_a_password_or_the_old_format(tmp_path):
    (tmp_path / "old.xlsx").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1"))
    assert "has a password or is in the old .xls format" in only_problem(tmp_path / "old.xlsx")
