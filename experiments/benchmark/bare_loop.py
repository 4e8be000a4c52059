"""The agents' default update as whole-array NumPy, to measure what Mesa and the rules cost."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from abm import Anticipating, ProjectedGradient
from abm.toolkit import REVIEW_EVERY, Caution
from equilibrium import Market
from equilibrium.toolkit import Array, fill


def bare_rounds(market: Market) -> Iterator[tuple[Array, Array]]:
    """Yield quantities and shadow prices after each round, for per-lane costs on all-open lanes."""
    problem, (m, n, o) = market.problem, market.shape
    groups, limits = problem.groups, problem.limits
    flows, prices, previous_load = problem.even_split(), np.zeros(n), None
    base, slopes, reach = problem.costs.marginal(0 * flows), problem.costs.own_slopes(), problem.reach()
    blocks = [groups.block(i * o, (i + 1) * o) for i in range(m)]
    cautions = [(own, Caution((base + slopes * flows)[own], part)) for _, own, part in blocks]
    for round in count(1):
        charges = limits.charges(prices)
        if round == 1 or round % REVIEW_EVERY == 0:
            for own, caution in cautions:
                caution.review(
                    flows[own], reach[own], float(flows[own] @ charges[own] / flows[own].sum()), prices
                )
            sensitivity = np.concatenate(
                [each.sensitivity(slopes[own], reach[own]) for own, each in cautions]
            )
            steps, response = ProjectedGradient.step * sensitivity, limits.loads(sensitivity)
            pull = slopes - 1 / steps
        threshold, flows = base + pull * flows + charges, np.empty_like(flows)
        fill(groups, threshold, steps, problem.amount, flows)
        load = limits.loads(flows)
        heading = load if previous_load is None else 2 * load - previous_load
        prices = np.maximum(prices + Anticipating.step * (heading - market.capacity) / response, 0)
        previous_load = load
        yield flows, prices
