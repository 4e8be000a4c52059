"""The report of a comparison."""

from collections.abc import Iterator, Sequence

import numpy as np

from equilibrium import Comparison, Solution, Units
from equilibrium.toolkit import Gain, amount, joined, percent, points, totals
from experiments.reports.cautions import solution_notes
from experiments.reports.comparison_tables import comparison_tables
from experiments.reports.findings import penalty_prices, predicted_prices
from experiments.reports.method import method
from experiments.reports.report import Report, written
from experiments.reports.shortage import need_met, reasons, worst_served
from experiments.showing.terminal import MOST_ROWS

_VERBS = {
    "share_met": ("More of the need would be met for", "Less of the need would be met for"),
    "total_cost": ("Total cost would fall for", "Total cost would rise for"),
    "profit": ("Profit would rise for", "Profit would fall for"),
}


def comparison_report(comparison: Comparison, most: int = MOST_ROWS) -> Report:
    """Each table shows at `most` so many rows: the parties that change most."""
    first, *later = comparison.names
    found = {}
    for name in later:
        if name in comparison.differences:
            found[f"What is different in {name}"] = comparison.differences[name]
        if name in comparison.gains:
            found[f"What would follow in {name}"] = list(_against_baseline(comparison, name))
        else:
            found[f"The result in {name}"] = _alone(comparison, name)
    found[f"The baseline, {first}"] = _alone(comparison, first)
    cautions: dict[str, list[str]] = {}
    for name, solution in comparison.solutions.items():
        for sentence in (*solution_notes(solution), *penalty_prices(solution), *predicted_prices(solution)):
            cautions.setdefault(sentence, []).append(name)
    failed = [f"{name} is NOT an equilibrium ({status})" for name, (status, _) in comparison.failures.items()]
    return Report(
        f"{first} compared with {later[0] if len(later) == 1 else f'{len(later)} other scenarios'}",
        "; ".join(failed) or "each is an equilibrium",
        f"Changes to {first}: {written(comparison.changes)}" if comparison.changes else "",
        found,
        [
            sentence if len(names) == len(comparison.names) else f"In {joined(names, 4)}: {sentence}"
            for sentence, names in cautions.items()
        ],
        list(comparison_tables(comparison, most)),
        method(comparison.solutions),
    )


def _alone(comparison: Comparison, name: str) -> list[str]:
    if name in comparison.solutions:
        solution = comparison.solutions[name]
        return [need_met(solution), *worst_served(solution)]
    _, reason = comparison.failures[name]
    found = [f"There are no figures, because no equilibrium was found. {reason}"]
    return (
        [*found, "With no baseline, no gain or loss can be given."] if name == comparison.names[0] else found
    )


def _against_baseline(comparison: Comparison, name: str) -> Iterator[str]:
    before, after = comparison.solutions[comparison.names[0]], comparison.solutions[name]
    old = totals(before)
    new = totals(after)
    units = comparison.units

    def moves(key: str, unit: str) -> str:
        difference = new[key] - old[key]
        if abs(difference) <= 1e-7 * abs(old[key]):
            return f"would stay at {amount(new[key], unit)}"
        verb = "rise" if difference > 0 else "fall"
        return (
            f"would {verb} by {amount(abs(difference))}, from {amount(old[key])} to {amount(new[key], unit)}"
        )

    shares = [percent(each["share_met"]) if each["need"] else "undefined" for each in (old, new)]
    share = f"stay at {shares[0]}" if shares[0] == shares[1] else "go from {} to {}".format(*shares)
    delivered = moves("delivered", units.quantity or "units")
    yield f"The share of need met would {share}, and the aid delivered {delivered}."
    yield from _winners_and_losers(comparison.gains[name], units, "share_met")
    yield from worst_served(after)
    yield from reasons(after, most_places=1)
    yield (
        f"The payment to carriers {moves('payment', units.money)}. The carriers' spending "
        f"{moves('carrier_cost', units.money)}. The system cost {moves('system_cost', units.money)}."
    )
    yield from _winners_and_losers(comparison.gains[name], units, "total_cost")
    yield from _winners_and_losers(comparison.gains[name], units, "profit")
    yield from _doubts(comparison.gains[name])
    if _asks_differently(before, after):
        yield "The needs or their penalties differ too, so a lower cost does not always mean a better result."


def _winners_and_losers(gains: Sequence[Gain], units: Units, measure: str) -> Iterator[str]:
    for sign, verb in zip((1, -1), _VERBS[measure], strict=True):
        moved = [each for each in gains if each.measure == measure and sign * each.gain > 0]
        moved.sort(key=lambda each: -abs(each.gain))
        if moved:
            yield f"{verb} {joined([f'{each.name} (by {_size(each, units)})' for each in moved], 4)}."


def _doubts(gains: Sequence[Gain]) -> Iterator[str]:
    for reason in sorted({each.rests_on for each in gains if np.isfinite(each.gain)} - {""}):
        names = list(
            dict.fromkeys(each.name for each in gains if each.rests_on == reason and np.isfinite(each.gain))
        )
        yield (
            f"The result for {joined(names, 4)} depends on {reason}, so it may be different in another "
            "equilibrium."
        )


def _size(gain: Gain, units: Units) -> str:
    return points(gain.gain) if gain.measure == "share_met" else amount(abs(gain.gain), units.money)


def _asks_differently(before: Solution, after: Solution) -> bool:
    def asked(solution: Solution) -> dict[tuple[str, str], list[float]]:
        market = solution.market
        network = solution.market.network
        penalty = np.nan_to_num(network.penalty, nan=market.unmet_penalty or 0.0)
        terms = [network.amount, market.may_go_unmet, penalty, np.nan_to_num(network.penalty_quadratic)]
        rows = zip(network.organization, network.destination, np.column_stack(terms).tolist(), strict=True)
        return {(market.organizations[i], market.destinations[k]): row for i, k, row in rows if row[0]}

    return asked(before) != asked(after)
