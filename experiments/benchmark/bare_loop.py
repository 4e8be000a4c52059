"""The agents' default update as whole-array NumPy, to measure what Mesa and the rules cost."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from abm import Anticipating, ProjectedGradient
from abm.caution import REVIEW_EVERY, Caution
from equilibrium import Market
from equilibrium.arrays import Array
from equilibrium.choices import Choices
from equilibrium.filling import fill


def bare_rounds(market: Market) -> Iterator[tuple[Array, Array]]:
    """Yield flows and shadow prices after each round, for per-lane costs on all-open lanes."""
    choices = Choices(market)
    flows, prices, previous_load = choices.even_split(), np.zeros(len(market.carriers)), None
    base, slopes, reach = (
        market.linear + market.transaction[:, :, None],
        2 * market.quadratic,
        choices.reach(),
    )
    cautions = [Caution(costs) for costs in base + slopes * flows]
    for round in count(1):
        if round == 1 or round % REVIEW_EVERY == 0:
            for i, caution in enumerate(cautions):
                caution.review(flows[i], reach[i], prices)
            sensitivity = np.array([each.sensitivity(slopes[i], reach[i]) for i, each in enumerate(cautions)])
            steps, response = ProjectedGradient.step * sensitivity, sensitivity.sum(axis=(0, 2))
            pull = slopes - 1 / steps
        threshold, flows = base + pull * flows, np.empty_like(flows)
        fill(threshold, steps, prices, market.demand, flows)
        load = np.einsum("ijk->j", flows)
        heading = load if previous_load is None else 2 * load - previous_load
        prices = np.maximum(prices + Anticipating.step * (heading - market.capacity) / response, 0)
        previous_load = load
        yield flows, prices
