"""Shocks in the lab: every name, in every kind of game and in the explorer, and mistyped ones."""

import csv
import io
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from openpyxl import load_workbook

from equilibrium import InputError, change, solve
from equilibrium.toolkit import CHANGEABLE
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Change, Settings
from experiments.lab.classroom import Classroom
from experiments.lab.game.parallel_market import bots_alone
from experiments.lab.screens import export
from experiments.lab.screens.class_screen import class_screen
from experiments.lab.screens.explorer import RunForm, explore
from experiments.lab.screens.student_screen import student_screen
from experiments.lab.storage.store import Store
from experiments.lab.teaching.lessons import playable_lesson
from experiments.lab.teaching.shock_words import changes_on_offer, describe
from tests.changes import every_change, strained
from tests.experiments.lab.people import lesson, move, rebuilt, seat
from tests.experiments.lab.test_homework import LESSON


def test_a_cancelled_shock_leaves_the_game_as_if_it_was_never_typed(make_game, store, clock):
    kept, mistyped = Change(round=2, carrier="River", amount=50), Change(round=2, carrier="Road", amount=6)
    plain, mended = games = [make_game(rounds=3, shocks=[kept]) for _ in range(2)]
    for game in games:
        seat(game, 7)
        game.start()
        game.end_turn(0)
    mended.shock(mistyped)
    mended.cancel_shock(mistyped)
    assert rebuilt(mended, store, clock).settings == plain.settings
    with pytest.raises(Refusal, match="no such shock"):
        mended.cancel_shock(mistyped)
    for game in games:
        for turn in range(1, 5):
            game.end_turn(turn)
    assert mended.history.results == plain.history.results
    with pytest.raises(Refusal, match="already happened"):
        mended.cancel_shock(kept)


def test_a_huge_shock_is_refused_in_plain_words(instructor):
    path = f"/api/games/{instructor.create()}/shocks"
    response = instructor.request("POST", path, json={"carrier": "Road", "amount": 1e15})
    assert response.status_code == 422
    assert response.json()["error"] == "The value of amount is too large. The maximum is 1,000,000,000,000."


@pytest.mark.slow
@pytest.mark.parametrize(("name", "value"), every_change()[1::2])
def test_bots_and_the_explorer_follow_any_shock(name, value):
    shocks = [Change(round=2, name=name, value=value)]
    expected = solve(change(strained(), {name: value}))
    last = bots_alone(strained(), Settings(rounds=60, bots="quick", shocks=shocks), 60)[-1]
    assert last.loads == pytest.approx(expected.loads, abs=0.1)
    assert last.surcharges == pytest.approx(expected.shadow_prices, abs=0.1)
    assert last.limit_prices == pytest.approx(expected.limit_prices, abs=0.1)
    run = explore(strained(), RunForm(scenario="", shocks=shocks, first=2, count=1))
    assert np.array(run["stages"][1]["equilibrium"]["flows"]) == pytest.approx(expected.flows, abs=1e-3)


def test_the_form_offers_every_name_that_the_market_has():
    offered = {each["name"] for each in changes_on_offer(strained())}
    assert offered | {f"{name}_scale" for name in offered} == set(CHANGEABLE) - {
        "price_cap",
        "price_cap_scale",
    }
    assert {each["name"] for each in changes_on_offer(lesson(1))} == offered - {"limit"}


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("linear_scale:*:Road:*", 1.5, "Road: rate is multiplied by 1.5"),
        ("linear:Food:Road:Hills", 1200, "Food by Road to Hills: rate becomes 1,200"),
        ("penalty", 30, "Whole market: usual penalty becomes 30"),
        ("limit:Bridge", "unlimited", "Bridge: capacity becomes unlimited"),
    ],
)
def test_a_shock_is_told_in_words(name, value, words):
    assert describe(Change(round=1, name=name, value=value), strained()) == words


