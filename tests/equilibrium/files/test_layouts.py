"""Each way that people lay out and spell a table gives the same market as the clean one."""

import unicodedata

import pytest

from equilibrium.files import ScenarioWarning, load
from tests.equilibrium.files.samples import (
    EXPECTED,
    FORMATS,
    GRIDS,
    IVORY,
    noticed,
    only_notice,
    only_problem,
    sample,
    write,
)


def headers(change):
    return {name: [[change(cell) for cell in header], *rows] for name, (header, *rows) in sample().items()}


def references(change):
    tables = sample()
    for row in tables["lanes"][1:] + tables["transactions"][1:]:
        row[:] = [change(cell) if isinstance(cell, str) else cell for cell in row]
    return tables


def with_notes(header):
    tables = sample()
    for name in ("carriers", "demands", "lanes"):
        for number, row in enumerate(tables[name]):
            row.append('checked, "twice"; 1,5\nby phone' if number else header)
    return tables


def each_table(change):
    return {name: change(rows) for name, rows in sample().items()}


def numbered(corner, numbers):
    return each_table(lambda rows: [[n, *row] for n, row in zip([corner, *numbers], rows, strict=False)])


def tagged():
    tables = sample()
    tables["carriers"].insert(1, ["#org+name", None])
    tables["demands"].insert(1, ["#org", "#adm1 +name", "#value"])
    tables["lanes"].insert(1, [None, "#org", "#loc", "#value+usd", None])
    return tables


ANYWHERE = {
    "HXL tags": tagged(),
    "clean": sample(),
    "upper-case headers": headers(str.upper),
    "spaces around headers": headers(lambda text: f" {text}\xa0"),
    "organisation": headers(lambda text: text.replace("organization", "Organisation")),
    "table names": {f" {name.title()} ": rows for name, rows in sample().items()},
    "upper-case references": references(str.upper),
    "spaces in references": references(lambda text: f" {text.replace(' ', '  ')} "),
    "no-break spaces in references": references(lambda text: text.replace(" ", "\xa0")),
    "curly apostrophes": references(lambda text: text.replace("'", "’")),
    "separate accents": references(lambda text: unicodedata.normalize("NFD", text)),
    "notes": with_notes("Notes"),
    "remarks": with_notes("remarks (internal)"),
    "a column marked as a note": with_notes("# phone"),
    "an empty row": {**sample(), "lanes": [*sample()["lanes"][:2], [], *sample()["lanes"][2:]]},
}
IN_GRIDS = {
    "a title": each_table(lambda rows: [["Flood response; March, 2024"], [], *rows]),
    "a title that is a field": {**sample(), "carriers": [["Carrier"], *sample()["carriers"]]},
    "empty rows": each_table(lambda rows: [[], rows[0], ["  "], *rows[1:], [None] * 8, []]),
    "an empty first column": each_table(lambda rows: [[None, *row] for row in rows]),
    "an empty last column": each_table(lambda rows: [[*row, None] for row in rows]),
    "columns reversed": each_table(lambda rows: [row[::-1] for row in rows]),
    "short rows": each_table(lambda rows: [row[:-1] if row[-1] is None else row for row in rows]),
    "a note on a row of its own": {
        **sample(),
        "lanes": [*with_notes("note")["lanes"], [None] * 5 + ["more"]],
    },
    "a sheet of notes": {"Read me": [["Quotes of March"]], **sample()},
    "an optional table with no rows": {**sample(), "terms": [["paid_by", "coefficient"]]},
    "row numbers from pandas": numbered(None, range(9)),
    "row numbers from R": numbered("", range(1, 9)),
    "row numbers saved twice": numbered("Unnamed: 0", range(9)),
    "row numbers after a filter": numbered(None, [7, 2, 40, 41]),
    "singular table names": {name.removesuffix("s"): rows for name, rows in sample().items()},
    "settings without a header": {**sample(), "settings": sample()["settings"][1:]},
    "settings across": {**sample(), "settings": [["Format", "Name", "Unmet penalty"], [1, "mine", 2500.5]]},
}


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("variant", ANYWHERE)
def test_spellings(tmp_path, form, variant):
    assert load(write(tmp_path, form, ANYWHERE[variant])) == EXPECTED


@pytest.mark.parametrize("form", GRIDS)
@pytest.mark.parametrize("variant", IN_GRIDS)
def test_layouts(tmp_path, form, variant):
    assert load(write(tmp_path, form, IN_GRIDS[variant])) == EXPECTED


@pytest.mark.parametrize("delimiter", [";", "\t"])
@pytest.mark.parametrize("variant", ["clean", "notes", "a title", "settings without a header"])
def test_delimiters(tmp_path, delimiter, variant):
    assert load(write(tmp_path, "csv", (ANYWHERE | IN_GRIDS)[variant], delimiter=delimiter)) == EXPECTED


@pytest.mark.parametrize("delimiter", [";", "\t"])
@pytest.mark.parametrize("table", sample())
def test_each_file_has_its_own_delimiter(tmp_path, delimiter, table):
    tables = sample()
    tables["settings"][3][1] = None
    write(tmp_path, "csv", tables)
    folder = write(tmp_path, "csv", {table: tables[table]}, delimiter=delimiter)
    assert load(folder) == EXPECTED.replace(unmet_penalty=None)


def test_a_line_that_declares_the_delimiter(tmp_path):
    assert load(write(tmp_path, "csv", sample(), delimiter=";", mark=b"sep=;\n")) == EXPECTED


