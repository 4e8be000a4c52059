import pytest

from equilibrium import InputError, load
from experiments.lab.basics import limits
from experiments.lab.basics.records import Seat
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Change
from experiments.lab.game.moves import MoveForm
from experiments.lab.game.roster import SILENT_SECONDS
from experiments.lab.screens.export import scores
from experiments.lab.screens.student_screen import student_screen
from tests.experiments.lab.people import SPLIT, lesson, move, rebuilt, seat
from tests.markets import shortage


def sources(game, player):
    return [each["source"] for each in student_screen(game, player)["history"]]


def test_a_class_of_any_size_fills_markets_in_turn(make_game):
    game = make_game()
    players = seat(game, 7)
    assert [player.seat.market for player in players] == [0] * 5 + [1] * 2
    assert [player.seat.role[0] for player in players] == list("ococooc")
    assert Seat(0, "carrier", 2) not in game.roster.seated  # Air has no limit, and so no price to set.


def test_a_scenario_with_no_limits_has_no_carriers_to_play(make_game):
    with pytest.raises(InputError, match="Let students play the organizations"):
        make_game(load("ebola-1-uncapacitated"), humans="carrier")


def test_a_round_ends_when_all_have_moved_and_their_moves_drive_the_agents(make_game):
    game = make_game(rounds=1)
    food, road, medical = seat(game, 3)
    game.start()
    move(game, road, 12)
    move(game, food, [[100], [0], [0]])
    assert game.header.status == "playing"
    move(game, medical, SPLIT)
    assert game.header.status == "finished"
    model = game.markets[0].model
    assert model.carriers[0].shadow_price == 12
    assert model.flows[:2].tolist() == [[[100], [0], [0]], SPLIT]


def test_when_time_runs_out_a_bot_moves_and_the_student_earns_nothing(make_game, clock):
    game = make_game(humans="organization", seconds=10)
    present, absent = seat(game, 2)
    game.start()
    move(game, present, SPLIT)
    clock.time = 9.9
    game.settle()
    assert game.round == 1
    clock.time = 10
    game.settle()
    assert (game.round, game.seconds_left) == (2, 10)
    assert (sources(game, present), sources(game, absent)) == (["student"], ["absent"])
    assert game.history.moves[1, Seat(0, "organization", 2)].source == "bot"
    assert game.history.earnings(absent) == []


def test_a_student_who_has_left_holds_up_one_round_only(make_game, clock):
    game = make_game(seconds=60)
    organization, _ = seat(game, 2)
    game.start()
    clock.time = 60
    game.settle()
    move(game, game.roster.holder("token 1"), SPLIT)
    game.settle()
    assert (game.round, game.to_move) == (2, "organization")
    game.roster.holder("token 2")
    move(game, organization, SPLIT)
    game.settle()
    assert (game.round, game.to_move) == (3, "carrier")


def test_a_room_that_has_lost_its_network_is_not_rushed_through(make_game, clock):
    game = make_game(seconds=0)
    seat(game, 2)
    game.start()
    game.end_turn(0)
    game.end_turn(1)
    clock.time = 10 * SILENT_SECONDS
    game.settle()
    assert game.header.turn == 2


def test_a_pause_stops_the_timer_and_moves(make_game, clock):
    game = make_game(humans="carrier", seconds=10)
    (road,) = seat(game, 1)
    game.start()
    clock.time = 4
    game.pause()
    clock.time = 100
    game.settle()
    with pytest.raises(Refusal, match="paused"):
        move(game, road, 1)
    game.start()
    assert (game.round, game.seconds_left) == (1, 6)


def test_ending_the_same_turn_twice_ends_one(make_game):
    game = make_game()
    seat(game, 2)
    game.start()
    game.end_turn(0)
    with pytest.raises(Refusal, match="not the current"):
        game.end_turn(0)
    assert game.header.turn == 1


def test_a_late_student_takes_over_a_bot_even_in_a_new_market(make_game, store, clock):
    game = make_game(lesson(3), humans="carrier", bots="quick")
    seat(game, 1)
    game.start()
    game.shock(Change(round=2, carrier="North Road", amount=60))
    game.end_turn(0)
    game.end_turn(2)
    second, third = seat(game, 2)
    assert (second.seat, third.seat) == (Seat(0, "carrier", 1), Seat(1, "carrier", 0))
    assert sources(game, second) == sources(game, third) == ["bot", "bot"]
    assert game.markets[1].model.flows.tolist() == game.markets[0].model.flows.tolist()
    move(game, third, 7)
    assert student_screen(rebuilt(game, store, clock), third) == student_screen(game, third)


