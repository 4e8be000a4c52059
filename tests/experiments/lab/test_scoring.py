import numpy as np
import pytest

from abm import ReliefModel
from equilibrium import Outcome, load, solve
from experiments.lab.basics.settings import Change, Settings
from experiments.lab.game.choices import as_choices, open_choices
from experiments.lab.game.parallel_market import ParallelMarket, bots_alone
from experiments.lab.game.scoring import Tariff, clearing_points, profits
from experiments.lab.teaching.catalog import usual_settings
from tests.experiments.lab.people import lesson
from tests.markets import crowded_airport, random_market, routing, shortage

NAMED = {
    **{f"lesson-{number}": lesson(number) for number in (1, 2, 3)},
    **{name: load(name) for name in ("ebola-1-uncapacitated", "ebola-1", "ebola-2", "ebola-3")},
    "crowded airport": crowded_airport(),
    "routing": routing(),
    "shortage": shortage(),
}
RANDOM = {f"random {seed}": random_market(seed, largest=4) for seed in range(12)}


def random_shipments(market, rng):
    weights = open_choices(market) * rng.random(open_choices(market).shape) ** 4
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300) * market.demand[:, None]


@pytest.mark.parametrize("name", [*NAMED, *RANDOM])
def test_at_equilibrium_prices_no_organization_gains_by_deviating(name):
    market = (NAMED | RANDOM)[name]
    solution, rng = solve(market), np.random.default_rng(0)
    assert solution.converged
    tariff = Tariff.posted(solution)
    staying = as_choices(market, solution.quantities)
    bills = tariff.bills(staying)
    assert tariff.points(staying) == pytest.approx(100, abs=1e-4)
    for far in [tariff.cheapest, *(random_shipments(market, rng) for _ in range(30))]:
        for share in (1, 0.1, 0.001):
            deviating = (1 - share) * staying + share * far
            assert (tariff.bills(deviating) >= bills - 1e-8 * bills.sum()).all()
            assert (tariff.points(deviating) <= 100).all()


def test_paying_the_last_units_price_on_every_unit_would_reward_deviating():
    solution = solve(lesson(1))
    flows = solution.flows.copy()
    flows[1, :, 0] += [-2, 1, 1]
    deviating = Outcome(solution.market, flows, solution.shadow_prices, solution.unmet)
    assert deviating.total_costs[1] < solution.total_costs[1]


def test_bills_add_up_to_the_markets_own_costs_and_the_surcharges():
    market, surcharges = load("ebola-3"), np.array([1.0, 0.0, 7.0])
    rng = np.random.default_rng(1)
    before, booked = random_shipments(market, rng), random_shipments(market, rng)
    tariff = Tariff.posted(Outcome(market, before, surcharges, 0 * market.demand))
    costs = sum(part.sum() for part in market.costs.totals(booked))
    assert tariff.bills(booked).sum() == pytest.approx(costs + surcharges @ booked.sum(axis=(0, 2)))


@pytest.mark.parametrize(
    ("load", "surcharge", "points", "profit"),
    [
        (120, 5, 100, 600),
        (132, 5, 50, 660 - 12 * 20),
        (108, 5, 50, 540),
        (108, 0, 100, 0),
        (132, 0, 50, -240),
    ],
)
def test_a_carrier_with_room_for_120(load, surcharge, points, profit):
    market = lesson(1)
    flows = np.tile([[load / 3], [0], [100 - load / 3]], (3, 1, 1))
    outcome = Outcome(market, flows, np.array([surcharge, 0, 0]), 0 * market.demand)
    assert clearing_points(outcome) == pytest.approx([points, 100, 100])
    assert profits(outcome, charter_fee=20) == pytest.approx([profit, 0, 0])


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["clearing", "profit"])
@pytest.mark.parametrize("name", NAMED)
def test_bots_in_every_seat_reach_the_solvers_answer(name, mode):
    market = NAMED[name]
    solution = solve(market)
    parallel = ParallelMarket(
        market, usual_settings(market).model_copy(update={"mode": mode, "price_cap": 100})
    )
    for _ in range(400):
        parallel.play({})
        _, result = parallel.book({}, has_students=False)
        if result.residual < 1e-7:
            break
    assert result.residual < 1e-7
    assert result.loads == pytest.approx(solution.loads, abs=1e-3 * market.demand.sum())
    least, greatest = solution.shadow_price_range.T
    assert result.surcharges == pytest.approx(np.clip(result.surcharges, least, greatest), abs=1e-2)


def test_a_game_of_bots_is_the_ordinary_model():
    market = lesson(2)
    model = ReliefModel(market, rng=0, step=1, carrier_rule="tatonnement", price_step=1.4)
    for result in bots_alone(market, Settings(bots="quick"), 10):
        assert result.surcharges == pytest.approx(model.shadow_prices)
        model.step()
        assert result.loads == pytest.approx(model.outcome.loads)


def test_cautious_carriers_anticipate_from_the_last_two_rounds():
    first, second, third = bots_alone(lesson(1), Settings(), 3)
    excess, sensitivity = 2 * second.loads[0] - first.loads[0] - 120, 3 / 0.2
    assert third.surcharges[0] == pytest.approx(second.surcharges[0] + excess / sensitivity)


def test_a_cap_below_the_equilibrium_leaves_a_shortage():
    last = bots_alone(lesson(3), Settings(mode="profit", price_cap=3, bots="quick"), 10)[-1]
    assert last.surcharges == [3, 3, 0]
    assert last.loads == pytest.approx([110, 110, 80])
    assert last.carrier_points[0] == pytest.approx(3 * 110 - 3 * 10)


@pytest.mark.parametrize("bots", ["quick", "cautious"])
@pytest.mark.parametrize("name", ["crowded airport", "shortage", *RANDOM])
def test_the_wildest_valid_moves_leave_the_model_sound(name, bots):
    market, rng = (NAMED | RANDOM)[name], np.random.default_rng(2)
    no_demand = Change(
        round=4, organization=market.organizations[0], destination=market.destinations[0], amount=0
    )
    parallel = ParallelMarket(market, Settings(bots=bots, shocks=[no_demand]))
    for round in range(8):
        parallel.play({j: float(rng.choice([0, 1e-300, 1e12])) for j in range(round % 3)})
        wild = {0: random_shipments(parallel.model.market, rng)[0].tolist()} if round % 2 else {}
        _, result = parallel.book(wild, has_students=True)
        assert np.isfinite([result.residual, *result.bills, *result.carrier_points]).all()
        assert all(0 < points <= 100 for points in result.organization_points)
