"""Measure how far any flows and prices are from an equilibrium.

It uses none of the solvers' methods. It does read the same market, and the same marginal costs.
"""

from dataclasses import dataclass
from math import inf, isnan
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.checks.survey import survey
from equilibrium.checks.survey_in_order import survey_in_order
from equilibrium.checks.violations import violations
from equilibrium.kernels.compiling import COMPILED_FROM, INTERPRETED_UP_TO, compiled
from equilibrium.market.problem import Problem

_as_lists: WeakKeyDictionary[Problem, tuple[Any, ...]] = WeakKeyDictionary()
"""A small problem's fixed arrays as lists, kept because a run measures every round."""


@dataclass(frozen=True)
class Certificate:
    """Five numbers that measure how far flows and prices are from an equilibrium.

    They have no unit, and all are 0 at an equilibrium. The largest is the `residual`.

    gap: the sum of two amounts, divided by the value of all flows at marginal cost. The first is what
        organizations would save by using only their cheapest options. The second is the total of each shadow
        price times the distance between its load and its capacity or minimum.
    demand: the largest relative error in meeting a demand.
    overload: the largest relative amount by which a load is above its capacity or below its minimum.
    forbidden: the size of any negative quantity or price, or of any flow on closed lanes.
    local: the largest error of a single option or limit, relative to the size of its own demand. An option
        must carry almost nothing, or be almost the cheapest. A limit must be almost reached, or have a price
        of almost 0.
    """

    gap: float
    demand: float
    overload: float
    forbidden: float
    local: float = 0.0

    @property
    def residual(self) -> float:
        """The largest of the five numbers. It is infinite if a flow or a price was not finite."""
        return max(self.gap, self.local, self.demand, self.overload, self.forbidden)

    def __post_init__(self) -> None:
        for name in ("gap", "demand", "overload", "forbidden", "local"):
            value = getattr(self, name)
            object.__setattr__(self, name, inf if isnan(value) else max(0.0, float(value)))


def measure(problem: Problem, quantities: Array, prices: Array, stray: float = 0.0) -> Certificate:
    """Certify a quantity for each option and a price for each limit. `stray` is flow on no option."""
    limits = problem.limits
    count = len(quantities)
    only_carriers = limits.shared is None and limits.exact is None
    if only_carriers and count <= INTERPRETED_UP_TO:
        gap, local, missed, overload, negative = _survey_of_lists(problem, quantities, prices)
    else:
        chosen_survey = _large_survey if only_carriers and count >= COMPILED_FROM else _general_survey
        gap, local, missed, overload = chosen_survey(problem, quantities, prices)
        least_price = prices.min(where=limits.floor == 0, initial=0.0)
        negative = max(-quantities.min(initial=0.0) / problem.volume, -least_price)
    if problem.stranded:
        missed = max(missed, 1.0)
    # The gap is a sum of products of all the numbers, so it shows any that is not finite.
    if not gap > -inf:
        gap = inf
    return Certificate(gap, missed, overload, max(stray / problem.volume, negative), local)


def _general_survey(problem: Problem, quantities: Array, prices: Array) -> tuple[float, ...]:
    """What `survey` gives, from the definition, for any limits."""
    found = violations(problem, quantities, prices)
    of_demands = found.missed[: problem.groups.count]
    of_limits = found.missed[problem.groups.count :]
    return (
        found.gap.sum(),
        found.local.max(initial=0.0),
        of_demands.max(initial=0.0),
        of_limits.max(initial=0.0),
    )


def _large_survey(problem: Problem, quantities: Array, prices: Array) -> tuple[float, ...]:
    costs = _costs(problem, quantities)
    loop = compiled(survey, "iirrrxrrrRR")
    if loop is None:
        return survey_in_order(problem, costs, quantities, prices)
    padded = problem.limits.padded(prices)
    loads = np.zeros(len(padded))
    finest = np.full(len(padded), inf)
    return loop(*_fixed(problem), problem.volume, costs, quantities, padded, loads, finest)


def _survey_of_lists(problem: Problem, quantities: Array, prices: Array) -> tuple[float, ...]:
    """What `survey` gives, and then the worst negative number."""
    fixed = _as_lists.get(problem)
    if fixed is None:
        fixed = (*(each.tolist() for each in _fixed(problem)), problem.volume)
        _as_lists[problem] = fixed
    costs = _costs(problem, quantities).tolist()
    carried = quantities.tolist()
    padded = [*prices.tolist(), 0.0]
    state: Any = (costs, carried, padded, [0.0] * len(padded), [inf] * len(padded))
    negative = max(-min(carried, default=0.0) / problem.volume, -min(padded))
    return *survey(*fixed, *state), negative


def _fixed(problem: Problem) -> tuple[np.ndarray, ...]:
    """The first arguments of `survey`. Numba is quicker with indices that have no sign."""
    limits = problem.limits
    starts = problem.groups.starts.view(np.uintp)
    under = limits.under.view(np.uintp)
    return starts, under, problem.amount, problem.scales, limits.padded(limits.bound, inf)


def _costs(problem: Problem, quantities: Array) -> Array:
    with np.errstate(all="ignore"):
        return problem.costs.marginal(quantities)
