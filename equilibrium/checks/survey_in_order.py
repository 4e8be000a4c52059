"""`survey` in NumPy, equal to it to the last bit. It stands in until Numba is loaded.

`kernels.in_order` says which sums keep a loop's order.
"""

import numpy as np

from equilibrium.basics.arrays import Array, sums
from equilibrium.checks.violations import ROUNDING
from equilibrium.market.problem import Problem


@np.errstate(all="ignore")
def survey_in_order(problem: Problem, costs: Array, quantities: Array, prices: Array) -> tuple[float, ...]:
    """The gap, the local error, the error in meeting demand, and the overload."""
    groups = problem.groups
    limits = problem.limits
    amount = problem.amount
    volume = problem.volume
    charges = limits.charges(prices)
    full_costs = costs + charges
    sizes = np.abs(costs) + np.abs(charges)
    cheapest = np.fmin.reduceat(full_costs, groups.starts[:-1])
    cheapest_size = groups.least(np.where(full_costs == groups.spread(cheapest), sizes, np.inf))

    used = np.flatnonzero(quantities != 0)
    carried = quantities[used]
    demand = groups.demand[used]
    excess_cost = full_costs[used] - cheapest[demand]
    positive = np.where(amount > 0, amount, volume)
    share = carried / np.minimum(positive[demand], limits.ceilings()[used])
    beyond_rounding = excess_cost - ROUNDING * (sizes[used] + cheapest_size[demand])
    of_options = np.minimum(beyond_rounding / problem.scales[demand], share)
    missed = np.abs(sums(demand, carried, groups.count) - amount) / positive

    loads = limits.loads(quantities)
    bound = np.where(limits.finite, limits.bound, loads + volume)
    room = (bound - loads) / np.where(bound != 0, np.abs(bound), volume)
    finest = np.full(len(limits) + 1, np.inf)
    np.minimum.at(finest, limits.under, groups.spread(np.where(amount > 0, problem.scales, np.inf)))
    of_limits = np.minimum(room, prices / finest[:-1])

    gap = _total(np.concatenate([carried * excess_cost, np.abs(prices * (bound - loads))]))
    value = max(_total(carried * np.abs(costs[used])), _total(problem.scales * amount))
    local = max(of_options.max(initial=0.0), of_limits.max(initial=0.0))
    return gap / value if value > 0 else gap, local, missed.max(initial=0.0), (-room).max(initial=0.0)


def _total(values: Array) -> float:
    return float(values.cumsum()[-1]) if len(values) else 0.0
