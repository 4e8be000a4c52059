"""Totals, footnotes and comments do not quietly become parties, and real parties are not taken for them."""

import numpy as np
import pytest

from tests.equilibrium.files.samples import (
    EVERY_FORMAT,
    EXPECTED,
    IVORY,
    noticed,
    only_notice,
    only_problem,
    sample,
    write,
)


def adding(**rows):
    tables = sample()
    for table, more in rows.items():
        tables[table] += more
    return tables


@pytest.mark.parametrize("form", EVERY_FORMAT)
def test_each_kind_is_left_out_in_every_format(tmp_path, form):
    tables = adding(
        carriers=[["Source: cluster meeting"]],
        demands=[["#NA", "Guinea", 60], ["Total", IVORY, 1550], ["Total", "Guinea", 10000.5]],
    )
    market, (footnote, comment, total) = noticed(write(tmp_path, form, tables))
    assert market == EXPECTED
    assert "name: 'Source: cluster meeting' was read as a footnote" in footnote
    assert "organization: '#NA' was read as a comment" in comment
    assert "organization: 'Total' was read as a demand total" in total


@pytest.mark.parametrize(
    ("table", "rows", "what"),
    [
        ("carriers", [["Total", 12000]], "a carrier total"),
        ("carriers", [["TOTAL:", 9]], "a carrier total"),
        ("carriers", [[None, 12000]], "a carrier total"),
        ("carriers", [["#Boats", 50]], "a comment"),
        ("carriers", [["* estimated"]], "a footnote"),
        ("carriers", [[], ["All figures are in tonnes"]], "a footnote"),
        ("carriers", [["Source: Ana", " phone", " 3 March"]], "a comment"),
        ("demands", [["Grand total", None, 11550.5]], "a demand total"),
        ("demands", [["Gesamt", "Gesamt", "11,551.0"]], "a demand total"),
        ("demands", [["Total tonnes", IVORY, 1550]], "a demand total"),
        ("demands", [["Red Cross", "Subtotal", 11250.5], ["NA", "Subtotal", 300]], "a demand total"),
        ("demands", [[None, None, 11550.5]], "a demand total"),
        ("demands", [["# Oxfam", "Guinea", 60]], "a comment"),
        ("demands", [["// checked by phone"]], "a comment"),
        ("demands", [[], ["Draft"]], "a footnote"),
        ("lanes", [["#", "001", "Guinea", 1]], "a comment"),
        ("lanes", [[None, "#Air One", "Guinea", 1]], "a comment"),
        ("lanes", [["# one", "two", "three", "four", "five", "six"]], "a comment"),
        ("lanes", [["Total", None, None, 1520.08]], "a lane total"),
        ("transactions", [["Note: rates of March"]], "a footnote"),
    ],
)
def test_what_is_left_out(tmp_path, table, rows, what):
    tables = adding(**{table: rows})
    market, notice = only_notice(write(tmp_path, "csv", tables))
    assert market == EXPECTED
    assert f"{table}.csv, row " in notice
    assert f"was read as {what}, and the row was left out" in notice


def test_subtotals_between_the_rows_and_a_total_on_top(tmp_path):
    tables = sample()
    tables["demands"].insert(3, ["Red Cross Total", None, 11250.5])
    tables["demands"].insert(1, ["Total", IVORY, 11550.5])
    market, notice = only_notice(write(tmp_path, "csv", tables))
    assert market == EXPECTED
    assert notice.endswith("The same applies to row 5.")


@pytest.mark.parametrize(
    ("name", "amount", "doubt"),
    [
        ("Total", 77, "a total"),
        ("Total Land Care", 77, "a total"),
        ("Everyone", 1550, "a total, because its amount is the sum"),
        ("#Oxfam", 77, "a comment"),
        ("*Oxfam", 77, "a footnote"),
    ],
)
def test_in_doubt_a_row_stays(tmp_path, name, amount, doubt):
    market, notice = only_notice(write(tmp_path, "csv", adding(demands=[[name, IVORY, amount]])))
    assert (market.organizations[2], market.demand[2, 0]) == (name, amount)
    assert f"row 5, organization: '{name}' was kept as an organization, but may be {doubt}" in notice


