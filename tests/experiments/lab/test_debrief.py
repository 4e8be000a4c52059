"""The debrief's point follows what each market's students did, and not what the lesson hoped for."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from experiments.lab.basics.settings import Change
from experiments.lab.rehearsal import students
from experiments.lab.rehearsal.classes import debrief_of, play
from experiments.lab.screens.class_screen import class_screen
from experiments.lab.screens.export import workbook
from experiments.lab.screens.questions import class_answers, own_answers
from experiments.lab.teaching.figures import figure
from experiments.lab.teaching.lessons import LESSONS
from experiments.lab.teaching.power import power_lines
from tests.experiments.lab.people import lesson, move, seat
from tests.experiments.lab.test_homework import sheets

PROFIT = {"mode": "profit", "price_cap": 24}
BRIDGE = {"shocks": [Change(round=2, carrier="Trucks", amount=80)]}
HOMEWORK = LESSONS["lesson-2"].settings.model_dump() | {"pace": "self", "seconds": 0}


@pytest.fixture
def asked(make_game):
    def debrief(market, *markets, **rules):
        """Each of `markets` lists what its two student carriers post in each round. None is no move."""
        game = make_game(market, humans="carrier", bots="quick", rounds=len(markets[0]), **rules)
        players = seat(game, 2 * len(markets))
        game.start()
        for round in range(len(markets[0])):
            turn = game.header.turn
            for player in players:
                if (value := markets[player.seat.market][round][player.seat.agent]) is not None:
                    move(game, player, value)
            if game.header.turn == turn:
                game.end_turn(turn)
        return debrief_of(game)

    return debrief


def played(name, habits):
    return play(LESSONS[name].market, LESSONS[name].settings, habits, Random(0))


@pytest.mark.parametrize("name", ["lesson-1", "lesson-2", "lesson-4"])
def test_students_who_repeat_the_default_show_nothing(name):
    found = debrief_of(played(name, ["idle"] * 6))
    assert found["evidence"] == {"markets": 1, "shown_in": 0, "moves_by_bots": 0}
    assert found["class"]["point"]["headline"] == "Students kept the move that was already filled in"
    assert "To discuss" in found["class"]["point"]["sentence"]


def test_two_markets_that_miss_on_either_side_are_not_averaged(asked):
    found = asked(LESSONS["lesson-1"].market, [(5, 24)] * 3, [(55, 24)] * 3)
    assert found["class"]["readings"][0]["surcharge"] == 30
    assert found["evidence"] == {"markets": 2, "shown_in": 0, "moves_by_bots": 0}
    assert found["class"]["point"]["headline"] == "In 2 of 2 markets, prices did not reach the equilibrium"


def test_bots_who_move_for_absent_students_show_nothing(asked):
    found = asked(LESSONS["lesson-1"].market, [(None, None)] * 12)
    assert found["class"]["gaps"][-1] < 0.1
    assert found["evidence"] == {"markets": 1, "shown_in": 0, "moves_by_bots": 24}
    assert found["class"]["point"]["headline"].startswith("Bots did much of the playing")
    assert "Bots made 24 moves for absent students." in found["class"]["point"]["sentence"]


def test_a_market_that_bots_mostly_fill_is_not_counted():
    found = debrief_of(played("lesson-2", ["careful"] * 7))
    assert [each["outcome"] for each in found["markets"]] == ["shown", "bots"]
    assert found["class"]["point"]["headline"] == "In 1 of 2 markets, the shock to Trucks spread to Boats"
    assert found["class"]["point"]["sentence"].startswith("Carriers compete for the same cargo")
    assert "Bots played 5 of 6 seats." in found["markets"][1]["point"]["sentence"]


def test_a_surcharge_that_drifts_up_under_random_bookings_is_no_spillover():
    assert debrief_of(played("lesson-2", ["random"] * 6))["markets"][0]["outcome"] == "missed"


@pytest.mark.parametrize(
    ("number", "rules", "rounds", "outcome", "words"),
    [
        (
            1,
            {},
            [(0, 0), (11, 6), (12, 6), (12, 6)],
            "shown",
            "rounds 2 to 4, Road asked 12 (equilibrium 12)",
        ),
        (1, {}, [(2, 6), (22, 6), (12, 6)], "missed", "In single rounds, prices were far"),
        (2, BRIDGE, [(5, 0), (16, 3)], "shown", "Boats went from 0 to 3 (in equilibrium, from 0 to 4)"),
        (2, BRIDGE, [(5, 0), (16, 0)], "missed", "Boats went from 0 to 0"),
        (3, PROFIT, [(12, 12)], "shown", "asked 12 (competitive 6; 80 booked, room for 100)"),
        (3, PROFIT, [(6, 6)], "missed", "100 booked, room for 100"),
        (3, PROFIT, [(24, 3)], "missed", "asked 24"),
        (3, PROFIT | {"bots_seek_profit": True}, [(None, None)] * 4, "bots", "Bots played 2 of 2 seats"),
    ],
)
def test_the_verdict(asked, number, rules, rounds, outcome, words):
    (market,) = asked(lesson(number), rounds, **rules)["markets"]
    assert market["outcome"] == outcome
    assert words in market["point"]["sentence"]


def test_lesson_4_sets_deliveries_beside_rest_points_and_calls_no_queue_an_equilibrium():
    game = played("lesson-4", ["careful"] * 6)
    found = debrief_of(game)
    capped, free = found["stages"]
    assert (capped["equilibrium"], capped["rest_point"]["verdict"]) == (None, "rationed")
    assert [each["rest_point"]["delivered"] for each in (capped, free)] == pytest.approx([480, 600], abs=0.1)
    delivered = [each["delivered"] for each in found["markets"][0]["deliveries"]]
    by_round = [sum(result.delivered) for result in game.history.results[0]]
    assert delivered == pytest.approx([np.median(by_round[3:6]), np.median(by_round[9:])], rel=1e-5)
    assert found["class"]["point"]["headline"] == "More aid arrived without the price cap"
    book = sheets(workbook(game.header, game.stages, game.history))
    assert {row["from_round"] for row in book["equilibrium"]} == {7}


@pytest.mark.parametrize(
    ("on_trucks", "headline", "arrived", "bumped"),
    [
        (70, "The price cap made a queue, and aid was bumped", 420, 180),
        (40, "The price cap made no queue", 600, 0),
    ],
)
def test_a_cap_that_is_never_lifted_is_judged_by_its_queue(make_game, on_trucks, headline, arrived, bumped):
    game = make_game(LESSONS["lesson-4"].market, humans="organization", ration="pro-rata", rounds=3)
    players = seat(game, 6)
    game.start()
    for player in players * 3:
        move(game, player, [[on_trucks], [100 - on_trucks], [0]])
    point = debrief_of(game)["class"]["point"]
    assert point["headline"] == headline
    assert f"{arrived} units a round arrived and {bumped} were bumped" in point["sentence"]
    assert "rest point, 480 arrive and 120 are bumped" in point["sentence"]


def test_a_prediction_and_the_debrief_give_the_same_figure():
    game = played("lesson-1", ["careful", "rough", "random"] * 6)
    game.header = replace(game.header, script=LESSONS["lesson-1"].script)
    found = debrief_of(game)
    happened = class_answers(game, found["stages"])[-1]["happened"]
    assert happened["value"] == found["class"]["readings"][0]["surcharge"]
    (own,) = own_answers(game, game.history.players[1], found["stages"])
    assert f"Road asked {figure(own['happened']['value'])} " in found["markets"][0]["point"]["sentence"]


def test_the_projector_learns_nothing_from_a_move_until_its_round_is_over(make_game):
    def screen(surcharge):
        game = make_game(humans="carrier")
        first, _ = seat(game, 2)
        game.start()
        move(game, first, surcharge)
        return class_screen(game) | {"code": None}

    assert screen(3) == screen(12)


def test_there_is_no_point_without_a_round_or_without_a_surcharge(make_game):
    assert debrief_of(make_game())["class"]["point"] is None
    game = make_game(lesson(1).replace(capacity=[np.inf] * 3), rounds=1)
    game.start()
    assert debrief_of(game)["class"]["point"] is None


def test_the_nash_and_cartel_lines_before_and_after_the_landslide():
    before, after = power_lines({0: lesson(3), 7: lesson(3).replace(capacity=[60, 60, np.inf])}, 24)
    assert before["nash"] == pytest.approx([12, 12, 0], abs=0.02)
    for line in (before["cartel"], after["nash"], after["cartel"]):
        assert line == pytest.approx([18, 18, 0], abs=0.02)


@pytest.mark.slow
def test_homework_is_judged_by_each_students_own_market(instructor):
    code = instructor.post("/api/games", scenario="lesson-2", settings=HOMEWORK)["code"]
    players = {habit: instructor.student(code, habit) for habit in ("careful", "idle", "gone")}
    path = f"/api/play/{code}"
    for habit in ["careful", "idle"] * HOMEWORK["rounds"]:
        players[habit].post(f"{path}/move", **students.move(players[habit].get(path), habit, Random(0)))
    point = players["careful"].get(f"{path}/debrief")["point"]
    assert point["headline"] == "The shock to Trucks spread to Boats, with the help of bots"
    assert "Bots played 5 of 6 seats." in point["sentence"]
    instructor.control(code, "finish")
    found = instructor.get(f"/api/games/{code}/debrief")
    assert [each["outcome"] for each in found["markets"]] == ["helped", "idle"]
    assert found["evidence"] == {"markets": 3, "shown_in": 0, "moves_by_bots": 0}
    assert (
        "In 1 of 3 markets, the game stopped too early to show a result."
        in found["class"]["point"]["sentence"]
    )