def test_a_single_column_takes_the_delimiter_of_the_lanes(tmp_path):
    tables = {**sample(), "carriers": [["name"], ["Air One"], ["001"], ["Smith, Jones"]]}
    assert noticed(write(tmp_path, "csv", tables, delimiter=";"))[0].carriers[2] == "Smith, Jones"


def test_spaces_after_commas(tmp_path):
    folder = write(tmp_path, "csv", sample())
    (folder / "carriers.csv").write_text('name, capacity\nAir One, "12,000.0"\n001, \n')
    assert load(folder) == EXPECTED


def test_other_suffixes_and_stray_files(tmp_path):
    folder = write(tmp_path, "csv", sample())
    (folder / "lanes.csv").rename(folder / "Lanes.TXT")
    for stray in ("~$lanes.csv", "._carriers.csv", ".~lock.demands.csv#", "map.png", "todo.txt"):
        (folder / stray).write_bytes(b"\xff\x00")
    assert load(folder) == EXPECTED


@pytest.mark.parametrize("form", GRIDS)
def test_an_unknown_table_is_skipped_aloud(tmp_path, form):
    with pytest.warns(ScenarioWarning, match="'fees.*skipped"):
        assert load(write(tmp_path, form, {**sample(), "fees": [["carrier"]]})) == EXPECTED


@pytest.mark.parametrize("form", FORMATS)
def test_the_name_defaults_to_that_of_the_file(tmp_path, form):
    tables = sample()
    del tables["settings"]
    assert load(write(tmp_path, form, tables)) == EXPECTED.replace(name="scenario", unmet_penalty=None)


def test_a_name_keeps_its_commonest_spelling(tmp_path):
    tables = sample()
    tables["demands"][1][0] = "RED CROSS"
    tables["demands"].append(["Red Cross", "Mali", 0])
    assert load(write(tmp_path, "csv", tables)).organizations == ("Red Cross", "NA")


@pytest.mark.parametrize("form", ["zip", "ods", "xls"])
@pytest.mark.parametrize("variant", ["clean", "a title", "notes", "empty rows", "row numbers from pandas"])
def test_formats_that_are_only_read(tmp_path, form, variant):
    assert load(write(tmp_path, form, (ANYWHERE | IN_GRIDS)[variant])) == EXPECTED


def test_row_numbers_with_no_cell_above_them(tmp_path):
    tables = each_table(lambda rows: [rows[0], *([n, *row] for n, row in enumerate(rows[1:], 1))])
    assert load(write(tmp_path, "csv", tables, delimiter="\t")) == EXPECTED


def test_unheaded_capacities_are_not_row_numbers(tmp_path):
    tables = {**sample(), "carriers": [[None, "name"], [12000, "Air One"], [None, "001"]]}
    assert "'12000' in column 1 has no header" in only_problem(write(tmp_path, "csv", tables))


@pytest.mark.parametrize("form", GRIDS)
@pytest.mark.parametrize("table", ["settings", "terms"])
def test_an_empty_table_is_pointed_out(tmp_path, form, table):
    _, notice = only_notice(write(tmp_path, form, {**sample(), table: []}))
    assert table in notice
    assert "is empty" in notice


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        (
            "carriers",
            "name,capacity,notes\nAir One,12,000\n001,,",
            "row 2, capacity: '12,000' was read as two values: 12",
        ),
        (
            "carriers",
            "name,capacity,notes\nAir One,12,5\n001,,new",
            "row 2, capacity: '12,5' was read as two values: 12",
        ),
        ("settings", "setting,value,notes\nunmet_penalty,2,500.5", "row 2, unmet_penalty: '2,500.5'"),
        ("lanes", "carrier,destination,linear,quadratic\n001,Guinea,1,280", "row 2, linear: '1,280'"),
        ("lanes", f"carrier,Guinea,{IVORY}\n001,1,280", "row 2, 'Guinea': '1,280'"),
    ],
)
def test_a_comma_that_may_have_split_a_number(tmp_path, table, text, message):
    folder = write(tmp_path, "csv", sample())
    (folder / f"{table}.csv").write_text(text, encoding="utf-8")
    assert message in noticed(folder)[1][0]


def test_a_column_of_ranks_is_no_split_number(tmp_path):
    tables = {**sample(), "carriers": [["name", "capacity", "# rank"], ["Air One", 90, 2], ["001", 50, 1]]}
    assert noticed(write(tmp_path, "csv", tables))[1] == []


@pytest.mark.parametrize("row", ["Air One,12,000", "Air One,12,000,"])
def test_a_number_split_by_its_comma_is_refused(tmp_path, row):
    folder = write(tmp_path, "csv", sample())
    header = "name,capacity,notes" if row.endswith(",") else "name,capacity"
    (folder / "carriers.csv").write_text(f"{header}\n001\n{row}\n")
    assert "carriers.csv, row 3" in (problem := only_problem(folder))
    assert "double quotes" in problem


def test_an_unclosed_quote_does_not_swallow_rows(tmp_path):
    folder = write(tmp_path, "csv", sample())
    text = f'carrier,destination,linear,notes\n001,Guinea,1,"cheap\n001,{IVORY},2,\n'
    (folder / "lanes.csv").write_text(text, encoding="utf-8")
    assert "lanes.csv, row 2: a double quote is not closed" in only_problem(folder)
