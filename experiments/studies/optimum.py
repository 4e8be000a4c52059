"""Flows chosen by one decision maker, found by direct minimization and not by the market's solvers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, linprog, minimize

from equilibrium import Market, Outcome
from equilibrium.toolkit import Array
from experiments.studies.markets import incidence

_LARGEST_GAP = 1e-6
_NUDGE = 1e-3
_PASSES = 50


class Optimum(NamedTuple):
    """The flows at zero shadow prices. No feasible flows do better by more than the share `gap`."""

    outcome: Outcome
    gap: float


def system_cost(market: Market, flows: Array) -> float:
    """What carriers and organizations spend in all. Payments between them cancel."""
    return float(sum(part.sum() for part in market.costs.totals(flows)))


def system_optimum(market: Market) -> Optimum:
    return _minimize(market, lambda flows: system_cost(market, flows))


def coalition(market: Market) -> Optimum:
    """The organizations' least joint cost, when each lane's price is its carrier's marginal cost."""
    return _minimize(market, lambda flows: float(_unpriced(market, flows).total_costs.sum()))


def separate_buyers(equilibrium: Outcome) -> Outcome:
    """Each organization buys as the coalition does, but alone, until none gains by changing its flows.

    Each keeps the room that it has at the equilibrium, and a share of the idle room in proportion to its
    demand, so that nobody has to bid for room.
    """
    market = equilibrium.market
    flows = equilibrium.flows.copy()
    idle = np.maximum(market.capacity - equilibrium.loads, 0)
    rooms = flows.sum(axis=2) + np.outer(market.demand.sum(axis=1) / market.demand.sum(), idle)
    for _ in range(_PASSES):
        before = _unpriced(market, flows.copy()).total_costs
        for buyer, room in enumerate(rooms):
            flows[buyer] = _best_alone(market, flows, buyer, room)
        outcome = _unpriced(market, flows.copy())
        if market.costs.per_lane or np.allclose(outcome.total_costs, before, rtol=_LARGEST_GAP):
            return outcome
    raise RuntimeError(f"The separate buyers in {market.name} did not come to rest.")


def _best_alone(market: Market, flows: Array, buyer: int, room: Array) -> Array:
    is_own = (np.arange(len(flows)) == buyer)[:, None, None]
    alone = Market.from_arrays(market.demand[[buyer]], room, 1.0, name=market.name)
    best = _minimize(
        alone, lambda own: float(_unpriced(market, np.where(is_own, own, flows)).total_costs[buyer])
    )
    return best.outcome.flows[0]


def _unpriced(market: Market, flows: Array) -> Outcome:
    return Outcome(market, flows, np.zeros(len(market.carriers)), np.zeros_like(market.demand))


def _minimize(market: Market, cost: Callable[[Array], float]) -> Optimum:
    """The cost must be a convex quadratic, every lane open and every capacity finite."""
    unit = market.demand.mean()
    demands, loads = incidence(market)
    demand = market.demand.ravel() / unit
    capacity = market.capacity / unit
    start = (market.demand[:, None] * (capacity / capacity.sum())[:, None]).ravel() / unit
    scale = cost(unit * start.reshape(market.shape))

    def objective(shares: Array) -> float:
        return cost(unit * shares.reshape(market.shape)) / scale

    def gradient(shares: Array) -> Array:
        # Exact for a quadratic, and it never asks for the cost of a negative flow.
        here = objective(shares)
        nudges = _NUDGE * np.eye(len(shares))
        rises = [4 * objective(shares + nudge) - objective(shares + 2 * nudge) - 3 * here for nudge in nudges]
        return np.array(rises) / (2 * _NUDGE)

    # With no spare capacity the limits imply one another, and SLSQP needs independent constraints.
    tight = np.isclose(capacity.sum(), demand.sum(), rtol=1e-12)
    limits = (
        LinearConstraint(loads[1:], capacity[1:], capacity[1:])
        if tight
        else LinearConstraint(loads, ub=capacity)
    )
    # SLSQP starts from unit curvature, so the objective is magnified to have about that.
    found = minimize(
        lambda shares: 100 * objective(shares),
        start,
        jac=lambda shares: 100 * gradient(shares),
        method="SLSQP",
        bounds=[(0, None)] * len(start),
        constraints=[LinearConstraint(demands, demand, demand), limits],
        options={"ftol": 1e-13, "maxiter": 500},
    )
    best = np.maximum(found.x, 0)
    # A convex cost lies above its tangent, so the tangent's minimum bounds what could still be gained.
    slope = gradient(best)
    gap = (slope @ best - linprog(slope, loads, capacity, demands, demand).fun) / objective(best)
    breach = max(np.abs(demands @ best - demand).max(), (loads @ best - capacity).max())
    if not max(gap, breach) <= _LARGEST_GAP:
        raise RuntimeError(
            f"The minimization in {market.name} stopped before it reached the minimum: {found.message}"
        )
    return Optimum(_unpriced(market, unit * best.reshape(market.shape)), max(float(gap), 0.0))
