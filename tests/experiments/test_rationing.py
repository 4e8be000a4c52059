import json

import pandas as pd
import pytest

from equilibrium import load, save
from experiments.cli import main
from tests.capped import free_bridge


@pytest.fixture
def relief(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stopped:
            main(list(arguments))
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        return printed.out if "--json" in arguments else " ".join((printed.out + printed.err).split())

    return run


def test_the_result_has_bookings_beside_deliveries(relief):
    save(free_bridge(), "bridge.json")
    result = json.loads(relief("simulate", "bridge.json", "--ration", "priority", "--json"))
    assert [result[key] for key in ("format", "ration", "verdict", "converged")] == [
        3,
        "priority",
        "rationed",
        False,
    ]
    blankets = result["flows"][2]
    assert (blankets["booked"], blankets["quantity"]) == pytest.approx((40, 20), abs=1e-3)
    assert (result["limits"][0]["booked"], result["limits"][0]["load"]) == pytest.approx((80, 60), abs=1e-3)
    assert (result["carriers"][0]["booked"], result["carriers"][0]["load"]) == pytest.approx(
        (80, 60), abs=1e-3
    )
    assert [(row["bumped"], row["quantity"]) for row in result["unmet"]] == [
        pytest.approx((20, 20), abs=1e-3)
    ]


def test_the_report_sets_the_rest_point_beside_the_competitive_equilibrium(relief):
    said = relief("simulate", "capped-trucks", "--ration", "pro-rata")
    for words in (
        "capped-trucks: rationed rest point",
        "falls by 16 units, from 100 to 84",
        "Airlift carries 24 in place of 40",
        "Less is paid for freight and tolls: 800 for Food Aid",
        "no organization's total cost changes",
        "Profit falls by 480 for Trucks",
        "System cost is 1,880. At the competitive equilibrium it is 1,400",
        "This is not the competitive equilibrium",
    ):
        assert words in said
    assert "coordinator" not in said


def test_the_report_says_whose_aid_is_lost(relief):
    save(free_bridge(), "bridge.json")
    said = relief("simulate", "bridge.json", "--ration", "pro-rata")
    assert "By organization, it falls by 40 for Blankets." in said
    assert "Profit falls by 600 for Trucks." in said


def test_with_no_cap_the_report_and_the_files_say_what_was_bumped(relief):
    said = relief("simulate", "ebola-2", "--ration", "pro-rata", "--out", "run")
    rounds = pd.read_csv("run/deliveries_by_round.csv")
    assert f"on the way to the equilibrium, {rounds.bumped[1:].sum():,.0f} units were bumped" in said
    assert (rounds.delivered + rounds.bumped).tolist() == pytest.approx(rounds.need.tolist())
    assert {"booked", "quantity"} <= set(pd.read_csv("run/flows_by_round.csv"))
    assert pd.read_csv("run/carriers_by_round.csv").eval("load / capacity").max() == pytest.approx(1)


def test_what_was_bumped_before_a_shock_is_told_apart(relief):
    said = relief("simulate", "ebola-2", "--ration", "pro-rata", "--shock", "100:demand_scale=0.1")
    assert "shock came in round 100. Before it, 97,119 units had been bumped." in said
    assert "from that shock on the way to the equilibrium, nothing was bumped." in said


def test_a_sweep_warns_that_lost_aid_with_no_penalty_looks_like_a_saving(relief, tmp_path):
    (tmp_path / "sweep.toml").write_text('scenario = "ebola-2"\n[fixed]\nrounds = 2\nration = "first-come"\n')
    said = relief("sweep", "sweep.toml", "--out", "out", "--workers", "1")
    assert "delivers less can then have a lower total_cost" in said
    assert "one round's random order" in said


def test_a_run_that_is_cut_short_is_no_rest_point(relief):
    said = relief("simulate", "capped-trucks", "--ration", "pro-rata", "--rounds", "5", status=1)
    assert "NOT an equilibrium" in said
    assert "rest point" not in said


def test_a_ration_rule_from_a_file_takes_its_own_arguments(relief, tmp_path):
    save(free_bridge(), "bridge.json")
    (tmp_path / "mine.py").write_text(
        "class Favourite:\n"
        "    def __init__(self, who):\n"
        "        self.who = who\n"
        "    def choose(self, view):\n"
        "        return view.serve(view.organizations != view.names[0].index(self.who))\n"
    )
    arguments = "simulate", "bridge.json", "--ration", "mine.py:Favourite", "--json"
    result = json.loads(relief(*arguments, "--set", "ration.who=Medicine"))
    assert (result["ration"], result["unmet"][0]["quantity"]) == ("Favourite", pytest.approx(20, abs=1e-3))
    assert "pro-rata" in relief("simulate", "bridge.json", "--ration", "prorata", status=2)


def test_a_folder_called_capped_trucks_is_still_read(relief):
    save(load("ebola-1"), "capped-trucks")
    assert load("capped-trucks").carriers == ("Carrier 1", "Carrier 2")
