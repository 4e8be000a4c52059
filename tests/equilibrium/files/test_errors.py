"""Each fault is reported once, with its file, sheet, row and field."""

import math
from pathlib import Path

import pytest

from equilibrium.files import ScenarioWarning, load, save
from equilibrium.files.limits import MAX_PROBLEMS
from equilibrium.files.schema import FIELDS, FORMAT
from equilibrium.market.ebola import BUILT_IN, ebola
from tests.equilibrium.files.samples import (
    EXPECTED,
    FORMATS,
    GRIDS,
    IVORY,
    only_problem,
    place,
    problems,
    sample,
    write,
)

each_format = pytest.mark.parametrize("form", FORMATS)


def changed(table, row, field, value):
    tables = sample()
    tables[table][row][tables[table][0].index(field)] = value
    return tables


@each_format
@pytest.mark.parametrize(
    ("table", "row", "field", "value", "message"),
    [
        ("lanes", 2, "carrier", "Air Once", "unknown carrier 'Air Once'. Did you mean 'Air One'?"),
        ("lanes", 3, "destination", "Guinia", "unknown destination 'Guinia'. Did you mean 'Guinea'?"),
        ("transactions", 2, "organization", "Red Cros", "unknown organization 'Red Cros'. Did you mean"),
        ("demands", 2, "amount", -5, "'-5' is negative"),
        ("lanes", 1, "quadratic", -0.5, "'-0.5' is negative, which makes the cost concave"),
        ("carriers", 1, "capacity", "lots", "'lots' is not a usable number. Write only the number"),
        ("carriers", 1, "capacity", "n/a", "'n/a' is not a number, and could mean two things"),
        ("carriers", 1, "capacity", "1e999", "'1e999' is not a usable number"),
        ("lanes", 4, "linear", "NaN", "'NaN' is not a usable number"),
        ("lanes", 4, "linear", 1e31, "'1e+31' is too large"),
        ("lanes", 4, "linear", None, "a value is missing"),
        ("lanes", 4, "carrier", None, "a value is missing"),
    ],
)
def test_a_bad_cell(tmp_path, form, table, row, field, value, message):
    problem = only_problem(write(tmp_path, form, changed(table, row, field, value)))
    assert f"{place(form, table, row)}, {field}: {message}" in problem


@pytest.mark.parametrize("form", ["json", "toml"])
@pytest.mark.parametrize("value", [math.nan, -math.inf, True, [1], {"tons": 1}, 10**400])
def test_a_typed_value_that_is_no_number(tmp_path, form, value):
    problem = only_problem(write(tmp_path, form, changed("carriers", 1, "capacity", value)))
    assert f"{place(form, 'carriers', 1)}, capacity: " in problem


@each_format
@pytest.mark.parametrize(
    ("table", "field", "typed", "advice"),
    [
        ("carriers", "capacity", "capcity", "Did you mean 'capacity'?"),
        ("carriers", "capacity", "limit", "Choose from: name, capacity, price_cap."),
        ("carriers", "name", "nmae", "Did you mean 'name'?"),
        ("lanes", "linear", "liner", "Did you mean 'linear'?"),
    ],
)
def test_a_misspelt_field(tmp_path, form, table, field, typed, advice):
    problem = only_problem(write(tmp_path, form, changed(table, 0, field, typed)))
    assert f"{table}" in problem
    assert f"row 1: unknown field '{typed}'. {advice}" in problem


@each_format
@pytest.mark.parametrize(("table", "typed"), [("transactions", "transactoins"), ("lanes", "lanse")])
def test_a_misspelt_table(tmp_path, form, table, typed):
    tables = sample()
    tables[typed] = tables.pop(table)
    assert f"Did you mean '{table}" in only_problem(write(tmp_path, form, tables))


@each_format
def test_a_missing_table(tmp_path, form):
    tables = sample()
    del tables["demands"]
    assert "is missing" in only_problem(write(tmp_path, form, tables))


@each_format
def test_a_table_given_twice(tmp_path, form):
    assert "Keep one" in only_problem(write(tmp_path, form, {**sample(), "Lane": sample()["lanes"]}))


