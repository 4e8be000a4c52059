"""The projected dynamical system in continuous time. Shares no update code with the agents.

    dQ/dt = the mean cost of the demand's free lanes − the lane's cost
    dλ/dt = pace × (load − capacity)

A flow or price at zero is *pinned* there while its velocity points below zero. Between the moments
at which one is pinned or freed the system is a smooth ODE, which SciPy integrates to 1e-11.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from equilibrium import Market
from equilibrium.toolkit import Array, Mask

_ACCURACY = 1e-11
_MOST_SWITCHES = 10_000


class Scale(NamedTuple):
    """The units in which the system counts flows and prices, and the speed of its prices in those units."""

    flow: float = 1.0
    price: float = 1.0
    pace: float = 1.0


class Path(NamedTuple):
    """Flows (times, options), prices (times, limits), and when something was pinned or freed."""

    flows: Array
    shadow_prices: Array
    switches: list[float]


def integrate(market: Market, flows: Array, shadow_prices: Array, times: Array, scale: Scale) -> Path:
    """The path from a start at times[0], which has a flow for each option and a price for each limit."""
    lanes = len(flows)
    problem = market.problem
    groups = problem.groups
    limits = problem.limits
    wanted = problem.groups.spread(problem.amount > 0)

    def velocity(state: Array, free: Mask) -> Array:
        """How each coordinate moves if it is free, and how it would start to if it is pinned."""
        flows = state[:lanes] * scale.flow
        moving = free[:lanes]
        # A trial step may overshoot zero, where a fractional power has no value.
        costs = problem.costs.marginal(flows if problem.costs.per_lane else np.maximum(flows, 0))
        costs = costs / scale.price + limits.charges(state[lanes:])
        level = groups.spread(groups.total(costs * moving) / np.maximum(groups.tally(moving), 1))
        return np.append(
            (level - costs) * wanted, scale.pace * limits.excess(limits.loads(flows)) / scale.flow
        )

    def margins(state: Array, free: Mask) -> Array:
        return margins_at(state.tobytes(), free.tobytes())

    @lru_cache(maxsize=1)  # SciPy asks each coordinate's event in turn about the same state.
    def margins_at(state_bytes: bytes, free_bytes: bytes) -> Array:
        state = np.frombuffer(state_bytes)
        free = np.frombuffer(free_bytes, bool)
        # The allowance keeps a coordinate that has just switched from switching back on rounding.
        return np.where(free, state, -velocity(state, free)) + _ACCURACY

    def switch(index: int) -> Callable[..., float]:
        event: Any = lambda _, state, free: margins(state, free)[index]  # noqa: E731
        event.terminal = True
        event.direction = -1
        return event

    now = times[0]
    state = np.append(flows / scale.flow, shadow_prices / scale.price)
    free = state > 0
    events = [switch(index) for index in range(len(state))]
    states = np.empty((len(times), len(state)))
    switches = list[float]()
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
        now = piece.t[-1]
        state = piece.y[:, -1]
        if piece.status == 0:
            return Path(states[:, :lanes] * scale.flow, states[:, lanes:] * scale.price, switches)
        switches.append(float(now))
    raise RuntimeError(f"A flow or a price reached or left zero more than {_MOST_SWITCHES:,} times.")
