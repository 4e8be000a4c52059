"""Every number in the advice is read back from its sentence, and checked by solving again."""

import re
from dataclasses import replace

import numpy as np
import pytest

from equilibrium import Limit, Market, Units, bottlenecks, change, load, solve
from experiments.reports.advice import advice
from tests.markets import crowded_airport, in_units, priorities, random_market, with_limits

NUMBER = r"([\d,.]*\d(?:e[-+]\d+)?)"
OPENING = re.compile(r"Enlarge (.+?) first\.|Next is (.+?)\.|The minimum (.+?) has a cost\.")
CLAIM = re.compile(
    rf"(Adding|Lowering it by) {NUMBER} \w+ (?:\(about {NUMBER} \w+ of freight\) )?"
    rf"would (lower|raise) the system cost by {NUMBER}(?: USD)?,"
    rf"(?: which is {NUMBER}(?: USD)? for each \w+ of freight,)?"
    rf" and (?:the total aid would stay the same|{NUMBER} \w+ (more|less) aid would arrive)\."
    r"((?: [\w ]+ would (?:gain|lose) [\d,.e+-]+ \w+(?:, the most of any place)?\.)*)"
    r"( A larger change would save nothing more\.)?"
)
PLACE = re.compile(rf" ([\w ]+) would (gain|lose) {NUMBER}")
DIGITS = 1e-3  # A sentence gives four.


def two_roads_and_an_airport(weight=0.0125, unit="landings"):
    """A tonne more saves 850 by truck, for 200 t. Through the airport it saves 100, for only 5 t."""
    return Market.from_arrays(
        [[300, 105]],
        [100, np.inf, np.inf],
        [[[50, np.inf], [np.inf, 800], [900, 900]]],
        carriers=["Truck", "Plane", "Helicopter"],
        limits=[Limit("Airport", 100 * weight, carrier="Plane", weight=weight, unit=unit)],
        units=Units("t", "USD"),
    )


def short_of_room(seed):
    market = random_market(seed, largest=4)
    return change(market, {"capacity_scale": 0.6, "unmet_penalty": 200, "unmet_quadratic": 0.01 * (seed % 2)})


def value(text):
    return float(text.replace(",", ""))


def after_relief(solution, name, amount):
    limits = solution.limit_table
    row = limits.row_of(name)
    key = f"{'capacity' if limits.is_carrier[row] else 'limit'}:{name}"
    after = solve(change(solution.market, {key: max(limits.bound[row] + limits.sign[row] * amount, 0)}))
    gains = (after.flows - solution.flows).sum(axis=(0, 1))
    return np.array([solution.system_cost - after.system_cost, gains.sum(), *gains])


def checked_claims(market):
    solution = solve(market)
    count = 0
    for text in advice(solution):
        if not (opening := OPENING.match(text)):
            continue
        name = next(filter(None, opening.groups()))
        assert not CLAIM.sub("", text[opening.end() :]).strip(), text
        for _, size, freight, effect, saving, rate, aid, more, places, is_all in CLAIM.findall(text):
            claimed = np.array([value(saving), value(aid or "0")])
            claimed *= [1 if effect == "lower" else -1, -1 if more == "less" else 1]
            # The size is rounded too, so the truth lies between what a little less and a little more give.
            near = [after_relief(solution, name, value(size) * (1 + off)) for off in (-DIGITS, DIGITS)]
            for place, verb, quantity in PLACE.findall(places):
                gains = [
                    each[2 + market.destinations.index(place)] * (1 if verb == "gain" else -1)
                    for each in near
                ]
                assert min(gains) * (1 - DIGITS) <= value(quantity) <= max(gains) * (1 + DIGITS), text
            near = [each[:2] for each in near]
            slack = DIGITS * np.abs(claimed) + 1e-7 * np.array([solution.system_cost, market.problem.volume])
            assert (claimed >= np.min(near, axis=0) - slack).all(), text
            assert (claimed <= np.max(near, axis=0) + slack).all(), text
            if rate:
                assert value(rate) == pytest.approx(claimed[0] / value(freight or size), rel=2 * DIGITS)
            if is_all:
                assert after_relief(solution, name, 9 * value(size))[0] <= claimed[0] + slack[0], text
            count += 1
    return count


@pytest.mark.parametrize("family", [with_limits, short_of_room])
@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 12), marks=pytest.mark.slow)], ids=str)
def test_every_number_holds_on_seeded_markets(family, seeds):
    assert sum(checked_claims(family(seed)) for seed in seeds) >= len(seeds)


@pytest.mark.parametrize(
    "build",
    [
        priorities,
        crowded_airport,
        two_roads_and_an_airport,
        lambda: change(load("ebola-2"), {"unmet_penalty": 1e9, "capacity_scale": 0.7}),
    ],
)
def test_every_number_holds_with_floors_cross_effects_units_and_huge_penalties(build):
    assert checked_claims(build())


def test_a_landing_is_not_compared_with_a_tonne():
    first, second, _ = advice(solve(two_roads_and_an_airport()))
    assert first.startswith("Enlarge Truck first. Adding 4.05 t would lower the system cost by 3,44")
    assert "850 USD for each t of freight" in first
    assert second.startswith("Next is Airport.")
    assert "100 USD for each t of freight" in second
    assert "Adding 0.0625 landings (about 5 t of freight) would lower the system cost by 500 USD" in second


def test_the_place_that_would_lose_its_floor_is_named():
    market = Market.from_arrays(
        [[50, 50]],
        [50],
        [[[10, 30]]],
        unmet_penalty=40,
        limits=[Limit("Floor", minimum=20, destination="Destination 2")],
    )
    (floor,) = [text for text in advice(solve(market)) if text.startswith("The minimum")]
    assert "stay the same. Destination 1 would gain 1 unit. Destination 2 would lose 1 unit." in floor


def test_a_high_price_for_very_little_room_does_not_come_first():
    # The second carrier saves 90 a unit, but only 0.1 more is wanted there.
    market = Market.from_arrays([[100, 10.1]], [50, 10, np.inf], [[[80, np.inf], [np.inf, 10], [100, 100]]])
    assert [each.name for each in bottlenecks(solve(market))] == ["Carrier 1", "Carrier 2"]


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_no_unit_changes_the_order(seed):
    market = with_limits(seed)
    factors = {name: 10.0 ** (3 * (place % 3 - 1)) for place, name in enumerate(market.limit_names)}

    def restated(row):
        scaled = {key: getattr(row, key) for key in ("weight", "capacity", "minimum")}
        return replace(row, **{key: each and each * factors[row.name] for key, each in scaled.items()})

    other = market.replace(limits=[restated(row) for row in market.limits])
    first, second = (bottlenecks(solve(each)) for each in (market, other))
    assert first
    assert [each.name for each in first] == [each.name for each in second]
    assert [each.step.saving for each in first] == pytest.approx(
        [each.step.saving for each in second], rel=1e-5
    )


def test_the_markets_own_units_do_not_change_the_order():
    market = short_of_room(1)
    first, second = (bottlenecks(solve(each)) for each in (market, in_units(market, 1_000, 0.01)))
    assert [each.name for each in first] == [each.name for each in second] != []
