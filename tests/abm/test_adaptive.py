import numpy as np
import pytest
from numpy.testing import assert_allclose

from abm import Adaptive, AdaptivePrice, ReliefModel, simulate
from equilibrium import InputError, Market, Term, load, solve
from experiments.studies.markets import random_market
from tests import judge
from tests.families import SMALL_FAMILIES
from tests.markets import EBOLA_ANSWERS, in_units


def run(market, rounds=5_000, **behaviour):
    return simulate(
        ReliefModel(market, **{"rng": 0, "rule": "adaptive", "record_every": 0} | behaviour), rounds
    )


@pytest.mark.parametrize("name", EBOLA_ANSWERS)
def test_each_ebola_answer_is_reached_within_50_rounds(name):
    result = run(name, 50)
    assert result.converged
    assert_allclose(result.flows.ravel(), EBOLA_ANSWERS[name]["flows"], atol=0.1)


def test_every_family_is_reached_with_a_median_of_at_most_200_rounds():
    runs = [run(family(seed)) for family in SMALL_FAMILIES.values() for seed in (1, 2)]
    assert max(map(judge.residual, runs)) <= 1e-6
    assert np.median([each.rounds for each in runs]) <= 200


def test_linear_markets_take_at_most_400_rounds_from_random_starts():
    assert all(
        run(random_market(seed, linear=True), 400, rng=seed, start="random").converged for seed in range(5)
    )


def test_costs_that_span_orders_of_magnitude():
    market = Market.from_arrays(
        [[6000], [8900]], [3000, 6100, 5900], [[[700], [1], [200]], [[60], [4000], [3500]]]
    )
    assert_allclose(run(market).flows.ravel(), [0, 6000, 0, 3000, 0, 5900], atol=0.1)


def test_a_lane_that_starts_far_over_its_capacity_empties_quickly():
    market = Market.from_arrays([[1e6, 30]], [1, 2e6], [[[5, 9], [20, 12]]], 1e-5)
    assert run(market, 200).converged


def test_a_zero_sum_game_whose_costs_only_turn():
    wins, terms = {(0, 1): 1, (1, 2): 1, (2, 0): 2}, []
    for me, other in (("Organization 1", "Organization 2"), ("Organization 2", "Organization 1")):
        for (winner, loser), stake in wins.items():
            for mine, theirs, sign in ((winner, loser, -1), (loser, winner, 1)):
                carriers = {"carrier": f"Carrier {mine + 1}", "with_carrier": f"Carrier {theirs + 1}"}
                terms.append(
                    Term("organization", sign * stake, organization=me, with_organization=other, **carriers)
                )
    market = Market.from_arrays([[1], [1]], [np.inf] * 3, 5, terms=terms)
    assert_allclose(run(market).flows[:, :, 0], [[0.25, 0.5, 0.25]] * 2, atol=1e-4)


def test_it_starts_afresh_after_each_shock():
    result = run(
        "ebola-3", shocks=["30:capacity:Carrier 3=15000", "35:leave:Organization 2", "40:leave:Carrier 1"]
    )
    assert 40 < result.rounds < 140
    assert_allclose(result.flows, solve(result.market).flows, atol=0.1)


def test_units_do_not_change_the_path():
    assert run(in_units(load("ebola-3"), 2.0**20, 2.0**-10)).rounds == run("ebola-3").rounds


class Wrapped:
    def __init__(self):
        self.inner, self.totals = Adaptive(), set()

    def choose(self, view):
        self.totals |= view.options.totals.last.keys()
        return self.inner.choose(view)


def test_it_is_an_ordinary_rule_that_reads_four_totals():
    model = ReliefModel("ebola-3", rule=Wrapped(), carrier_rule=AdaptivePrice())
    assert simulate(model).rounds == run("ebola-3").rounds
    assert len(model.organizations[0].rule.totals) == 4


def test_it_has_nothing_to_tune():
    with pytest.raises(InputError, match="learn their own pace"):
        ReliefModel("ebola-2", rule="adaptive", step=0.5)


def test_the_default_names_it_when_slow_or_unfinished():
    assert "--rule adaptive" in run("ebola-2", 5, rule="projected-gradient").stopped_because
    slow = run("ebola-2", rule="projected-gradient", step=0.02, price_step=0.02)
    assert slow.converged
    assert "--rule adaptive" in slow.advice
    assert "Furthest off is " in (unfinished := run("ebola-2", 5).stopped_because)
    assert "adaptive" not in unfinished
