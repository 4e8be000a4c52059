"""The table of limits and the penalties of demands, as people write them."""

import json
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pandas as pd
import pytest

from equilibrium import InputError, Limit, Units, convert, from_tables, load, save
from experiments.sweeps import Sweep, run_sweep
from tests.equilibrium.files.samples import (
    EVERY_FORMAT,
    EXPECTED,
    FORMATS,
    GRIDS,
    IVORY,
    noticed,
    only_notice,
    only_problem,
    place,
    sample,
    workbook,
    write,
)

HEADER = ["name", "capacity", "minimum", "organization", "carrier", "destination", "weight"]
ROWS = [
    ["Airport", 900, None, None, "Air One", IVORY, None],
    ["Airport", None, None, None, "Air One", "Guinea", 0.5],
    ["Quota", 600, None, "NA", None, None, None],
    ["Floor", None, 40, None, None, "Guinea", None],
]
LIMITS = (
    Limit("Airport", 900, carrier="Air One", destination=IVORY),
    Limit("Airport", carrier="Air One", destination="Guinea", weight=0.5),
    Limit("Quota", 600, organization="NA"),
    Limit("Floor", minimum=40, destination="Guinea"),
)
NAN = np.nan
PENALTIES = {"penalty": np.array([0, NAN, 700]), "penalty_quadratic": np.array([NAN, NAN, 0.25])}
FULL = EXPECTED.replace(limits=LIMITS, network=replace(EXPECTED.network, **PENALTIES))
OUTPUTS = ("out", "out.xlsx", "out.json", "out.toml")


def scenario(*more, blank=None, version=2):
    tables = sample()
    extras = [["unmet_penalty", "unmet_quadratic"], [0, blank], [blank, blank], [700, 0.25]]
    tables["demands"] = [row + extra for row, extra in zip(tables["demands"], extras, strict=True)]
    rows = [[blank if cell is None and at in (1, 2, 6) else cell for at, cell in enumerate(r)] for r in ROWS]
    tables["limits"] = [list(HEADER), *rows, *more]
    tables["settings"][1][1] = version
    return tables


@pytest.mark.parametrize(("form", "blank"), [*product(EVERY_FORMAT, [None, "-"]), ("csv", "n/a")])
def test_every_format_holds_the_new_fields_and_a_dash_is_blank(tmp_path, form, blank):
    assert noticed(write(tmp_path, form, scenario(blank=blank))) == (FULL, [])


@pytest.mark.parametrize("out", OUTPUTS)
def test_saving_and_converting_lose_nothing(tmp_path, out):
    names = ("Total", "#1 runway", "Source: WFP", "=A1", "001")
    odd = [Limit("Closed", 0, carrier="001"), Limit("Off", inf), *(Limit(name, 1500) for name in names)]
    market = FULL.replace(limits=(*LIMITS, *odd))
    save(market, tmp_path / out)
    assert noticed(tmp_path / out) == (market, [])
    convert(tmp_path / out, tmp_path / "copy.json")
    assert noticed(tmp_path / "copy.json") == (market, [])
    assert json.loads((tmp_path / "copy.json").read_text("utf-8"))["format"] == 2


def test_a_limit_named_like_a_comment_is_not_saved(tmp_path):
    with pytest.raises(InputError, match="would be read as comments"):
        save(EXPECTED.replace(limits=[Limit("#road", 5)]), tmp_path / "out.json")


def test_data_frames_hold_the_new_fields():
    frames = {name: pd.DataFrame(rows, columns=header) for name, (header, *rows) in scenario().items()}
    assert from_tables(**frames) == FULL
    del frames["settings"]
    frames["limits"] = pd.DataFrame({"capacity": [5]}, index=["All freight"])
    assert from_tables(**frames).limits == (Limit("All freight", 5),)


