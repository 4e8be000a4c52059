"""Price caps in runs, reports and sweeps, and the tools that refuse them."""

import csv

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from abm import ReliefModel, simulate
from equilibrium import InputError, change, compare, solve
from experiments.lab.basics.settings import Change, Settings
from experiments.lab.game.stages import playable_stages
from experiments.lab.teaching.lessons import new_lesson, playable_lesson
from experiments.reports import write_page
from experiments.sweeps import Sweep, run_sweep
from tests.capped import capped_trucks, free_bridge


def uncapped():
    return change(capped_trucks(), {"price_cap": "none"})


def test_agents_take_the_same_path_and_pay_less():
    model = ReliefModel(capped_trucks(), rng=1)
    run = simulate(model)
    free = simulate(ReliefModel(uncapped(), rng=1))
    assert_array_equal(run.trajectory.flows, free.trajectory.flows)
    assert_array_equal(run.trajectory.shadow_prices, free.trajectory.shadow_prices)
    trucks = model.carriers[0]
    assert_allclose([trucks.surcharge, trucks.profit, model.organizations[0].payment], [2, 120, 1520], 1e-5)


def test_a_trajectory_has_the_cap_of_each_round():
    shocks = ["300:price_cap:Trucks=2", "302:price_cap:Trucks=none"]
    path = simulate(ReliefModel(uncapped(), rng=1, shocks=shocks)).trajectory
    trucks = path.tables()["carriers_by_round"]["surcharge"][::2]
    assert_allclose(trucks[299:303], [10, 2, 2, 10], 1e-4)
    assert_allclose(path.outcome(300).profits[0], 120, 1e-4)


def test_carriers_who_seek_profit_refuse_a_cap_whenever_it_comes():
    seeking = {"carrier_rule": "profit-seeking", "cap": 5}
    shock = "9:price_cap:Trucks=2"
    with pytest.raises(InputError, match="price_cap on 'Trucks'"):
        ReliefModel(capped_trucks(), **seeking)
    with pytest.raises(InputError, match="price_cap on 'Trucks'"):
        ReliefModel(uncapped(), shocks=shock, **seeking)
    model = ReliefModel(uncapped(), **seeking)
    with pytest.raises(InputError, match="price_cap on 'Trucks'"):
        model.schedule(shock)
    assert model.shocks == ()


def test_pages_show_caps_only_where_there_are_some(tmp_path):
    def page(result):
        write_page(result, tmp_path / "page.html")
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    capped = page(solve(free_bridge()))
    for words in (
        "Price cap",
        "Surcharge",
        "cap of Bridge holds its price down",
        "pay 600 less",
        "value it most",
    ):
        assert words in capped
    assert "price caps" in page(compare(uncapped(), {"price_cap:Trucks": 2}))
    assert "No shadow price is above its price cap" in page(
        solve(change(uncapped(), {"price_cap:Trucks": 10}))
    )
    assert "surcharge" not in page(solve(uncapped())).lower()


@pytest.mark.parametrize(
    "grid", [{"price_cap:Trucks": [2, "none"]}, {"shocks": ["5:price_cap:Trucks=2", "5:capacity:Trucks=60"]}]
)
def test_a_sweep_of_caps_has_the_surcharges(tmp_path, grid):
    result = run_sweep(Sweep(uncapped(), grid), tmp_path, workers=1)
    with result.path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    expected = {"surcharge": [2, 10], "equilibrium_surcharge": [2, 10], "profit": [120, 600]}
    for column, values in expected.items():
        assert_allclose([float(row[f"{column}:Trucks"]) for row in rows], values, 1e-4)


def test_a_class_game_with_no_ration_rule_refuses_a_cap_by_every_way_in():
    shock = Change(round=2, name="price_cap:Trucks", value=2)
    attempts = [
        lambda: playable_stages(capped_trucks(), Settings()),
        lambda: playable_stages(uncapped(), Settings(shocks=[shock])),
    ]
    for attempt in attempts:
        with pytest.raises(InputError, match="no ration rule cannot apply the price_cap on 'Trucks'"):
            attempt()


def test_a_lesson_with_a_cap_and_no_ration_rule_is_played_pro_rata():
    assert playable_lesson(new_lesson(capped_trucks(), Settings()), "mine.toml").settings.ration == "pro-rata"
