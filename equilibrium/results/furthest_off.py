"""Say in words what keeps an outcome from being an equilibrium."""

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.checks.violations import violations
from equilibrium.market.market import Market
from equilibrium.market.problem import Problem


def furthest_off(market: Market, problem: Problem, quantities: Array, prices: Array) -> str:
    # Each violation has an entry for each demand, and then one for each limit.
    found = np.nan_to_num(violations(problem, quantities, prices), nan=np.inf)
    worst = int(found.max(axis=0).argmax())
    gap, local, missed = found[:, worst]
    demand_count = market.options.groups.count
    if worst < demand_count:
        return _of_demand(market, worst, is_unmet=missed >= max(gap, local))
    return _of_limit(market, worst - demand_count, is_broken=missed > 0)


def _of_demand(market: Market, demand: int, is_unmet: bool) -> str:
    organization = market.organizations[market.options.sender[demand]]
    destination = market.destinations[market.options.place[demand]]
    fault = "is not met" if is_unmet else "uses an option that is not its cheapest"
    return f"{organization} to {destination}, which {fault}"


def _of_limit(market: Market, row: int, is_broken: bool) -> str:
    limits = market.limit_table
    if limits.is_minimum[row]:
        fault = "is below its minimum" if is_broken else "has a shadow price although it is above its minimum"
    else:
        fault = "is over capacity" if is_broken else "has a shadow price although it is not full"
    return f"{limits.name[row]}, which {fault}"
