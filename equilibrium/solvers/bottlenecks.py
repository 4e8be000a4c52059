"""What more room would be worth, and which prices rest on a penalty."""

from dataclasses import dataclass, replace

import numpy as np

from equilibrium.basics.errors import InputError
from equilibrium.market.changes import change
from equilibrium.results.solution import Solution
from equilibrium.solvers.driver import run_exactly, solve
from equilibrium.solvers.point import Point

HOLDS_WITHIN = 0.01


@dataclass(frozen=True)
class Bottleneck:
    """A bound that costs the market something. `kind` is "carrier", "limit", or "minimum" for a floor.

    saving: what the first unit of relief saves, in carriers' costs, organizations' own costs and
        penalties together. It is the least valid shadow price. Where costs have cross effects it is
        what the market would pay for the unit, and the saving may differ.
    holds_for: the units for which each saves at least 99% of that.
    worth_up_to: the units after which more saves nothing.
    Either count is NaN if the residual did not confirm the solve behind it.
    """

    name: str
    kind: str
    saving: float
    holds_for: float
    worth_up_to: float


def bottlenecks(solution: Solution, most: int = 3) -> list[Bottleneck]:
    """The capacities most worth enlarging, best first, and then as many of the floors that cost the most."""
    if not isinstance(solution, Solution) or not solution.converged:
        raise InputError("bottlenecks takes a solution that has converged, as solve(market) returns.")
    market, n = solution.market, len(solution.market.carriers)
    names = (*market.carriers, *market.limit_names)
    kinds = ["carrier"] * n + ["minimum" if each else "limit" for each in market.shared.is_minimum]
    savings = np.append(solution.shadow_price_range[:, 0], solution.limit_price_range[:, 0])
    ranked = [row for row in np.argsort(-savings, kind="stable").tolist() if savings[row] > 0]
    rows = [
        row
        for floors in (False, True)
        for row in [row for row in ranked if (kinds[row] == "minimum") == floors][:most]
    ]
    return [
        Bottleneck(
            names[row],
            kinds[row],
            float(savings[row]),
            *(_taken_up(solution, row, share * savings[row]) for share in (1 - HOLDS_WITHIN, 1e-7)),
        )
        for row in rows
    ]


def _taken_up(solution: Solution, row: int, price: float) -> float:
    """How far past a bound the market would go if, in its place, it paid a fixed price."""
    problem = solution.market.problem
    limits, only = problem.limits, np.arange(len(problem.limits)) == row
    costs = replace(problem.costs, fee=problem.costs.fee + limits.charges(price * only))
    relaxed = replace(
        problem, costs=costs, limits=replace(limits, bound=np.where(only, np.inf, limits.bound))
    )
    found = run_exactly(relaxed, Point(solution.quantities, solution.all_prices * ~only))
    if not found.residual <= max(solution.tol, 1e-9):
        return np.nan
    return max(float(limits.loads(found.point.quantities)[row] - limits.bound[row]), 0.0)


def priced_by_penalty(solution: Solution) -> list[str]:
    """The carriers and limits whose shadow prices would change if the penalties for unmet demand did."""
    market, before = solution.market, solution.all_prices
    # A floor's subsidy makes up what the penalty lacks, even where nothing then goes short.
    subsidized = market.may_go_unmet.any() and solution.limit_prices[market.shared.is_minimum].any()
    if not (solution.converged and (solution.shortfalls.any() or subsidized) and before.any()):
        return []
    raised = change(market, {"unmet_penalty_scale": 1 + 1e-4, "unmet_quadratic_scale": 1 + 1e-4})
    moved = np.abs(solve(raised, start=solution).all_prices - before) > 1e-7 * before
    return [
        name
        for name, moves in zip(market.carriers + market.limit_names, moved & (before > 0), strict=True)
        if moves
    ]