@pytest.mark.parametrize("name", ["Total", "#1 Trucks", "Source: Rail", "Sum Air"])
def test_a_carrier_with_lanes_is_real_whatever_its_name(tmp_path, name):
    market, notices = noticed(
        write(tmp_path, "csv", adding(carriers=[[name, 5]], lanes=[[None, name, IVORY, 1]]))
    )
    assert (market.carriers[2], notices) == (name, [])


def test_an_organization_that_lanes_name_is_real(tmp_path):
    tables = adding(demands=[["Total", "Guinea", 10000.5]], lanes=[["Total", "001", "Guinea", 1]])
    market, notices = noticed(write(tmp_path, "csv", tables))
    assert (market.organizations[2], notices) == ("Total", [])


def test_a_carrier_commented_out_everywhere_is_doubted(tmp_path):
    tables = adding(carriers=[["#Boats", 5]], lanes=[[None, "#Boats", IVORY, 1]])
    assert (
        "'#Boats' was kept as a carrier, but may be a comment"
        in only_notice(write(tmp_path, "csv", tables))[1]
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"lanes": [[None, "#N/A", IVORY, 1]]}, "unknown carrier '#N/A'"),
        ({"lanes": [[None, "#REF!", IVORY, 1]]}, "unknown carrier '#REF!'"),
        ({"demands": [["Source Aid", IVORY]]}, "amount: a value is missing"),
        ({"demands": [["Total Relief", None, 40]]}, "destination: a value is missing"),
    ],
)
def test_a_faulty_row_is_not_left_out(tmp_path, rows, message):
    assert message in only_problem(write(tmp_path, "csv", adding(**rows)))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"carriers": [[], ["Spare Boats"]]}, "row 5, name: the carrier 'Spare Boats' has no open lane"),
        (
            {"demands": [["Oxfam", "Mali", 0]]},
            "row 5, organization: the organization 'Oxfam' has no open lane",
        ),
    ],
)
def test_a_party_that_nothing_uses(tmp_path, rows, message):
    assert message in only_notice(write(tmp_path, "csv", adding(**rows)))[1]


def with_carriers(header, *cells):
    rows = zip(["name", "Air One", "001"], [header, *cells], strict=True)
    return {**sample(), "carriers": [list(row) for row in rows]}


@pytest.mark.parametrize("form", ["csv", "xlsx", "json"])
def test_capacities_headed_as_a_count_are_refused(tmp_path, form):
    problem = only_problem(write(tmp_path, form, with_carriers("# tonnes available", 12000, None)))
    assert "the column '# tonnes available' holds numbers" in problem


@pytest.mark.parametrize("column", [("# capacity", 90, 50), ("Notes", "90 t", "ask")])
def test_other_numbers_in_notes_are_pointed_out(tmp_path, column):
    market, notice = only_notice(write(tmp_path, "csv", with_carriers(*column)))
    assert np.isinf(market.capacity).all()
    assert "so every carrier is unlimited" in notice


@pytest.mark.parametrize("column", [("#", 1, 2), ("Notes", "by phone", None)])
def test_notes_that_are_no_capacities(tmp_path, column):
    assert noticed(write(tmp_path, "csv", with_carriers(*column)))[1] == []


@pytest.mark.parametrize("form", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("position", [1, 4])
def test_a_name_that_begins_with_total_stays_though_its_amount_is_a_sum(tmp_path, form, position):
    tables = sample()
    tables["demands"].insert(position, ["Total Care", IVORY, 11550.5])
    market, notice = only_notice(write(tmp_path, form, tables))
    assert market.demand[market.organizations.index("Total Care"), 0] == 11550.5
    assert "'Total Care' was kept as an organization, but may be a total" in notice


def test_matching_one_other_row_does_not_make_a_total(tmp_path):
    market, notice = only_notice(write(tmp_path, "csv", adding(demands=[["Total", "Guinea", 10000.5]])))
    assert market.organizations[2] == "Total"
    assert "was kept" in notice


def test_a_row_above_the_header_of_limits(tmp_path):
    def below(first):
        limits = [first, ["name", "capacity", "carrier"], ["Road", 50, "001"]]
        return write(tmp_path, "csv", sample() | {"limits": limits, "settings": [["format", 2]]})

    assert noticed(below(["Limits", "March 2024"]))[1] == []
    assert "the row was read as a title" in only_notice(below(["Year", 2024]))[1]
    assert "this row of data is above the header" in only_problem(below(["Port", 30, "001"]))