@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.parametrize(
    ("row", "said"),
    [
        (
            ["Road", 5, None, None, "001", "Guinea"],
            "carrier and destination: no open lane matches '001', 'Guinea'",
        ),
        (["Road", "-", "n/a", None, "001"], "capacity: the limit 'Road' has neither"),
        (["Road", 5, 2, None, "001"], "minimum: the limit 'Road' already has the capacity 5"),
        (["airport", 800, None, None, "001"], "capacity: the limit 'Airport' already has the capacity 900"),
        (["Airport", "unlimited", None, None, "001"], "capacity: the limit 'Airport' already has"),
        (["Road", 5, None, None, "001", None, 0], "weight: for 'Road' it must be above 0"),
        (["Road", 5, None, None, "001", None, -1], "weight: for 'Road' it must be above 0"),
        (["Road", 5, None, None, "001", None, "half"], "weight: 'half' is not a usable number"),
        (["Road", None, -5, None, "001"], "minimum: '-5' is negative"),
        (["Road", 5, None, None, "Air Won"], "carrier: unknown carrier 'Air Won'"),
        ([None, 5, None, None, "001"], "name: a value is missing"),
    ],
)
def test_a_fault_names_its_file_row_and_field(tmp_path, form, row, said):
    assert f"{place(form, 'limits', 5)}, {said}" in only_problem(write(tmp_path, form, scenario(row)))


def test_unlimited_switches_a_limit_off_or_fills_the_unused_column(tmp_path):
    rows = ["Off", "unlimited", None, "NA"], ["Low", "no limit", 3, "NA"], ["High", 7, "no limit", "NA"]
    assert load(write(tmp_path, "csv", scenario(*rows))).limits[4:] == (
        Limit("Off", inf, organization="NA"),
        Limit("Low", minimum=3, organization="NA"),
        Limit("High", 7, organization="NA"),
    )


@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.parametrize(
    ("row", "is_kept", "said"),
    [
        (["#Road", 5, None, None, "001", None, 1], False, "a comment"),
        (["* from the airport authority"], False, "a footnote"),
        (["Slots were confirmed by phone."], False, "a footnote"),
        (["Total", 1500, 40], False, "a limit total"),
        ([None, 1500], False, "a limit total"),
        (["Total", 1200], True, "may be a total"),
        (["Total airlift", 1500], True, "may be a total"),
        (["Source: WFP", 2024], True, "may be a footnote"),
        (
            ["Airport", None, None, None, "001", "Guinea"],
            True,
            "this row of the limit 'Airport' limits nothing",
        ),
        (["Quota", None, None, None, "001"], True, "counts twice"),
    ],
)
def test_odd_rows_are_never_silent(tmp_path, form, row, is_kept, said):
    market, notice = only_notice(write(tmp_path, form, scenario(row)))
    assert len(market.limits) == 4 + is_kept
    assert place(form, "limits", 5) in notice
    assert said in notice


@pytest.mark.parametrize(
    "row",
    [
        ["Total airlift", 1500, None, None, "Air One"],
        ["Total airlift", 1200],
        ["Total", 1500, *[None] * 4, 1],
    ],
)
def test_a_limit_may_be_called_total(tmp_path, row):
    market, notices = noticed(write(tmp_path, "xlsx", scenario(row)))
    assert (market.limit_names[-1], notices) == (row[0], [])


def test_a_name_and_its_bound_may_be_merged_down_but_two_limits_share_no_bound(tmp_path):
    book, path = workbook(scenario()), tmp_path / "scenario.xlsx"
    for cells in ("A2:A3", "B2:B3", "E2:E3"):
        book["limits"].merge_cells(cells)
    book.save(path)
    assert noticed(path) == (FULL, [])
    book = workbook(scenario())
    book["limits"].merge_cells("B2:B4")
    book.save(path)
    assert "row 4, capacity: the limit 'Quota' has neither" in only_problem(path)


@pytest.mark.parametrize("form", [*GRIDS, "json"])
def test_a_misspelt_table_of_limits_is_an_error(tmp_path, form):
    tables = scenario()
    tables["limts"] = tables.pop("limits")
    assert "Did you mean 'limits" in only_problem(write(tmp_path, form, tables))


@pytest.mark.parametrize("form", GRIDS)
@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("limits", [["What this model leaves out"], ['"Roads" close, often']]),
        ("Limit", [["carrier", "capacity", "checked"], ["Air One", 500, "yes"]]),
        ("limits", [["name", "capacity"], ["Air One", 500]]),
        ("time limits", [["name", "days"], ["Customs", 3]]),
    ],
)
def test_notes_called_limits_are_still_skipped(tmp_path, form, title, rows):
    market, notice = only_notice(write(tmp_path, form, sample() | {title: rows}))
    assert market == EXPECTED
    assert "was skipped" in notice


