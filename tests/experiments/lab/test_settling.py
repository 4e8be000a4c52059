"""Bots on limits that overlap, and the warning about a lesson that may not reach the equilibrium."""

from random import Random

import numpy as np
import pytest

from equilibrium import solve
from experiments.lab.basics.settings import Settings
from experiments.lab.game.parallel_market import bots_alone
from experiments.lab.game.stages import market_in, stages_of
from experiments.lab.rehearsal.classes import play
from experiments.lab.teaching.lessons import LESSONS, lesson_warnings
from tests.experiments.lab.limited_lessons import LIMITS, lesson_with_limits, text_with_limits
from tests.experiments.lab.people import move, rebuilt, seat

BRIDGE = "a bridge and a floor"


def distance(lesson, results):
    """That of the price furthest off in the last three rounds, as a share of the highest."""
    last = market_in(stages_of(lesson.market, lesson.settings.shocks), len(results))
    due = solve(last).all_prices
    asked = np.median([each.surcharges + each.limit_prices for each in results[-3:]], axis=0)
    return np.abs(asked - due).max() / due.max()


@pytest.mark.parametrize("bots", ["quick", pytest.param("cautious", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", LIMITS)
def test_bots_near_the_equilibrium_within_the_lesson(name, bots):
    lesson = lesson_with_limits(name)
    settings = lesson.settings.model_copy(update={"bots": bots})
    assert distance(lesson, bots_alone(lesson.market, settings, settings.rounds)) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("name", LIMITS)
def test_careful_students_near_it_too(name):
    lesson = lesson_with_limits(name)
    game = play(lesson.market, lesson.settings, ["careful"] * 6, Random(0))
    assert distance(lesson, game.history.results[0]) < 0.1


def test_a_stored_game_keeps_its_slower_bots():
    lesson = lesson_with_limits(BRIDGE)
    stored = Settings.model_validate_json('{"rounds": 12, "bots": "quick"}')
    assert distance(lesson, bots_alone(lesson.market, stored, 12)) > 0.5


def test_a_restart_in_mid_round_posts_the_same_tolls(make_game, store, clock):
    game = make_game(lesson_with_limits(BRIDGE).market, pricing="joint")
    organization, carrier = seat(game, 2)
    game.start()
    for surcharge in (3, 9, 1):
        move(game, carrier, surcharge)
        assert (
            rebuilt(game, store, clock).markets[0].model.postings.prices
            == game.markets[0].model.postings.prices
        )
        move(game, organization, [[70], [30], [0]])
    assert game.history.results[0][-1].limit_prices[0] > 0


@pytest.mark.parametrize(
    "text", [*(lesson.text for lesson in LESSONS.values()), text_with_limits(BRIDGE)], ids=[*LESSONS, BRIDGE]
)
def test_a_lesson_that_reaches_the_equilibrium_gets_no_warning(text):
    assert lesson_warnings(text, "mine.toml") == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            text_with_limits(BRIDGE).replace("[settings]", '[settings]\npricing = "separate"'),
            "(equilibrium 27)",
        ),
        (LESSONS["lesson-1"].text.replace("rounds = 12", "rounds = 2"), "Allow more rounds"),
        (LESSONS["lesson-1"].text.replace("0.15", "0"), "Give every lane a quadratic cost"),
        (
            LESSONS["lesson-4"].text.replace("amount = 100", "amount = 100, unmet_penalty = 300", 1),
            "not equal",
        ),
    ],
    ids=["slow bots", "few rounds", "flat costs", "unequal seats"],
)
def test_the_author_is_told_what_will_go_wrong(text, words):
    (warning,) = lesson_warnings(text, "mine.toml")
    assert words in warning
