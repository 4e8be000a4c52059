"""Units in headers, and the words that stand for a blank."""

import json
import math

import pytest

from equilibrium import Units, convert, load, save
from tests.equilibrium.files.samples import EVERY_FORMAT, EXPECTED, only_notice, only_problem, sample, write


def headed(**headers):
    tables = sample()
    for rows in tables.values():
        rows[0] = [headers.get(header, header) for header in rows[0]]
    return tables


@pytest.mark.parametrize("form", EVERY_FORMAT)
def test_units_in_every_format(tmp_path, form):
    tables = headed(capacity="Capacity (t)", amount="Amount [MT]", linear="Linear (USD/t)")
    assert load(write(tmp_path, form, tables)) == EXPECTED.replace(units=Units("t", "USD"))


@pytest.mark.parametrize(
    ("headers", "units"),
    [
        ({"amount": "amount(in pallets)", "linear": "linear [€ per pallet]"}, Units("pallets", "€")),
        ({"linear": "linear ($/m³)", "quadratic": "quadratic (USD/m3²)"}, Units("m³", "$")),
        ({"linear": "linear (USD/t)", "quadratic": "quadratic (USD/t^2)"}, Units("t", "USD")),
        ({"capacity": "capacity (t/day)", "linear": "linear (KES/tonne)"}, Units("t/day", "KES")),
        ({"linear": "linear (USD/unit)"}, Units("", "USD")),
        ({"capacity": "capacity (optional)"}, Units()),
    ],
)
def test_spellings_that_agree(tmp_path, headers, units):
    assert load(write(tmp_path, "csv", headed(**headers))).units == units


@pytest.mark.parametrize(
    ("headers", "message"),
    [
        ({"capacity": "capacity (t)", "amount": "amount (kg)"}, "amount: the unit 'kg' disagrees with 't'"),
        ({"capacity": "capacity (t/day)", "amount": "amount (t)"}, "'t' disagrees with 't/day'"),
        ({"amount": "amount (t)", "linear": "linear (USD/t/km)"}, "'t/km' disagrees with 't'"),
        ({"linear": "linear (USD)", "quadratic": "quadratic (EUR)"}, "'EUR' disagrees with 'USD'"),
    ],
)
def test_units_that_disagree_change_no_number(tmp_path, headers, message):
    market, notice = only_notice(write(tmp_path, "csv", headed(**headers)))
    assert market.replace(units=Units()) == EXPECTED
    assert message in notice


def test_a_sign_in_a_cell_must_agree_with_the_header(tmp_path):
    tables = headed(linear="linear (USD/t)")
    tables["lanes"][1][3] = "€1500.25"
    assert (
        "row 2, linear: the unit '€' disagrees with 'USD'" in only_notice(write(tmp_path, "csv", tables))[1]
    )


def test_a_misspelt_header_with_a_unit(tmp_path):
    assert "Did you mean 'capacity'?" in only_problem(write(tmp_path, "csv", headed(capacity="capcity (t)")))


def test_only_units_need_format_2(tmp_path):
    save(EXPECTED, tmp_path / "plain.json")
    convert(write(tmp_path, "csv", headed(amount="amount (t)")), tmp_path / "units.json")
    plain, labelled = (json.loads((tmp_path / name).read_bytes()) for name in ("plain.json", "units.json"))
    assert (plain["format"], "quantity_unit" in plain) == (1, False)
    assert (labelled["format"], labelled["quantity_unit"]) == (2, "t")


@pytest.mark.parametrize(
    ("form", "unlimited", "nothing"),
    [
        ("xlsx", "unlimited", "-"),
        ("csv", "No limit", "n/a"),
        ("csv", "∞", "—"),
        ("csv", "Inf", "NA"),
        ("toml", math.inf, "none"),
    ],
)
def test_words_for_a_blank(tmp_path, form, unlimited, nothing):
    tables = sample()
    tables["carriers"][2][1], tables["lanes"][3][4], tables["settings"][3][1] = unlimited, nothing, nothing
    assert load(write(tmp_path, form, tables)) == EXPECTED.replace(unmet_penalty=None)


@pytest.mark.parametrize("word", ["-", "none", "NA"])
def test_a_capacity_that_could_be_nothing_or_no_limit(tmp_path, word):
    tables = sample()
    tables["carriers"][2][1] = word
    assert "Write 0 if nothing can be carried, or unlimited" in only_problem(write(tmp_path, "csv", tables))


def test_a_word_that_names_nobody_means_each_one(tmp_path):
    tables = sample()
    tables["lanes"][2][0] = tables["lanes"][3][0] = "All"
    market, notice = only_notice(write(tmp_path, "csv", tables))
    assert market == EXPECTED
    assert "row 3, organization: no organization is called 'All'" in notice


@pytest.mark.parametrize(
    ("headers", "units"),
    [
        ({"capacity": "capacity (2024)", "amount": "amount (est.)", "linear": "linear (quoted)"}, Units()),
        ({"capacity": "capacity (weekly)", "amount": "amount (planned)", "linear": "linear (FOB)"}, Units()),
        ({"amount": "amount (from the March survey)", "linear": "linear (contract rates)"}, Units()),
        ({"amount": "amount (est. tonnes)", "linear": "linear (quoted, MZN/t)"}, Units("tonnes", "MZN")),
        ({"capacity": "capacity (t, blank if unlimited)", "linear": "linear (2024 USD)"}, Units("t", "USD")),
        ({"amount": "amount (blankets)", "linear": "linear (shillings)"}, Units("blankets", "shillings")),
        ({"capacity": "capacity (Säcke)", "amount": "amount (Säcke)"}, Units("Säcke")),
        ({"linear": "linear (cost per pallet)"}, Units("pallet")),
        ({"linear": "linear (pula/t)"}, Units("t", "pula")),
    ],
)
def test_a_remark_in_a_header_is_no_unit(tmp_path, headers, units):
    assert load(write(tmp_path, "csv", headed(**headers))).units == units


def test_an_unknown_word_beside_a_quantity_is_pointed_out(tmp_path):
    market, notice = only_notice(write(tmp_path, "csv", headed(amount="amount (survey)")))
    assert market == EXPECTED
    assert "'survey' was read as a remark" in notice
