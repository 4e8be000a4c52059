from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from abm import Adaptive, AdaptivePrice, ReliefModel, simulate
from abm.rules.restarts import Restarts
from equilibrium import InputError, Limit, Market, Term, load, solve
from experiments.studies.markets import random_market
from tests import judge
from tests.families import SMALL_FAMILIES, cross_barely, many_carriers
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


def test_price_steps_that_overshoot_on_curved_lanes_are_shortened():
    assert run(many_carriers(1), 300).converged


def test_limits_with_room_to_spare_hardly_slow_the_prices():
    market = load("ebola-3")
    roomy = market.replace(limits=[Limit(f"Road {number}", capacity=1e9) for number in range(30)])
    assert run(roomy).rounds <= 1.5 * run(market).rounds


def test_drifts_that_take_turns_are_believed_later_and_later():
    restarts = Restarts(since=1)
    restarts.read({"flow_move": 1.0, "flow_travel": 1.0, "price_travel": 1.0})
    # After so many moves an epoch may be long, and this loop ends as one begins.
    for _ in range(1_000):
        restarts.begin_move()
    while not restarts.begin_move():
        pass
    waits = []
    for side in ["price", "flow"] * 3:
        restarts.read({f"{side}_move": 1.0, f"{side}_travel": 1.0})
        waits.append(next(moves for moves in range(1, 1_000) if restarts.begin_move()))
    assert waits == [3, 3, 4, 16, 64, 256]


def test_what_a_lane_has_learned_fades():
    model = ReliefModel(many_carriers(0, count=50), rule="adaptive", record_every=0)
    assert simulate(model).converged
    assert model.organizations[0].rule._lane_factors.max() < 2**10


@pytest.mark.slow
def test_a_country_with_many_overlapping_limits_is_reached_within_10_000_rounds():
    result = run(Path(__file__).with_name("country.json"), 10_000)
    assert judge.residual(result) <= 1e-6


@pytest.mark.parametrize("delay", [1, 2, 5])
@pytest.mark.parametrize("name", EBOLA_ANSWERS)
def test_a_delay_only_stretches_the_path(name, delay):
    fresh = run(name)
    stale = run(name, delay=delay)
    assert stale.rounds == 1 + (fresh.rounds - 1) * (delay + 1)
    assert_allclose(stale.shadow_prices, fresh.shadow_prices)


def test_under_a_delay_it_answers_a_shock_at_once():
    model = ReliefModel("ebola-3", rule="adaptive", delay=3, shocks="7:capacity:Carrier 3=15000")
    assert simulate(model).converged
    prices = model.trajectory().shadow_prices
    assert (prices[5] == prices[6]).all()
    assert (prices[6] != prices[7]).any()


@pytest.mark.parametrize(
    ("market", "disturbance"), [("ebola-3", {"timing": "simultaneous"}), (cross_barely(1), {"noise": 0.02})]
)
def test_prices_that_circle_do_not_run_away(market, disturbance):
    result = run(market, 600, record_every=1, **disturbance)
    assert result.trajectory.shadow_prices.max() < 200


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
    with pytest.raises(InputError, match="learn their own step sizes"):
        ReliefModel("ebola-2", rule="adaptive", step=0.5)


def test_the_default_names_it_when_slow_or_unfinished():
    assert "--rule adaptive" in run("ebola-2", 5, rule="projected-gradient").stopped_because
    slow = run("ebola-2", rule="projected-gradient", step=0.02, price_step=0.02)
    assert slow.converged
    assert "--rule adaptive" in slow.advice
    assert "Furthest from equilibrium: " in (unfinished := run("ebola-2", 5).stopped_because)
    assert "adaptive" not in unfinished


def test_waiting_out_a_long_delay_is_not_taken_for_a_stall():
    model = ReliefModel("ebola-1-uncapacitated", rng=0, rule="adaptive", delay=120, record_every=0)
    assert simulate(model).converged
