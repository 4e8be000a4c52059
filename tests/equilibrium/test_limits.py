"""Shared limits and penalties by demand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from equilibrium import InfeasibleError, InputError, Limit, Market, bottlenecks, certify, change, load, solve
from equilibrium.solvers.bottlenecks import priced_by_penalty
from experiments.benchmark.peers import PEERS, Program
from tests.markets import LIMIT_ANSWERS, priorities, with_limits
from tests.seeds import for_seeds

each_method = pytest.mark.parametrize("method", ["extragradient", "newton"])


@pytest.mark.parametrize("build", LIMIT_ANSWERS, ids=lambda build: build.__name__)
def test_known_answers(build):
    market, answer = build(), LIMIT_ANSWERS[build]
    for method in ("extragradient", "newton")[: 1 if market.terms else 2]:
        solution = solve(market, method)
        assert solution.converged
        for name, values in answer.items():
            assert_allclose(getattr(solution, name).ravel(), values, atol=1e-3)
        assert (
            certify(market, solution.flows, solution.shadow_prices, None, solution.limit_prices).residual
            < 1e-9
        )


@each_method
@pytest.mark.parametrize("name", ["ebola-1", "ebola-2", "ebola-3"])
def test_capacities_written_as_limits_give_the_same_answer_and_profits(name, method):
    market = load(name)
    rows = [
        Limit(carrier, most, carrier=carrier)
        for carrier, most in zip(market.carriers, market.capacity, strict=True)
    ]
    plain, limited = solve(market), solve(market.replace(capacity=np.inf, limits=rows), method)
    assert_allclose(limited.flows, plain.flows, atol=1e-6)
    assert_allclose(limited.limit_price_range, plain.shadow_price_range, atol=1e-8)
    for account in ("profits", "payments", "total_costs", "prices"):
        assert_allclose(getattr(limited, account), getattr(plain, account))
    assert not limited.tolls.any()


def test_tolls_and_subsidies_are_paid_apart_and_every_payment_has_a_receiver():
    for build in LIMIT_ANSWERS:
        solution = solve(build())
        to_authorities = solution.limit_revenues[solution.market.shared.owner < 0].sum()
        assert solution.tolls.sum() == pytest.approx(to_authorities)
        assert solution.total_costs.sum() - solution.profits.sum() - to_authorities == pytest.approx(
            solution.system_cost
        )
    document = solve(priorities()).to_dict()
    assert document["format"] == 2
    assert document["limits"][0]["revenue"] == pytest.approx(-6.1902 * 10_000, rel=1e-4)
    assert {round(row["toll"], 4) for row in document["flows"]} == {0, -6.1902}
    assert solve(priorities().replace(limits=())).to_dict()["format"] == 1


@for_seeds(40)
def test_both_methods_match_an_independent_solver_and_linear_programs_over_the_prices(seed):
    market = with_limits(seed)
    program, first, second = Program.of(market), solve(market, "extragradient"), solve(market, "newton")
    reference = program.outcome(*PEERS["Clarabel"][1](program))
    assert first.converged
    assert second.converged
    assert first.system_cost == pytest.approx(reference.system_cost, rel=1e-7, abs=1e-4)
    assert_allclose(first.quantities, second.quantities, atol=1e-4)

    # The valid prices and demand levels are those that give the same value in the dual.
    limited, costs = market.problem.limits.finite, program.cost + program.hessian @ second.quantities
    rows = np.hstack([-program.carries.T.toarray(), program.meets.T.toarray()])
    used, spare = second.quantities > 1e-6, program.carries @ second.quantities < program.capacity - 1e-6
    bounds = [(0, 0 if each else None) for each in spare] + [(None, None)] * len(program.demand)

    def least(weights):
        weights = np.append(weights, np.zeros(len(program.demand)))
        found = linprog(
            weights, np.vstack([rows, -rows[used]]), np.append(costs, -costs[used]) + 1e-10, bounds=bounds
        )
        return found.fun if found.success else -np.inf

    worth = np.abs(program.capacity)
    assert worth @ second.all_prices[limited] == pytest.approx(least(worth), rel=1e-6, abs=1e-2)
    if seed % 4 == 0:
        ranges = np.vstack([second.shadow_price_range, second.limit_price_range])[limited]
        assert_allclose(
            ranges,
            np.reshape([[least(unit), -least(-unit)] for unit in np.eye(len(ranges))], (-1, 2)),
            atol=1e-5,
        )


def test_infeasibility_names_the_limits_and_demands_in_conflict():
    rows = [Limit("Airport", 7_000, destination="Liberia", carrier=f"Carrier {j}") for j in (1, 3)]
    rows += [Limit("Road", 2_000, destination="Liberia", carrier="Carrier 2"), Limit("Roomy", 1e6)]
    with pytest.raises(
        InfeasibleError, match=r"Airport \(at most 7,000\), Road.*shortfall is 1,000"
    ) as caught:
        solve(load("ebola-2").replace(limits=rows))
    assert (caught.value.limits, caught.value.carriers) == (("Airport", "Road"), ())
    assert caught.value.demands == (("Organization 1", "Liberia"),)


def test_a_floor_that_the_carriers_cannot_reach_is_infeasible_even_with_a_penalty():
    market = Market.from_arrays([[10]], [6], 1, unmet_penalty=5, limits=[Limit("Floor", minimum=8)])
    with pytest.raises(InfeasibleError, match=r"Floor \(at least 8\), Carrier 1") as caught:
        solve(market)
    assert caught.value.shortfall == pytest.approx(2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"capacity": 1, "destination": "Guinee"}], "In the limit 'A': .*Did you mean 'Guinea'"),
        ([{"destination": "Guinea"}], "needs a number as its capacity or its minimum"),
        ([{"capacity": 1}, {"capacity": 2}], "a capacity of 1 and a capacity of 2"),
        ([{"capacity": 1, "minimum": 1}], "a capacity of 1 and a minimum of 1"),
        ([{"capacity": 1, "weight": 0}], "weight: for 'A' it must be above 0"),
        ([{"minimum": np.inf}], "minimum: for 'A'"),
        ([{"capacity": 1, "carrier": "Carrier 3"}], "No open lane matches the limit 'A'"),
    ],
)
def test_bad_limits_are_named(rows, message):
    market = load("ebola-2").replace(open_lanes=np.broadcast_to([[True], [True], [False]], (1, 3, 3)))
    with pytest.raises(InputError, match=message):
        market.replace(limits=[Limit("A", **row) for row in rows])


def test_rising_penalties_share_a_shortage_in_one_way():
    market = change(
        Market.from_arrays([[10, 10]], [8], 1), {"unmet_quadratic": 1, "unmet_quadratic:Destination 2": 3}
    )
    solution = solve(market)
    assert_allclose(solution.unmet, [[9, 3]])
    assert_allclose(solution.penalties, [81 + 27])
    assert not solution.tied_shortfalls
    assert priced_by_penalty(solution) == ["Carrier 1"]
    assert priced_by_penalty(solve(load("ebola-2"))) == []


def test_changes_set_the_wide_then_the_narrow_and_then_scale():
    market = priorities()
    changed = change(
        market,
        {
            "linear_scale:Carrier 1": 2,
            "linear:Carrier 1:Guinea": 7,
            "linear:Carrier 1": 5,
            "transaction:Organization 2": 1,
            "transaction_scale:Carrier 2": 0,
            "minimum:Floor for Guinea": 5,
            "limit_scale": 3,
            "capacity:Carrier 2": "unlimited",
            "unmet_penalty_scale:Guinea": 2,
            "demand:Organization 2:Liberia": 1,
        },
    )
    assert changed.linear[:, 0].tolist() == [[10, 10, 14]] * 2
    assert changed.transaction.tolist() == [[4.5, 0, 4.75], [1, 0, 1]]
    assert (changed.limits[0].minimum, changed.capacity[1], changed.demand[1, 0]) == (15, np.inf, 1)
    assert_allclose(changed.network.penalty, [40, 50, 60, np.nan, np.nan, np.nan])
    assert market.replace(linear=market.linear) == market


def test_a_bottleneck_says_what_a_unit_saves_and_for_how_long():
    market = Market.from_arrays([[10]], [3, 4, np.inf], [[[1], [5], [6]]])
    first, second = bottlenecks(solve(market))
    assert (first.name, first.saving, first.holds_for, first.worth_up_to) == (
        "Carrier 1",
        5,
        pytest.approx(3),
        pytest.approx(7),
    )
    assert (second.name, second.saving, second.holds_for) == ("Carrier 2", 1, pytest.approx(3))


@pytest.mark.parametrize("build", [priorities, lambda: load("ebola-1")], ids=["priorities", "ebola-1"])
def test_relieving_a_bottleneck_saves_what_it_promised(build):
    solution = solve(build())
    for each in bottlenecks(solution):
        floor = each.kind == "minimum"
        bound = (
            solution.market.limits[0].minimum
            if floor
            else solution.loads[solution.market.carriers.index(each.name)]
        )
        key, step = (
            f"{'limit' if floor else 'capacity'}:{each.name}",
            -each.holds_for if floor else each.holds_for,
        )
        saved = solution.system_cost - solve(change(solution.market, {key: bound + step})).system_cost
        assert 0.99 * each.saving * each.holds_for <= saved <= each.saving * each.holds_for
