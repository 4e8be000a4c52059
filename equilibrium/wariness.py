"""When to stop in a market with unmet demand.

The residual's gap is relative to the value of the whole market, penalties included. A huge penalty
on demand that cannot be met would let every other demand be split badly and still pass. So solvers
and agents go on until each demand and carrier is also nearly right on its own scale.
"""

import numpy as np

from equilibrium.choices import Choices
from equilibrium.outcome import Outcome

_LENIENCE = 30


def wary_residual(outcome: Outcome) -> float:
    """The residual, or a thirtieth of the worst single demand's or carrier's gap if that is larger."""
    market = outcome.market
    if market.unmet_penalty is None or not outcome.residual < 1e-3 or not outcome.unmet.any():
        return outcome.residual
    choices, prices = Choices(market), outcome.shadow_prices
    allocation = choices.widen(outcome.flows, outcome.unmet[:, None])
    costs = choices.costs(allocation) + np.append(prices, 0.0)[:, None]
    spent = np.multiply(allocation, costs, out=np.zeros_like(costs), where=choices.open)
    by_demand = spent.sum(axis=1) - market.demand * costs.min(axis=1)
    demand_scale = np.abs(spent).sum(axis=1) + market.demand * choices.typical_cost
    capacity = np.where(np.isinf(market.capacity), outcome.loads, market.capacity)
    by_carrier = prices * (capacity - outcome.loads)
    carrier_scale = (prices + choices.typical_cost) * capacity
    worst = max(
        (gap / np.where(scale > 0, scale, 1.0)).max()
        for gap, scale in ((by_demand, demand_scale), (by_carrier, carrier_scale))
    )
    return max(outcome.residual, float(worst) / _LENIENCE)
