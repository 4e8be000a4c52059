"""Recomputes the answers that the instructor's notes print."""

import re
from pathlib import Path

import numpy as np
import pytest

from equilibrium import solve
from experiments.lab.game.parallel_market import ParallelMarket, bots_alone
from experiments.lab.game.stages import stages_of
from experiments.lab.teaching.lessons import LESSONS

NOTES = Path(__file__).parents[3] / "docs" / "lessons"


def lesson(number):
    return LESSONS[f"lesson-{number}"].market


def check_notes(number, computed):
    """Each row of numbers under "Answers" must be computed, and right to the digits shown."""
    answers = (NOTES / f"{number}-notes.md").read_text(encoding="utf-8").split("## Answers")[1]
    rows = re.findall(r"^ *\| (.+?) \|((?: [\d,.]+ \|)+)$", answers, re.MULTILINE)
    assert [label for label, _ in rows] == list(computed)
    for label, cells in rows:
        for shown, value in zip(
            cells.replace(",", "").replace("|", "").split(), computed[label], strict=True
        ):
            digits = len(shown.partition(".")[2])
            assert value == pytest.approx(float(shown), abs=0.5 * 10**-digits if digits else 1e-5), label


def one_round(number, surcharges, shipments=None, **changes):
    parallel = ParallelMarket(lesson(number).replace(**changes), LESSONS[f"lesson-{number}"].settings)
    parallel.play(dict(enumerate(map(float, surcharges))))
    return parallel.book(shipments or {}, has_students=True)[1]


def bots(number):
    settings = LESSONS[f"lesson-{number}"].settings
    return bots_alone(lesson(number), settings, settings.rounds)


def real_cost(market):
    return sum(part.sum() for part in market.costs.totals(solve(market).flows))


def test_lesson_1():
    market, path = lesson(1), bots(1)
    free, solution = solve(market.replace(capacity=[np.inf] * 3)), solve(market)
    splits = {
        f"{road}, 45, {55 - road}": one_round(1, [30, 24], {1: [[road], [45], [55 - road]]})
        for road in (40, 50)
    }
    check_notes(
        1,
        {
            "Medical Aid, no surcharges": free.flows[1, :, 0],
            "Load, no surcharges": free.loads,
            "Equilibrium surcharge": solution.shadow_prices,
            **dict(zip(market.organizations, solution.flows[:, :, 0], strict=True)),
            "Bots' surcharge in round 6": path[5].surcharges,
            "Bots' surcharge in round 12": path[11].surcharges,
            **{label: (each.bills[1], each.organization_points[1]) for label, each in splits.items()},
        },
    )


def test_lesson_2():
    markets, path = list(stages_of(lesson(2), LESSONS["lesson-2"].settings.shocks).values()), bots(2)
    solutions = [solve(market) for market in markets]
    prices, loads = (
        np.array([getattr(each, name) for each in solutions]).T for name in ("shadow_prices", "loads")
    )

    def saved(extra):
        return [real_cost(each) - real_cost(each.replace(capacity=each.capacity + extra)) for each in markets]

    check_notes(
        2,
        {
            "Trucks' shadow price": prices[0],
            "Boats' shadow price": prices[1],
            **{f"{name}' load": load for name, load in zip(markets[0].carriers, loads, strict=True)},
            "System cost": [real_cost(market) for market in markets],
            "Saved by one more unit by truck": saved([1, 0, 0]),
            "Saved by one more unit by boat": saved([0, 1, 0]),
            "Trucks collect": prices[0] * loads[0],
            "Boats collect": prices[1] * loads[1],
            "Bots' Trucks surcharge, rounds 6 and 14": [path[at].surcharges[0] for at in (5, 13)],
            "Bots' Boats surcharge, rounds 6 and 14": [path[at].surcharges[1] for at in (5, 13)],
        },
    )


def best_reply(rival, capacity=100):
    """Over the whole range that the cap allows, in steps of a half."""
    room = [capacity, capacity, np.inf]
    return max(np.arange(0, 24.5, 0.5), key=lambda own: one_round(3, [own, rival], capacity=room).profits[0])


def test_lesson_3():
    def row(capacity, north, south):
        result = one_round(3, [north, south], capacity=[capacity, capacity, np.inf])
        totals = sum(result.bills), sum(result.operating_costs)
        return capacity, north, south, result.loads[0], result.carrier_points[0], *totals

    before, after = map(solve, stages_of(lesson(3), LESSONS["lesson-3"].settings.shocks).values())
    cartel = max(range(25), key=lambda both: one_round(3, [both, both]).profits[0])
    check_notes(
        3,
        {
            "Competitive": row(100, *before.shadow_prices[:2]),
            "Each for itself": row(100, best_reply(12), 12),
            "Cartel": row(100, cartel, cartel),
            "North cheats": row(100, best_reply(cartel), cartel),
            "Scarcity": row(60, best_reply(18, capacity=60), after.shadow_prices[1]),
        },
    )


def test_market_power_pulls_prices_away_within_three_rounds():
    price = 0
    for _ in range(3):
        price = best_reply(price)
    assert price == pytest.approx(12, abs=0.5)


@pytest.mark.parametrize(("seeking", "price"), [(True, 12), (False, 6)])
def test_bots_settle_by_round_6_at_the_price_that_they_play_for(seeking, price):
    settings = LESSONS["lesson-3"].settings.model_copy(update={"bots_seek_profit": seeking})
    assert bots_alone(lesson(3), settings, 6)[-1].surcharges[:2] == pytest.approx([price, price], abs=0.5)


@pytest.mark.parametrize(("rival", "capacity"), [(6, 100), (18, 100), (18, 60)])
def test_a_profit_seeking_bot_makes_the_best_reply(rival, capacity):
    market = lesson(3).replace(capacity=[capacity, capacity, np.inf])
    parallel = ParallelMarket(market, LESSONS["lesson-3"].settings)
    for _ in range(3):
        asked = parallel.play({1: float(rival)})[0]
        parallel.book({}, has_students=True)
    assert asked == pytest.approx(best_reply(rival, capacity))
