import copy
import pickle

import numpy as np
import pytest

from abm import (
    Anticipating,
    Carrier,
    FirstCome,
    MarkupRule,
    Organization,
    Priority,
    ProjectedGradient,
    ReliefModel,
    Tracker,
    simulate,
)
from equilibrium import InputError, Limit, Market, change, load
from tests.capped import capped_market, capped_trucks, free_bridge

RULES = ["pro-rata", "priority", "first-come"]


def run_of(market, ration="pro-rata", rounds=5_000, **more):
    return simulate(ReliefModel(market, rng=1, ration=ration, **more), rounds)


@pytest.mark.parametrize("rule", ["projected-gradient", "adaptive"])
def test_capped_trucks_as_worked_by_hand(rule):
    run = run_of(capped_trucks(), rule=rule)
    assert (run.verdict, run.converged, run.came_to_rest) == ("rationed", False, True)
    assert run.residual <= 1e-6
    assert run.booked_flows.ravel() == pytest.approx([76, 24], abs=1e-3)
    assert run.flows.ravel() == pytest.approx([60, 24], abs=1e-3)
    assert (run.unmet.sum(), run.bumped[0]) == pytest.approx((16, 16), abs=1e-3)
    assert list(run.shadow_prices) == [2, 0]
    assert (run.total_costs[0], run.system_cost, run.profits[0]) == pytest.approx((2000, 1880, 120), abs=0.02)


@pytest.mark.parametrize(
    ("ration", "booked", "flown", "undelivered"),
    [("pro-rata", [0, 100], [40, 0], [0, 40]), ("priority", [40, 40], [0, 60], [0, 20])],
)
def test_the_free_bridge_as_worked_by_hand(ration, booked, flown, undelivered):
    run = run_of(free_bridge(), ration)
    assert run.verdict == "rationed"
    assert run.booked_flows[:, 0, 0] == pytest.approx(booked, abs=1e-3)
    assert run.flows[:, 1, 0] == pytest.approx(flown, abs=1e-3)
    assert run.shortfalls == pytest.approx(undelivered, abs=1e-3)
    assert not run.tolls.any()


def test_under_first_come_bookings_rest_on_the_average_while_the_winner_changes():
    # Two alike share trucks for 60. With b booked by each, the average share is 30 / b, and must be 30 / 38.
    market = Market.from_arrays([[50], [50]], [60, np.inf], [[[10], [20]]] * 2, unmet_penalty=50)
    run = run_of(change(market, {"price_cap:Carrier 1": 2}), "first-come")
    assert run.verdict == "rationed"
    assert run.booked_flows[:, 0, 0] == pytest.approx([38, 38], abs=1e-3)
    assert set(run.trajectory.flows[-20:, 0, 0, 0].round()) == {38, 22}


def test_lots_whose_average_is_unknown_confirm_no_rest_point():
    market = Market.from_arrays(np.full((7, 1), 10), [20, np.inf], [[[10], [49]]] * 7, unmet_penalty=50)
    run = run_of(change(market, {"price_cap": 0}), "first-come", rounds=80)
    assert (run.verdict, run.rounds, run.came_to_rest) == ("noisy", 80, False)
    assert "learn from the random result of each round" in run.stopped_because


@pytest.mark.parametrize(
    "behaviour",
    [
        {},
        {"rule": "adaptive"},
        {"timing": "asynchronous", "start": "random", "noise": 0.01},
        {"timing": "simultaneous", "delay": 1},
    ],
    ids=repr,
)
def test_while_no_price_is_at_its_cap_bookings_take_the_path_without_rationing(behaviour):
    market = change(load("ebola-3"), {"unmet_penalty": 500, "price_cap": 4_000})
    shocks = ["20:capacity:Carrier 3=7000"]
    plain = run_of(market, None, 60, shocks=shocks, **behaviour).trajectory
    rationed = run_of(market, "first-come", 60, shocks=shocks, **behaviour).trajectory
    assert np.array_equal(rationed.shadow_prices, plain.shadow_prices)
    assert np.array_equal(rationed.limit_table.booked, plain.loads)
    assert (plain.loads > plain.limit_table.bound).any()


@pytest.mark.parametrize("ration", RULES)
@pytest.mark.parametrize("timing", ["alternating", "asynchronous"])
def test_every_round_respects_capacities_caps_and_demands(ration, timing):
    shocks = ["10:capacity:C0=0", "20:price_cap:C1=0", "25:leave:C0", "30:demand_scale=2"]
    path = run_of(
        capped_market(3, curved=True), ration, 40, shocks=shocks, start="random", timing=timing
    ).trajectory
    limits = path.limit_table
    assert (limits.booked > limits.bound).any()
    assert (limits.load <= limits.bound * (1 + 1e-12)).all()
    assert not (limits.shadow_price > limits.price_cap).any()
    demands = np.array([path.market_at(round).demand for round in path.rounds])
    assert path.flows.sum(axis=2) + path.unmet == pytest.approx(demands)


