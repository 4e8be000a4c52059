"""--set, compare, and what reports say."""

import json
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from equilibrium import Limit, Market, Units, change, compare, load, save, solve
from equilibrium.toolkit import amount, percent
from experiments.reports import write_page
from experiments.reports.findings import findings
from experiments.sweeps.case import Case
from experiments.sweeps.one_run import measure
from experiments.sweeps.parameters import Parameter
from tests.markets import priorities, shortage

CUT = "capacity:Carrier 3=5000"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


def said(market):
    solution = solve(market)
    return " ".join(text for found in findings(solution, solution).values() for text in found)


def test_set_changes_what_is_solved_and_is_recorded(relief):
    status, out, _ = relief("solve", "ebola-2", "--set", CUT, "--json", "--out", "tables")
    expected = solve(load("ebola-2").replace(capacity=[10_000, 20_000, 5_000])).to_dict()
    assert (status, json.loads(out)) == (0, expected | {"set": {"capacity:Carrier 3": 5000}})
    assert pd.read_csv("tables/summary.csv")["set"][0] == CUT
    assert pd.read_csv("tables/totals.csv")["share_met"][0] == 1


def test_set_runs_what_a_sweep_runs(relief, monkeypatch):
    monkeypatch.setattr("experiments.figures.style.save_figure", lambda *_: None)
    fixed = {"capacity:Carrier 3": 5000, "rule:Organization 2": "logit", "temperature": 0.5, "rounds": 9}
    fixed |= {"capacity:Carrier 2": "unlimited", "noise": 0.01, "shocks": "5:capacity:Carrier 1=9000"}
    market = load("ebola-3")
    row = measure(Case(market, {Parameter.of(key, market): value for key, value in fixed.items()}, 7))
    options = [word for key, value in fixed.items() for word in ("--set", f"{key}={value}")]
    relief("simulate", "ebola-3", *options, "--rounds", "3", "--seed", "7", "--out", "run")
    result = json.loads(Path("run/result.json").read_text())
    assert (result["rounds"], result["residual"]) == (9, pytest.approx(row["residual"], rel=1e-12))
    assert (result["settings"]["set"], result["settings"]["rounds"]) == (options[1::2], 9)


def test_animate_takes_set(relief):
    arguments = "ebola-2", "--set", CUT, "--set", "rounds=2"
    residual = json.loads(relief("simulate", *arguments, "--json")[1])["residual"]
    err = relief("animate", *arguments, "--frames", "2", "--out", "run.html")[2]
    assert f"{residual:.1e} after 2 rounds" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "ebola-2", "--set", "capacity"], "NAME=VALUE"),
        (["solve", "ebola-2", "--set", "capcity=5"], "Did you mean 'capacity'"),
        (["solve", "ebola-2", "--set", "capacity:Carier 3=5"], "Did you mean 'Carrier 3'"),
        (["solve", "ebola-2", "--set", "capacity=5,000"], "'5,000'"),
        (["solve", "ebola-2", "--set", "rule=logit"], "only the commands simulate and animate"),
        (["solve", "ebola-2", "--set", CUT, "--set", CUT], "given twice"),
        (["simulate", "ebola-2", "--set", "seed=3"], "--seed"),
        (["simulate", "ebola-2", "--out", "run.html"], "takes a folder"),
        (["compare", "ebola-2"], "needs two scenarios"),
        (["compare", "ebola-2", "mine.json", "--out", "mine.json"], "holds a scenario"),
        (["compare", "ebola-1", "ebola-2", "--out", "both.pdf"], ".html"),
    ],
)
def test_mistakes_exit_2_with_the_cause(relief, arguments, cause):
    save(load("ebola-1"), "mine.json")
    status, out, err = relief(*arguments)
    assert (status, out) == (2, "")
    assert cause in err


def test_findings_follow_the_closed_form():
    text = said(Market.from_arrays([[100]], [60], 10, unmet_penalty=50, units=Units("t", "USD")))
    assert "60% of the need would be met: 60 of 100 t" in text
    assert "pay carriers 3,000 USD, for freight that would cost the carriers 600 USD" in text
    assert "price of Carrier 1 comes from the penalty" in text
    assert "Enlarge Carrier 1 first. Adding 1 t would lower the system cost by 40 USD" in text
    assert "Adding 40 t would lower the system cost by 1,600 USD, and 40 t more aid would arrive" in text
    assert "penalty" not in said(Market.from_arrays([[100]], [60, 99], [[[10], [30]]], unmet_penalty=50))


