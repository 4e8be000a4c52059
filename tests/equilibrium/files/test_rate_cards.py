"""Lanes as a matrix, and lanes to places with no demand."""

import json

import pytest

from equilibrium import Market, Units, convert, from_tables, load
from tests.equilibrium.files.samples import EVERY_FORMAT, noticed, only_notice, only_problem, write

INF = float("inf")
EXPECTED = Market.from_arrays(
    [[70, 45]],
    [90, INF],
    [[[30.5, INF], [280, 0]]],
    organizations=["Grain"],
    carriers=["Trucks", "Heli"],
    destinations=["Upton", "Camp 11"],
    name="scenario",
)
CARD = [["carrier", "Upton", "Camp 11"], ["Trucks", 30.5, None], ["Heli", 280, 0]]
TURNED = [["destination", "Trucks", "Heli"], ["Upton", 30.5, 280], ["Camp 11", None, 0]]
LIST = [
    ["carrier", "destination", "linear"],
    ["Trucks", "Upton", 30.5],
    ["Heli", "Upton", 280],
    ["Heli", "Camp 11", 0],
]


def with_lanes(rows):
    return {
        "carriers": [["name", "capacity"], ["Trucks", 90], ["Heli", None]],
        "demands": [
            ["organization", "destination", "amount"],
            ["Grain", "Upton", 70],
            ["Grain", "Camp 11", 45],
        ],
        "lanes": rows,
    }


def cornered(corner, rows):
    return [[corner, *rows[0][1:]], *rows[1:]]


@pytest.mark.parametrize("form", EVERY_FORMAT)
@pytest.mark.parametrize("rows", [CARD, TURNED], ids=["carriers down", "carriers across"])
def test_a_matrix_either_way_round(tmp_path, form, rows):
    assert load(write(tmp_path, form, with_lanes(rows))) == EXPECTED


@pytest.mark.parametrize("delimiter", [",", ";"])
@pytest.mark.parametrize(
    "rows",
    [
        cornered(None, CARD),
        cornered(None, TURNED),
        [row[::-1] for row in CARD],
        cornered("Carrier \\ Destination", CARD),
        [["Rates for", "Upton"], [], [None, "Destination"], *CARD],
        [[n, *row] for n, row in zip([None, 0, 1], CARD, strict=True)],
        [
            [who, *row, note]
            for who, row, note in zip(
                ["organization", "Grain", None], CARD, ["notes", "old", None], strict=True
            )
        ],
    ],
)
def test_layouts_of_a_matrix(tmp_path, rows, delimiter):
    assert load(write(tmp_path, "csv", with_lanes(rows), delimiter=delimiter)) == EXPECTED


@pytest.mark.parametrize("corner", ["USD/t", "Carrier (USD/t)"])
def test_the_corner_may_give_the_unit(tmp_path, corner):
    assert load(write(tmp_path, "csv", with_lanes(cornered(corner, CARD)))).units == Units("t", "USD")


def test_a_dash_closes_a_lane_aloud(tmp_path):
    market, notice = only_notice(
        write(tmp_path, "csv", with_lanes([CARD[0], ["Trucks", 30.5, "–"], CARD[2]]))
    )
    assert market == EXPECTED
    assert "row 2: '–' in the column 'Camp 11' was read as a closed lane" in notice


def test_totals_around_a_matrix(tmp_path):
    rows = [[*row, total] for row, total in zip(CARD, ["Total", 30.5, 280], strict=True)]
    market, notices = noticed(write(tmp_path, "csv", with_lanes([*rows, ["Total", 310.5, 0, 310.5]])))
    assert market == EXPECTED
    assert all("lane total" in notice for notice in notices)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([CARD[0], ["Trucks", "ask", None], CARD[2]], "row 2, linear in the column 'Upton': 'ask' is not"),
        ([["destination", "Trucks", "Helli"], *TURNED[1:]], "unknown carrier 'Helli'. Did you mean 'Heli'?"),
        ([["carrier", "Uptno", "Camp 11"], *CARD[1:]], "unknown destination 'Uptno'. Did you mean 'Upton'?"),
        (LIST[1:], "there is no header row"),
    ],
)
def test_faults(tmp_path, rows, message):
    assert message in only_problem(write(tmp_path, "csv", with_lanes(rows)))


def test_only_a_label_tells_names_that_both_sides_share(tmp_path):
    tables = {
        "carriers": [["name"], [1], [2]],
        "demands": [["organization", "destination", "amount"], ["A", 1, 5], ["A", 2, 5]],
        "lanes": [["destination", 1, 2], [1, 10, 20], [2, 30, 40]],
    }
    assert load(write(tmp_path, "csv", tables)).linear[0].tolist() == [[10, 30], [20, 40]]
    tables["lanes"][0][0] = None
    assert "there is no header row" in only_problem(write(tmp_path, "csv", tables))


def test_a_matrix_may_be_wider_than_a_table():
    places = [f"Camp {number}" for number in range(300)]
    demands = [{"organization": "A", "destination": place, "amount": 1} for place in places]
    assert (
        from_tables([{"name": "B"}], demands, [{"carrier": "B", **dict.fromkeys(places, 2)}]).lane_count
        == 300
    )


@pytest.mark.parametrize("lane", [["Heli", "Farpoint", 350], ["Trucks", "Camp 12", 9], ["Heli", "Lupton", 9]])
def test_lanes_to_a_place_with_no_demand(tmp_path, lane):
    tables = with_lanes([*LIST, lane])
    market, notice = only_notice(write(tmp_path, "csv", tables))
    assert market == EXPECTED
    assert f"row 5, destination: the table demands has no row for '{lane[1]}'" in notice


@pytest.mark.parametrize("typed", ["Cámp 11", "Camp11", "Cmap 11", "n/a", "#N/A", "All"])
def test_a_misspelt_place_is_still_an_error(tmp_path, typed):
    assert f"unknown destination '{typed}'" in only_problem(
        write(tmp_path, "csv", with_lanes([*LIST, ["Trucks", typed, 9]]))
    )


@pytest.mark.filterwarnings("ignore:.*the table demands has no row for")
def test_converting_keeps_those_lanes_in_format_2(tmp_path):
    convert(write(tmp_path, "csv", with_lanes([*LIST, ["Heli", "Farpoint", 350]])), tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    assert (document["format"], document["lanes"][-1]["destination"]) == (2, "Farpoint")
    assert load(tmp_path / "a.json") == EXPECTED
