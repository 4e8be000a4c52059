import json

import numpy as np
import pandas as pd
import pytest

from equilibrium import InputError, Limit, Market, Units, change, compare, load, solve
from equilibrium.toolkit import priced_by_penalty, totals
from tests.markets import airport_slots, priorities, river_basin

# Two carriers at 10 and 30 a unit. With 60 units of the cheap one, its shadow price is 20.
SIMPLE = Market.from_arrays([[100]], [60, np.inf], [[[10], [30]]], name="simple")


def gains(comparison):
    return {(row["name"], row["measure"]): row for row in comparison.to_dict()["gains"]}


def test_gains_follow_the_closed_form():
    comparison = compare(SIMPLE, {"capacity:Carrier 1": 150})
    found = {key: (row["verdict"], row["gain"], row["rests_on"]) for key, row in gains(comparison).items()}
    assert found == {
        ("Organization 1", "share_met"): ("same", 0, ""),
        ("Destination 1", "share_met"): ("same", 0, ""),
        ("Organization 1", "total_cost"): ("gains", pytest.approx(2000), ""),
        ("Carrier 1", "profit"): ("loses", pytest.approx(-1200), ""),
        ("Carrier 2", "profit"): ("same", 0, ""),
    }
    scenarios = pd.DataFrame(comparison.tables()["scenarios"])
    assert scenarios["scenario"].tolist() == ["simple", "simple (changed)"]
    assert scenarios[["payment", "carrier_cost"]].to_numpy().ravel() == pytest.approx(
        [3000, 1800, 1000, 1000]
    )


@pytest.mark.parametrize("make", [airport_slots, priorities, river_basin])
def test_the_totals_add_up(make):
    solution = solve(make())
    total = totals(solution)
    assert total["delivered"] + total["unmet"] == pytest.approx(solution.market.demand.sum())
    assert total["payment"] == pytest.approx(np.nansum(solution.flows * solution.prices))
    assert total["payment"] == pytest.approx(total["carrier_cost"] + total["profit"])
    assert total["system_cost"] == pytest.approx(
        total["carrier_cost"] + total["own_cost"] + total["penalties"]
    )


def test_parties_are_matched_by_name_and_may_differ():
    swapped = Market.from_arrays([[100]], [np.inf, 60], [[[30], [10]]], carriers=["Carrier 2", "Carrier 1"])
    assert {row["verdict"] for row in gains(compare([SIMPLE, swapped])).values()} == {"same"}

    found = gains(compare([load("ebola-3"), load("ebola-1")]))
    carrier, organization = found["Carrier 3", "profit"], found["Organization 2", "total_cost"]
    assert (carrier["verdict"], carrier["after"]) == ("leaves", None)
    assert carrier["gain"] == pytest.approx(-74_488.73)
    assert (organization["verdict"], organization["gain"]) == ("leaves", None)


def test_a_party_that_needs_nothing_is_not_called_absent():
    found = gains(compare(load("ebola-2"), {"demand:Guinea": 0}))
    assert ("Guinea", "share_met") not in found
    assert found["Liberia", "share_met"]["verdict"] == "same"


def test_a_scenario_without_an_equilibrium_has_a_reason_and_no_figures():
    rough = solve(load("ebola-3"), max_iterations=2)
    comparison = compare({"fine": SIMPLE, "rough": rough}, {"capacity": 10})
    document = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))
    assert (document["format"], document["converged"], document["gains"]) == (1, False, [])
    assert [(row["status"], row["payment"]) for row in document["scenarios"]] == [
        ("equilibrium", pytest.approx(3000)),
        ("not converged", None),
        ("infeasible", None),
    ]
    assert "shortfall is 80" in document["scenarios"][2]["reason"]
    assert {row["scenario"] for row in document["carriers"]} == {"fine"}
    assert compare([rough, SIMPLE]).gains == {}


def test_a_gain_says_when_another_equilibrium_could_change_it():
    tied = Market.from_arrays([[50], [50]], [60], 10, unmet_penalty=100)
    found = gains(compare(tied, {"capacity": 80}))
    assert found["Organization 1", "share_met"]["gain"] == pytest.approx(0.2)
    assert found["Organization 1", "share_met"]["rests_on"] == "tied flows"
    assert found["Carrier 1", "profit"]["rests_on"] == ""

    # The cheap carrier is exactly full, so any shadow price from 0 to 20 clears the market.
    found = gains(compare(SIMPLE, {"capacity:Carrier 1": 100}))
    doubtful = {key for key, row in found.items() if row["rests_on"] == "prices that are not unique"}
    assert doubtful == {("Organization 1", "total_cost"), ("Carrier 1", "profit")}


def test_a_toll_that_is_not_unique_leaves_profits_certain():
    gate = [Limit("Gate", 100)]
    found = gains(compare([SIMPLE, SIMPLE.replace(limits=gate)]))
    assert [key for key, row in found.items() if row["rests_on"]] == [("Organization 1", "total_cost")]


def test_a_subsidy_comes_from_the_penalty_even_when_nothing_goes_short():
    market = Market.from_arrays([[100]], [np.inf], 30, unmet_penalty=20, limits=[Limit("Floor", minimum=100)])
    assert priced_by_penalty(solve(market)) == ["Floor"]


@pytest.mark.parametrize(
    ("scenarios", "cause"),
    [
        (SIMPLE, "needs two scenarios"),
        (["ebola-1", "ebola-2"], "load"),
        ([SIMPLE.replace(units=Units("t")), SIMPLE.replace(units=Units("kg"))], "simple #2 uses kg"),
    ],
)
def test_mistakes_are_named(scenarios, cause):
    with pytest.raises(InputError, match=cause):
        compare(scenarios)


def test_changes_give_the_market_that_change_gives():
    changes = {"limit:Liberia airport": 9000, "capacity:Carrier 3": np.inf}
    comparison = compare(airport_slots(), changes)
    assert comparison.solutions[comparison.names[1]].market == change(airport_slots(), changes)
    assert [row["value"] for row in comparison.to_dict()["changes"]] == [9000, "unlimited"]
