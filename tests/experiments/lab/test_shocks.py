"""Mistyped shocks."""

import pytest

from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Change
from tests.experiments.lab.people import rebuilt, seat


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
    with pytest.raises(Refusal, match="already come"):
        mended.cancel_shock(kept)


def test_a_huge_shock_is_refused_in_plain_words(instructor):
    path = f"/api/games/{instructor.create()}/shocks"
    response = instructor.request("POST", path, json={"carrier": "Road", "amount": 1e15})
    assert response.status_code == 422
    assert response.json()["error"] == "The value of amount is too large. The most is 1,000,000,000,000."
