"""Demands for several items in one place."""

import json

import pandas as pd
import pytest

from equilibrium import convert, from_tables
from equilibrium.files import ScenarioWarning
from tests.equilibrium.files.samples import EVERY_FORMAT, noticed, only_notice, only_problem, write

HEADER = ["organization", "destination", "Item", "amount", "unmet_penalty", "unmet_quadratic"]


def rice_and_oil(rice=(), oil=(), setting=None):
    return {
        "carriers": [["name"], ["Trucks"]],
        "demands": [
            HEADER,
            ["Food", "Beira", "rice", 100, *rice],
            ["Food", "Buzi", "rice", 7, 5],
            ["food", "Beira", "oil", 20, *oil],
        ],
        "lanes": [["carrier", "destination", "linear"], ["Trucks", "Beira", 4], ["Trucks", "Buzi", 6]],
        "settings": [["setting", "value"], *([["unmet_penalty", setting]] if setting else [])],
    }


@pytest.mark.parametrize("form", EVERY_FORMAT)
def test_they_add_up_with_a_notice(tmp_path, form):
    market, notice = only_notice(write(tmp_path, form, rice_and_oil([900], [900])))
    assert market.demand.tolist() == [[120, 7]]
    assert market.network.penalty.tolist() == [900, 5]
    assert "are demands of 'Food' in 'Beira', and were added up to 120" in notice


def test_they_add_up_in_a_data_frame():
    frames = {
        name: pd.DataFrame([dict(zip(header, row, strict=False)) for row in rows])
        for name, (header, *rows) in rice_and_oil(setting=9).items()
    }
    with pytest.warns(ScenarioWarning, match="added up to 120"):
        assert from_tables(**frames).demand.tolist() == [[120, 7]]


@pytest.mark.parametrize(
    ("rice", "oil", "setting"),
    [((), (), None), ([900], (), 900), ([900, 0], [900], None), ([9, 2], [9, 2], None)],
)
def test_penalties_agree_if_they_have_the_same_effect(tmp_path, rice, oil, setting):
    market, notice = only_notice(write(tmp_path, "csv", rice_and_oil(rice, oil, setting)))
    assert market.demand[0, 0] == 120
    assert ("applies to the unmet part of this total" in notice) == (2 in oil)


@pytest.mark.parametrize(
    ("rice", "oil", "setting"), [([900], [300], None), ([0], (), None), ([900], (), 800), ([9, 2], [9], None)]
)
def test_otherwise_the_error_says_how_to_state_them(tmp_path, rice, oil, setting):
    problem = only_problem(write(tmp_path, "xlsx", rice_and_oil(rice, oil, setting)))
    assert "row 4: row 2 is also a demand of 'food' in 'Beira', but has a different penalty" in problem
    assert "an organization of its own" in problem


def test_a_row_that_needs_nothing_has_no_say_in_the_penalty(tmp_path):
    tables = rice_and_oil(oil=[300])
    tables["demands"][1][3] = 0
    assert only_notice(write(tmp_path, "xlsx", tables))[0].network.penalty.tolist() == [300, 5]


def test_a_subtotal_under_the_same_names_is_pointed_out(tmp_path):
    tables = rice_and_oil()
    tables["demands"].append(["Food", "Beira", "both", 120])
    _, (_, notice) = noticed(write(tmp_path, "csv", tables))
    assert "row 5, amount: this row was added to the other rows of the same demand, but it may be" in notice


def test_converting_keeps_each_row_and_its_item(tmp_path):
    with pytest.warns(ScenarioWarning):
        convert(write(tmp_path, "csv", rice_and_oil()), tmp_path / "copy.json")
    copy = json.loads((tmp_path / "copy.json").read_bytes())
    assert [(row["# Item"], row["amount"]) for row in copy["demands"]] == [
        ("rice", 100),
        ("rice", 7),
        ("oil", 20),
    ]
    assert copy["format"] == 3
    assert only_notice(tmp_path / "copy.json")[0].demand.tolist() == [[120, 7]]
