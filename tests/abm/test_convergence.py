import numpy as np
import pytest
from numpy.testing import assert_allclose

from abm import Logit, ReliefModel, simulate
from equilibrium import CustomCost, Market, Term, load, solve
from tests.markets import (
    CROWDED_AIRPORT_FLOWS,
    EBOLA_ANSWERS,
    crowded_airport,
    cut_off_island,
    in_units,
    random_market,
    routing,
    shortage,
    with_cross_effects,
)
from tests.seeds import for_seeds

LINEAR = Market.from_arrays([[10]], [6, np.inf], [[[1], [3]]])


def run(market, rounds=30_000, **behaviour):
    return simulate(ReliefModel(market, record_every=0, **behaviour), rounds)


@pytest.mark.parametrize("name", EBOLA_ANSWERS)
def test_the_default_reaches_each_ebola_answer_within_300_rounds(name):
    result, answer = run(name, 300), EBOLA_ANSWERS[name]
    assert result.residual <= 1e-6
    assert_allclose(result.flows.ravel(), answer["flows"], atol=0.1)
    assert_allclose(result.shadow_prices, answer["shadow_prices"], atol=1e-3)
    assert_allclose(result.total_costs, answer["total_costs"], rtol=1e-5)


@pytest.mark.parametrize("market", [load("ebola-3"), LINEAR, shortage()], ids=lambda market: market.name)
@pytest.mark.parametrize(("quantity", "money"), [(1e6, 1e-3), (1e-6, 1e4)])
def test_units_do_not_change_the_path(market, quantity, money):
    plain, scaled = run(market), run(in_units(market, quantity, money))
    assert scaled.converged
    assert scaled.rounds == plain.rounds


def test_general_costs():
    assert_allclose(run(routing()).flows[[0, 1], [0, 1], 0], [0.463325, 0.214670], atol=1e-5)
    assert_allclose(run(crowded_airport()).flows.ravel(), CROWDED_AIRPORT_FLOWS, atol=0.2)
    assert_allclose(run(shortage()).unmet[0], [4695.131, 2415.447, 889.422], atol=1)


def test_a_custom_cost():
    def value(flows):
        return 1e4 * np.exp(flows[:, 2].sum() / 3e3)

    cost = CustomCost("carrier", "Carrier 3", value, lambda flows: np.full(flows.shape, value(flows) / 3e3))
    market = load("ebola-2").replace(custom_costs=[cost])
    assert_allclose(run(market).flows, solve(market).flows, atol=0.2)


@pytest.mark.parametrize("penalty", [1e3, 1e6])
def test_prices_climb_to_a_huge_penalty_in_few_rounds(penalty):
    assert run(shortage().replace(unmet_penalty=penalty), 2_000).converged


@pytest.mark.parametrize("penalty", [1e6, 1e9])
def test_a_huge_penalty_does_not_end_the_run_early(penalty):
    assert_allclose(run(cut_off_island(penalty), 300).shadow_prices, [70, 0], atol=0.01)


@pytest.mark.slow
def test_adapting_steps_do_not_keep_a_linear_shortage_swinging():
    rng = np.random.default_rng(23)
    demand, linear = rng.integers(1, 100, (3, 8)), np.tile(rng.integers(10, 80, (4, 8)) / 10, (3, 1, 1))
    capacity = (rng.dirichlet(np.ones(4)) * demand.sum() * 0.7).round()
    assert run(Market.from_arrays(demand, capacity, linear, unmet_penalty=1e4), 9_000).converged


@pytest.mark.parametrize("power", [1.05, 1.2, 1.9, 5])
@pytest.mark.parametrize("payer", [{"carrier": "Carrier 1"}, {"organization": "Organization 1"}], ids=str)
def test_any_convex_power_on_a_load_or_on_a_fixed_total(power, payer):
    term = Term(*payer, 10 / 100 ** max(power - 2, 0), power=power, **payer)
    market = Market.from_arrays([[100]], [np.inf] * 2, [[[12], [10]]], [[[0], [0.05]]], terms=[term])
    assert_allclose(run(market, 1_000).flows, solve(market).flows, atol=0.5)


def test_prohibitive_lanes_do_not_slow_the_rest():
    linear = [[[12, 1e7], [90, 1e7], [1e7, 20]]]
    result = run(Market.from_arrays([[100, 100]], [80, np.inf, np.inf], linear), 500)
    assert_allclose(result.shadow_prices, [78, 0, 0], atol=1e-3)


def test_a_market_whose_equilibrium_costs_nothing():
    assert run(Market.from_arrays([[100]], [150, np.inf], 0, [[[0], [0.1]]]), 300).converged


@for_seeds(12)
def test_the_default_needs_no_tuning_on_random_markets(seed):
    market = random_market(seed, largest=4)
    market = with_cross_effects(market, seed) if seed % 3 == 0 else market
    result, curved = run(market, rng=seed, start="random"), market.quadratic > 0
    assert result.converged
    assert_allclose(result.flows[curved], solve(market).flows[curved], atol=5)


@pytest.mark.parametrize(
    "behaviour",
    [
        {"rule": "best-response"},
        {"rule": "replicator"},
        {"carrier_rule": "tatonnement", "timing": "simultaneous"},
        {"timing": "asynchronous"},
        {"delay": 2, "step": 0.1, "price_step": 0.2},
    ],
    ids=str,
)
def test_other_behaviours_reach_the_same_equilibrium(behaviour):
    assert_allclose(
        run("ebola-2", 3_000, **behaviour).flows.ravel(), EBOLA_ANSWERS["ebola-2"]["flows"], atol=0.2
    )


def test_logit_rests_elsewhere_and_says_so():
    warm, cold = run("ebola-2", rule="logit"), run("ebola-2", rule=Logit(temperature=0.005))
    assert warm.verdict == "stalled"
    assert "does not end at the equilibrium" in warm.stopped_because
    assert 1e-6 < cold.certificate.gap < warm.certificate.gap / 3


def test_plain_tatonnement_cycles_under_linear_costs_and_anticipation_cures_it():
    plain = run(LINEAR, 1_200, carrier_rule="tatonnement")
    assert (plain.converged, plain.verdict) == (False, "cycling")
    assert "anticipating carriers" in plain.stopped_because
    assert_allclose(run(LINEAR, 600).shadow_prices, [2, 0], atol=1e-4)


SPIRALLING_LOGIT = {
    "rule": "logit",
    "carrier_rule": "tatonnement",
    "timing": "simultaneous",
    "start": "random",
}


class Doubling:
    def choose(self, view):
        return 2 * view.shadow_price + 1


@pytest.mark.parametrize(
    ("behaviour", "rounds", "verdict", "advice"),
    [
        ({}, 10, "unfinished", "more rounds"),
        ({"step": 0.001, "price_step": 0.001}, 200, "unfinished", "more rounds"),
        ({"step": 5}, 400, "cycling", "smaller step"),
        ({"delay": 3}, 800, "cycling", "shorter delay"),
        (SPIRALLING_LOGIT, 500, "stalled", "does not end at the equilibrium"),
        ({"noise": 0.01}, 200, "noisy", "less noise"),
        ({"carrier_rule": Doubling()}, 30_000, "diverging", "smaller step"),
    ],
)
def test_a_run_that_fails_says_why_and_what_to_change(behaviour, rounds, verdict, advice):
    result = run("ebola-2", rounds, **behaviour)
    assert (result.converged, result.verdict) == (False, verdict)
    assert advice in result.stopped_because
