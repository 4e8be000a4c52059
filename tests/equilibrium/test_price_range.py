import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from equilibrium import Market, load, solve
from tests.markets import random_market
from tests.seeds import for_seeds


def test_ebola_ranges():
    assert solve(load("ebola-2")).unique_prices.all()
    assert_allclose(solve(load("ebola-1")).shadow_price_range, [[16.1136, np.inf], [0, np.inf]], atol=1e-4)


def test_a_bounded_range():
    # The cheap carrier is exactly full, so it may charge anything up to its rival's margin.
    solution = solve(Market.from_arrays([[5]], [5, 9], [[[1], [4]]]))
    assert_allclose(solution.shadow_price_range, [[0, 3], [0, 0]])
    assert solution.unique_prices.tolist() == [False, True]


@for_seeds(40)
def test_ranges_match_linear_programs_over_the_valid_prices(seed):
    market = random_market(seed, largest=4).replace(unmet_penalty=None, capacity=random_capacity(seed))
    solution, n = solve(market), market.shape[1]
    costs, unit = market.costs.combined(solution.flows), np.eye(n)
    rows, limits = [np.zeros(n)], [0.0]
    for i, j, k in np.argwhere(solution.flows > 1e-6):
        for rival in np.flatnonzero(market.open_lanes[i, :, k]):
            rows.append(unit[j] - unit[rival])
            limits.append(costs[i, rival, k] - costs[i, j, k] + 1e-9)
    bounds = [(0, 0 if spare else None) for spare in solution.loads < market.capacity - 1e-6]
    for j in range(n):
        least, greatest = (linprog(sign * unit[j], rows, limits, bounds=bounds) for sign in (1, -1))
        expected = least.fun, -greatest.fun if greatest.success else np.inf
        assert_allclose(solution.shadow_price_range[j], expected, atol=1e-6)
    assert_allclose(solution.shadow_prices, solution.shadow_price_range[:, 0])


def random_capacity(seed):
    """Capacities that some flows fill exactly, with a few loosened."""
    market, rng = random_market(seed, largest=4), np.random.default_rng(seed)
    chosen = (market.open_lanes * rng.random(market.shape)).argmax(axis=1)
    loads = np.bincount(chosen.ravel(), market.demand.ravel(), market.shape[1])
    return loads + 500 * (rng.random(len(loads)) < 0.3)
