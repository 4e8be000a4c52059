"""How much arrives, who goes short and why, in plain sentences."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from equilibrium import Market, Outcome, Solution
from equilibrium.toolkit import Indices, amount, counted, joined, ledger, percent, totals
from experiments.reports.obstacles import Obstacle, Obstacles

ALL_MET = 1 - 1e-9
"""A share of need from which the rest is only rounding."""

_MOST_REASONS = 3
_MOST_NAMES = 3
_CAUSES = {
    "full": "a full carrier or limit",
    "cost": "freight that costs at least the penalty for not delivering",
    "no lane": "the lack of an open lane",
}


def need_met(outcome: Outcome) -> str:
    total = totals(outcome)
    unit = outcome.market.units.quantity or "units"
    if not total["need"]:
        return "Nothing is needed, so nothing is carried."
    if total["share_met"] >= ALL_MET:
        return f"All of the need would be met: {amount(total['need'], unit)}."
    return (
        f"{percent(total['share_met'])} of the need would be met: {amount(total['delivered'])} of "
        f"{amount(total['need'], unit)}."
    )


def worst_served(outcome: Outcome) -> Iterator[str]:
    """A sentence for the destinations and one for the organizations, where there are several."""
    tables = ledger(outcome)
    for kind in ("destination", "organization"):
        table = tables[f"{kind}s"]
        needy = int(np.count_nonzero(table["need"]))
        short = worst_first(table)
        if needy > 1 and len(short):
            named = [f"{table['name'][at]} ({percent(table['share_met'][at])})" for at in short[:_MOST_NAMES]]
            text = f"{len(short):,} of {counted(needy, kind)} would not get enough"
            if (left_out := np.count_nonzero(table["share_met"] <= 1 - ALL_MET)) > _MOST_NAMES:
                text += f", and {left_out:,} would get nothing"
            yield f"{text}. The lowest shares of need met: {joined(named)}."


def worst_first(table: dict[str, Any]) -> Indices:
    """The rows of a ledger that go short. Of two with the same share, the one that lacks more is first."""
    order = np.lexsort((-table["unmet"], table["share_met"].round(9)))
    return order[table["share_met"][order] < ALL_MET]


def reasons(solution: Solution, most_places: int = 5) -> Iterator[str]:
    """What stands in the way in the whole market, and in the worst-served places. Each cause has a line."""
    places = ledger(solution)["destinations"]
    short = worst_first(places)
    if not len(short):
        return
    market = solution.market
    unit = market.units.quantity or "units"
    obstacles = Obstacles(solution)
    if len(short) > 1:
        yield _in_all(obstacles, unit)
    tied = {where for _, where in solution.tied_shortfalls}
    for place in short[:most_places]:
        name = places["name"][place]
        sentences = [
            f"{name} would get {percent(places['share_met'][place])} of its need, "
            f"and lack {amount(places['unmet'][place], unit)}.",
            *_in_one_place(obstacles.at(place), market),
        ]
        if name in tied:
            sentences.append(
                "Some options cost the same here, so another equilibrium shares the shortage differently."
            )
        yield "\n".join(sentences)


def _in_all(obstacles: Obstacles, unit: str) -> str:
    unmet = obstacles.unmet_by_cause()
    parts = [f"{_CAUSES[cause]} ({amount(lacking, unit)})" for cause, lacking in unmet.items()]
    text = f"In the whole market, aid would be held back by {' and by '.join(parts)}."
    text += " A penalty is the cost that the scenario puts on aid that does not arrive."
    if "full" in unmet:
        text += " Scarce room goes to the freight that gains most from it, counting penalties and costs."
    return text


def _in_one_place(obstacles: Sequence[Obstacle], market: Market) -> Iterator[str]:
    """Organizations that meet the same obstacle share a sentence."""
    unit = market.units.quantity or "units"
    alike: dict[tuple[str, object], list[Obstacle]] = {}
    for each in obstacles:
        detail = frozenset(each.full) if each.cause == "full" else each.is_tied
        alike.setdefault((each.cause, detail), []).append(each)
    groups = sorted(alike.values(), key=lambda group: -sum(each.unmet for each in group))
    for group in groups[:_MOST_REASONS]:
        whose = ""
        if len(market.organizations) > 1:
            whose = " for " + joined([each.organization for each in group], _MOST_NAMES)
        if len(groups) > 1:
            whose += f" ({amount(sum(each.unmet for each in group), unit)} short)"
        yield _reason(group, whose, market)
    if rest := [each for group in groups[_MOST_REASONS:] for each in group]:
        causes = [words for cause, words in _CAUSES.items() if any(each.cause == cause for each in rest)]
        lacking = amount(sum(each.unmet for each in rest), unit)
        yield f"The other {lacking} would be held back by {joined(causes, last=' or ')}."
    if minimums := sorted({row for each in obstacles for row in each.minimums}):
        names = joined(market.limit_table.name[minimums], _MOST_NAMES)
        yield f"A subsidy would bring the aid that the minimum {names} requires, and no more."


def _reason(group: Sequence[Obstacle], whose: str, market: Market) -> str:
    first = group[0]
    if first.cause == "no lane":
        return f"No lane is open{whose}."
    if first.cause == "full":
        text = f"{_no_room(first.full, market)}, leaving no more room{whose}."
        if all(each.has_room for each in group):
            text += " The lanes that have room would cost at least the penalty."
        return text
    unit = market.units.price
    penalty = _between([each.penalty for each in group], unit)
    if first.is_tied:
        text = f"More freight{whose} would cost as much as the penalty for not delivering, {penalty}."
    else:
        cost = _between([each.cost for each in group], unit)
        text = (
            f"Freight{whose} would cost more than the penalty. The cheapest lane costs {cost}, and the "
            f"penalty is {penalty}."
        )
    if common := [row for row in first.full if all(row in each.full for each in group)]:
        return f"{text} Also, {_no_room(common, market)}."
    if any(each.full for each in group):
        return f"{text} Some of that freight would have no room either."
    return text


def _no_room(rows: Sequence[int], market: Market) -> str:
    table = market.limit_table
    full = [table.name[row] for row in rows if table.bound[row] > 0]
    closed = [table.name[row] for row in rows if table.bound[row] == 0]
    states = ((full, "would be full"), (closed, "would have no capacity"))
    return " and ".join(f"{joined(names, _MOST_NAMES)} {state}" for names, state in states if names)


def _between(values: Sequence[float], unit: str) -> str:
    least = amount(min(values))
    greatest = amount(max(values), unit)
    return greatest if least == amount(max(values)) else f"{least} to {greatest}"
