import numpy as np
import piqp
import pytest

from abm import ReliefModel, simulate
from equilibrium import InputError, Market, Term, certify, load
from experiments.studies.distance import EquilibriumSet
from experiments.studies.markets import incidence, random_market
from tests.markets import crowded_airport, shortage


def test_a_higher_price_level_is_no_distance_but_a_lower_one_is():
    equilibria = EquilibriumSet(load("ebola-1"))
    flows, prices = equilibria.solution.quantities, equilibria.solution.shadow_prices
    assert equilibria.distance(flows, prices + 1600) < 1e-12
    assert equilibria.distance(flows, prices - 1) == pytest.approx(2**0.5 / equilibria.price_unit)
    assert equilibria.distance(flows, prices + np.array([2, 0])) == pytest.approx(
        2**0.5 / equilibria.price_unit
    )


def test_with_one_equilibrium_it_is_the_plain_distance():
    equilibria = EquilibriumSet(load("ebola-2"))
    solution = equilibria.solution
    expected = np.hypot(3 * 10 / equilibria.flow_unit, 3**0.5 / equilibria.price_unit)
    assert equilibria.distance(solution.quantities + 10, solution.shadow_prices + 1) == pytest.approx(
        expected
    )


def test_tied_flows_are_no_distance_within_the_capacities():
    equilibria = EquilibriumSet(Market.from_arrays([[10]], [7, 7], linear=1))

    def distance(first):
        return equilibria.distance(np.array([first, 10.0 - first]), np.zeros(2))

    assert max(map(distance, (3, 5, 7))) < 1e-12
    assert distance(9) == pytest.approx(2 * 2**0.5 / 10)


@pytest.mark.parametrize("seed", range(8))
def test_in_tied_linear_markets_it_matches_a_projection_onto_the_cheapest_flows(seed):
    market = random_market(seed, linear=True)
    equilibria = EquilibriumSet(market)
    solution, unit = equilibria.solution, equilibria.flow_unit
    point = np.random.default_rng(seed).uniform(0, 0.3, market.shape).ravel()
    costs, (demands, loads) = market.costs.combined(solution.flows).ravel(), incidence(market)
    limits = np.append(market.capacity, costs @ solution.flows.ravel() * (1 + 1e-10)) / unit
    solver = piqp.DenseSolver()
    solver.setup(
        P=np.asfortranarray(np.eye(len(point))),
        c=-point,
        A=np.asfortranarray(demands),
        b=market.demand.ravel() / unit,
        G=np.asfortranarray(np.vstack([loads, costs])),
        h_u=limits,
        x_l=np.zeros(len(point)),
    )
    solver.solve()
    nearest = solver.result.x
    assert certify(market, unit * nearest.reshape(market.shape), solution.shadow_prices).residual < 1e-6
    by_option = point.reshape(market.shape).transpose(0, 2, 1).ravel()
    distance = equilibria.distance(unit * by_option, solution.shadow_prices)
    assert distance == pytest.approx(np.linalg.norm(nearest - point), rel=1e-5)


@pytest.mark.parametrize("market", [crowded_airport, shortage, lambda: load("made-up-airlift")])
def test_with_terms_penalties_or_limits_it_vanishes_where_the_agents_settle(market):
    equilibria = EquilibriumSet(market())
    run = simulate(ReliefModel(market(), 1, start="random", tol=1e-9))
    distances = equilibria.distances(run.trajectory, slice(None, None, run.rounds))
    assert distances[0] > 0.01
    assert distances[-1] < 1e-6


def test_a_power_of_a_sum_fixes_the_sum_but_not_its_parts():
    market = Market.from_arrays([[10, 10]], [np.inf] * 2, linear=[[[1, 1], [4, 4]]], carriers=["A", "B"])
    equilibria = EquilibriumSet(market.replace(terms=[Term("carrier", 0.01, carrier="A", power=3)]))
    assert equilibria.distance(np.array([2.0, 8, 8, 2]), np.zeros(2)) < 1e-9
    assert equilibria.distance(np.array([6.0, 4, 6, 4]), np.zeros(2)) == pytest.approx(2 / 200**0.5)


def test_a_market_whose_set_is_not_known_is_refused():
    term = Term("carrier", 1e-9, carrier="Carrier 1", power=2, with_carrier="Carrier 2")
    with pytest.raises(InputError, match="not known"):
        EquilibriumSet(load("ebola-2").replace(terms=[term]))
