import pickle
from itertools import combinations

import numpy as np
import pytest

from equilibrium import InfeasibleError, Market, load, solve
from equilibrium.checks.feasibility import require_feasible
from tests.seeds import for_seeds


def refusal(market):
    with pytest.raises(InfeasibleError) as caught:
        solve(market)
    return caught.value


def test_too_little_capacity_in_total():
    error = refusal(load("ebola-1").replace(capacity=[10_000, 12_000]))
    assert (error.shortfall, error.carriers, len(error.demands)) == (8_000, ("Carrier 1", "Carrier 2"), 3)
    assert "shortfall is 8,000" in str(error)
    assert pickle.loads(pickle.dumps(error)).shortfall == 8_000


def test_closed_lanes_make_a_bottleneck_in_a_roomy_market():
    only_first = [[[True, True, True], [False, False, True]]]
    error = refusal(load("ebola-1").replace(capacity=[15_000, np.inf], open_lanes=only_first))
    assert error.demands == (("Organization 1", "Liberia"), ("Organization 1", "Sierra Leone"))
    assert (error.carriers, error.shortfall) == (("Carrier 1",), 5_000)


def test_a_demand_with_no_lane():
    error = refusal(Market.from_arrays([[3, 4]], [99], [[[1, np.inf]]]))
    assert error.shortfall == 4
    assert "no lane is open" in str(error)


@pytest.mark.parametrize("small", [1e-3, 1e-9])
def test_a_tiny_bottleneck_is_found_beside_huge_flows(small):
    lanes = [[[1, np.inf], [np.inf, 1]]]
    error = refusal(Market.from_arrays([[1e9 / 3, small]], [1e9 / 3, small * 0.999], lanes))
    assert error.carriers == ("Carrier 2",)
    assert error.shortfall == pytest.approx(small * 0.001)


@for_seeds(150)
def test_the_shortfall_is_the_worst_over_all_groups_of_carriers(seed):
    rng = np.random.default_rng(seed)
    n, unit = rng.integers(1, 5), rng.choice([1, 0.1, 1e-7, 1e7 / 3])
    demand, capacity = rng.integers(0, 4, (2, 3)), rng.integers(0, 8, n)
    is_open = rng.random((2, n, 3)) < 0.7
    groups = [list(group) for size in range(n + 1) for group in combinations(range(n), size)]
    worst = max(
        demand[~np.delete(is_open, group, 1).any(axis=1)].sum() - capacity[group].sum() for group in groups
    )
    market = Market.from_arrays(demand * unit, capacity * unit, 1, open_lanes=is_open)
    if worst > 0:
        assert refusal(market).shortfall == pytest.approx(worst * unit)
    else:
        require_feasible(market)
        assert solve(market, "newton").converged
