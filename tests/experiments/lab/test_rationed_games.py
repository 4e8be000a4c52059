"""Lesson 4, and any other game in which freight is bumped."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from equilibrium import InputError
from experiments.lab.basics.settings import Change, Settings
from experiments.lab.game.parallel_market import ParallelMarket, bots_alone
from experiments.lab.game.rest_points import rest_points
from experiments.lab.game.stages import stages_of
from experiments.lab.rehearsal.classes import play
from experiments.lab.rehearsal.students import MIXED
from experiments.lab.teaching.lessons import LESSONS, playable_lesson
from tests.experiments.lab.people import move, rebuilt, seat
from tests.experiments.lab.test_lessons import check_notes

LESSON = LESSONS["lesson-4"]
MARKET = LESSON.market
SETTINGS = LESSON.settings


def split(on_trucks):
    return [[on_trucks], [100 - on_trucks], [0]]


def one_round(on_trucks, surcharge=6.0, round=1):
    parallel = ParallelMarket(MARKET, SETTINGS)
    for _ in range(round):
        parallel.play({0: surcharge})
        result = parallel.book(dict(enumerate(map(split, on_trucks))), has_students=True)[1]
    return result


def test_the_notes():
    results = [one_round([90] * 6), one_round([60] * 6), one_round([40] * 6, 36.0, round=7)]
    check_notes(
        4,
        {
            "Trucks' surcharge": [each.surcharges[0] for each in results],
            "Booked on Trucks": [each.loads[0] / 6 for each in results],
            "Bumped": [each.bumped[0] for each in results],
            "Delivered": [each.delivered[0] for each in results],
            "Bill": [each.bills[0] for each in results],
            "Penalty": [each.penalties[0] for each in results],
            "Total cost": [each.bills[0] + each.penalties[0] for each in results],
            "Points": [each.organization_points[0] for each in results],
            "Surcharges paid to Trucks": [each.profits[0] / 6 for each in results],
        },
    )
    assert [each.residual < 1e-9 for each in results] == [False, True, True]


def test_what_the_others_book_decides_what_i_lose():
    alone, crowded = one_round([60, 0, 0, 0, 0, 0]), one_round([60, 100, 100, 100, 100, 20])
    assert (alone.bumped[0], crowded.bumped[0]) == pytest.approx((0, 30))
    assert np.ravel(crowded.carried_shipments[0]) == pytest.approx([30, 40, 30])
    assert (crowded.loads[0], crowded.carried[0]) == pytest.approx((480, 240))
    assert alone.organization_points[0] > crowded.organization_points[0]
    assert crowded.carrier_points[0] == 100  # It asks all that the cap allows.


def test_bots_end_each_stage_near_the_models_rest_point():
    capped, free = rest_points(stages_of(MARKET, SETTINGS.shocks), "pro-rata")
    assert (capped["verdict"], free["verdict"]) == ("rationed", "converged")
    assert max(capped["residual"], free["residual"]) <= 1e-6
    totals = [[point[name] for name in ("delivered", "bill", "penalty")] for point in (capped, free)]
    assert np.array(totals) == pytest.approx(np.array([[480, 16320, 12000], [600, 30120, 0]]), rel=1e-4)
    results = bots_alone(MARKET, SETTINGS, 12)
    assert results[5].loads == pytest.approx(capped["loads"], rel=0.01)
    assert results[9].surcharges == pytest.approx(free["surcharges"], rel=0.02)


@pytest.mark.parametrize("ration", ["pro-rata", "first-come"])
def test_a_replay_gives_the_same_deliveries(make_game, store, clock, ration):
    lifted = Change(round=3, name="price_cap:Trucks", value="none")
    game = make_game(
        MARKET, humans="organization", bots="quick", pricing="joint", ration=ration, shocks=[lifted]
    )
    players = seat(game, 2)
    game.start()
    for _ in range(4):
        again = rebuilt(game, store, clock)
        assert again.history.results == game.history.results
        for player in players:
            move(game, player, split(95))
        replayed = again.markets[0].book(dict.fromkeys((0, 1), split(95.0)), has_students=True)[1]
        played = game.history.results[0][-1]
        assert sum(played.bumped) > 1
        assert replayed == replace(played, has_students=True)


def test_markets_draw_their_own_lots(make_game):
    game = make_game(MARKET, humans="organization", ration="first-come", rounds=8)
    seat(game, 7)
    game.start()
    while game.header.status != "finished":
        game.end_turn(game.header.turn)
    first, second = ([result.bumped for result in results] for results in game.history.results)
    assert first != second


def test_a_student_carrier_cannot_pass_a_cap_that_came_as_a_shock(make_game):
    game = make_game(MARKET, humans="carrier", ration="pro-rata")
    (player,) = seat(game, 1)
    game.start()
    game.shock(Change(round=2, name="price_cap:Trucks", value=0))
    move(game, player, 6)
    with pytest.raises(InputError, match="above the price cap of 0"):
        move(game, player, 1)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('ration = "pro-rata"', 'ration = "mine.py:Rule"', "ration: should be 'pro-rata', 'priority' or"),
        ("unmet_penalty = 100", "", "needs a penalty.*Food Aid to Camp"),
        ('bots = "quick"', 'mode = "profit"\nprice_cap = 9', "cannot have a ration rule"),
        ('ration = "pro-rata"', 'mode = "profit"\nprice_cap = 9', "A game for profit.*'Trucks'"),
        ("story =", "storey =", "storey.*story"),
    ],
)
def test_what_cannot_work_is_refused_by_name(old, new, fault):
    with pytest.raises(InputError, match=fault):
        playable_lesson(LESSON.text.replace(old, new), "mine.toml")


def test_a_cap_brings_a_ration_rule_with_it():
    text = LESSON.text.replace('ration = "pro-rata"', "").replace(", price_cap = 6", "")
    assert playable_lesson(text, "mine.toml").settings.ration is None
    assert playable_lesson(text.replace('"none"', "6"), "mine.toml").settings.ration == "pro-rata"
    assert Settings(rounds=3).scored_like(SETTINGS).ration == "pro-rata"


def test_a_game_without_rationing_stores_nothing_of_it():
    assert not {"ration", "pricing"} & set(Settings().model_dump())
    plain = LESSONS["lesson-1"]
    assert list(bots_alone(plain.market, plain.settings, 1)[0].as_stored())[-1] == "limit_loads"


@pytest.mark.slow
def test_mixed_markets_deliver_more_once_the_cap_is_lifted():
    rng = Random(0)
    game = play(MARKET, SETTINGS, [rng.choice(MIXED) for _ in range(178)], rng)
    delivered = np.array([[sum(each.delivered) for each in results] for results in game.history.results])
    assert np.mean(delivered[:, 9:].mean(axis=1) > delivered[:, 3:6].mean(axis=1)) >= 0.9
