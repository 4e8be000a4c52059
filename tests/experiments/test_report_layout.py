"""The order of a page, its charts, and reports that fit a terminal."""

from datetime import date

import numpy as np
import pytest
from rich.cells import cell_len

from equilibrium import Market, Units, change, compare, solve
from equilibrium.toolkit import columns_of
from experiments.reports import write_page
from experiments.reports.charts import load_bars, need_grid
from experiments.reports.comparison import comparison_report
from experiments.reports.outcome import solution_report
from experiments.reports.printing import print_report
from experiments.showing.terminal import print_table
from experiments.version import __version__
from tests.markets import priorities

SHORT = Market.from_arrays([[100]], [60], 10, unmet_penalty=50, units=Units("t", "USD"))


def test_a_page_opens_with_the_questions_and_ends_with_the_method(tmp_path):
    year = date.today().year
    write_page(solve(SHORT.replace(warnings=["Misread"])), tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    parts = (
        "Misread",
        "would arrive",
        "would not arrive",
        "help most",
        "price_cap",
        "<table",
        "residual",
        __version__,
    )
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert int(text.partition("Made on ")[2][:4]) >= year


def test_advice_is_worked_out_once_for_terminal_and_page(relief, monkeypatch):
    asked = []
    monkeypatch.setattr("experiments.reports.findings.advice", lambda each: asked.append(each) or ["Wait."])
    assert "Wait." in relief("solve", "ebola-2", "--out", "page.html")[1]
    assert len(asked) == 1


def test_a_comparison_has_each_change_beside_its_figure():
    tables = comparison_report(compare({"Now": SHORT}, {"capacity": 75})).tables
    assert tables[0].figures == {"Now": ["60%"], "Now (changed)": ["75%"], "Change": ["+15 points"]}
    totals = dict(zip(tables[-1].names["Total"], tables[-1].figures["Change"], strict=True))
    assert (totals["Need (t)"], totals["System cost (USD)"]) == ("0", "-600.00")


@pytest.mark.parametrize(
    "name", ["The joint logistics cluster of the north", "東京都緊急物資輸送" * 4, "x" * 90]
)
def test_reports_fit_80_columns_and_lose_no_figure(capsys, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    market = priorities().replace(name=name, carriers=[f"{name}{j}" for j in range(3)])
    market = change(market.replace(units=Units("pallets", "meticais")), {"price_cap": 3})
    solution = solve(market)
    others = [change(market, {"capacity_scale": factor}) for factor in (1.1, 1.2)]
    for report in (solution_report(solution), comparison_report(compare([solution, *others]))):
        print_report(report)
        out = capsys.readouterr().out
        assert max(map(cell_len, out.splitlines())) <= 80
        assert all(cell in out for each in report.tables for cells in each.figures.values() for cell in cells)


def test_the_grid_is_sorted_and_counts_all_the_need():
    rates = np.full((2, 1, 60), 10.0)
    rates[1, :, 30:] = 70
    solution = solve(Market.from_arrays(np.ones((2, 60)), [180], rates, unmet_penalty=50))
    grid = need_grid(solution, solution)
    rows = {name: [cell.label for cell in cells] for name, cells in grid.rows}
    assert grid.columns == ["All", "Organization 2", "Organization 1"]
    assert (rows["All"], rows["Ranks 1–2"]) == (["75", "50", "✓"], ["50", "0", "✓"])
    assert rows["Ranks 59–60"] == ["✓"] * 3
    assert load_bars(solution)["bars"] == [("Carrier 1", 50, "90 of 180", False)]


@pytest.mark.parametrize("width", range(50, 111, 6))
def test_a_wide_table_breaks_neither_a_word_nor_a_short_heading(width, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    names = {"Case": ["hauliers-linear-5000", "start-up"], "Contestant": ["ours", "relief solve ebola-2"]}
    headings = "Time (ms)", "Ratio", "Residual", "Iterations", "Peak MB", "Compiling (s)"
    print_table(columns_of(names, {heading: ["17,350.1", "1,460.17"] for heading in headings}))
    text = capsys.readouterr().out
    assert text.count("hauliers-linear-5000") == text.count("Case")
    assert "Time (ms)" in text
    assert max(map(cell_len, text.splitlines())) <= width
