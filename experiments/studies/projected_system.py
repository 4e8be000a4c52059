"""The projected dynamical system in continuous time. Shares no update code with the agents.

    dQ/dt = the mean cost of the demand's free lanes − the lane's cost
    dλ/dt = load − capacity

A flow or price at zero is *pinned* there while its velocity points below zero. Between the moments
at which one is pinned or freed the system is a smooth ODE, which SciPy integrates to 1e-11.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from equilibrium import Market
from equilibrium.toolkit import Array, Mask

_ACCURACY = 1e-11
_MOST_SWITCHES = 10_000


class Path(NamedTuple):
    """Flows (times, m, n, o), shadow prices (times, n), and when something was pinned or freed."""

    flows: Array
    shadow_prices: Array
    switches: list[float]


def integrate(market: Market, flows: Array, shadow_prices: Array, times: Array) -> Path:
    """The path from a start at times[0]. Every lane must be open and every capacity finite."""
    lanes = flows.size

    def velocity(state: Array, free: Mask) -> Array:
        """How each coordinate moves if it is free, and how it would start to if it is pinned."""
        flows, moving = state[:lanes].reshape(market.shape), free[:lanes].reshape(market.shape)
        costs = market.costs.combined(flows) + state[lanes:, None]
        level = costs.mean(axis=1, where=moving, keepdims=True)
        return np.append(level - costs, flows.sum(axis=(0, 2)) - market.capacity)

    def margins(state: Array, free: Mask) -> Array:
        # The allowance keeps a coordinate that has just switched from switching back on rounding.
        return np.where(free, state, -velocity(state, free)) + _ACCURACY

    def switch(index: int) -> Callable[..., float]:
        event: Any = lambda _, state, free: margins(state, free)[index]  # noqa: E731
        event.terminal, event.direction = True, -1
        return event

    now, state = times[0], np.append(flows, shadow_prices)
    free = state > 0
    events = [switch(index) for index in range(len(state))]
    states, switches = np.empty((len(times), len(state))), list[float]()
    for _ in range(_MOST_SWITCHES):
        free = free ^ (margins(state, free) <= _ACCURACY / 2)
        piece = solve_ivp(
            lambda _, state, free: velocity(state, free) * free,
            (now, times[-1]),
            np.maximum(state, 0) * free,
            "DOP853",
            args=(free,),
            events=events,
            dense_output=True,
            rtol=_ACCURACY,
            atol=_ACCURACY,
            max_step=(times[-1] - times[0]) / 100,
        )
        if not piece.success:
            raise RuntimeError(f"The integration failed at time {piece.t[-1]:g}: {piece.message}")
        covered = (now <= times) & (times <= piece.t[-1])
        if covered.any():
            states[covered] = piece.sol(times[covered]).T
        now, state = piece.t[-1], piece.y[:, -1]
        if piece.status == 0:
            return Path(states[:, :lanes].reshape(-1, *market.shape), states[:, lanes:], switches)
        switches.append(float(now))
    raise RuntimeError(f"The path met the boundary more than {_MOST_SWITCHES:,} times.")
