"""What notebooks show, and the data frames."""

import subprocess
import sys
from dataclasses import replace
from io import BytesIO

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from abm import ReliefModel, simulate
from equilibrium import Limit, Market, Units, compare, compete, load, solve
from experiments.animation import animate
from experiments.sweeps import Sweep, run_sweep
from tests.equilibrium.test_sparse import ring

NAME = "<b>$A$ & Co"


@pytest.fixture(scope="module")
def results():
    market = Market.from_arrays(
        [[10]],
        [7, 20],
        [[[1], [3]]],
        0.01,
        organizations=[f"{NAME} aid"],
        carriers=[NAME, "Other"],
        destinations=[f"{NAME} town"],
        limits=[Limit(f"{NAME} port", 6, carrier=NAME)],
        name=NAME,
        units=Units("<b>t", "<b>$"),
    )
    return {
        "market": market,
        "solution": solve(market),
        "run": simulate(ReliefModel(market, rng=1), 3),
        "comparison": compare(market, {"capacity:Other": 1}),
        "competition": compete(market, 2, players=[NAME]),
    }


@pytest.mark.parametrize("kind", ["market", "solution", "run", "comparison", "competition"])
def test_names_stay_text_and_the_repr_is_one_line(results, kind):
    html = results[kind]._repr_html_()
    assert "&lt;b&gt;$A$ &amp; Co" in html
    assert "<b>" not in html
    assert "mathjax_ignore" in html
    assert len(repr(results[kind])) < 100


def test_only_a_result_that_is_no_equilibrium_is_marked(results):
    game = results["competition"]
    lost = replace(game, nash=replace(game.nash, found=False))
    stopped = solve(load("ebola-2"), "extragradient", max_iterations=1)
    for result in (stopped, results["run"], results["comparison"], lost):
        assert 'role="alert"' in result._repr_html_()
        assert " NO" in repr(result)
    assert lost.frames()["outcomes"]["outcome"][1] == "nash (not found)"
    for result in (results["solution"], game):
        assert 'role="alert"' not in result._repr_html_()
        assert " NO" not in repr(result)


def test_prices_that_are_not_unique_are_said_to_be():
    assert "shadow prices are not unique" in solve(load("ebola-1"))._repr_html_()
    assert "shadow prices are not unique" not in solve(load("ebola-2"))._repr_html_()


def test_a_large_sparse_market_is_shown_briefly_and_without_grids():
    market = ring(400)  # Reading one of its grids of lanes would be refused.
    solution = solve(market)
    run = simulate(ReliefModel(market, rng=0), 1)
    comparison = compare(solution, {"linear_scale": 2})
    pages = [each._repr_html_() for each in (market, solution, run, comparison)]
    assert "demand" not in vars(market)
    assert all(len(page) < 12_000 and "first 10 of" in page for page in pages)


def test_frames_hold_the_results_and_can_be_edited(results):
    carriers = results["solution"].frames()["carriers"]
    assert list(carriers["name"]) == [NAME, "Other"]
    assert_allclose(carriers["load"], [6, 4])
    carriers.loc[0, "load"] = 0
    assert_allclose(results["solution"].loads, [6, 4])

    assert list(results["comparison"].frames()["scenarios"]["status"]) == ["equilibrium", "infeasible"]
    game = results["competition"]
    assert_allclose(game.frames()["carriers"].query("outcome == 'cartel'")["markup"], game.cartel.markups)
    run = results["run"]
    assert_allclose(run.trajectory.frames()["carriers_by_round"].query("round == 3")["load"], run.loads)


def test_a_sweep_shows_its_parameters_and_marks_runs_with_no_equilibrium(results, tmp_path):
    sweep = Sweep(results["market"], {f"capacity:{NAME}": [5, 7]}, fixed={"rounds": 2})
    result = run_sweep(sweep, tmp_path, workers=1)
    assert "5.0, 7.0" in sweep._repr_html_()
    assert "Runs that found no equilibrium: 2." in result._repr_html_()
    assert all("capacity:&lt;b&gt;" in each._repr_html_() for each in (sweep, result))


def test_a_still_of_an_animation_shows_itself():
    still = animate(load("ebola-2"), rng=1, rounds=2, frames=2).figure()
    assert np.asarray(Image.open(BytesIO(still._repr_png_())).convert("L")).std() > 5


def test_the_core_imports_pandas_only_for_frames():
    code = (
        "import sys, equilibrium as e; s = e.solve(e.load('ebola-2')); s._repr_html_(); "
        "s.market._repr_html_(); assert not {'pandas', 'matplotlib', 'mesa'} & sys.modules.keys()"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
