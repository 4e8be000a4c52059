"""The payoffs at every combination of markups."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from equilibrium import InfeasibleError, InputError, Limit, Market, change, payoff_table
from equilibrium.power import table as tables
from equilibrium.power.game import NotClearedError
from tests.games import payoffs, small_game

ROADS = Market.from_arrays([[150], [150]], [100, 100, np.inf], [[[10], [10], [16]]] * 2, 0.1)
PLAYERS = ROADS.carriers[:2]


def assert_as_cold_solves(market, markups, payoff):
    table = payoff_table(market, markups, market.carriers[:2], payoff)
    for i, j in np.ndindex(table.shape[1:]):
        asked = np.zeros(len(market.carriers))
        asked[:2] = markups[i], markups[j]
        assert_allclose(table[:, i, j], payoffs(market, asked, payoff)[:2], rtol=1e-7, atol=1e-5)


def test_the_table_holds_the_known_nash_and_cartel_payoffs():
    first, second = payoff_table(ROADS, range(0, 25, 6), PLAYERS, "rent")
    assert_allclose(first.diagonal(), [600, 600, 960, 1080, 960])
    assert_allclose(second, first.T)
    assert first[:, 2].argmax() == 2
    assert (first + second).max() == pytest.approx(2160)


@pytest.mark.parametrize("seed", range(6))
def test_warm_starts_give_what_cold_solves_give(seed):
    market, terms = small_game(seed)
    assert_as_cold_solves(market, terms["cap"] * np.array([1000, 0, 0.5]), terms["payoff"])


@pytest.mark.parametrize(
    ("capacity", "limits"),
    [
        ([np.inf] * 3, []),
        ([5, 5, np.inf], []),  # The roads carry exactly the demand, so many prices clear the market.
        ([5, 7, np.inf], [Limit("Bridge", 5, carrier="Carrier 1")]),
    ],
)
def test_ties_and_open_prices_do_not_depend_on_the_last_answer(capacity, limits):
    market = Market.from_arrays([[10]], capacity, [[[1], [1], [11]]], limits=limits)
    assert_as_cold_solves(market, [12, 4, 10, 0], "rent")


def test_axes_follow_the_players_as_they_were_named():
    market = ROADS.replace(capacity=[100, 50, np.inf])
    calls = []
    everyone = payoff_table(market, [0, 15], progress=lambda *counts: calls.append(counts))
    assert everyone.shape == (3, 2, 2, 2)
    assert calls == [(done, 8) for done in range(1, 9)]
    first, second = everyone[:2, :, :, 0]
    assert_allclose(payoff_table(market, [0, 15], PLAYERS[::-1]), [second.T, first.T])
    assert_allclose(payoff_table(market, [0, 15], PLAYERS[0]), [first[:, 0]])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"market": "ebola-1"}, "payoff_table takes a Market"),
        ({"market": change(ROADS, {"price_cap:Carrier 1": 2})}, "Carrier 1"),
        *[({"markups": bad}, "must be a list") for bad in ([], 5, None, "12", np.array(5.0), {1, 2})],
        *[({"markups": [1, bad]}, "from 0 to") for bad in (-1, np.nan, np.inf, "2", True, [1, 2])],
        ({"markups": range(47)}, "103,823 combinations.*limit is 100,000"),
        ({"markups": range(10**12)}, "limit is 100,000"),
        ({"players": ["Carrier 9"]}, "Carrier 9"),
        ({"players": ["Carrier 1"] * 2}, "'Carrier 1' is in the list of players 2 times"),
        ({"players": []}, "0 players"),
        ({"players": 2}, "carriers' names"),
        ({"payoff": "revenue"}, "revenue"),
    ],
)
def test_bad_input_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        payoff_table(**{"market": ROADS, "markups": [0, 1]} | given)


def test_a_market_that_cannot_carry_its_demand_has_no_table():
    with pytest.raises(InfeasibleError):
        payoff_table(ROADS.replace(capacity=[1, 1, 1]), [0])


def test_no_payoff_is_given_without_the_residual(monkeypatch):
    monkeypatch.setattr(tables, "CLEARED", -1.0)
    with pytest.raises(NotClearedError, match=r"markups \[3.0, 3.0\]"):
        payoff_table(ROADS, [3], PLAYERS)
