"""What more room would be worth, and which prices rest on a penalty."""

import warnings
from dataclasses import dataclass, replace
from math import inf, isnan, nan
from typing import Any

import numpy as np

from equilibrium.basics.arrays import Array, Indices, nonzero
from equilibrium.basics.errors import InputError, NotMonotoneWarning
from equilibrium.market.changes import change
from equilibrium.market.keys import Key
from equilibrium.results.ledger import ledger
from equilibrium.results.solution import Solution
from equilibrium.solvers.driver import run_exactly, solve
from equilibrium.solvers.point import TOLERANCE, Point

STEP = 0.01
"""The share of the market's need by which every limit is tried. No choice of units can change it."""
_TRIED_FOR_EACH = 4
"""Each try is a solve, so only this many limits are tried for each place in the ranking."""
HOLDS_WITHIN = 0.01
"""With curved costs the saving falls from the first unit on, so it is said to hold while within 1%."""
_NEARLY_FREE = 1e-7
"""The share of its price at which a limit counts as free. At exactly 0, ties would leave its load open."""
_PENALTY_RISE = 1e-4
"""Small, so that the same limits stay full, but a price that follows it moves far more than `_ROUNDING`."""
_ROUNDING = 1e-7
"""A smaller relative move of a price is the solver's rounding."""


@dataclass(frozen=True)
class Relief:
    """The effect of raising one capacity or lowering one minimum, found by solving the market again.

    amount: how much the capacity or minimum was changed, in the limit's own unit.
    freight: the same amount as a quantity of freight. This assumes the same mix of lanes as in the limit's
        present load.
    saving: how much the system cost falls.
    extra_aid: how much more is delivered.
    aid_by_destination: pairs of (destination, change in what arrives), for each destination with a change.

    `saving` and `extra_aid` are NaN if the residual did not confirm the new equilibrium.
    """

    amount: float = nan
    freight: float = nan
    saving: float = nan
    extra_aid: float = nan
    aid_by_destination: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Bottleneck:
    """A capacity or a minimum that raises the market's costs, and what changing it would save.

    Below, to add a unit means to raise a capacity, or to lower a minimum, by one of its own units.

    name: the name of the carrier or limit.
    kind: "carrier" for a carrier's capacity, "limit" for a limit's capacity, or "minimum".
    saving: how much the system cost falls for each of the first units added. It equals the least equilibrium
        shadow price. If a lane's cost depends on other lanes, it is what the market would pay for a unit, and
        the real saving may differ.
    holds_for: how many units can be added before the saving for each unit falls by more than 1%.
    worth_up_to: how many units are worth adding. Adding more than this gives no further saving.
    step: the `Relief` from making room for 1% of the market's total demand. Bottlenecks are ranked by its
        saving.
    whole: the `Relief` from adding `worth_up_to` units.

    `holds_for` and `worth_up_to` are NaN if the residual did not confirm the equilibrium that they come from.
    """

    name: str
    kind: str
    saving: float
    holds_for: float
    worth_up_to: float
    step: Relief = Relief()
    whole: Relief = Relief()


def bottlenecks(solution: Solution, most: int = 3) -> list[Bottleneck]:
    """Find the capacities that are most worth raising, and the minimums that cost the most.

    The result is a list of `Bottleneck`. It has up to `most` capacities and then up to `most` minimums, each
    group with the largest saving first. To rank them, each is changed by enough for the same quantity of
    freight. So the order does not depend on the unit of any limit.
    """
    if not isinstance(solution, Solution) or not solution.converged:
        raise InputError("bottlenecks takes a solution that has converged. Get one from solve(market).")
    limits = solution.limit_table
    is_costly = limits.least_shadow_price > 0
    weights = _usual_weights(solution)
    found = []
    for kind in (~limits.is_minimum, limits.is_minimum):
        for row, step in _best_steps(solution, np.flatnonzero(is_costly & kind), weights, most):
            found.append(_bottleneck(solution, row, step, weights[row]))
    return found


def _usual_weights(solution: Solution) -> Array:
    """Each limit's load for a unit of the freight under it. With no freight, its lanes count alike."""
    matrix = solution.market.problem.limits.absolute().matrix
    lanes = matrix.with_weights((matrix.weight > 0).astype(float))
    freight = lanes.by_row(solution.quantities)
    each_lane = np.ones(len(solution.quantities))
    by_freight = matrix.by_row(solution.quantities) / nonzero(freight)
    by_lane = matrix.by_row(each_lane) / nonzero(lanes.by_row(each_lane))
    return np.where(freight > _ROUNDING * solution.market.problem.volume, by_freight, by_lane)


