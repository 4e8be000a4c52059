"""A quick rehearsal of an uploaded lesson, to tell its author if the class may miss the equilibrium."""

import warnings
from collections.abc import Iterator

import numpy as np

from equilibrium import Market, NotMonotoneWarning, solve
from equilibrium.toolkit import joined, number
from experiments.lab.basics.records import Result
from experiments.lab.basics.settings import Settings
from experiments.lab.game.parallel_market import ParallelMarket
from experiments.lab.game.stages import stages_of

_LAST_ROUNDS = 3
_MOST_STAGES = 4
_SOLVER_ITERATIONS = 3_000
"""With the lab's limits on rounds and on a scenario's size, these bound the work."""

_NEAR = 0.3
"""A price is near its equilibrium if it is within this share of it."""
_SLIGHT = 0.05
"""Where that is near 0, it is enough to be within this share of the highest price."""
_SWING = 0.2
"""Bookings swing if a load rises and falls by this share of all demand."""
_UNEQUAL_POINTS = 10
_MOST_NAMED = 3


def doubts(market: Market, settings: Settings) -> list[str]:
    """What may go wrong in class, in sentences. A game for profit is not meant to find the equilibrium."""
    if settings.mode == "profit":
        return []
    results = _careful_play(market, settings)
    found = []
    for stage, rounds in list(_endings(market, settings, results))[-_MOST_STAGES:]:
        if fault := _swinging(stage, rounds) or _off_equilibrium(stage, rounds):
            found.append(f"By round {rounds[-1].round}, {fault}")
    if found:
        warning = "In class, this lesson may not reach the equilibrium. The lab tried it with careful bots."
        found.insert(0, warning)
        found.append(_advice(market, settings))
    return found + _unequal_seats(market, settings, results)


def _careful_play(market: Market, settings: Settings) -> list[Result]:
    """Bots set the prices. Students book their cheapest split, or as a bot does while a cap binds."""
    parallel = ParallelMarket(market, settings)
    results = []
    for _ in range(settings.rounds):
        parallel.play({})
        tariff = parallel.tariff
        books_cheapest = settings.is_human("organization") and not tariff.is_at_cap.any()
        moves = dict(enumerate(tariff.cheapest)) if books_cheapest else {}
        results.append(parallel.book(moves, has_students=False)[1])
    return results


def _endings(
    market: Market, settings: Settings, results: list[Result]
) -> Iterator[tuple[Market, list[Result]]]:
    """The last rounds of each stage. A very short stage is passed over, unless it ends the game."""
    stages = stages_of(market, settings.shocks)
    starts = [max(first, 1) for first in stages]
    for stage, start, after in zip(stages.values(), starts, [*starts[1:], len(results) + 1], strict=True):
        rounds = results[start - 1 : after - 1]
        if len(rounds) > _LAST_ROUNDS or (rounds and after > len(results)):
            yield stage, rounds[-_LAST_ROUNDS:]


def _swinging(market: Market, rounds: list[Result]) -> str | None:
    loads = np.array([result.loads for result in rounds])
    changes = np.diff(loads, axis=0)
    swing = np.minimum(changes.max(axis=0, initial=0.0), -changes.min(axis=0, initial=0.0))
    worst = int(swing.argmax())
    if swing[worst] <= _SWING * market.demand.sum():
        return None
    amounts = joined(number(load, digits=3) for load in loads[:, worst])
    return f"the bookings with {market.carriers[worst]} still went up and down: they were {amounts}."


def _off_equilibrium(market: Market, rounds: list[Result]) -> str | None:
    """Under a price cap, prices are not meant to reach the equilibrium."""
    if market.has_price_caps:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotMonotoneWarning)
        solution = solve(market, max_iterations=_SOLVER_ITERATIONS)
    if not solution.converged:
        return "the prices could not be judged, because a short search found no equilibrium."
    table = solution.limit_table
    asked = np.median([result.surcharges + result.limit_prices for result in rounds], axis=0)
    due = np.maximum(solution.all_prices, np.fmin(asked, table.greatest_shadow_price))
    highest = due.max() or market.problem.typical_cost
    is_off = np.abs(asked - due) > np.maximum(_NEAR * due, _SLIGHT * highest)
    misses = [
        f"{table.name[row]} asked {number(asked[row], digits=3)} (equilibrium {number(due[row], digits=3)})"
        for row in np.flatnonzero(is_off)
    ]
    return f"{joined(misses, _MOST_NAMED, more=', and so on')}." if misses else None


def _advice(market: Market, settings: Settings) -> str:
    if (market.quadratic[market.open_lanes] == 0).any():
        return (
            "Give every lane a quadratic cost. Without one, it is cheapest to book all or nothing on a lane."
        )
    if market.limits and settings.pricing == "separate":
        return 'Try pricing = "joint" under [settings], or allow more rounds.'
    return "Allow more rounds before each shock and after the last, or give the lanes larger quadratic costs."


def _unequal_seats(market: Market, settings: Settings, results: list[Result]) -> list[str]:
    """With a ration rule, an organization that needs the scarce room more cannot earn as much."""
    if settings.ration is None or not settings.is_human("organization"):
        return []
    if settings.ration == "first-come":  # One game's luck would pass for a difference between the seats.
        results = _careful_play(market, settings.model_copy(update={"ration": "pro-rata"}))
    seats = np.flatnonzero(market.demand.any(axis=1))
    points = np.mean([result.organization_points for result in results], axis=0)[seats]
    if np.ptp(points) <= _UNEQUAL_POINTS:
        return []
    best = market.organizations[seats[points.argmax()]]
    worst = market.organizations[seats[points.argmin()]]
    return [
        f"The seats are not equal. With careful play, {best} earned {points.max():.0f} points a round, and "
        f"{worst} {points.min():.0f}. If the points count for a grade, make the organizations more similar."
    ]
