"""A screen gives nothing away if it stays the same when the secret changes."""

import numpy as np

from experiments.lab.screens.student_screen import student_screen
from tests.experiments.lab.people import SPLIT, lesson, move, seat


def screens(game, watched):
    """What one student sees at each turn of two rounds, in which all five make the same moves."""
    players, seen = seat(game, 5), []
    game.start()
    while game.header.status == "playing":
        for player in [each for each in players if each.seat.role == game.to_move]:
            move(game, player, 3 if player.seat.role == "carrier" else SPLIT)
            seen.append(student_screen(game, players[watched]) | {"code": None})
    return seen


def test_an_organization_sees_nothing_of_the_others_costs(make_game):
    market = lesson(1)
    others = np.array([0, 5, 5])
    changed = market.replace(
        transaction=market.transaction + others[:, None], linear=market.linear + others[:, None, None]
    )
    assert screens(make_game(market, rounds=2), 0) == screens(make_game(changed, rounds=2), 0)
    assert screens(make_game(market, rounds=2), 2) != screens(make_game(changed, rounds=2), 2)


def test_a_carrier_sees_nothing_of_its_rivals_or_customers_costs(make_game):
    market = lesson(1)
    changed = market.replace(
        transaction=market.transaction + 50, linear=market.linear + np.array([[0], [40], [40]])
    )
    assert screens(make_game(market, rounds=2), 1) == screens(make_game(changed, rounds=2), 1)
    assert screens(make_game(market, rounds=2), 3) != screens(make_game(changed, rounds=2), 3)


def test_the_explorer_hides_what_a_class_is_playing(instructor):
    visitor = instructor.with_secret("")

    def offered(caller):
        return {scenario["id"] for scenario in caller.get("/api/scenarios")["scenarios"]}

    code = instructor.create("ebola-2")
    assert offered(visitor) == {"lesson-1", "lesson-2", "lesson-3"}
    assert visitor.request("POST", "/api/explore", json={"scenario": "ebola-3"}).status_code == 404
    assert "ebola-2" in offered(instructor)
    instructor.control(code, "finish")
    assert "ebola-2" in offered(visitor)
