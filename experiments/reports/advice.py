"""What would help most, in plain sentences."""

from collections.abc import Iterator
from math import isclose, isfinite

from equilibrium import Bottleneck, Market, Relief, Solution, Units, bottlenecks
from equilibrium.toolkit import amount, singular

_ROUNDING = 1e-6

_RANKED_UP_TO_LANES = 20_000
_RANKED_UP_TO_CARRIERS = 100
"""Each bottleneck takes several more solves, so a larger market gets only its first."""


def advice(solution: Solution) -> Iterator[str]:
    """Every saving in it comes from solving the market again."""
    market = solution.market
    is_small = market.lane_count <= _RANKED_UP_TO_LANES and len(market.carriers) <= _RANKED_UP_TO_CARRIERS
    found = bottlenecks(solution, 3 if is_small else 1)
    capacities = [each for each in found if each.kind != "minimum"]
    helpful = [each for each in capacities if not each.step.saving <= 0]
    for place, each in enumerate(helpful):
        opening = f"Next is {each.name}." if place else f"Enlarge {each.name} first."
        yield f"{opening} {_effects(each, market)}"
    for each in capacities:
        if each not in helpful:
            yield f"{each.name} is full, but enlarging it would not lower the system cost."
    if not capacities:
        yield _nothing_to_enlarge(solution)
    for floor in found[len(capacities) :]:
        yield f"The minimum {floor.name} has a cost. {_effects(floor, market)}"
    if found:
        yield (
            "Each saving assumes that nothing else changes, so you cannot add the savings together. They "
            "are ranked by how much the system cost would fall with room for another 1% of the need. The "
            "system cost includes the penalties for unmet need, so not all of a saving is money."
        )


def _nothing_to_enlarge(solution: Solution) -> str:
    if solution.all_prices[~solution.market.limit_table.is_minimum].any():
        return (
            "Enlarging one capacity alone would save nothing, because another full capacity limits the same "
            "freight."
        )
    return "More capacity would save nothing: no capacity has a shadow price."


def _effects(bottleneck: Bottleneck, market: Market) -> str:
    """The step is left out if less than that already does all that can be done."""
    step = bottleneck.step
    whole = bottleneck.whole
    sentences = []
    if isfinite(step.saving) and not whole.amount <= step.amount * (1 + _ROUNDING):
        rate = f"{amount(step.saving / step.freight, market.units.money)} for each {_one(market)} of freight"
        sentences.append(f"{_relief(bottleneck, step, market)}, which is {rate}, and {_aid(step, market)}.")
        sentences += _places(step, market)
    if isfinite(whole.saving):
        sentences.append(f"{_relief(bottleneck, whole, market)}, and {_aid(whole, market)}.")
        is_alone = len(sentences) == 1
        sentences += _places(whole, market) if is_alone else []
        sentences.append("A larger change would save nothing more.")
    return " ".join(sentences) or "The solver could not confirm how much that would save."


def _relief(bottleneck: Bottleneck, relief: Relief, market: Market) -> str:
    """As in "Adding 2 landings (about 40 t of freight) would lower the system cost by 500 USD"."""
    units = market.units
    if bottleneck.kind != "carrier":
        shared = market.limit_table.shared
        units = shared.units[shared.row_of(bottleneck.name)]
    size = _quantity(relief.amount, units)
    if not isclose(relief.freight, relief.amount):
        size += f" (about {_quantity(relief.freight, market.units)} of freight)"
    action = "Lowering it by" if bottleneck.kind == "minimum" else "Adding"
    effect = "lower" if relief.saving >= 0 else "raise"
    return (
        f"{action} {size} would {effect} the system cost by {amount(abs(relief.saving), market.units.money)}"
    )


def _aid(relief: Relief, market: Market) -> str:
    if not relief.extra_aid:
        return "the total aid would stay the same"
    quantity = _quantity(abs(relief.extra_aid), market.units)
    return f"{quantity} {'more' if relief.extra_aid > 0 else 'less'} aid would arrive"


def _places(relief: Relief, market: Market) -> Iterator[str]:
    """The total can stay the same while one place loses all its aid."""
    if len(market.destinations) == 1:
        return
    for sign, verb in ((1, "gain"), (-1, "lose")):
        changes = [(name, sign * gain) for name, gain in relief.aid_by_destination if sign * gain > 0]
        if changes:
            name, most = max(changes, key=lambda change: change[1])
            others = ", the most of any place" if len(changes) > 1 else ""
            yield f"{name} would {verb} {_quantity(most, market.units)}{others}."


def _quantity(value: float, units: Units) -> str:
    unit = units.quantity or "units"
    return amount(value, singular(unit) if amount(value) == "1" else unit)


def _one(market: Market) -> str:
    return singular(market.units.quantity or "unit")
