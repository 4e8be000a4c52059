"""Averages, paths and the measures of format 3."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from abm import MarkupRule, ReliefModel
from equilibrium import InputError, Market, load, save
from experiments.sweeps import Sweep, load_sweep, paths, run_sweep
from tests.experiments.sweeps.samples import written

NOISE = """
format = 3
scenario = "ebola-2"
replications = 3
average_from = 10
paths_every = 5
measures = ["mine.py:now"]
[fixed]
rounds = 20
[grid]
noise = [0.05, 0.1]
"""
ONE_LANE = Market.from_arrays([[1.0]], capacity=[10.0], linear=[[[1.0]]])

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noisy")
    (folder / "mine.py").write_text("def now(model):\n    return model.round\n")
    return run_sweep(written(folder, NOISE), folder / "out", workers=1)


def test_a_row_has_the_mean_of_its_window(noisy):
    row = noisy.table().iloc[-1]
    model = ReliefModel("ebola-2", int(row.seed), noise=0.1)
    profits = []
    for _ in range(20):
        model.step()
        profits.append(model.outcome.profits[1])
    assert row["average:profit:Carrier 2"] == pytest.approx(np.mean(profits[9:]), rel=1e-12)
    assert (row["now"], row["average:now"]) == (20, 15)
    path = noisy.paths().query("run == 6")
    assert path["round"].tolist() == path["now"].tolist() == [0, 5, 10, 15, 20]
    assert path["profit:Carrier 2"].tolist()[1:] == pytest.approx(profits[4::5], rel=1e-12)
    assert [f"average:{name}" for name in path.columns[2:]] == list(row.filter(like="average:").index)


def test_the_summary_covers_the_averages_of_runs_that_never_converge(noisy):
    summary = noisy.summary()
    assert summary[["converged", "noisy", "averaged"]].to_numpy().tolist() == [[0, 3, 3]] * 2
    assert summary["total_cost_mean"].isna().all()
    means = noisy.table().groupby("noise")["average:total_cost"].mean()
    assert summary["average:total_cost_mean"].tolist() == pytest.approx(means.tolist())


def test_the_band_is_the_interval_over_the_replications(noisy, monkeypatch):
    monkeypatch.setattr(paths, "_ROWS_AT_ONCE", 7)
    found = paths.mean_paths(noisy.path.with_name("paths.csv"), "total_cost", 3, [1]).loc[1, 20]
    interval = stats.ttest_1samp(noisy.table().total_cost[3:], 0).confidence_interval()
    assert (found["mean"] - found.margin, found["mean"] + found.margin) == pytest.approx(interval)
    assert len(noisy.paths_figure().axes[0].collections) == 2


def test_simulate_gives_the_same_averages(noisy, relief):
    row = noisy.table().iloc[0]
    flags = "ebola-2", "--noise=0.05", "--rounds=20", f"--seed={row.seed}", "--average-from=10"
    status, output, _ = relief("simulate", *flags, "--json")
    expected = row.filter(like="average:").drop("average:now").rename(lambda name: name.partition(":")[2])
    assert status == 1
    assert json.loads(output)["averages"] == pytest.approx(expected.to_dict(), rel=1e-12)
    assert "Averages over rounds 10 to 20" in relief("simulate", *flags)[1]


@pytest.mark.slow
def test_averages_are_written_and_do_not_outlive_their_run(relief, tmp_path):
    flags = "simulate", "ebola-2", "--rounds=4", f"--out={tmp_path / 'run'}"
    relief(*flags, "--average-from=2")
    table = pd.read_csv(tmp_path / "run/averages.csv", index_col="measure")
    document = json.loads((tmp_path / "run/result.json").read_text())
    assert table.average.to_dict() == pytest.approx(document["averages"])
    relief(*flags)
    assert not (tmp_path / "run/averages.csv").exists()


def test_an_older_sweep_keeps_its_columns_and_names_the_setting_that_would_help(tmp_path):
    said = []
    sweep = Sweep("ebola-2", fixed={"noise": 0.1, "rounds": 2})
    table = run_sweep(sweep, tmp_path, workers=1, notify=said.append).table()
    assert "share_met" not in table
    assert set(sweep._definition()) == {"scenario", "grid", "fixed", "replications", "seed", "details"}
    assert "noisy" in said[0]
    assert "average_from" in said[0]


def test_a_rationed_rest_point_is_summarized_but_has_not_converged(tmp_path):
    sweep = Sweep("capped-trucks", fixed={"ration": "pro-rata"})
    row = run_sweep(sweep, tmp_path, workers=1).summary().iloc[0]
    assert (row.converged, row.rationed) == (0, 1)
    assert row.total_bumped_mean > 0
    assert 0 < row.share_met_mean < 1


def test_indices_are_found_for_averages_of_runs_that_never_settle(tmp_path):
    vary = {"demand": (1, 2), "capacity": (5, 9)}
    fixed = {"rounds": 1, "carrier_rule": AtTheCap(1e-3)}
    sweep = Sweep(ONE_LANE, vary=vary, fixed=fixed, samples=8, design="sobol", average_from=0, details=[])
    table = run_sweep(sweep, tmp_path, workers=1).indices()
    assert set(table.measure) == {"average:total_cost"}
    assert table.total_order[0] > 0.5
    assert table.total_order[1] == pytest.approx(0, abs=1e-9)


@dataclass
class AtTheCap(MarkupRule):
    def choose_markup(self, view):
        return self.cap


def test_carriers_who_sustain_the_cartel_have_an_index_of_1_before_and_after_a_shock(tmp_path):
    market = Market.from_arrays([[100.0]], capacity=[1e3, 1e3], linear=[[[1.0], [1.0]]], quadratic=0.01)
    fixed = {"carrier_rule": AtTheCap, "cap": 20, "rounds": 20, "shocks": ["10:demand_scale=2"]}
    result = run_sweep(Sweep(market, fixed=fixed, average_from=5, paths_every=5), tmp_path, workers=1)
    assert result.counts == {"unsettled": 1}
    assert result.paths().collusion_index[1:].tolist() == pytest.approx([1] * 4, abs=1e-3)
    assert result.summary()["average:collusion_index_mean"][0] == pytest.approx(1, abs=1e-3)


SEEKING = {"carrier_rule": "profit-seeking", "cap": 5}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"average_from": 5, "grid": {"rounds": [4, 9]}}, "ends at round 4"),
        ({"paths_every": 0}, "paths_every must be"),
        ({"paths_every": 1, "fixed": {"rounds": 10**6}}, "path of one run"),
        ({"paths_every": 1, "replications": 1000}, "paths of 1,000 runs"),
        ({"fixed": {"average_from": 1}}, "setting of the whole sweep"),
        ({"fixed": SEEKING, "grid": {"price_cap": [1, 2]}}, "^Every run would fail(?!.*--set).*fixed"),
        ({"fixed": SEEKING | {"shocks": ["5:price_cap=1"]}}, "Every run would fail"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused_before_any_run(given, message):
    with pytest.raises(InputError, match=message):
        Sweep("ebola-2", **given)


def test_markups_and_caps_may_meet_if_some_run_is_without_one_of_them():
    assert len(Sweep("capped-trucks", {"price_cap": [1, "none"]}, fixed=SEEKING)) == 2
    assert (
        len(Sweep("capped-trucks", {"carrier_rule": ["profit-seeking", "adaptive"]}, fixed={"cap": 5})) == 2
    )


def test_a_folder_with_a_built_in_name_counts_only_beside_the_sweep_file(tmp_path, monkeypatch):
    built_in = load("capped-trucks")
    save(load("ebola-1"), tmp_path / "capped-trucks")
    (tmp_path / "other").mkdir()
    text = 'scenario = "capped-trucks"'
    monkeypatch.chdir(tmp_path)
    assert load_sweep(written(tmp_path / "other", text)).market == built_in
    monkeypatch.chdir(tmp_path / "other")
    assert load_sweep(written(tmp_path, text)).market.carriers == load("ebola-1").carriers
