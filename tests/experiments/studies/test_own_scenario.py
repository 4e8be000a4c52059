"""Studies on the user's market."""

import json

import numpy as np
import pytest

from equilibrium import Limit, Market, Term, save
from experiments.studies import run_study, write_studies

MINE = Market.from_arrays(
    [[60, 40]],
    capacity=[45, np.inf],
    linear=[[[10, 12], [16, 15]]],
    quadratic=0.05,
    carriers=["Air", "Road"],
    destinations=["North", "South"],
    name="mine",
).replace(
    unmet_penalty=24,
    terms=[Term("carrier", 0.02, carrier="Road", with_carrier="Air")],
    limits=[Limit("Bridge", capacity=15, carrier="Road", destination="North", weight=2)],
)


@pytest.mark.slow
def test_the_settings_repeat_a_run_after_the_file_has_gone(relief, tmp_path):
    save(MINE, file := tmp_path / "mine.toml")
    status, output, _ = relief(
        "experiment", "continuous-limit", "--scenario", "mine.toml", "--quick", "--out", "out"
    )
    file.unlink()
    record = json.loads((tmp_path / "out/continuous-limit/settings.json").read_text())
    again = run_study(record["study"], **record["settings"])
    assert status == 0
    assert " ".join(again.findings[0].split()) in " ".join(output.split())
    assert again.tables["orders"].order.tolist() == pytest.approx([1], abs=0.1)


def test_the_linearization_predicts_the_rate_with_limits_penalties_and_terms():
    result = run_study("convergence", scenario=MINE, starts=1)
    runs = result.tables["runs"]
    assert "from 1 random start in mine." in result.findings[0]
    assert "In this run: your own market. Default: not set." in result._markdown()
    assert list(runs.group) == ["mine"]
    assert runs.final_distance[0] < 1e-7
    assert runs.fitted_rate[0] == pytest.approx(runs.predicted_rate[0], abs=0.01)


@pytest.mark.parametrize(
    ("name", "market", "reason"),
    [
        ("paper", MINE, "the paper prints"),
        ("stability", Market.from_arrays(np.ones((10, 10)), [99, 99], linear=1), "200 open lanes"),
        ("stability", Market.from_arrays([[1]], [9, 9], linear=1), "already an equilibrium"),
        ("rules", Market.from_arrays([[1]], [9], linear=1), "nothing to decide"),
    ],
)
def test_a_study_that_cannot_apply_says_why(relief, tmp_path, name, market, reason):
    save(market, tmp_path / "mine.json")
    status, _, message = relief("experiment", name, "--scenario", "mine.json", "--out", "out")
    assert status == 2
    assert reason in " ".join(message.split())


@pytest.mark.slow
def test_among_several_it_is_skipped_with_a_note(tmp_path):
    notes = []
    done = write_studies(
        tmp_path, ["shock", "continuous-limit"], quick=True, scenario=MINE, notify=notes.append
    )
    assert list(done) == ["continuous-limit"]
    assert [note.partition(".")[0] for note in notes] == ["Skipped: The shock study cannot use this scenario"]
    assert (tmp_path / "report.html").exists()
