import numpy as np
import pytest
from numpy.testing import assert_allclose

from equilibrium import InputError, Market, load, solve
from experiments.benchmark.families import FAMILIES, arrays
from experiments.benchmark.peers import PEERS, Program
from tests.markets import EBOLA_ANSWERS, cut_off_island, in_units, random_market, shortage
from tests.seeds import for_seeds

each_method = pytest.mark.parametrize("method", ["extragradient", "newton"])


def social_cost(outcome):
    return outcome.total_costs.sum() - outcome.profits.sum()


@each_method
@pytest.mark.parametrize("name", EBOLA_ANSWERS)
def test_ebola_answers(name, method):
    solution, answer = solve(load(name), method), EBOLA_ANSWERS[name]
    assert solution.converged
    assert_allclose(solution.flows.ravel(), answer["flows"], atol=1e-4)
    assert_allclose(solution.shadow_prices, answer["shadow_prices"], atol=1e-4)
    assert_allclose(solution.total_costs, answer["total_costs"], atol=0.01)
    assert_allclose(solution.profits, answer["profits"], atol=0.01)


@each_method
@pytest.mark.parametrize("quantity", [1e-6, 1e6])
@pytest.mark.parametrize("money", [1e-6, 1e6])
def test_units_do_not_matter(method, quantity, money):
    solution = solve(in_units(load("ebola-3"), quantity, money), method)
    assert solution.residual <= 1e-9
    assert_allclose(solution.flows.ravel() / quantity, EBOLA_ANSWERS["ebola-3"]["flows"], atol=1e-4)
    assert_allclose(solution.shadow_prices / money, EBOLA_ANSWERS["ebola-3"]["shadow_prices"], atol=1e-4)


@each_method
def test_shortage(method):
    solution = solve(shortage(), method)
    assert_allclose(solution.unmet, [[4695.131, 2415.447, 889.422], [0, 0, 0]], atol=1e-3)
    assert_allclose(solution.shadow_prices, [36.6257, 38.0382, 42.5833], atol=1e-4)
    # Each of its demands is partly unmet, so every unit costs Organization 1 the penalty.
    assert solution.total_costs[0] == pytest.approx(60 * 30_000)


@each_method
@pytest.mark.parametrize(
    ("market", "flows", "prices"),
    [
        (Market.from_arrays([[0]], [0, 5], 1), [0, 0], [0, 0]),
        (Market.from_arrays([[7]], [7], 0), [7], [0]),
        (Market.from_arrays([[7]], [0, 9], [[[1], [4]]]), [0, 7], [3, 0]),
        (Market.from_arrays([[7]], [3, 4], 2), [3, 4], [0, 0]),
        (Market.from_arrays([[7]], [3, 4], [[[1], [5]]]), [3, 4], [4, 0]),
        (Market.from_arrays([[0.1, 0.2]], [0.3], 1), [0.1, 0.2], [0]),
        (Market.from_arrays([[7]], [0], 1, unmet_penalty=10), [0], [9]),
        (Market.from_arrays([[7]], [9], np.inf, unmet_penalty=10), [0], [0]),
        (Market.from_arrays([[7]], [9], 1, unmet_penalty=0), [0], [0]),
        (Market.from_arrays([[7]], [5, 1e30], [[[1], [1e6]]]), [5, 2], [1e6 - 1, 0]),
    ],
)
def test_corner_cases_in_closed_form(method, market, flows, prices):
    solution = solve(market, method)
    assert solution.residual <= 1e-9
    assert_allclose(solution.flows.ravel(), flows, atol=1e-9)
    assert_allclose(solution.shadow_prices, prices, atol=1e-9)


@each_method
@pytest.mark.parametrize("penalty", [1e3, 1e9, 1e12])
def test_a_huge_penalty_does_not_hide_the_rest_of_the_market(method, penalty):
    assert_allclose(solve(cut_off_island(penalty), method).shadow_prices, [70, 0], atol=1e-6)