@pytest.mark.parametrize("form", GRIDS)
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "The table is empty"),
        ([["Air One", 5]], "there is no header row. The table begins with 'Air One'. It needs a row"),
        ([["name", "capacity"]], "has no rows"),
        ([["capacity"], [5]], "the column 'name' is missing"),
        ([["name", "capacity", "Capacity"], ["Air One"], ["001"]], "two columns have this header"),
        ([["name", None, "notes"], ["Air One", 5], ["001"]], "row 2: '5' in column 2 has no header"),
    ],
)
def test_a_malformed_table(tmp_path, form, rows, message):
    assert message in only_problem(write(tmp_path, form, {**sample(), "carriers": rows}))


@each_format
@pytest.mark.parametrize(
    ("table", "row", "first"),
    [
        ("carriers", ["air one ", 1], 1),
        ("lanes", [None, "001", IVORY, 2], 4),
    ],
)
def test_a_duplicate_row(tmp_path, form, table, row, first):
    tables = sample()
    tables[table].append(row)
    problem = only_problem(write(tmp_path, form, tables))
    assert place(form, table, len(tables[table]) - 1) in problem
    assert f"duplicate of row {first + (form in GRIDS)}" in problem


@each_format
@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Carrier", 1, None, "001", None, 0.5], "power: the term 1 * flow(001)^0.5 paid by 001 is concave"),
        (["Organisation", 1, None, "001"], "organization: a term paid by the organization must name"),
        (["carier", 1, None, "001"], "paid_by: unknown payer 'carier'. Did you mean 'carrier'?"),
        (["carrier", 1, None, "001", None, "two"], "power: 'two' is not a usable number"),
    ],
)
def test_a_bad_term(tmp_path, form, row, message):
    problem = only_problem(write(tmp_path, form, {**sample(), "terms": [FIELDS["terms"], row]}))
    assert f"{place(form, 'terms', 1)}, {message}" in problem


@each_format
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (["unmet_penalty", -1], "unmet_penalty: '-1' is negative"),
        (["unmet_penality", 1], "Did you mean 'unmet_penalty'?"),
        (["format", "one"], "format: 'one' is not a format version"),
    ],
)
def test_a_bad_setting(tmp_path, form, setting, message):
    assert message in only_problem(
        write(tmp_path, form, {**sample(), "settings": [["setting", "value"], setting]})
    )


@each_format
def test_a_newer_format_is_the_only_complaint(tmp_path, form):
    tables = changed("carriers", 0, "capacity", "tonnage") | {"depots": [["name"], ["Accra"]]}
    tables["settings"][1:2] = [["horizon", 3], ["format", FORMAT + 1]]
    assert f"format {FORMAT + 1}, which is newer" in only_problem(write(tmp_path, form, tables))


@each_format
def test_faults_come_together(tmp_path, form):
    tables = changed("carriers", 0, "capacity", "capcity")
    tables["demands"][1][2] = -1
    tables["lanes"][1][1] = "Sea"
    tables["lanes"].append(tables["lanes"][2])
    found = problems(write(tmp_path, form, tables))
    assert len(found) == 4
    assert all(any(word in each for each in found) for word in ("capcity", "negative", "'Sea'", "duplicate"))


@pytest.mark.parametrize("form", GRIDS)
def test_rows_sorted_above_the_header_are_not_lost(tmp_path, form):
    tables = sample()
    tables["lanes"][:2] = tables["lanes"][1::-1]
    assert "row 1: this row of data is above the header" in only_problem(write(tmp_path, form, tables))


def test_a_misspelt_first_setting_is_not_a_title(tmp_path):
    tables = {**sample(), "settings": [["penalty", 5], ["format", 1], ["name", "mine"]]}
    assert "row 1: unknown setting 'penalty'" in only_problem(write(tmp_path, "csv", tables))


def test_a_setting_above_the_header_is_not_a_title(tmp_path):
    tables = {**sample(), "settings": [["My settings"], ["unmet_penalty", 50], ["setting", "value"]]}
    assert load(write(tmp_path, "csv", tables)).unmet_penalty == 50


