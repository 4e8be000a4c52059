"""Limits and penalties in the trajectory's figure and tables, and in animations."""

import numpy as np
import pandas as pd
import pytest

from abm import LimitShock, PenaltyShock, ReliefModel, simulate
from equilibrium import Limit, solve
from experiments.animation import animate
from experiments.figures.limits import main_limits
from experiments.figures.trajectory import plot_trajectory
from experiments.reports.result_files import write_run
from tests.experiments.animation.test_picture import words
from tests.markets import airport_slots, priorities

SHOCKS = [
    LimitShock(2, "Liberia airport", 5_000),
    PenaltyShock(3, 20, destination="Liberia"),
    LimitShock(4, "Sierra Leone route", np.inf),
]


def test_the_table_follows_each_limit_through_its_shocks():
    run = simulate(ReliefModel(airport_slots(), rng=0, shocks=SHOCKS), 4)
    table = pd.DataFrame(run.trajectory.tables()["limits_by_round"])
    bounds = table.pivot(index="round", columns="limit", values="bound").fillna(-1)
    assert bounds.to_numpy().T.tolist() == [[7e3, 7e3, 5e3, 5e3, 5e3], [8e3, 8e3, 8e3, 8e3, -1]]
    assert table.load[-2:].tolist() == run.limit_loads.tolist()
    assert table.shadow_price[-2:].tolist() == run.limit_prices.tolist()


def test_a_folder_keeps_no_limits_of_an_earlier_run(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.figures.style.save_figure", lambda *_: None)
    for market, expected in ((airport_slots(), {"limits", "limits_by_round"}), ("ebola-1", set())):
        write_run(simulate(ReliefModel(market, rng=0), 1), tmp_path, {})
        assert {path.stem for path in tmp_path.glob("limits*")} == expected


def test_the_figure_shows_a_floor_its_subsidy_and_unmet_demand():
    run = simulate(ReliefModel(priorities(), rng=0), 5)
    panels = {axes.get_label(): axes for axes in plot_trajectory(run.trajectory).axes}
    for name, label, end, level in (
        ("limit loads", "Floor for Guinea (floor)", run.limit_loads[0], 10_000),
        ("limit prices", "Floor for Guinea (subsidy)", run.limit_prices[0], 6.1902),
        ("unmet", "Organization 1, Liberia", run.unmet[0, 0], 3244.045),
    ):
        line, dashes = panels[name].lines[0], panels[name].collections[0]
        assert (line.get_label(), line.get_ydata()[-1]) == (label, end)
        assert dashes.get_segments()[0][0, 1] == pytest.approx(level, rel=1e-4)


def test_of_many_limits_the_shocked_and_the_dearest_are_shown():
    idle = [Limit(f"Idle {number}", 1e6) for number in range(5)]
    solution = solve(airport_slots().replace(limits=[*idle, *airport_slots().limits]))
    first = len(solution.market.carriers)
    assert main_limits([solution], [], 2).tolist() == [first + 5, first + 6]
    assert main_limits([solution], [LimitShock(1, "Idle 3", 2e6)], 2).tolist() == [first + 3, first + 5]


def test_an_animation_follows_limits_and_a_penalty_that_arrives():
    animation = animate(airport_slots(), shocks=SHOCKS, rounds=5)
    before, after = words(animation.figure(0)), words(animation.figure(5))
    assert {"Liberia airport", "7,500 / 7,000", "Unmet demand", "not allowed"} <= set(before)
    assert {f"{animation.run.limit_loads[0]:,.0f} / 5,000", "removed", "not sent"} <= set(after)


@pytest.mark.slow
def test_both_views_and_the_player_name_floors_and_subsidies():
    network = animate(priorities(), rule="adaptive", frames=2)
    assert {"Floor for Guinea (floor)", "met", "subsidy 6.19 a unit"} <= set(words(network.figure()))
    assert "floor 10,000, subsidy 6.19 a unit" in network._repr_html_()
    phase = animate(priorities(), view="phase", shocks="1:limit:Floor for Guinea=10000", rounds=2).figure(1)
    assert "Shock 1, round 1: Floor for Guinea: floor 10,000" in words(phase)
    portrait = phase.axes[-3]
    (star,) = (line for line in portrait.lines if line.get_marker() == "*")
    assert star.get_xydata()[0] == pytest.approx([10_000, 6.1902], rel=1e-4)
