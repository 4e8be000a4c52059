"""How far an organization dares to move, worked out from its own costs and the posted prices.

A curved lane's safe step is 1/slope. A linear lane has no such scale, so the organization moves it
as if filling it would raise its cost by some *inertia*. All of this is free of units.
"""

import numpy as np

from equilibrium.arrays import Array, Mask

_COST_SHARE = 0.1
_SHADOW_PRICE_SHARE = 0.3
_SAMPLE = 500


def typical_cost(costs: Array, open_lanes: Mask) -> float:
    """The median of the positive costs, which a few prohibitive lanes do not distort; 0 if none."""
    costs = np.abs(costs[open_lanes])
    costs = costs[costs > 0]
    return float(np.median(costs[:: 1 + len(costs) // _SAMPLE])) if len(costs) else 0.0


def sensitivity(slopes: Array, reach: Array, cost: float, shadow_price: float) -> Array:
    """Units moved for each unit of cost.

    Inertia grows with the shadow prices being paid. Carriers then take larger steps in turn, so
    that even a huge penalty for unmet demand is reached in few rounds.
    """
    inertia = _COST_SHARE * cost + _SHADOW_PRICE_SHARE * shadow_price
    return 1 / np.maximum(slopes, (inertia or 1.0) / reach)
