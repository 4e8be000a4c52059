"""A market's units label what is shown, and nothing changes without them."""

import json

import pandas as pd
import pytest
from matplotlib.text import Text

from abm import ReliefModel, simulate
from equilibrium import Units, load, solve
from experiments.animation import animate
from experiments.figures import plot_trajectory
from experiments.lab.teaching.outline import outline
from experiments.reports.outcome import solution_report
from experiments.reports.printing import print_report
from tests.markets import shortage

MARKET = shortage().replace(units=Units("t", "USD"))
FIELDS = {"quantity_unit": "t", "money_unit": "USD", "price_unit": "USD/t"}


@pytest.fixture
def _loads_with_units(monkeypatch):
    monkeypatch.setattr("equilibrium.load", lambda _: MARKET)


def words(figure):
    return " | ".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.usefixtures("_loads_with_units")
@pytest.mark.parametrize(("command", "beside"), [("solve", "Valid prices"), ("simulate", "Solver's price")])
def test_reports_give_each_column_its_unit(relief, monkeypatch, command, beside):
    monkeypatch.setenv("COLUMNS", "120")
    out = relief(command, "mine")[1]
    for unit, headings in {
        "t": ["Quantity", "Load", "Capacity", "Unmet demand"],
        "USD": ["Profit", "Payment", "Total cost"],
        "USD/t": ["Price", "Shadow price", beside],
    }.items():
        assert [heading for heading in headings if f"{heading} ({unit})" not in out] == []


def test_units_are_text_and_go_beneath_their_headings_on_a_narrow_terminal(capsys, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "80"}.items():
        monkeypatch.setenv(name, value)
    print_report(solution_report(solve(load("ebola-2").replace(units=Units("[/t]", "USD")))))
    lines = capsys.readouterr().out.splitlines()
    at = next(number for number, line in enumerate(lines) if "Shadow price" in line)
    assert ("(USD/[/t])" in lines[at], "(USD/[/t])" in lines[at + 1]) == (False, True)


@pytest.mark.usefixtures("_loads_with_units")
def test_results_gain_a_field_for_each_unit(relief, tmp_path):
    printed = json.loads(relief("solve", "mine", "--json", "--out", "result.json")[1])
    assert printed == json.loads((tmp_path / "result.json").read_text()) == solve(MARKET).to_dict() | FIELDS
    assert FIELDS.items() <= json.loads(relief("simulate", "mine", "--json", "--rounds", "1")[1]).items()
    relief("solve", "mine", "--out", "tables")
    assert pd.read_csv("tables/summary.csv")[list(FIELDS)].to_dict("records") == [FIELDS]


def test_without_units_nothing_is_added(relief):
    assert json.loads(relief("solve", "ebola-2", "--json")[1]) == solve(load("ebola-2")).to_dict()
    assert "(" not in relief("solve", "ebola-2")[1].partition("\n\n")[2].partition("Method and")[0]


def test_figures_show_units_as_text():
    market = MARKET.replace(units=Units("t", "US$"))
    figure = plot_trajectory(simulate(ReliefModel(market), 2).trajectory)
    assert [axes.get_ylabel() for axes in figure.axes[:3]] == [*["Quantity (t)"] * 2, r"Price (US\$/t)"]
    network, phase = (words(animate(market, view=view, rounds=1).figure()) for view in ("network", "phase"))
    assert "Gauges show load (t)" in network
    assert r"Shadow prices (US\$/t)" in network
    assert r"Shadow price (US\$/t) | Load (t)" in phase


def test_the_labs_pages_are_told_the_units():
    assert FIELDS.items() <= outline(MARKET).items()
    assert not FIELDS.keys() & outline(shortage()).keys()
