import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from equilibrium import Market, Term, load, solve
from experiments.benchmark.peers import Program
from experiments.reports.cautions import solution_notes
from tests.families import ties

each_method = pytest.mark.parametrize("method", ["extragradient", "newton"])


@each_method
def test_equal_claims_go_short_by_equal_shares_and_the_report_says_so(method):
    linear = np.broadcast_to([[5], [8]], (2, 2, 2))
    market = Market.from_arrays([[100, 20], [20, 30]], [50, 30], linear, unmet_penalty=100)
    solution = solve(market, method)
    assert_allclose(solution.unmet, market.demand * 90 / 170)
    assert_allclose(solution.flows[:, 0], market.demand * 50 / 170)
    assert len(solution.tied_shortfalls) == 4
    assert "does not decide whose need is not met" in " ".join(solution_notes(solution))


@each_method
def test_having_more_lanes_is_no_reason_to_go_less_short(method):
    linear = [[[1, 1], [1, np.inf], [1, np.inf]]]
    solution = solve(Market.from_arrays([[10, 10]], [6, 3, 3], linear, unmet_penalty=9), method)
    assert_allclose(solution.unmet, [[4, 4]])


@each_method
def test_a_tie_between_carriers_leaves_the_shortage_decided(method):
    solution = solve(Market.from_arrays([[12]], [2, 20, 20], 1, unmet_penalty=5), method)
    assert_allclose(solution.flows.ravel(), [2, 5, 5])
    assert (solution.tied_demands, solution.tied_shortfalls) == ((("Organization 1", "Destination 1"),), ())


@pytest.mark.parametrize(
    "market", [load("ebola-3"), Market.from_arrays([[7]], [3, 4], 2)], ids=["curved", "full"]
)
def test_nothing_is_said_where_the_flows_are_unique(market):
    solution = solve(market)
    assert not solution.tied_demands
    assert "tied" not in " ".join(solution_notes(solution))


def test_a_term_on_a_load_leaves_open_whose_freight_it_is():
    congestion = Term("carrier", 0.05, carrier="Carrier 1", power=2)
    linear = np.broadcast_to([[1], [2]], (2, 2, 1))
    solution = solve(Market.from_arrays([[30], [10]], [np.inf, np.inf], linear, terms=[congestion]))
    assert_allclose(solution.flows[:, 0, 0], [7.5, 2.5])
    assert len(solution.tied_demands) == 2


@pytest.mark.parametrize("seed", range(25))
def test_ties_are_reported_exactly_where_a_linear_program_finds_other_optima(seed):
    market = ties(seed)
    market = (
        market.replace(capacity=market.capacity * 0.8, unmet_penalty=3.0 + seed % 2) if seed % 3 else market
    )
    solution, program = solve(market, "newton"), Program.of(market)
    rows, bounds = (
        np.vstack([program.carries.toarray(), program.cost]),
        [*program.capacity, program.cost @ solution.quantities],
    )
    direction = np.random.default_rng(seed).random(len(program.cost))

    def varies(weights):
        least, most = (
            linprog(sign * weights, rows, bounds, program.meets, program.demand) for sign in (1, -1)
        )
        return -most.fun - least.fun > 1e-5

    assert bool(solution.tied_demands) == varies(direction)
    assert bool(solution.tied_shortfalls) == varies(direction * ~market.options.is_lane)
