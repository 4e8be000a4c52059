"""Refuse a market whose limits and demands cannot all be met, and name those in conflict.

A linear program finds the least that the limits must be broken by. Its prices are then a proof, which
is checked directly: even on their cheapest options the demands would pay more than the bounds are worth.
"""

import numpy as np

from equilibrium.basics.arrays import Array, Mask
from equilibrium.basics.errors import InfeasibleError
from equilibrium.basics.wording import listing
from equilibrium.market.market import Market
from equilibrium.market.problem import Problem

_ROUNDING = 1e-12
"""A proof must hold by more than this share of its terms."""

_NEGLIGIBLE = 1e-9
"""A price below this share of the largest is the linear program's rounding, and names no conflict."""

_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
"""The tightest that HiGHS accepts."""


def require_no_conflict(market: Market) -> None:
    problem = market.problem
    limits = problem.limits
    if limits.shared is None or _is_roomy(problem):
        return
    prices, broken_by = _least_breach(problem)
    cheapest = problem.groups.least(limits.charges(prices))
    worth = prices * np.where(prices > 0, limits.bound, 0.0)
    overpaid = cheapest @ problem.amount - worth.sum()
    if overpaid <= _ROUNDING * (np.abs(cheapest) @ problem.amount + np.abs(worth).sum()):
        return
    involved = (np.abs(cheapest) > _NEGLIGIBLE * np.abs(cheapest).max(initial=0.0)) & (problem.amount > 0)
    raise _refusal(market, involved, prices > 0, broken_by)


def _refusal(market: Market, involved: Mask, in_conflict: Mask, broken_by: float) -> InfeasibleError:
    options = market.options
    pairs = zip(options.sender[involved], options.place[involved], strict=True)
    demands = [(market.organizations[i], market.destinations[k]) for i, k in pairs]
    table = market.limit_table
    limits = np.flatnonzero(in_conflict & ~table.is_carrier)
    carriers = np.flatnonzero(in_conflict & table.is_carrier)
    bounds = [
        f"{table.name[row]} (at {'least' if table.is_minimum[row] else 'most'} {table.bound[row]:,.12g})"
        for row in (*limits, *carriers)
    ]
    given = ""
    if demands:
        given = f" together with these demands: {listing([f'{who} to {where}' for who, where in demands])}"
    return InfeasibleError(
        f"The market is infeasible: no shipments can satisfy {listing(bounds)}{given}. The shortfall is "
        f"{broken_by:,.9g}. Raise a capacity, lower a minimum, change a demand, or give a demand an "
        "unmet_penalty.",
        demands,
        list(table.name[carriers]),
        broken_by,
        list(table.name[limits]),
    )


def _is_roomy(problem: Problem) -> bool:
    """Whether it is enough to split each demand evenly among its options under no limit, or else all."""
    groups = problem.groups
    limits = problem.limits
    is_capacity = limits.finite & (limits.bound >= 0)
    unlimited = limits.charges(is_capacity.astype(float)) <= 0
    chosen = unlimited | groups.spread(groups.tally(unlimited) == 0)
    quantities = groups.in_proportion(1.0 * chosen, problem.amount)
    return bool((limits.loads(quantities) <= limits.bound).all())


def _least_breach(problem: Problem) -> tuple[Array, float]:
    """A price for each limit, and the least total breach.

    The variables are each option's share of its demand, and then each limit's breach as a share of its bound.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    groups = problem.groups
    limits = problem.limits
    rows = np.flatnonzero(limits.finite)
    count = groups.length
    size = np.where(limits.bound[rows] != 0, np.abs(limits.bound[rows]), problem.volume)
    loads = (
        sparse.diags_array(1 / size)
        @ limits.matrix.transposed[:, rows].T
        @ sparse.diags_array(groups.spread(problem.amount))
    )
    shares = sparse.csr_array(
        (np.ones(count), np.arange(count), groups.starts), (groups.count, count + len(rows))
    )
    found = linprog(
        c=np.append(np.zeros(count), size / size.min()),
        A_ub=sparse.hstack([loads, -sparse.eye_array(len(rows))]),
        b_ub=limits.bound[rows] / size,
        A_eq=shares,
        b_eq=np.ones(groups.count),
        options=_TOLERANCES,
    )
    prices = np.zeros(len(limits))
    if not found.success:
        return prices, 0.0
    prices[rows] = np.maximum(-found.ineqlin.marginals, 0.0) / size
    return prices * (prices > _NEGLIGIBLE * prices.max()), float(found.x[count:] @ size)