@for_seeds(60)
def test_both_methods_match_an_independent_solver(seed):
    market = random_market(seed)
    program = Program.of(market)
    reference = program.outcome(*PEERS["Clarabel"][1](program))
    first, second = solve(market, "extragradient"), solve(market, "newton")
    for solution in (first, second):
        assert solution.residual <= 1e-9
        assert social_cost(solution) == pytest.approx(social_cost(reference), rel=1e-7, abs=1e-4)
        curved = market.quadratic > 0
        assert_allclose(solution.flows[curved], reference.flows[curved], atol=1)
    assert_allclose(first.shadow_price_range, second.shadow_price_range, atol=1e-6)


@for_seeds(30)
def test_demands_over_six_orders_of_magnitude(seed):
    market = in_units(random_market(seed, spread=6, largest=8), quantity=1e-6)
    assert solve(market, "newton").residual <= 1e-9


@pytest.mark.parametrize("family", FAMILIES)
def test_large_markets_agree_between_methods(family):
    market = Market.from_arrays(**arrays(family, (32, 20, 100), seed=1))
    solution = solve(market)
    assert solution.residual <= 1e-9
    assert solution.method == ("extragradient" if family == "cross" else "newton")
    if family != "cross":
        assert_allclose(solve(market, "extragradient").shadow_prices, solution.shadow_prices, atol=1e-6)


def test_threads_do_not_change_the_answer(monkeypatch):
    market = Market.from_arrays(**arrays("base", (50, 50, 200), seed=2))
    answers = []
    for cores in (1, 3):
        monkeypatch.setattr("equilibrium.kernels.groups.available_cores", lambda cores=cores: cores)
        answers.append(solve(market))
    assert answers[0].converged
    assert np.array_equal(answers[0].flows, answers[1].flows)


@each_method
def test_a_warm_start_saves_iterations_and_changes_nothing(method):
    market = load("ebola-2")
    nearby = market.replace(capacity=[10_000, 20_000, 9_900], demand=market.demand * 1.001)
    cold, warm = solve(nearby, method), solve(nearby, method, start=solve(market))
    assert warm.iterations < cold.iterations
    assert_allclose(warm.flows, cold.flows, atol=1e-6)


@for_seeds(20)
def test_any_earlier_solution_is_a_valid_start(seed):
    market = random_market(seed)
    other = Market.from_arrays(market.demand[::-1] * 3, np.ones(market.shape[1]), 1, 1e-3, unmet_penalty=500)
    for method in ("extragradient", "newton"):
        warm = solve(market, method, start=solve(other))
        assert warm.converged
        assert_allclose(warm.shadow_prices, solve(market).shadow_prices, atol=1e-6)


@each_method
def test_an_unfinished_solve_is_not_called_an_equilibrium(method):
    solution = solve(load("ebola-3"), method, max_iterations=1)
    assert not solution.converged
    assert "limit of 1 iterations" in solution.stopped_because


@each_method
@pytest.mark.parametrize("market", [load("ebola-3"), shortage(), random_market(1), random_market(2)])
def test_an_unreachable_tolerance_ends_promptly(method, market):
    solution = solve(market, method, tol=1e-300)
    assert solution.iterations < 1_000
    assert solution.residual < 1e-12


def test_the_paper_method_keeps_its_own_prices_and_reports_the_true_residual():
    solution = solve(load("ebola-1"), "paper", step=0.3)
    assert solution.shadow_prices.round(2).tolist() == [1616.76, 1600.65]
    assert solution.converged == (solution.residual <= 1e-9)
    assert solution.residual > 1e-12
    assert_allclose(solution.shadow_price_range[:, 0], [16.1136, 0], atol=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "newtn"}, "Did you mean 'newton'"),
        ({"tol": 0}, "tol must be a number above 0"),
        ({"tol": float("nan")}, "tol must be"),
        ({"step": 0.1}, "paper method only"),
        ({"method": "paper", "step": -1}, "step must be"),
        ({"start": solve(load("ebola-1"))}, "shape"),
        ({"max_iterations": 0}, "max_iterations"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        solve(load("ebola-2"), **settings)