def test_in_format_2_a_name_and_a_capacity_are_enough(tmp_path):
    tables = scenario() | {"limits": [["name", "capacity"], ["All freight", 500]]}
    assert load(write(tmp_path, "csv", tables, encoding="utf-16")).limits == (Limit("All freight", 500),)


@pytest.mark.parametrize("form", FORMATS)
def test_format_1_may_use_the_new_fields_with_a_warning_where_an_older_version_would_skip_them(
    tmp_path, form
):
    market, notices = noticed(write(tmp_path, form, scenario(version=1)))
    assert market == FULL
    assert ["Write 2 here" in notice for notice in notices] == [True] * (form in GRIDS)


def test_saving_over_a_folder_removes_old_limits_and_keeps_notes(tmp_path):
    save(FULL, tmp_path)
    (tmp_path / "limits.txt").write_text("What the model leaves out")
    (tmp_path / "limits.pdf").write_text("A report")
    save(EXPECTED, tmp_path)
    assert sorted(file.name for file in tmp_path.glob("limits.*")) == ["limits.pdf", "limits.txt"]
    assert only_notice(tmp_path)[0] == EXPECTED
    assert "format,1" in (tmp_path / "settings.csv").read_text("utf-8")
    assert "unmet" not in (tmp_path / "demands.csv").read_text("utf-8")
    (tmp_path / "limits.txt").rename(tmp_path / "limits.csv")
    with pytest.raises(InputError, match="may hold notes"):
        save(FULL, tmp_path)
    (tmp_path / "limits.csv").write_text("name,capacity\nAir One,500")
    with pytest.raises(InputError, match="may hold notes"):
        save(EXPECTED, tmp_path)


def test_a_sweep_changes_a_limit_and_a_penalty_of_a_file(tmp_path):
    tables = {
        "carriers": [["name"], ["Plane"]],
        "demands": [["organization", "destination", "amount", "unmet_penalty"], ["Aid", "Beira", 100, 50]],
        "lanes": [["carrier", "destination", "linear", "quadratic"], ["Plane", "Beira", 10, 0.1]],
        "limits": [["name", "capacity", "destination"], ["Airport", 80, "Beira"]],
    }
    grid = {"limit:Airport": [20, 60], "unmet_penalty:Aid:Beira": [18, 40]}
    table = run_sweep(Sweep(load(write(tmp_path, "csv", tables)), grid), tmp_path / "runs", workers=1).table()
    # Freight stops at the limit, or where 10 + 0.2·Q reaches the penalty.
    assert table.sort_values(list(grid))["total_unmet"].tolist() == pytest.approx([80, 80, 60, 40], abs=0.01)


def test_the_new_headers_take_units(tmp_path):
    tables = scenario()
    tables["demands"][0][2:] = ["Amount (t)", "Unmet penalty (USD/t)", "Unmet quadratic [USD/t²]"]
    tables["limits"][0][1:3] = ["Capacity (tonnes)", "Minimum (t)"]
    assert noticed(write(tmp_path, "xlsx", tables)) == (FULL.replace(units=Units("t", "USD")), [])


@pytest.mark.parametrize(
    ("cells", "is_optional", "warned"),
    [
        ([None, None], False, 0),
        (["-", "n/a"], False, 0),
        ([0, None], True, 0),
        ([None, 0], True, 1),
        (["$ -", None], True, 1),
    ],
)
def test_a_penalty_of_0_is_not_a_blank(tmp_path, cells, is_optional, warned):
    tables = scenario()
    tables["settings"].pop()
    tables["demands"][2][3:] = cells
    market, notices = noticed(write(tmp_path, "csv", tables))
    assert market.may_go_unmet.tolist() == [True, is_optional, True]
    assert ["unmet at no cost" in notice for notice in notices] == [True] * warned


def test_a_total_of_demands_is_found_behind_a_column_of_penalties(tmp_path):
    tables = scenario()
    tables["demands"].append(["Total", "All", 11550.5, 700, None])
    tables["demands"] = [[*row[:2], row[3], row[2], row[4]] for row in tables["demands"]]
    tables["demands"][-1][2] = None
    assert only_notice(write(tmp_path, "xlsx", tables))[0] == FULL