def test_screens_and_scores_follow_a_rate_and_a_limit(make_game):
    shocks = [Change(round=2, name="linear:Road", value=30), Change(round=2, name="limit:Bridge", value=40)]
    game = make_game(strained(), rounds=2, shocks=shocks)
    food, road = seat(game, 2)
    game.start()
    game.end_turn(0)
    game.end_turn(1)
    screen = student_screen(game, road)
    assert screen["news"] == ["Road: rate becomes 30.", "Bridge: capacity becomes 40."]
    assert screen["limits"][0]["bound"] == class_screen(game)["limits"][0]["bound"] == 40
    for lane in screen["lanes"]:
        assert lane["next_unit_cost"] == pytest.approx(30 + 0.4 * lane["booked"], rel=1e-4)
    move(game, road, 0)
    hills, delta = student_screen(game, food)["destinations"]
    assert hills["lanes"][0]["base_price"] == pytest.approx(30)
    move(game, food, [[60, 40], [0, 0], [0, 0]])
    game.finish()
    bill = 100 * (30 + 2) + 0.2 * (60**2 + 40**2) + 60 * hills["lanes"][0]["toll"]
    assert delta["lanes"][0]["toll"] == 0
    assert game.history.results[0][1].bills[0] == pytest.approx(bill)
    sheets = load_workbook(io.BytesIO(export.workbook(game.header, game.stages, game.history)))
    assert [row[4] for row in sheets["limits"].values] == ["bound", 65, 40]
    assert ("shock in round 2", "Road: rate becomes 30.") in sheets["game"].values


def test_a_first_penalty_opens_the_choice_of_not_delivering(make_game, store, clock):
    game = make_game(rounds=3, humans="organization")
    (food,) = seat(game, 1)
    game.start()
    game.shock(Change(round=2, name="penalty", value=5))
    with pytest.raises(InputError, match="need 3 rows"):
        move(game, food, [[0], [0], [0], [100]])
    move(game, food, [[40], [30], [30]])
    assert student_screen(game, food)["destinations"][0]["lanes"][3]["own_cost"] == 5
    move(game, food, [[0], [0], [0], [100]])
    result = game.history.results[0][1]
    assert (result.bills[0], result.organization_points[0]) == pytest.approx((500, 100))
    assert student_screen(rebuilt(game, store, clock), food) == student_screen(game, food)
    rows = csv.DictReader(io.StringIO(export.moves_csv(game.stages, game.history).decode("utf-8-sig")))
    undelivered = [row for row in rows if row["source"] == "student" and not row["carrier"]]
    assert [(row["round"], float(row["quantity"])) for row in undelivered] == [("2", 100)]


def test_a_students_carrier_keeps_a_limit(make_game):
    lifted = Change(round=2, name="capacity:Road", value="unlimited")
    with pytest.raises(InputError, match="students play Road"):
        make_game().shock(lifted)
    game = make_game(humans="organization")
    game.shock(lifted)
    assert game.stages[2].capacity[0] == np.inf


@pytest.mark.parametrize(("name", "value"), [("linaer", 3), ("linear:Raod", 3), ("linear", -3), ("limit", 3)])
def test_the_routes_refuse_a_mistake_in_the_words_of_set(instructor, name, value):
    with pytest.raises(InputError) as error:
        change(lesson(1), {name: value})
    shock = {"round": 2, "name": name, "value": value}
    for path, body in {
        f"/api/games/{instructor.create()}/shocks": shock,
        "/api/games": {"scenario": "lesson-1", "settings": {"shocks": [shock]}},
    }.items():
        response = instructor.request("POST", path, json=body)
        assert response.json() == {"error": f"In the shock at round 2: {error.value}"}


def test_a_shock_is_cancelled_in_either_spelling(instructor):
    path = f"/api/games/{instructor.create()}/shocks"
    for body in ({"name": "capacity:Road", "value": 90}, {"name": "linear_scale:Road", "value": 2}):
        (listed,) = instructor.post(path, **body)["shocks"]
        assert instructor.post(f"{path}/cancel", **listed["pending"])["shocks"] == []
        instructor.post(path, **body)
        assert instructor.post(f"{path}/cancel", round=1, **body)["shocks"] == []


@pytest.mark.parametrize("version", [1, 2])
def test_homework_from_a_lesson_file_meets_its_shock(tmp_path, version):
    text = LESSON.replace("lesson_format = 1", f"lesson_format = {version}")
    text = text.replace("shocks = [", 'shocks = [{ round = 1, name = "linear_scale:Road", value = 2 }, ')
    with closing(Store(tmp_path / "lab.db")) as store:
        classroom = Classroom(store, playable_lesson(text, "mine.toml"))
    with closing(sqlite3.connect(tmp_path / "lab.db")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (3,)
    with closing(Store(tmp_path / "lab.db")) as store:
        classroom = Classroom(store, "lesson-1")
        entry = classroom.catalog.entries["own-lesson-1"]
        game = classroom.create(entry, entry.settings.model_copy(update={"pace": "self"}))
        screen = student_screen(*game.own(game.join("Ada", "token")))
    assert screen["news"] == ["Road: rate is multiplied by 2."]
    (lane,) = screen["lanes"]
    assert lane["next_unit_cost"] == pytest.approx(2 * 10 + 0.2 * lane["booked"])
