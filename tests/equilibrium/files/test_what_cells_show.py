"""A cell counts as what it shows, and one that is not empty is never quietly a blank."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt

from equilibrium import InputError, from_tables, load
from equilibrium.files import ScenarioWarning
from equilibrium.files.output import write_tables
from equilibrium.files.readers.number_formats import NumberFormat, format_of_code, format_of_text
from tests.equilibrium.files.samples import (
    EVERY_FORMAT,
    noticed,
    old_workbook,
    only_notice,
    only_problem,
    open_document,
    workbook,
    write,
    zipped,
)
from tests.equilibrium.files.test_workbooks import CALCULATED, saved

WORKBOOKS = ("xlsx", "xls", "ods")
ACCOUNTING = '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)'
LISTED = [
    ["organization", "carrier", "destination", "linear", "quadratic"],
    [None, "Trucks", "Beira", 40, None],
    [None, "Trucks", "Buzi", 70, None],
    [None, "Boats", "Buzi", 61, None],
]


def flood(**others):
    return {
        "carriers": [["name", "capacity"], ["Trucks", 500], ["Boats", 65]],
        "demands": [["organization", "destination", "amount"], ["Food", "Beira", 100], ["Food", "Buzi", 30]],
        "lanes": [["Carrier", "Beira", "Buzi"], ["Trucks", 40, 70], ["Boats", 55, 60]],
        "limits": [["name", "minimum", "destination", "weight"], ["Floor", 20, "Buzi", 2]],
        "settings": [["setting", "value"], ["format", 2], ["unmet_penalty", 1000]],
    } | {name: [list(row) for row in rows] for name, rows in others.items()}


def in_ods(value):
    """The attributes and the text of a cell, as `open_document` writes them."""
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return f"office:value-type={kind}><text:p>{value}</text:p>"


def formatted(folder, form, tables, table, row, column, value, code, shown):
    """A workbook in which one cell has this value and number format, and so shows this text."""
    path = folder / f"mine.{form}"
    tables[table][row][column] = value
    if form == "xlsx":
        book = workbook(tables)
        book[table].cell(row + 1, column + 1).number_format = code
        book.save(path)
    elif form == "xls":
        book = old_workbook(tables)
        book.get_sheet(table).write(row, column, value, xlwt.easyxf(num_format_str=code))
        book.save(path)
    else:
        cell = f'office:value-type="float" office:value="{value}"><text:p>{shown}</text:p>'
        zipped(path, open_document(tables, (in_ods(value), cell)))
    return path


def merged(folder, form, tables, table, row, column, height=1, width=1):
    path = folder / f"mine.{form}"
    first = tables[table][row][column]
    for cells in tables[table][row : row + height]:
        cells[column : column + width] = [None] * width
    tables[table][row][column] = first
    if form == "xlsx":
        book = workbook(tables)
        book[table].merge_cells(None, row + 1, column + 1, row + height, column + width)
        book.save(path)
    elif form == "xls":
        book = old_workbook(tables)
        book.get_sheet(table).merge(row, row + height - 1, column, column + width - 1)
        book.save(path)
    else:
        tables[table][row][column] = "here"
        spans = f'table:number-rows-spanned="{height}" table:number-columns-spanned="{width}"'
        zipped(path, open_document(tables, (in_ods("here"), f"{spans} {in_ods(first)}")))
    return path


@pytest.mark.parametrize("form", WORKBOOKS)
@pytest.mark.parametrize(
    ("height", "width", "rates"),
    [(1, 2, [[40, 40], [55, 60]]), (2, 1, [[40, 70], [40, 60]]), (2, 2, [[40, 40], [40, 40]])],
)
def test_a_merged_rate_holds_for_each_lane_that_it_covers(tmp_path, form, height, width, rates):
    market, notices = noticed(merged(tmp_path, form, flood(), "lanes", 1, 1, height, width))
    assert (market.linear[0].tolist(), notices) == (rates, [])


@pytest.mark.parametrize("form", WORKBOOKS)
def test_a_cell_merged_into_its_neighbour_is_not_quietly_unlimited(tmp_path, form):
    market, notice = only_notice(merged(tmp_path, form, flood(), "carriers", 2, 0, width=2))
    assert market.capacity[1] == np.inf
    assert "row 3, capacity: the cell is merged with one to its left, and was read as unlimited" in notice


def test_a_cost_merged_down_a_list_holds_for_each_row_but_a_quantity_does_not(tmp_path):
    market = load(merged(tmp_path, "xlsx", flood(lanes=LISTED), "lanes", 1, 3, height=2))
    assert market.linear[0, 0].tolist() == [40, 40]
    tables = flood()
    tables["demands"][1][2] = "100"
    assert "row 3, amount: the cell is merged" in only_problem(
        merged(tmp_path, "xlsx", tables, "demands", 1, 2, 2)
    )


@pytest.mark.parametrize("table", ["carriers", "demands", "lanes", "limits", "settings"])
def test_a_title_may_be_merged_across_any_table(tmp_path, table):
    tables = flood()
    tables[table][:0] = [["Airport and road figures"], []]
    expected = load(write(tmp_path, "csv", flood())).replace(name="mine")
    assert noticed(merged(tmp_path, "xlsx", tables, table, 0, 0, width=3)) == (expected, [])


def test_columns_that_are_merged_only_to_look_wider(tmp_path):
    book = workbook(flood(carriers=[["name", None, "capacity"], ["Trucks", None, 500], ["Boats", None, 65]]))
    for row in (1, 2, 3):
        book["carriers"].merge_cells(f"A{row}:B{row}")
        book["carriers"].merge_cells(f"C{row}:D{row}")
    market, notices = noticed(saved(book, tmp_path))
    assert (market.capacity.tolist(), notices) == ([500, 65], [])


@pytest.mark.parametrize("form", EVERY_FORMAT)
def test_an_accounting_dash_in_a_rate_card_closes_the_lane(tmp_path, form):
    tables = flood()
    tables["lanes"][1][1:] = ["$ 40.00", " $ -   "]
    market, notice = only_notice(write(tmp_path, form, tables))
    assert market.open_lanes[0].tolist() == [[True, False], [True, True]]
    assert "'$ -' in the column 'Buzi' was read as a closed lane" in notice


def test_an_accounting_dash_in_a_data_frame():
    frames = {name: pd.DataFrame(rows, columns=header) for name, (header, *rows) in flood().items()}
    frames["lanes"]["Buzi"] = ["- €", 60]
    with pytest.warns(ScenarioWarning, match="closed lane"):
        assert from_tables(**frames).lane_count == 3


@pytest.mark.parametrize("form", WORKBOOKS)
def test_so_does_a_zero_that_shows_as_one(tmp_path, form):
    market, notice = only_notice(formatted(tmp_path, form, flood(), "lanes", 1, 2, 0, ACCOUNTING, " $ - "))
    assert market.open_lanes[0].tolist() == [[True, False], [True, True]]
    assert "a 0 that shows as a dash" in notice
    market, notices = noticed(formatted(tmp_path, form, flood(), "lanes", 1, 2, 0, '"$"0.00', "$0.00"))
    assert (market.lane_count, notices) == (4, [])


def test_so_does_a_zero_on_a_sheet_that_shows_none(tmp_path):
    tables = flood()
    tables["lanes"][1][2] = 0
    new = workbook(tables)
    new["lanes"].sheet_view.showZeros = False
    old = old_workbook(tables)
    old.get_sheet("lanes").show_zero_values = False
    old.save(tmp_path / "mine.xls")
    item = '<config:config-item config:name="ShowZeroValues" config:type="boolean">false</config:config-item>'
    document = zipped(tmp_path / "mine.ods", open_document(tables) | {"settings.xml": item})
    for path in (saved(new, tmp_path), tmp_path / "mine.xls", document):
        market, notice = only_notice(path)
        assert market.lane_count == 3
        assert "closed lane" in notice


@pytest.mark.parametrize(
    ("table", "row", "column", "said"),
    [
        ("carriers", 2, 1, "the carrier can carry nothing"),
        ("lanes", 2, 3, "the lane is open and costs nothing"),
        ("settings", 2, 1, "any demand may go unmet at no cost"),
        ("lanes", 2, 4, None),
        ("demands", 1, 2, None),
    ],
)
def test_elsewhere_it_is_zero_with_a_warning_if_a_dash_could_mean_more(tmp_path, table, row, column, said):
    tables = flood(lanes=LISTED)
    market, notices = noticed(formatted(tmp_path, "xlsx", tables, table, row, column, 0, ACCOUNTING, ""))
    assert market == load(write(tmp_path, "csv", tables)).replace(name="mine")
    assert [said in notice for notice in notices] == [True] * bool(said)


@pytest.mark.parametrize("form", WORKBOOKS)
@pytest.mark.parametrize(("table", "column"), [("limits", 1), ("carriers", 1), ("demands", 2), ("lanes", 1)])
def test_a_percentage_is_no_quantity_and_no_cost(tmp_path, form, table, column):
    path = formatted(tmp_path, form, flood(), table, 1, column, 0.8, "0%", "80%")
    assert "makes it a percentage" in only_problem(path)


def test_a_percentage_as_text_is_refused_alike_and_only_a_weight_may_be_one(tmp_path):
    tables = flood()
    tables["limits"][1][3] = "5%"
    assert load(write(tmp_path, "csv", tables)).limits[0].weight == 0.05
    assert load(formatted(tmp_path, "xlsx", tables, "limits", 1, 3, 0.05, "0%", "")).limits[0].weight == 0.05
    tables["limits"][1][1] = "80%"
    assert "minimum: '80%' is a percentage" in only_problem(write(tmp_path, "json", tables))


@pytest.mark.parametrize("form", WORKBOOKS)
@pytest.mark.parametrize(
    ("table", "code", "shown", "said"),
    [
        ("lanes", "[$€-407]#,##0", "€41", "'€' disagrees with '$'"),
        ("lanes", '#,##0 "MZN"', "41 MZN", "'MZN' disagrees with '$'"),
        ("lanes", "[$USD] 0", "USD 41", None),
        ("carriers", '0 "kg"', "41 kg", "'kg' disagrees with 't'"),
        ("carriers", '0 "tonnes"', "41 tonnes", None),
    ],
)
def test_a_unit_in_a_number_format_must_agree_with_the_others(tmp_path, form, table, code, shown, said):
    tables = flood()
    tables["demands"][0][2] = "amount (t)"
    tables["lanes"][1][1] = "$40"
    market, notices = noticed(formatted(tmp_path, form, tables, table, 2, 1, 41, code, shown))
    assert 41 in (market.capacity[1], market.linear[0, 1, 0])
    assert [said in notice for notice in notices] == [True] * bool(said)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("General", NumberFormat()),
        ("@", NumberFormat()),
        ("#,##0.00;[Red]\\-#,##0.00", NumberFormat()),
        ("0.00E+00", NumberFormat()),
        ("# ?/?", NumberFormat()),
        ('0;-0;"0"', NumberFormat()),
        ("[$-409]0.0", NumberFormat()),
        ("00000", NumberFormat(padded_to=5)),
        ("#,###", NumberFormat(hides_zero=True)),
        ("0;-0;;@", NumberFormat(hides_zero=True)),
        (";;;", NumberFormat(hides_zero=True)),
        ('[=0]"-";0.0', NumberFormat(hides_zero=True)),
        ('0" a;b"', NumberFormat("a;b")),
        ('"$"0"/t"', NumberFormat("$ /t")),
        ('_-* #,##0\\ "€"_-;\\-* #,##0\\ "€"_-;_-* "-"\\ "€"_-;_-@_-', NumberFormat("€", hides_zero=True)),
    ],
)
def test_number_formats(code, expected):
    assert format_of_code(code) == expected


@pytest.mark.parametrize("shown", ["1,234.50", "1\xa0234,5", "(12)", "-1.2E+03", "1 1/2", "0.50"])
def test_a_plain_number_shows_no_mark(shown):
    assert format_of_text(shown) == NumberFormat()


@pytest.mark.parametrize(
    ("table", "cell", "said"),
    [
        ("limits", "C2", "destination: the formula gives a blank, which was read as each destination"),
        ("limits", "D2", "weight: the formula gives a blank, which was read as 1"),
        (
            "lanes",
            "A3",
            "row 3, organization: the formula gives a blank, which was read as each organization",
        ),
        ("lanes", "B9", "row 9: the formulas in this row give only blanks"),
        ("settings", "B3", "unmet_penalty: the formula gives a blank, which was read as having no value"),
    ],
)
def test_a_failed_lookup_is_pointed_out(tmp_path, table, cell, said):
    book = workbook(flood(lanes=LISTED))
    book[table][cell] = '=IFERROR(VLOOKUP("x",Y:Z,2,0),"")'
    as_text = (f'"{cell}"><f>', f'"{cell}" t="str"><f>')
    assert said in only_notice(saved(book, tmp_path, CALCULATED, as_text))[1]


@pytest.mark.parametrize(
    "stored",
    [
        ' t="inlineStr"><v>65</v>',
        ' t="n"><is><t>65</t></is>',
        ' t="inlineStr"><is>65</is>',
        ' t="str"><v>65</v>',
        "><v> 65 </v>",
    ],
)
def test_a_value_stored_in_an_unusual_way_is_read(tmp_path, stored):
    market = load(saved(workbook(flood()), tmp_path, (' t="n"><v>65</v>', stored)))
    assert market.capacity.tolist() == [500, 65]


@pytest.mark.parametrize(
    ("stored", "capacity"),
    [
        ("><text:p>65</text:p>", 65),
        ('office:value-type="float"><text:p>65</text:p>', 65),
        ('office:value-type="string" office:string-value=""><text:p>65</text:p>', 65),
        ("><office:annotation><text:p>Ask Ana</text:p></office:annotation>", np.inf),
    ],
)
def test_likewise_in_an_open_document(tmp_path, stored, capacity):
    path = zipped(tmp_path / "mine.ods", open_document(flood(), (in_ods(65), stored)))
    assert load(path).capacity.tolist() == [500, capacity]


@pytest.mark.parametrize(
    ("form", "part"),
    [("xlsx", ""), ("xlsx", "sheet2"), ("xlsx", "styles"), ("xlsx", "workbook"), ("ods", ""), ("zip", "")],
)
def test_an_archive_whose_two_dates_for_a_member_differ(tmp_path, form, part):
    path = write(tmp_path, form, flood())
    expected = load(path)
    data = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if part in member.filename:
                data[member.header_offset + 10] ^= 1  # The time in the member's own header.
    path.write_bytes(data)
    assert load(path) == expected
    if form == "xlsx":
        with pytest.raises(InputError, match="holds a scenario"):
            write_tables(path, {"summary": {"residual": [0]}})
