"""The causes that a report gives for a shortage are true: relieving them brings more aid."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from equilibrium import Limit, Market, Units, change, solve
from experiments.reports.obstacles import Obstacles
from experiments.reports.shortage import reasons

ROOM = 0.01
"""Beyond what a demand already gets, since new room may first replace its dearer freight."""


def why(market):
    return " ".join(reasons(solve(market.replace(units=Units("t", "USD")))))


def one_demand(capacity, rates, quadratic=0, **more):
    return Market.from_arrays([[100]], capacity, np.reshape(rates, (1, -1, 1)), quadratic, **more)


def short_market(seed):
    """Whole numbers give ties. By seed it has curved costs, rising penalties, a minimum or a price cap."""
    rng = np.random.default_rng([seed, 23])
    shape = 3, 3, 3
    is_open = rng.random(shape) < 0.6
    is_open[:, 2, :2] = True
    limits = [
        Limit("Bridge", 10.0 * rng.integers(0, 5), destination="Destination 1"),
        Limit("Quota", 10.0 * rng.integers(1, 4), organization="Organization 1", weight=0.5),
    ]
    if seed % 3 == 0:
        limits.append(Limit("Floor", minimum=8, destination="Destination 2"))
    market = Market.from_arrays(
        10 * rng.integers(1, 5, (3, 3)),
        [*(10 * rng.integers(0, 5, 2)), 10 * rng.integers(1, 20)],
        rng.integers(1, 12, shape),
        0.1 * (seed % 2) * rng.integers(0, 3, shape),
        rng.integers(0, 2, (3, 3)),
        open_lanes=is_open,
        limits=limits,
        unmet_penalty=8,
    )
    changes = {f"unmet_penalty:{name}": int(rng.integers(3, 14)) for name in market.organizations}
    if seed % 4 == 1:
        changes["unmet_quadratic:Organization 2"] = 0.1
    if seed % 5 == 2:
        changes["price_cap"] = 0
    return change(market, changes)


def with_room(market, i, j, k, cost, lifted, room):
    """More of one lane, for that demand alone, which counts toward all but the `lifted` limits."""
    rates = np.full((3, 1, 3), np.inf)
    rates[i, 0, k] = cost
    carriers = [*market.carriers, "Extra"]
    # If the lane's own carrier is not lifted, the extra freight takes its room too.
    own = [
        Limit("Own", market.capacity[j], carrier=name) for name in (carriers[j], "Extra") if j not in lifted
    ]
    limits = []
    for row, limit in enumerate(market.limits, len(market.carriers)):
        limits += [replace(limit, carrier=name) for name in carriers if name != "Extra" or row not in lifted]
    larger = Market.from_arrays(
        market.demand,
        [*market.capacity, room],
        np.hstack([market.linear, rates]),
        np.hstack([market.quadratic, np.zeros((3, 1, 3))]),
        np.hstack([market.transaction, np.zeros((3, 1))]),
        open_lanes=np.hstack([market.open_lanes, np.isfinite(rates)]),
        carriers=carriers,
        unmet_penalty=market.unmet_penalty,
    )
    network = replace(
        larger.network, penalty=market.network.penalty, penalty_quadratic=market.network.penalty_quadratic
    )
    matched = [each for each in limits if matches(larger, each)]
    return larger.replace(network=network, limits=matched + (own if market.open_lanes[:, j].any() else []))


def matches(market, limit):
    parties = limit.organization, limit.carrier, limit.destination
    at = (
        slice(None) if name is None else names.index(name)
        for name, names in zip(parties, market.names, strict=True)
    )
    return market.open_lanes[tuple(at)].any()


def check_causes(seed):
    market = short_market(seed)
    solution = solve(market)
    obstacles = Obstacles(solution)
    costs = market.linear + 2 * market.quadratic * solution.flows + market.transaction[:, :, None]
    costs[~market.open_lanes] = np.inf
    assert sum(obstacles.unmet_by_cause().values()) == pytest.approx(solution.unmet.sum())
    seen = Counter()
    for k in range(3):
        for obstacle in obstacles.at(k):
            i = market.organizations.index(obstacle.organization)
            seen[obstacle.cause] += 1
            assert (obstacle.cause == "no lane") == (not market.open_lanes[i, :, k].any())
            if obstacle.cause == "no lane":
                continue
            table = solution.limit_table
            assert table.load[list(obstacle.full)] == pytest.approx(table.bound[list(obstacle.full)])

            def gains(j, cost, lifted, i=i, k=k):
                room = solution.flows[i, :, k].sum() + ROOM
                after = solve(with_room(market, i, j, k, cost, lifted, room))
                assert after.converged
                # Under a tie, equilibria may share the shortage differently, so there the saving is judged.
                if solution.tied_shortfalls or after.tied_shortfalls:
                    return after.flows[i, 3, k] > 0 and after.system_cost < solution.system_cost - 1e-6
                return after.unmet[i, k] < solution.unmet[i, k] - 1e-7

            lanes = [j for j in np.argsort(costs[i, :, k], kind="stable") if market.open_lanes[i, j, k]]
            if obstacle.cause == "full":
                assert any(gains(j, costs[i, j, k], obstacle.full) for j in lanes), (seed, obstacle)
            else:
                assert costs[i, :, k].min() >= obstacle.penalty - 1e-6
                assert gains(lanes[0], 0.9 * obstacle.penalty, obstacle.full), (seed, obstacle)
    return seen


def test_relieving_the_named_cause_helps():
    assert set(sum(map(check_causes, range(3)), Counter())) == {"full", "cost", "no lane"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(3, 20), 37, 41, 93])
def test_relieving_the_named_cause_helps_in_more_markets(seed):
    assert check_causes(seed)


@pytest.mark.parametrize(
    ("market", "reason"),
    [
        (one_demand([60], [10]), "Carrier 1 would be full, leaving no more room."),
        (one_demand([0], [10]), "Carrier 1 would have no capacity"),
        (one_demand([60, 99], [10, 70]), "The lanes that have room would cost at least the penalty."),
        (one_demand([60], [70]), "lane costs 70 USD/t, and the penalty is 50 USD/t."),
        (one_demand([0], [70]), "Also, Carrier 1 would have no capacity."),
        (one_demand([99], [10], 1), "would cost as much as the penalty for not delivering, 50 USD/t."),
        (one_demand([99], [50]), "cost the same here"),
        (one_demand([99], [np.inf]), "No lane is open."),
        (one_demand([60], [10], limits=[Limit("Gate", 60)]), "Carrier 1 and Gate would be full"),
        (one_demand([10, 99], [5, 10], limits=[Limit("Gate", 60)]), "\nGate would be full"),
        (
            one_demand([99], [70], limits=[Limit("Floor", minimum=20)]),
            "the aid that the minimum Floor requires",
        ),
    ],
)
def test_each_cause_in_words(market, reason):
    assert reason in why(market.replace(unmet_penalty=50))


def test_a_rising_penalty_is_judged_at_the_last_unit():
    market = change(one_demand([20], [70], unmet_penalty=50), {"unmet_quadratic": 1})
    assert "Carrier 1 would be full" in why(market)
    assert "as much as the penalty for not delivering, 70 USD/t" in why(market.replace(capacity=[99]))


def test_organizations_in_one_place_each_have_their_cause():
    rates = np.reshape([10, 70, np.inf], (3, 1, 1))
    text = why(Market.from_arrays([[100], [30], [5]], [60], rates, unmet_penalty=50))
    assert "no more room for Organization 1 (40 t short)" in text
    assert "Freight for Organization 2 (30 t short) would cost more" in text
    assert "No lane is open for Organization 3 (5 t short)" in text
