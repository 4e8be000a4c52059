"""Who gains and who loses between two equilibria, and whether another equilibrium could say otherwise."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from equilibrium.market.options import ALL
from equilibrium.results.ledger import ledger
from equilibrium.results.solution import Solution

TIED_FLOWS = "tied flows"
LOOSE_PRICES = "prices that are not unique"
_MEASURES = (
    ("organization", "share_met", 1),
    ("destination", "share_met", 1),
    ("organization", "total_cost", -1),
    ("carrier", "profit", 1),
)
_SAME = 1e-7
"""A smaller relative difference is the solver's rounding."""


class Gain(NamedTuple):
    """One party's change in one measure. `gain` is positive when it is better off, as when its cost falls.

    verdict: "gains", "loses" or "same"; "enters" or "leaves" if only one scenario has the party.
    rests_on: why another equilibrium could give another gain, or "" if no reason was found.
    """

    kind: str
    name: str
    measure: str
    before: float
    after: float
    gain: float
    verdict: str
    rests_on: str


def gains(before: Solution, after: Solution) -> Iterator[Gain]:
    """Parties are matched by name. An absent carrier earns nothing; other absent parties have no gain."""
    ledgers, doubts = [ledger(before), ledger(after)], [_doubts(before), _doubts(after)]
    within = max(_SAME, before.residual, after.residual)
    for kind, measure, sign in _MEASURES:
        tables = [each[f"{kind}s"] for each in ledgers]
        old, new = (_by_name(table, measure) for table in tables)
        # A profit is the difference of two larger sums, and has their rounding.
        sizes = [_by_name(table, "payment" if kind == "carrier" else measure) for table in tables]
        absent = 0.0 if kind == "carrier" else np.nan
        for name in old | new:
            gain = sign * (new.get(name, absent) - old.get(name, absent))
            if np.isnan(gain) and name in old and name in new:
                continue  # It needs nothing in one scenario, so it has no share there.
            if abs(gain) <= within * max(abs(size.get(name, 0.0)) for size in sizes):
                gain = 0.0
            verdict = "gains" if gain > 0 else "loses" if gain < 0 else "same"
            verdict = "enters" if name not in old else "leaves" if name not in new else verdict
            reasons = sorted({each[kind, measure].get(name, "") for each in doubts} - {""})
            values = old.get(name, np.nan), new.get(name, np.nan)
            yield Gain(kind, name, measure, *values, gain, verdict, " and ".join(reasons))


def _by_name(table: dict, measure: str) -> dict[str, float]:
    return dict(zip(table["name"], table[measure].tolist(), strict=True))


def _doubts(solution: Solution) -> dict[tuple[str, str], dict[str, str]]:
    """For each measure, the parties whose figure may differ in another equilibrium.

    Tied options cost the same, so a tie moves shares of need but no total cost or profit.
    """
    market, options, used = solution.market, solution.market.options, solution.quantities > 0
    least, greatest = np.vstack([solution.shadow_price_range, solution.limit_price_range]).T
    loose, limits = (least != greatest) * 1.0, market.problem.limits.absolute()
    owned = np.append(np.ones(len(market.carriers)), market.shared.owner != ALL)
    payers = np.unique(options.organization[used & (limits.charges(loose) > 0)])
    earners = np.unique(options.carrier[used & (limits.charges(loose * owned) > 0)])
    return {
        ("organization", "share_met"): {who: TIED_FLOWS for who, _ in solution.tied_shortfalls},
        ("destination", "share_met"): {where: TIED_FLOWS for _, where in solution.tied_shortfalls},
        ("organization", "total_cost"): {market.organizations[i]: LOOSE_PRICES for i in payers},
        ("carrier", "profit"): {market.carriers[j]: LOOSE_PRICES for j in earners},
    }
