import pytest

from equilibrium import Market, load, solve
from experiments.studies.markets import random_market
from experiments.studies.optimum import coalition, separate_buyers, system_optimum


@pytest.mark.slow
def test_the_equilibrium_is_the_system_optimum_unless_costs_cross(run_and_write):
    result = run_and_write("cooperation", points=2)
    regimes, parties = result.tables["regimes"].set_index("market"), result.tables["parties"]
    per_lane, hub = regimes[regimes.per_lane_costs], regimes.loc["shared-hub"]
    assert list(per_lane.index) == ["ebola-1", "ebola-2", "ebola-3"]
    assert per_lane.system_cost_equilibrium.to_numpy() == pytest.approx(
        per_lane.system_cost_optimum, rel=1e-10
    )
    assert per_lane.largest_flow_difference.max() < 0.01
    assert hub.system_cost_equilibrium > 1.001 * hub.system_cost_optimum
    assert "is the system optimum" in result.findings[0]
    assert "more than the optimum" in result.findings[1]

    # A coalition could always book the equilibrium's flows and pay no shadow price.
    saving = regimes.organizations_cost_equilibrium - regimes.organizations_cost_coalition
    assert (saving >= regimes.scarcity_rent - 1e-3).all()
    assert (regimes.system_cost_coalition >= regimes.system_cost_optimum - 1e-3).all()
    everyone = parties.groupby("market").gain.sum()[regimes.index].to_numpy()
    assert everyone == pytest.approx(
        regimes.system_cost_equilibrium - regimes.system_cost_coalition, abs=1e-3
    )

    # A lone organization has nobody to join, and price-takers gain nothing by merging.
    assert (regimes.gain_from_buyer_power + regimes.gain_from_joining).to_numpy() == pytest.approx(saving)
    assert regimes.gain_from_joining[["ebola-1", "ebola-2"]].to_numpy() == pytest.approx(0, abs=0.01)
    assert regimes.organizations_cost_merged_price_taker.to_numpy() == pytest.approx(
        regimes.organizations_cost_equilibrium
    )
    assert 0 < regimes.gain_from_joining["ebola-3"] < 1e-3 * saving["ebola-3"]
    assert "14.3% by buyer power" in result.findings[2]


def test_separate_buyers_keep_their_room_and_a_coalition_pools_it():
    # The cheap carrier saves one buyer 12 a unit and the other 8, less 2 × flow for a price-taker
    # and 4 × flow for a buyer with power. It has room for 4.
    market = Market.from_arrays([[10], [10]], [4, 40], [[[2], [14]], [[2], [10]]], [[[1], [0]]] * 2)
    assert separate_buyers(solve(market)).flows[:, 0, 0] == pytest.approx([3, 1], abs=1e-4)
    assert coalition(market).outcome.flows[:, 0, 0] == pytest.approx([2.5, 1.5], abs=1e-4)
    roomy = solve(market.replace(capacity=[40, 40]))
    assert separate_buyers(roomy).flows[:, 0, 0] == pytest.approx([3, 2], abs=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_they_also_coincide_in_random_markets(seed):
    market = random_market(seed, linear=False)
    assert system_optimum(market).outcome.flows == pytest.approx(solve(market).flows, abs=0.05)


def test_a_coalition_acts_as_if_each_cost_curve_were_twice_as_steep():
    market = load("ebola-3")
    steeper = solve(market.replace(quadratic=2 * market.quadratic))
    assert coalition(market).outcome.flows == pytest.approx(steeper.flows, abs=0.01)


def test_a_single_buyer_holds_back_from_the_carrier_whose_price_it_drives_up():
    market = Market.from_arrays([[10]], [20, 20], linear=[[[2], [10]]], quadratic=[[[1], [0]]])
    assert system_optimum(market).outcome.loads == pytest.approx([4, 6], abs=1e-5)
    united = coalition(market).outcome
    assert united.loads == pytest.approx([2, 8], abs=1e-5)
    assert united.total_costs == pytest.approx([2 * 6 + 8 * 10])
