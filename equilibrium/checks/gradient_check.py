"""Compare a user's gradient with finite differences of the cost that it belongs to."""

import numpy as np

from equilibrium.basics.errors import InputError
from equilibrium.market.costs.custom import CustomCost, FunctionCost
from equilibrium.market.market import Market

_POINTS = 3
_LANES_A_POINT = 200
"""Each lane takes two evaluations of the whole cost, so a large market is sampled."""


def check_gradient(market: Market, cost: CustomCost, *, tol: float = 1e-5, seed: int = 0) -> float:
    """Check that the gradient of a `CustomCost` agrees with its value.

    Returns the largest relative error. Raises `InputError`, which names the lane, if an error is above `tol`.

    The gradient is compared with central differences at three random sets of flows. Each time, up to 200 of
    the payer's own open lanes are checked.
    """
    bound = FunctionCost(cost, market.names, market.options)
    rng = np.random.default_rng(seed)
    even = market.problem.even_split()
    lanes = np.flatnonzero(bound.own_lanes & (even > 0))
    worst = 0.0
    for _ in range(_POINTS):
        flows = even * rng.uniform(0.5, 1.5, even.shape)
        gradient = bound.own_gradient(flows)
        for lane in rng.permutation(lanes)[:_LANES_A_POINT].tolist():
            step = np.zeros_like(flows)
            step[lane] = 1e-4 * flows[lane]
            above = bound.value(flows + step)
            below = bound.value(flows - step)
            measured = float((above - below) / (2 * step[lane]))
            rounding = 1e-15 * (abs(above) + abs(below)) / step[lane]
            # A gradient near zero is judged against the larger ones beside it.
            size = float(max(abs(measured), abs(gradient[lane]), 1e-3 * np.abs(gradient).max())) or 1.0
            error = max(abs(measured - gradient[lane]) - rounding, 0.0) / size
            if error > tol:
                parties = zip(market.names, market.options.parties(lane), strict=True)
                where = ", ".join(names[index] for names, index in parties)
                raise InputError(
                    f"The gradient of {cost} is wrong on the lane ({where}): it gives {gradient[lane]:.8g}, "
                    f"but finite differences give {measured:.8g}."
                )
            worst = max(worst, float(error))
    return worst
