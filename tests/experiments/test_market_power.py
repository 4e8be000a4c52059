"""Market power as users meet it: relief compete, and runs of carriers who choose markups."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text

import equilibrium
from abm import MarkupRule, ReliefModel, simulate
from equilibrium import InputError, Market, save
from equilibrium.power.game import NotClearedError
from experiments.animation import animate
from experiments.figures import plot_trajectory
from experiments.judging import judge
from experiments.lab.teaching.power import power_lines
from experiments.sweeps import Sweep, run_sweep

LESSON = str(Path(__file__).parents[1] / "released" / "lessons" / "lesson-3.toml")
GAME = "--cap", "24", "--payoff", "rent", "--player", "North Road", "--player", "South Road"
SEEKING = "--carrier-rule", "profit-seeking"
TWO = "--player", "Carrier 1", "--player", "Carrier 2"


class Stubborn(MarkupRule):
    markup, settled = 18.0, True


STUBBORN = {"carrier_rule": dict.fromkeys(GAME[5::2], Stubborn), "cap": 24, "payoff": "rent"}


def words(text):
    return " ".join(text.split())


def lettering(figure):
    return " | ".join(text.get_text() for text in figure.findobj(Text))


def test_three_outcomes_stand_side_by_side(relief):
    status, out, _ = relief("compete", LESSON, *GAME)
    assert status == 0
    for expected in (
        "Nash 12.0000 0.0000 80.00 960.00 Cartel 18.0000 0.0000 60.00 1,080.00",
        "Idle capacity 0.00 40.00 80.00",
        "Loss of efficiency 0.00 360.00 960.00",
        "cannot be met without Airlift",
        "better ones may exist",
    ):
        assert expected in words(out)


def test_the_labs_nash_line_does_not_move_under_a_huge_cap():
    (lines,) = power_lines({0: equilibrium.load(LESSON)}, cap=1e9)
    assert (lines["nash"], lines["cartel"]) == ([12, 12, 0], [18, 18, 0])


def test_json_follows_the_changes(relief):
    changes = "--set", "capacity:North Road=60", "--set", "capacity:South Road=60"
    document = json.loads(relief("compete", LESSON, *GAME, *changes, "--json")[1])
    assert document["nash"]["carriers"][0]["payoff"] == pytest.approx(1080)
    assert document["set"]["capacity:North Road"] == 60


def test_a_cycle_is_shown_and_nothing_is_called_nash(relief):
    save(Market.from_arrays([[60, 60]], [170, 120, np.inf], [[[6, 6], [7, 1], [17, 14]]], 0.01), "war.toml")
    status, out, _ = relief("compete", "war.toml", "--cap", "20", "--payoff", "rent", *TWO)
    assert status == 1
    assert "Nash" not in out
    assert "The cycle" in out
    assert "5 of 5 starts, the players' best replies to each other repeated in a cycle" in words(out)


def test_other_equilibria_are_shown(relief):
    save(Market.from_arrays([[10]], [7, 7, np.inf], [[[1], [1], [11]]]), "two.toml")
    status, out, _ = relief("compete", "two.toml", "--cap", "12", *TWO)
    assert status == 0
    assert "Nash 2" in out
    assert "2 different equilibria" in words(out)


def test_a_market_that_does_not_clear_has_no_result(relief, monkeypatch):
    def fail(*_, **__):
        raise NotClearedError("The market did not clear.")

    monkeypatch.setattr(equilibrium, "compete", fail)
    status, out, err = relief("compete", LESSON, *GAME)
    assert (status, out) == (1, "")
    assert "did not clear" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("compete", LESSON, "--cap", "5", "--player", "Airlift", "North Road"), "its own --player"),
        (("simulate", LESSON, *SEEKING, "--cap", "5", "--player", "Airlif"), "Airlift"),
        (("simulate", LESSON, *SEEKING), "--cap"),
        (("simulate", LESSON, "--cap", "5"), "--carrier-rule profit-seeking"),
    ],
)
def test_mistakes_are_explained(relief, arguments, message):
    status, _, err = relief(*arguments)
    assert status == 2
    assert message in err


def test_a_run_is_judged_by_its_regret(relief):
    status, out, _ = relief("simulate", LESSON, *SEEKING, *GAME, "--json")
    document = json.loads(out)
    assert (status, document["converged"], document["passed"]) == (0, False, True)
    assert [each["markup"] for each in document["carriers"]] == pytest.approx([12, 12, 0], abs=0.1)
    assert [each["shadow_price"] for each in document["carriers"]] == [0, 0, 0]
    assert document["game"]["cartel"]["carriers"][0]["markup"] == pytest.approx(18, abs=1e-3)


def test_settling_is_not_enough():
    run = simulate(ReliefModel(LESSON, 0, **STUBBORN))
    judgement = judge(run)
    # Against 18, a road earns most at 13.5: 13.5 × 90 = 1,215, where both had 1,080.
    assert (run.verdict, judgement.passed) == ("settled", False)
    assert judgement.regret == pytest.approx(135 / 2160)
    shown = lettering(plot_trajectory(run.trajectory, judgement))
    assert "Surcharges (dashed: Nash; dotted: cartel)" in shown
    assert "equilibrium" not in shown
    lost = replace(judgement.game, nash=replace(judgement.game.nash, found=False))
    assert "Nash" not in lettering(plot_trajectory(run.trajectory, replace(judgement, game=lost)))


@pytest.mark.slow
def test_a_game_past_the_limits_is_simulated_but_not_judged(relief):
    save(Market.from_arrays([[120]], [np.inf] * 13, 10, 0.05), "many.toml")
    status, out, _ = relief("simulate", "many.toml", *SEEKING, "--cap", "5", "--rounds", "3", "--out", "run")
    assert status == 1
    assert "13 players" in words(out)
    assert json.loads(Path("run/result.json").read_text())["regret"] is None
    assert "surcharge" in Path("run/carriers_by_round.csv").read_text(encoding="utf-8")


def test_an_animation_shows_the_game():
    animation = animate(LESSON, view="phase", frames=3, **STUBBORN)
    shown = lettering(animation.figure())
    assert "★ Nash    ☆ cartel" in shown
    assert "a carrier could still gain by changing its markup alone" in shown
    assert "equilibri" not in shown
    assert "Shadow" not in shown


def test_only_a_sweep_with_players_has_their_columns(tmp_path):
    def rows(name, grid, **fixed):
        path = run_sweep(Sweep(LESSON, grid, fixed=fixed), tmp_path / name, workers=1).path
        return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))

    grid = {"carrier_rule:Airlift": ["anticipating", "profit-seeking"]}
    taking, seeking = rows("mixed", grid, cap=5, payoff="rent")
    assert (taking["status"], taking["regret"], seeking["status"]) == ("converged", "", "settled")
    assert float(seeking["regret"]) <= 1e-3
    assert float(seeking["markup:Airlift"]) == float(seeking["nash_surcharge:Airlift"]) == 5
    assert "regret" not in rows("plain", {})[0]
    with pytest.raises(InputError, match="need a cap"):
        Sweep(LESSON, grid)