def test_with_no_cap_the_run_converges_and_counts_what_was_bumped():
    run = run_of("ebola-2")
    plain = run_of("ebola-2", None)
    assert (run.verdict, run.converged, run.rounds) == ("converged", True, plain.rounds)
    over = np.maximum(plain.trajectory.loads - plain.market.capacity, 0).sum(axis=1)
    assert run.trajectory.deliveries_by_round()["bumped"] == pytest.approx(over, abs=1e-6)
    assert run.bumped_so_far.sum() == pytest.approx(over[1:].sum())
    assert run.trajectory.unmet.sum(axis=(1, 2)) == pytest.approx(over, abs=1e-6)


def test_a_carrier_that_holds_its_price_is_paid_only_for_what_it_carries():
    seen = []

    class Fixed:
        def choose(self, view):
            seen.append(view)
            return 2.0

    reporters = {Carrier: {"load": "load", "booked": "booked"}, Organization: {"bumped": "bumped"}}
    model = ReliefModel(
        "ebola-2", ration="pro-rata", carrier_rule={"Carrier 3": Fixed}, agenttype_reporters=reporters
    )
    run = simulate(model, 60)
    assert not run.came_to_rest
    assert (seen[-1].carried, seen[-1].rent) == pytest.approx((10_000, 20_000))
    assert seen[-1].load > 25_000
    assert seen[-1].profit == pytest.approx(run.profits[2])
    last = model.datacollector.get_agenttype_vars_dataframe(Carrier).iloc[-1]
    assert (last["load"], last["booked"]) == pytest.approx((10_000, seen[-1].load))
    assert model.organizations[0].bumped == pytest.approx(seen[-1].load - 10_000)


def test_an_organizations_rule_sees_what_was_carried_and_what_to_expect():
    seen = []

    class Watching(ProjectedGradient):
        def choose(self, view):
            seen.append(view)
            return super().choose(view)

    run_of(capped_trucks(), rule=Watching)
    assert seen[-1].shipments.ravel() == pytest.approx([76, 24, 0], abs=1e-2)
    assert seen[-1].carried.ravel() == pytest.approx([60, 24, 16], abs=1e-2)
    assert seen[-1].expected_shares.ravel() == pytest.approx([60 / 76, 1, 1], abs=1e-4)
    assert seen[-1].costs.ravel() == pytest.approx([20, 20, 50], abs=1e-2)


def test_lifting_the_cap_ends_the_queue_and_setting_one_starts_it():
    lifted = run_of(capped_trucks(), shocks="60:price_cap=none")
    assert lifted.verdict == "converged"
    assert lifted.shadow_prices[0] == pytest.approx(10, abs=1e-3)
    imposed = run_of(lifted.market, shocks="200:price_cap:Trucks=2")
    assert imposed.verdict == "rationed"
    assert imposed.trajectory.shadow_prices[199:201, 0] == pytest.approx([10, 2], abs=0.1)


def test_a_cap_above_the_shadow_price_changes_nothing_in_the_end():
    assert run_of(change(capped_trucks(), {"price_cap:Trucks": 11})).verdict == "converged"


def test_a_floor_is_judged_by_bookings_and_so_can_be_missed():
    run = run_of(capped_trucks().replace(limits=[Limit("Promise", minimum=90)]))
    assert run.verdict == "rationed"
    assert (run.limit_table.booked[-1], run.limit_loads[0]) == pytest.approx((100, 84), abs=1e-3)


@pytest.mark.parametrize(("seed", "curved"), [(0, True), (1, True), (4, False)])
def test_a_rest_point_is_one_by_its_definition(seed, curved):
    market = capped_market(seed, curved)
    run = run_of(market, record_every=0)
    assert run.verdict == "rationed"
    limits = run.limit_table
    assert (limits.shadow_price == limits.price_cap)[limits.booked > limits.bound * (1 + 1e-5)].all()
    assert (limits.shadow_price < 1e-3)[limits.booked < limits.bound * (1 - 1e-5)].all()
    shares = market.options.grid(run.rationing.expected_shares)
    assert shares * run.booked_flows == pytest.approx(run.flows, abs=1e-2)
    penalty = market.network.penalty.reshape(market.demand.shape)[:, None]
    cost = run.prices + market.options.grid(run.option_tolls)
    expected = shares * cost + (1 - shares) * penalty
    least = np.minimum(expected.min(axis=1, keepdims=True), penalty)
    assert (expected - least)[run.booked_flows > 1e-2].max() < 1e-3