def _best_steps(solution: Solution, rows: Indices, weights: Array, most: int) -> list[tuple[int, Relief]]:
    """A saving only falls as a limit grows, so its first rate shows which limits need not be tried."""
    amounts = STEP * solution.market.problem.volume * weights
    at_most = solution.limit_table.least_shadow_price * amounts
    best: list[tuple[int, Relief]] = []
    for row in sorted(rows.tolist(), key=lambda row: -_rounded(float(at_most[row])))[
        : _TRIED_FOR_EACH * most
    ]:
        if len(best) == most and at_most[row] <= best[-1][1].saving:
            break
        best.append((row, _relieved(solution, row, float(amounts[row]), weights[row])))
        best = sorted(best, key=lambda each: -_rounded(each[1].saving))[:most]
    return best


def _rounded(saving: float) -> float:
    """So that rounding errors decide no tie. A saving that is not known comes last."""
    return -inf if isnan(saving) else float(f"{saving:.6g}")


def _bottleneck(solution: Solution, row: int, step: Relief, weight: float) -> Bottleneck:
    limits = solution.limit_table
    saving = float(limits.least_shadow_price[row])
    # A price that comes from a huge penalty is far from free at a small share of itself.
    nearly_free = _NEARLY_FREE * min(saving, solution.market.problem.typical_cost / weight)
    worth_up_to = _taken_up(solution, row, nearly_free)
    return Bottleneck(
        name=limits.name[row],
        kind="limit" if limits.kind[row] == "capacity" else limits.kind[row],
        saving=saving,
        holds_for=_taken_up(solution, row, (1 - HOLDS_WITHIN) * saving),
        worth_up_to=worth_up_to,
        step=step,
        whole=Relief() if isnan(worth_up_to) else _relieved(solution, row, worth_up_to, weight),
    )


def _relieved(solution: Solution, row: int, amount: float, weight: float) -> Relief:
    market = solution.market
    limits = market.limit_table
    bound = float(limits.bound[row])
    if limits.is_minimum[row]:
        amount = min(amount, bound)
    key = Key.naming("capacity" if limits.is_carrier[row] else "limit", [limits.name[row]], market)
    changes: dict[Any, float] = {key: bound + limits.sign[row] * amount}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotMonotoneWarning)  # The first solve has said so.
        after = solve(change(market, changes), tol=max(solution.tol, TOLERANCE), start=solution)
    freight = float(amount / weight)
    if not after.converged:
        return Relief(amount, freight)
    extra_aid = float(after.loads.sum() - solution.loads.sum())
    rounding = _ROUNDING * market.problem.volume
    if abs(extra_aid) <= rounding:
        extra_aid = 0.0
    gains = ledger(after)["destinations"]["delivered"] - ledger(solution)["destinations"]["delivered"]
    changed = tuple(
        (market.destinations[at], float(gains[at])) for at in np.flatnonzero(np.abs(gains) > rounding)
    )
    return Relief(amount, freight, solution.system_cost - after.system_cost, extra_aid, changed)


def _taken_up(solution: Solution, row: int, price: float) -> float:
    """How far past a bound the market would go if, in its place, it paid a fixed price."""
    problem = solution.market.problem
    limits = problem.limits
    is_lifted = np.arange(len(limits)) == row
    relaxed = replace(
        problem,
        costs=replace(problem.costs, fee=problem.costs.fee + limits.charges(price * is_lifted)),
        limits=replace(limits, bound=np.where(is_lifted, np.inf, limits.bound)),
    )
    found = run_exactly(relaxed, Point(solution.quantities, solution.all_prices * ~is_lifted))
    if not found.residual <= max(solution.tol, TOLERANCE):
        return np.nan
    return max(float(limits.loads(found.point.quantities)[row] - limits.bound[row]), 0.0)


def priced_by_penalty(solution: Solution) -> list[str]:
    """The carriers and limits whose shadow prices would change if the penalties for unmet demand did."""
    market = solution.market
    limits = solution.limit_table
    prices = limits.shadow_price
    # A floor's subsidy makes up what the penalty lacks, even where nothing then goes short.
    is_subsidized = market.may_go_unmet.any() and prices[limits.is_minimum].any()
    penalty_matters = solution.shortfalls.any() or is_subsidized
    if not (solution.converged and penalty_matters and prices.any()):
        return []
    scale = 1 + _PENALTY_RISE
    raised = change(market, {"unmet_penalty_scale": scale, "unmet_quadratic_scale": scale})
    moved = np.abs(solve(raised, start=solution).all_prices - prices) > _ROUNDING * prices
    return list(limits.name[moved & (prices > 0)])