def test_two_bounds_in_a_row_are_not_worth_enlarging_alone():
    market = Market.from_arrays([[100]], [60], 10, unmet_penalty=50, limits=[Limit("Gate", 60)])
    assert "one capacity alone would save nothing" in said(market)


@pytest.mark.parametrize("command", [["solve"], ["simulate", "--rule", "adaptive"]])
def test_reports_show_limits_and_totals(relief, monkeypatch, command):
    monkeypatch.setattr("equilibrium.load", lambda _: priorities())
    out = " ".join(relief(*command, "mine")[1].split())
    assert re.search(r"Floor for Guinea minimum (9,999.99|10,000.0\d) 10,000.00 6.190", out)
    for words in (
        "Price Toll",
        "Need met 80%",
        "Spent by carriers",
        "Subsidies of",
        "Enlarge Carrier 3 first",
    ):
        assert words in out


def test_a_result_that_is_no_equilibrium_has_no_findings(relief):
    status, out, _ = relief("solve", "ebola-3", "--max-iterations", "2", "--out", "rough.html")
    for text in (out, Page("rough.html").text):
        assert (status, "NOT an equilibrium" in text, "would arrive" in text) == (1, True, False)


def test_compare_tells_copies_apart_and_writes_a_workbook(relief):
    save(shortage(), "today.json")
    save(change(shortage(), {"capacity:Carrier 2": 16_000}), "plan.json")
    status, out, _ = relief("compare", "today.json", "plan.json", "--json", "--out", "both.xlsx")
    sheet = pd.read_excel("both.xlsx", "scenarios", engine="openpyxl")
    assert (status, sheet["scenario"].tolist()) == (0, ["today.json", "plan.json"])
    assert (
        sheet["share_met"].tolist()
        == [row["share_met"] for row in json.loads(out)["scenarios"]]
        == [0.8, 0.9]
    )


def test_compare_shows_a_failure_and_a_doubt_in_terminal_and_page(relief):
    status, out, _ = relief("compare", "ebola-1", "ebola-2", "--set", "capacity=10", "--out", "all.html")
    assert status == 1
    for text in (" ".join(out.split()), Page("all.html").text):
        assert "ebola-1 (changed) is NOT an equilibrium (infeasible)" in text
        assert "Total cost would fall for Organization 1 (by 415,101)" in text
        assert "depends on prices that are not unique" in text


def test_pages_stand_alone_and_names_stay_text(tmp_path):
    odd = ["<u>Air</u> & sea", '"{{ 1 }}" 東京', "</svg><em>"]
    market = shortage().replace(carriers=odd, destinations=odd, name=odd[0], units=Units("<s>", "<q>"))
    solution = solve(market)
    for result in (solution, compare(solution, {f"capacity:{odd[0]}": 11_000})):
        write_page(result, tmp_path / "page.html")
        page = Page(tmp_path / "page.html")
        assert page.tags >= {"svg", "table", "figure"}
        assert not page.tags & {"u", "em", "s", "q", "script", "link", "img"}
        assert not page.attributes & {"src", "href"}
        assert all(name in page.text for name in odd)


def test_a_large_page_is_cut_short_and_says_so(tmp_path):
    rates = np.random.default_rng(0).uniform(1, 9, (2, 12, 150))
    solution = solve(Market.from_arrays(np.ones((2, 150)), np.full(12, 20), rates, 1, unmet_penalty=20))
    write_page(solution, tmp_path / "large.html")
    text = Page(tmp_path / "large.html").text
    for words in ("100 of 150 rows", "The 150 destinations, counted", "Ranks 146–150", "12 of 12"):
        assert words in text


def test_rounding_hides_no_shortage():
    assert [percent(share) for share in (1, 0.99999, 0.5, 1e-5, 0)] == [
        "100%",
        ">99.9%",
        "50%",
        "<0.1%",
        "0%",
    ]
    assert [amount(value) for value in (1234567.8, 15.512, 100, 0.0012)] == [
        "1,234,568",
        "15.51",
        "100",
        "0.0012",
    ]
