"""What happens to a move that is edited but not sent."""

import pytest

from equilibrium import InputError
from experiments.lab.basics.refusal import Refusal
from experiments.lab.game.drafts import DraftForm
from experiments.lab.screens.student_screen import student_screen
from tests.experiments.lab.people import move, rebuilt, seat


@pytest.fixture
def game(make_game):
    game = make_game(humans="carrier", seconds=30)
    seat(game, 2)
    game.start()
    return game


def draft(game, number, edit, surcharge, round=1):
    game.draft(game.history.players[number], DraftForm(round=round, edit=edit, surcharge=surcharge))
    game.settle()


def time_runs_out(game, clock):
    clock.time += 30
    game.settle()


def played(game, number, round=1):
    made = game.history.moves[round, game.history.players[number].seat]
    return made.value if made.source == "student" else made.source


def test_a_draft_is_played_once_stored_and_scored_and_no_draft_is_no_move(game, store, clock):
    draft(game, 1, 1, 7.5)
    time_runs_out(game, clock)
    time_runs_out(game, clock)
    for each in (game, rebuilt(game, store, clock)):
        assert [played(each, 1), played(each, 2), played(each, 1, round=2)] == [7.5, "absent", "absent"]
        player = each.history.players[1]
        assert each.history.results[0][0].surcharges[player.seat.agent] == 7.5
        assert len(each.history.earnings(player)) == 1


def test_drafts_do_not_end_the_turn_and_only_their_owners_see_them(game):
    draft(game, 1, 1, 5)
    assert student_screen(game, game.history.players[2])["draft"] is None
    draft(game, 2, 1, 6)
    assert game.round == 1
    assert student_screen(game, game.history.players[1])["draft"] == {"edit": 1, "value": 5}


def test_the_latest_edit_counts_in_whatever_order_they_arrive(game, clock):
    for number, edit, surcharge in [(1, 2, 12), (1, 1, 1), (2, 1, 1), (2, 3, None), (2, 2, 15)]:
        draft(game, number, edit, surcharge)
    time_runs_out(game, clock)
    assert [played(game, 1), played(game, 2)] == [12, "absent"]


def test_a_sent_move_stands_and_a_removed_students_draft_goes(game, clock):
    draft(game, 1, 1, 5)
    draft(game, 2, 1, 5)
    move(game, game.history.players[1], 9)
    draft(game, 1, 2, 6)
    game.remove(game.history.players[2])
    time_runs_out(game, clock)
    assert [played(game, 1), played(game, 2)] == [9, "bot"]


def test_a_draft_is_checked_like_a_move_but_may_be_edited_in_a_pause(game):
    game.pause()
    draft(game, 1, 1, 4)
    with pytest.raises(InputError, match="negative"):
        draft(game, 1, 2, -1)
    game.end_turn(0)
    assert played(game, 1) == 4
    with pytest.raises(Refusal, match="Too late"):
        draft(game, 1, 3, 5)