def test_one_unknown_name_is_one_fault(tmp_path):
    tables = sample()
    tables["lanes"] += [[None, "Sea", IVORY, 1], [None, "Sea", "Guinea", 1]]
    problem = only_problem(write(tmp_path, "csv", tables))
    assert "row 6, carrier: unknown carrier 'Sea'" in problem
    assert problem.endswith("The same applies to row 7.")


def test_a_flood_of_faults_is_counted(tmp_path):
    tables = sample()
    tables["lanes"] += [[f"O{n}", f"C{n}", f"D{n}", "x", "y"] for n in range(100)]
    found = problems(write(tmp_path, "csv", tables))
    assert len(found) == MAX_PROBLEMS + 1
    assert found[-1] == f"... and {400 - MAX_PROBLEMS} more problems."


def test_control_characters_reach_neither_a_name_nor_the_terminal(tmp_path):
    problem = only_problem(write(tmp_path, "csv", changed("lanes", 1, "carrier", "\x1b[32mAir One")))
    assert "control character U+001B" in problem
    assert "\x1b" not in problem


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", "", "is empty"),
        ("a.json", '{"carriers": [,]}', "not valid JSON: Expecting value: line 1 column 15"),
        ("a.toml", "name = mine", "not valid TOML: Invalid value (at line 1, column 8)"),
        ("a.json", "[]", "a scenario is one object"),
        ("a.json", '{"carriers": {"name": "A"}}', "a table must be a list"),
        ("a.json", '{"carriers": ["A"]}', "row 1: a row must be a record"),
        ("a.json", '{"carriers": [{"name": "A", "name": "B"}]}', "the field 'name' is given twice"),
        ("a.json", '{"notes": {"by": "phone"}}', "'notes': a list or record is not allowed here"),
        ("a.json", '{"name": "A", "name": "B"}', "this setting is given twice"),
        ("a.json", '{"name": "\\ud800"}', "control character U+D800"),
        ("a.toml", "name = 2024-03-01", "is a date"),
        ("a.xlsx", "name,capacity", "not a readable .xlsx workbook"),
        ("a.ods", "", "the file is empty"),
        ("a.zip", "PK", "not a readable zip archive"),
        ("a.numbers", "", "not in a known format"),
        ("lanes.csv", "", "Give the folder"),
        ("~$a.xlsx", "", "lock file"),
    ],
)
def test_a_malformed_file(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    assert any(message in problem and name in problem for problem in problems(tmp_path / name))


def test_a_table_in_the_wrong_format_is_not_skipped(tmp_path):
    folder = write(tmp_path, "csv", sample())
    (folder / "transactions.csv").rename(folder / "transactions.xlsx")
    assert "Save it as transactions.csv" in only_problem(folder)


def test_what_is_not_there(tmp_path):
    assert "Did you mean 'ebola-2'?" in only_problem("ebola2")
    assert "folder without a scenario" in only_problem(tmp_path)
    assert f"Did you mean '{write(tmp_path, 'toml', sample())}'?" in only_problem(tmp_path / "senario.toml")
    assert "not the name of a file" in only_problem("")


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_names(name):
    assert load(name) == ebola(name)


def test_a_folder_named_like_a_built_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(EXPECTED, "ebola-2")
    with pytest.warns(ScenarioWarning, match="The built-in scenario ebola-2 was used"):
        assert load("ebola-2") == ebola("ebola-2")
    assert load("./ebola-2") == load(Path("ebola-2")) == EXPECTED


@each_format
@pytest.mark.parametrize(
    ("in_demands", "in_lanes"),
    [("01234", 1234), (1234, "01234"), ("007", 7), ("Camp 03", "Camp 3"), (12, "12.0")],
)
def test_a_name_that_lost_or_gained_zeros(tmp_path, form, in_demands, in_lanes):
    tables = sample()
    tables["demands"][2][1] = in_demands
    tables["lanes"][3][2] = in_lanes
    tables["lanes"].append([None, "001", in_demands, 30])
    problem = only_problem(write(tmp_path, form, tables))
    assert f"unknown destination '{in_lanes}'. Did you mean '{in_demands}'?" in problem