def test_removal_frees_the_seat_and_drops_the_pending_move(make_game, store, clock):
    game = make_game(humans="carrier")
    joker, _ = seat(game, 2)
    game.start()
    move(game, joker, 1e9)
    game.remove(joker)
    (successor,) = seat(game, 1)
    for each in (game, rebuilt(game, store, clock)):
        assert each.roster.seated[joker.seat] == successor
        assert student_screen(each, successor)["move"] is None
        with pytest.raises(Refusal, match="removed"):
            each.roster.holder("token 1")


def test_a_released_seat_follows_its_name_to_another_device(make_game):
    game = make_game(humans="carrier")
    (player,) = seat(game, 1)
    game.start()
    move(game, player, 12)
    game.lock(True)
    with pytest.raises(Refusal, match="has that name"):
        game.join("student  1", "other phone")
    with pytest.raises(Refusal, match="closed"):
        game.join("Student 2", "other phone")
    game.release(player)
    assert len(game.history.earnings(game.join("student  1", "other phone"))) == 1
    assert game.roster.holder("token 1") is None


@pytest.mark.parametrize("name", ["", " \t", "\u200d", "x" * 31, "a\x00b", "a\u202eb"])
def test_unusable_names(make_game, name):
    game = make_game()
    with pytest.raises(InputError, match="name"):
        game.join(name, "token")
    assert not game.history.players


def test_a_full_game(make_game, monkeypatch):
    monkeypatch.setattr(limits, "PLAYERS", 3)
    game = make_game()
    seat(game, 3)
    with pytest.raises(Refusal, match="full"):
        seat(game, 1)
    assert game.join("Student 3", "token 3").id == 3


def test_a_shock_is_news_only_in_its_round_and_then_binds(make_game):
    game = make_game(humans="organization")
    (food,) = seat(game, 1)
    game.start()
    game.shock(Change(round=2, organization="Food Aid", destination="Camp", amount=50))
    assert student_screen(game, food)["news"] == []
    move(game, food, SPLIT)
    assert student_screen(game, food)["news"] == ["Food Aid to Camp: demand becomes 50."]
    with pytest.raises(InputError, match="add up to 100, but you must send 50"):
        move(game, food, SPLIT)
    assert not game.submit(food, MoveForm(round=1, shipments=SPLIT))
    move(game, food, [[50], [0], [0]])
    assert sum(game.history.results[0][1].loads) == pytest.approx(250)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (Change(round=2, carrier="Carrier 2", amount=0), "After round 2's shock"),
        (Change(round=2, carrier="Carrier 9", amount=5), "unknown carrier"),
        (Change(round=1, carrier="Carrier 2", amount=3e4), "rounds 2 to 10"),
        (Change(round=11, carrier="Carrier 2", amount=3e4), "rounds 2 to 10"),
    ],
)
def test_a_refused_shock_changes_nothing(make_game, store, change, message):
    game = make_game(load("ebola-2"))
    game.start()
    with pytest.raises(InputError, match=message):
        game.shock(change)
    assert store.headers()[game.header.code].settings.shocks == game.settings.shocks == []
    assert (list(game.stages), game.markets[0].model.shocks) == ([0], ())


def test_closed_lanes_and_undelivered_cargo(make_game):
    market = shortage()
    is_open = market.open_lanes.copy()
    is_open[0, 0, 0] = False
    game = make_game(market.replace(open_lanes=is_open), humans="organization")
    (player,) = seat(game, 1)
    game.start()
    with pytest.raises(InputError, match="Carrier 1 does not carry for you to Liberia"):
        move(game, player, [[1e4] * 3, [0] * 3, [0] * 3, [0] * 3])
    move(game, player, [[0] * 3, [0] * 3, [0] * 3, [1e4] * 3])
    assert game.history.results[0][0].bills[0] == pytest.approx(60 * 3e4)


def test_typed_thirds_are_scaled_to_the_demand(make_game):
    game = make_game(humans="organization")
    (player,) = seat(game, 1)
    game.start()
    move(game, player, [[33.33333]] * 3)
    assert game.markets[0].model.flows[0].sum() == pytest.approx(100, rel=1e-15)


def test_carriers_are_ranked_against_the_same_seat(make_game):
    game = make_game(lesson(3), humans="carrier", mode="profit", price_cap=24, bots="quick", rounds=1)
    players = seat(game, 4)
    game.start()
    with pytest.raises(InputError, match="price cap of 24"):
        move(game, players[0], 24.01)
    for player, surcharge in zip(players, [13.5, 18, 12, 12], strict=True):
        move(game, player, surcharge)
    ranking = [(row["id"], row["rank"], round(row["points"])) for row in scores(game.market, game.history)]
    assert ranking == [(1, 1, 1215), (4, 1, 960), (3, 2, 960), (2, 2, 810)]