def test_a_demand_under_a_cap_needs_a_penalty_even_if_a_shock_brings_the_cap():
    with pytest.raises(InputError, match=r"needs a penalty.*Organization 1 to Liberia"):
        ReliefModel("ebola-2", ration="pro-rata", shocks="30:price_cap:Carrier 3=2")
    model = ReliefModel("ebola-2", ration="pro-rata")
    with pytest.raises(InputError, match="needs a penalty"):
        model.schedule("30:price_cap:Carrier 3=2")
    assert not model.shocks


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (lambda view: None, r"array of shape \(2,\)"),
        (lambda view: "all", r"array of shape \(2,\)"),
        (lambda view: view.booked, "Food Aid to Town by Trucks. It must return the share"),
        (lambda view: view.booked * np.nan, "gave nan"),
        (lambda view: np.ones(2), "on Trucks, whose capacity is 60"),
        (lambda view: view.serve() * [1, 0.5], "by Airlift, although all the limits on that lane have room"),
        (lambda view: view.serve([1, 2, 3]), "one number for each of the 2 lanes"),
    ],
)
def test_a_rules_answer_is_checked_before_anyone_acts_on_it(answer, complaint):
    class Mine:
        def choose(self, view):
            return answer(view)

    model = ReliefModel(capped_trucks(), ration=Mine)
    with pytest.raises(InputError, match=complaint):
        simulate(model)
    assert model.loads[0] <= 60


@pytest.mark.parametrize(
    ("ration", "complaint"),
    [
        ("prorata", "Did you mean 'pro-rata'"),
        (Anticipating, "not a ration rule"),
        (3, "needs a method choose"),
    ],
)
def test_what_is_no_ration_rule_is_refused(ration, complaint):
    with pytest.raises(InputError, match=complaint):
        ReliefModel("ebola-2", ration=ration)


def test_carriers_with_markups_can_be_rationed_where_there_is_no_cap():
    class Steady(MarkupRule):
        markup = 1.0
        settled = True

    assert run_of("ebola-2", carrier_rule=Steady(5)).verdict == "settled"


def test_a_rationed_model_goes_on_alike_when_copied():
    model = ReliefModel(capped_market(3, curved=True), ration="first-come")
    simulate(model, 15)
    ends = [
        simulate(each, 15).quantities
        for each in (copy.deepcopy(model), pickle.loads(pickle.dumps(model)), model)
    ]
    assert np.array_equal(ends[0], ends[2])
    assert np.array_equal(ends[1], ends[2])


def test_the_adaptive_rule_says_that_it_is_not_made_for_caps():
    run = run_of(capped_market(1, curved=False), rounds=20, rule="adaptive")
    assert "not made for price caps" in run.stopped_because
    assert "Try more rounds (--rounds). Or try the projected-gradient rule" in run.stopped_because


@pytest.mark.parametrize("changes", [{"shocks": "50:capacity:Trucks=0"}, {"start": "random"}], ids=repr)
@pytest.mark.parametrize("cap", [0, 2, 9])
def test_everything_is_flown_when_the_capped_carrier_has_no_room(cap, changes):
    capacity = 60 if "shocks" in changes else 0
    run = run_of(change(capped_trucks(), {"price_cap:Trucks": cap, "capacity:Trucks": capacity}), **changes)
    assert run.came_to_rest
    assert run.flows.ravel() == pytest.approx([0, 100], abs=1e-3)


class Turns:
    def choose(self, view):
        return view.serve((view.organizations + view.round) % 2)


class OutsideLottery:
    rng = np.random.default_rng(0)

    def choose(self, view):
        return view.serve(self.rng.permutation(2)[view.organizations])


@pytest.mark.parametrize("rule", [Turns, OutsideLottery])
def test_one_lucky_round_confirms_no_rest_point(rule):
    assert not run_of(free_bridge(), rule, rounds=60).came_to_rest


def test_an_inherited_expect_is_dropped_with_its_choose():
    class Mine(FirstCome):
        choose = Priority.choose

    assert run_of(free_bridge(), Mine).booked_flows[:, 0, 0] == pytest.approx([40, 40], abs=1e-3)


def test_a_rules_expect_must_be_the_average_of_its_choose():
    class Fair(Turns):
        def expect(self, view):
            return view.serve([view.organizations, -view.organizations])

    class Gloomy(Turns):
        def expect(self, view):
            return view.serve() / 4

    assert run_of(free_bridge(), Fair).verdict == "rationed"
    with pytest.raises(InputError, match="must return the average"):
        run_of(free_bridge(), Gloomy)


@pytest.mark.slow
def test_learning_from_single_draws_comes_near_the_rest_point_where_costs_are_curved():
    """Seven are too many to put in every order. They are alike, so pro rata has the same rest point."""
    market = Market.from_arrays(np.full((7, 1), 15), [60, np.inf], [[[10], [20]]] * 7, 0.3, unmet_penalty=50)
    market = change(market, {"price_cap": 0, "capacity:Carrier 1": 50})
    tracker = Tracker(average_from=1_500)
    simulate(ReliefModel(market, 1, ration="first-come", record_every=0), 3_000, tracker=tracker)
    bumped = run_of(market).bumped.sum()
    assert bumped > 10
    assert tracker.averages["total_bumped"] == pytest.approx(bumped, rel=0.05)
