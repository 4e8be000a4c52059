"""How far each demand and each limit is from its equilibrium conditions.

This is the definition. `survey.py` states its totals again as a loop, for markets whose only
limits are carriers, and a test holds the two together.
"""

from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array, maxima
from equilibrium.kernels.groups import Block
from equilibrium.market.problem import Problem

ROUNDING = 1e-13
"""Two costs that differ by less than this share of their parts count as equal."""


class Violations(NamedTuple):
    """For each demand, then each limit: its share of the `gap`, its `local` error, and by how much of
    its amount or bound it is `missed`."""

    gap: Array
    local: Array
    missed: Array


@np.errstate(all="ignore")
def violations(problem: Problem, quantities: Array, prices: Array) -> Violations:
    of_demands, value = _of_demands(problem, quantities, prices)
    of_limits = _of_limits(problem, quantities, prices)
    # A market that costs nothing at its equilibrium is judged by what it might have cost.
    value = max(value, (problem.scales * problem.amount).sum()) or 1.0
    return Violations(
        np.concatenate([of_demands.gap, of_limits.gap]) / value,
        np.concatenate([of_demands.local, of_limits.local]),
        np.concatenate([of_demands.missed, of_limits.missed]),
    )


def _of_demands(problem: Problem, quantities: Array, prices: Array) -> tuple[Violations, float]:
    """With the gap in money. Also gives the value of all the flows at marginal cost."""
    limits = problem.limits
    charges = limits.charges(prices)
    charge_sizes = np.abs(charges) if limits.shared is None else limits.absolute().charges(np.abs(prices))

    @np.errstate(all="ignore")  # A block may run in a thread of its own.
    def in_block(block: Block) -> tuple[Array, Array, Array, Array]:
        demands, options, groups = block
        carried = quantities[options]
        amount = problem.amount[demands]
        cost = problem.costs.marginal(carried, options)
        value = groups.total(carried * np.abs(cost))
        excess_cost = groups.above_least(cost + charges[options])
        gap = groups.total(carried * excess_cost)

        # An excess cost is the difference of two costs, so it carries the rounding of both.
        size = np.abs(cost) + charge_sizes[options]
        size += groups.spread(groups.least(np.where(excess_cost == 0, size, np.inf)))
        relative_excess = (excess_cost - ROUNDING * size) / groups.spread(problem.scales[demands])
        positive_amount = np.where(amount > 0, amount, problem.volume)
        share = carried / np.minimum(groups.spread(positive_amount), limits.ceilings(options))
        local = groups.most(np.minimum(share, relative_excess))
        missed = np.abs(groups.total(carried) - amount) / positive_amount
        return value, gap, local, missed

    value, gap, local, missed = map(np.concatenate, zip(*problem.over_costs(in_block), strict=True))
    return Violations(gap, local, missed), value.sum()


def _of_limits(problem: Problem, quantities: Array, prices: Array) -> Violations:
    """With the gap in money. An unlimited carrier counts as having room for all the demand."""
    limits = problem.limits
    loads = limits.loads(quantities)
    bound = np.where(limits.finite, limits.bound, loads + problem.volume)
    room = (bound - loads) / np.where(bound != 0, np.abs(bound), problem.volume)
    is_inequality = limits.floor == 0
    unused = np.where(is_inequality, room, 0.0)
    # The pressure is worked out only if it can matter, as it takes a pass over all options.
    charged = prices * pressure(problem) if (unused * prices > 0).any() else 0.0
    return Violations(
        gap=np.abs(prices * (bound - loads)),
        local=np.minimum(unused, charged),
        missed=np.where(is_inequality, -room, np.abs(room)),
    )


def pressure(problem: Problem) -> Array:
    """What a unit of each limit's price adds to an option, on the finest scale of any demand under it."""
    matrix = problem.limits.matrix
    fineness = problem.groups.spread((problem.amount > 0) / problem.scales)
    return maxima(matrix.row, np.abs(matrix.weight) * fineness[matrix.option], len(problem.limits))
