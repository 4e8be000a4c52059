import numpy as np
import pytest

from equilibrium import Market, Outcome, load
from experiments.studies import continuous_limit
from experiments.studies.projected_system import Scale, integrate

TIMES = np.linspace(0, 4, 41)


def test_the_agents_approach_the_continuous_path_at_first_order(run_and_write):
    result = run_and_write("continuous-limit")
    (orders,) = result.tables["orders"].itertuples()
    assert orders.order == pytest.approx(1, abs=0.05)
    assert orders.order_of_mean_error == pytest.approx(1, abs=0.05)
    assert orders.boundary_switches > 0
    assert result.tables["errors"].error.is_monotonic_decreasing
    assert "That is first order" in result.findings[0]
    other = result.tables | {"orders": result.tables["orders"].assign(order=0.5)}
    assert "That is first order" not in continuous_limit.conclude(other)[0]


def test_a_lane_that_empties_stays_empty():
    market = Market.from_arrays([[2]], [9, 9], linear=[[[1], [2]]])
    path = integrate(market, np.ones(2), np.zeros(2), TIMES, Scale())
    assert path.flows[:, 1] == pytest.approx(np.maximum(1 - TIMES / 2, 0), abs=1e-9)
    assert path.switches == pytest.approx([2])


def test_a_price_leaves_zero_when_its_carrier_fills_and_then_circles():
    market = Market.from_arrays([[10]], [5.5, 20], linear=[[[1], [2]]])
    path = integrate(market, np.full(2, 5.0), np.zeros(2), TIMES, Scale())
    angle = np.maximum(TIMES - 1, 0) / 2**0.5
    load = np.where(TIMES < 1, 5 + TIMES / 2, 5.5 + np.sin(angle) / 2**0.5)
    assert path.flows[:, 0] == pytest.approx(load, abs=1e-9)
    assert path.shadow_prices[:, 0] == pytest.approx(1 - np.cos(angle), abs=1e-9)


def test_the_continuous_path_ends_at_an_equilibrium():
    market = load("ebola-2")
    path = integrate(market, market.problem.even_split(), np.zeros(3), np.array([0.0, 100.0]), Scale(1e3))
    assert Outcome.of_options(market, path.flows[-1], path.shadow_prices[-1]).residual < 1e-6
