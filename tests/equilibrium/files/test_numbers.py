import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equilibrium.files import ScenarioWarning, load
from equilibrium.files.meaning.number_columns import NumberColumn
from equilibrium.files.numerals import read_numeral
from equilibrium.files.raw import Dialect, RawTable
from equilibrium.files.schema import NUMBER_FIELDS
from tests.equilibrium.files.samples import EXPECTED, FORMATS, only_problem, place, with_numbers, write


def marked(thousands, decimal):
    return lambda number: f"{number:,}".translate({ord(","): thousands, ord("."): decimal})


SPELLINGS = {
    "text": str,
    "spaces": lambda number: f" {number} ",
    "exponents": lambda number: f"{number:.8E}",
    "thousands commas": marked(",", "."),
    "decimal commas": marked("", ","),
    "thousands points": marked(".", ","),
    "thousands spaces": marked("\u202f", ","),
    "apostrophes": marked("’", "."),
    "dollars": lambda number: "$" + marked(",", ".")(number),
    "euros": lambda number: marked(".", ",")(number) + "\xa0€",
    "a currency code": lambda number: f"USD {number}",
}


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(tmp_path, form, spelling):
    tables = with_numbers(SPELLINGS[spelling])
    if form in ("json", "toml") and spelling in ("thousands points", "euros"):
        with pytest.warns(ScenarioWarning, match="was read as 12.?[05]0"):
            assert load(write(tmp_path, form, tables)) == EXPECTED
    else:
        delimiter = ";" if "," in SPELLINGS[spelling](0.5) else ","
        assert load(write(tmp_path, form, tables, delimiter=delimiter)) == EXPECTED


def test_quoted_decimal_commas_among_commas(tmp_path):
    assert load(write(tmp_path, "csv", with_numbers(SPELLINGS["decimal commas"]))) == EXPECTED


def priced(*prices):
    return {
        "carriers": [["name"], *([f"C{n}"] for n in range(len(prices)))],
        "demands": [["organization", "destination", "amount"], ["A", "Town", 1]],
        "lanes": [
            ["carrier", "destination", "linear"],
            *([f"C{n}", "Town", p] for n, p in enumerate(prices)),
        ],
    }


@pytest.mark.parametrize(
    ("delimiter", "prices", "first"),
    [
        (",", ["1.125"], 1.125),
        (",", ["1,125", "2.5"], 1125),
        (",", ["1,125", "1,000,000"], 1125),
        (";", ["1.125", "0.225"], 1.125),
        (";", ["1.125", "0,225"], 1125),
        (";", ["1,125", "2,5"], 1.125),
        ("\t", ["1.125", "1.000.000"], 1125),
        ("\t", ["1,125", "1234,567"], 1.125),
    ],
)
def test_evidence_settles_three_digits(tmp_path, delimiter, prices, first):
    assert load(write(tmp_path, "csv", priced(*prices), delimiter=delimiter)).linear[0, 0, 0] == first


@pytest.mark.parametrize(
    ("delimiter", "prices", "first"),
    [
        (",", ["1,125"], 1125),
        (";", ["1,125"], 1.125),
        (",", ["1.125", "2,5"], 1125),
        (";", ["1,125", "2.5"], 1125),
    ],
)
def test_weak_evidence_is_stated(tmp_path, delimiter, prices, first):
    with pytest.warns(
        ScenarioWarning, match=f"lanes.csv, row 2, linear: '1.125' was read as {first}, because"
    ):
        assert load(write(tmp_path, "csv", priced(*prices), delimiter=delimiter)).linear[0, 0, 0] == first


@pytest.mark.parametrize(
    ("form", "delimiter", "prices"),
    [
        ("csv", ";", ["1.125"]),
        ("csv", "\t", ["1,125"]),
        ("csv", ",", ["1.125", "2.5", "2,5"]),
        ("xlsx", None, ["1,125", 2.5]),
        ("json", None, ["1,125"]),
        ("toml", None, ["1,125"]),
    ],
)
def test_a_truly_ambiguous_number_is_refused(tmp_path, form, delimiter, prices):
    problem = only_problem(write(tmp_path, form, priced(*prices), delimiter=delimiter))
    assert (
        f"{place(form, 'lanes', 1)}, linear: '{prices[0]}' is ambiguous: it could be 1.125 or 1125" in problem
    )
    assert "four decimals" in problem


def test_a_file_from_another_program_is_no_evidence(tmp_path):
    write(tmp_path, "csv", priced("2.5"))
    edited = {"carriers": [["name", "capacity"], ["C0", "10.000"]]}
    assert "'10.000' is ambiguous" in only_problem(write(tmp_path, "csv", edited, delimiter=";"))


@pytest.mark.parametrize(
    ("prices", "message"),
    [(["2.5", "2,5"], "same decimal mark"), (["$2.50", "€2.50"], "Nothing was converted")],
)
def test_mixtures_are_pointed_out(tmp_path, prices, message):
    with pytest.warns(ScenarioWarning, match=message):
        assert load(write(tmp_path, "csv", priced(*prices))).linear.ravel().tolist() == [2.5, 2.5]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,23,456.5", 123456.5),
        ("１２．５", 12.5),
        (".5", 0.5),
        ("5.", 5),
        (" $-   ", 0),
        ("($1,200.50)", -1200.5),
        ("−3", -3),
        ("3-", -3),
        ("R$ 7", 7),
        ("500 FCFA", 500),
    ],
)
def test_numerals(text, value):
    assert read_numeral(text).with_point == value


@pytest.mark.parametrize(
    "text",
    [
        "-",
        ".",
        "12%",
        "5k",
        "10²",
        "1_000",
        "1 2",
        "1.2.3",
        "12,34,5",
        "(5",
        "--5",
        "0x10",
        "5 MIO",
        "$",
        "e5",
    ],
)
def test_what_is_not_a_numeral(text):
    assert not read_numeral(text).is_number


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.lists(
        st.text("0012.,e-+ |$", max_size=7)
        | st.sampled_from(["1.125", "12,000", " 1.125", "$1.125", "$", "2,5 €", ""]),
        max_size=3,
    )
)
def test_reading_a_batch_agrees_with_reading_each_cell(cells):
    table = RawTable("here", Dialect(), range(len(cells)), {"linear": cells})
    column = NumberColumn(table, NUMBER_FIELDS["lanes"]["linear"])
    np.testing.assert_array_equal(column.readings["."], [read_numeral(cell).with_point for cell in cells])
    np.testing.assert_array_equal(column.readings[","], [read_numeral(cell).with_comma for cell in cells])
