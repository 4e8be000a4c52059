"""The debrief's point follows what the class did, and not what the lesson hoped for."""

import numpy as np
import pytest

from experiments.lab.basics.settings import Change, Settings
from experiments.lab.game.answers import equilibria
from experiments.lab.game.parallel_market import ParallelMarket, bots_alone
from experiments.lab.game.stages import stages_of
from experiments.lab.screens.debrief import findings
from experiments.lab.teaching.power import power_lines
from tests.experiments.lab.people import lesson

PROFIT = {"mode": "profit", "price_cap": 24}
BRIDGE = {"shocks": [Change(round=2, carrier="Trucks", amount=80)]}


def shown(market, *markets, **rules):
    """Each of `markets` is a list of the surcharges posted in each round."""
    settings, results = Settings(bots="quick", **rules), []
    for rounds in markets:
        parallel = ParallelMarket(market, settings)
        results.append([])
        for asked in rounds:
            parallel.play(dict(enumerate(map(float, asked))))
            results[-1].append(parallel.book({}, has_students=True)[1])
    return findings(market.carriers, settings, equilibria(stages_of(market, settings.shocks)), results)


def test_the_class_is_read_from_its_last_three_rounds_and_a_wild_market_is_still_shown():
    steady, wild = [(0, 0), (11, 6), (12, 6), (40, 6)], [(30, 0)] * 4
    found = shown(lesson(1), steady, steady, wild)
    assert found["class"]["point"] == {
        "headline": "Nobody was in charge, and prices found the equilibrium",
        "sentence": "In rounds 2 to 4, Road asked 12 (equilibrium 12) and River asked 6 (equilibrium 6).",
    }
    assert found["class"]["gaps"] == pytest.approx([1, 1 / 12, 0, 28 / 12], abs=1e-5)
    assert found["markets"][2]["point"]["headline"] == "Prices did not reach the equilibrium"
    assert found["markets"][2]["path"][-1]["surcharges"] == [30, 0, 0]


@pytest.mark.parametrize(
    ("number", "rules", "rounds", "headline", "words"),
    [
        (2, BRIDGE, [(5, 0), (16, 3)], "The shock to Trucks spread to Boats", "0 in round 1 to 3 in round 2"),
        (2, BRIDGE, [(5, 0), (16, 0)], "should have spread", "In equilibrium it goes from 0 to 4."),
        (2, BRIDGE, [(5, 0)], "found the equilibrium", "Boats asked 0 (equilibrium 0)"),
        (
            3,
            PROFIT,
            [(12, 12)],
            "that is market power",
            "12 and left 20% of their room idle",
        ),
        (3, PROFIT, [(6, 6)], "did not hold back", "left 0%"),
    ],
)
def test_the_verdict(number, rules, rounds, headline, words):
    point = shown(lesson(number), rounds, **rules)["class"]["point"]
    assert headline in point["headline"]
    assert words in point["sentence"]


def test_a_class_that_competed_is_told_what_market_power_allows():
    stages = [equilibria({0: lesson(3)})[0] | {"nash": [12, 12, 0]}]
    results = [bots_alone(lesson(3), Settings(bots="quick"), 10)]
    point = findings(lesson(3).carriers, Settings(**PROFIT), stages, results)["class"]["point"]
    assert point["headline"] == "Carriers had market power, and made little use of it"
    assert point["sentence"].endswith("scarcity explains 6, and market power allows 12.")


def test_there_is_no_point_without_a_round_or_without_a_surcharge():
    assert shown(lesson(1), [])["class"]["point"] is None
    assert shown(lesson(1).replace(capacity=[np.inf] * 3), [()])["class"]["point"] is None


def test_the_nash_and_cartel_lines_before_and_after_the_landslide():
    before, after = power_lines({0: lesson(3), 7: lesson(3).replace(capacity=[60, 60, np.inf])}, 24)
    assert before["nash"] == pytest.approx([12, 12, 0], abs=0.02)
    for line in (before["cartel"], after["nash"], after["cartel"]):
        assert line == pytest.approx([18, 18, 0], abs=0.02)
