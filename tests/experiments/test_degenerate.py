"""Ties, zeros, no limit at all and one option work wherever a scenario is taken."""

import pytest

from equilibrium import InputError
from experiments.studies import run_study
from tests.answers import market_of
from tests.experiments.everywhere import faults
from tests.scenarios import EXTREMES, tiny

SCENARIOS = EXTREMES | {f"seed {seed}": tiny(seed) for seed in range(4)}


@pytest.mark.parametrize("group", ["reports", pytest.param("markups", marks=pytest.mark.slow), "lab"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_each_command_and_screen_answers(name, group):
    assert faults(SCENARIOS[name], group) == []


@pytest.mark.parametrize(
    "name",
    ["a tie and no limit", *(pytest.param(name, marks=pytest.mark.slow) for name in list(EXTREMES)[1:])],
)
def test_each_picture_is_drawn(name):
    assert faults(EXTREMES[name], "pictures") == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a tie and no limit", "a closed bridge", "two limits on one load"])
def test_each_study_answers_or_says_why_it_cannot(name):
    assert faults(EXTREMES[name], "studies") == []


def test_convergence_is_not_studied_where_every_start_is_an_equilibrium():
    with pytest.raises(InputError, match="already an equilibrium"):
        run_study("convergence", scenario=market_of(EXTREMES["a tie and no limit"]), starts=1)
