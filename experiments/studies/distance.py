"""The distance from any state to the set of all equilibria.

With per-lane costs that set is a polyhedron of flows times a polyhedron of shadow prices, and one
certified equilibrium determines both.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import nnls

from abm import Trajectory
from equilibrium import InputError, Market
from equilibrium.toolkit import Array
from experiments.studies.markets import certified, incidence

DEFINITION = (
    "The Euclidean distance to the nearest equilibrium, with flows in units of the length of the demand "
    "vector and shadow prices in units of the average marginal cost at equilibrium. Any of several tied "
    "flows or valid price levels counts as distance 0."
)
_ROUNDING = 1e-9


class _Polyhedron:
    """The offsets d from a member with equalities·d = 0 and inequalities·d ≤ slack."""

    def __init__(self, equalities: Array, inequalities: Array, slack: Array) -> None:
        self._basis = null_space(equalities) if len(equalities) else np.eye(equalities.shape[1])
        rows = inequalities @ self._basis
        length = np.linalg.norm(rows, axis=1)
        matters = (length > _ROUNDING) & np.isfinite(slack)
        self._rows = rows[matters] / length[matters, None]
        self._slack = np.maximum(slack[matters], 0) / length[matters]

    def distance(self, offset: Array) -> float:
        along = offset @ self._basis
        return float(np.hypot(np.linalg.norm(offset - self._basis @ along), self._way_back(along)))

    def _way_back(self, along: Array) -> float:
        """Lawson and Hanson's least-distance problem, which is one non-negative least squares."""
        size = float(np.linalg.norm(along))
        # The allowance keeps two opposite inequalities compatible after rounding.
        violation = self._rows @ along - self._slack - _ROUNDING * size
        if not (violation > 0).any():
            return 0.0
        near = self._slack <= size
        system = np.vstack([-self._rows[near].T, violation[near] / size])
        target = np.eye(len(system))[-1]
        miss = system @ nnls(system, target, maxiter=100 * system.shape[1])[0] - target
        return size * float(np.linalg.norm(miss[:-1] / miss[-1]))


class EquilibriumSet:
    """All the equilibria of a small market with per-lane costs and no unmet demand."""

    def __init__(self, market: Market) -> None:
        if not market.costs.per_lane or market.unmet_penalty is not None:
            raise InputError("The set of equilibria is known only for per-lane costs with no unmet_penalty.")
        self.solution = solution = certified(market)
        costs = market.costs.combined(solution.flows)
        self.flow_unit = float(np.linalg.norm(market.demand))
        self.price_unit = float((costs * solution.flows).sum() / market.demand.sum())
        costs = np.where(market.open_lanes, costs + solution.shadow_prices[:, None], np.inf)
        regret = costs - costs.min(axis=1, keepdims=True)
        self._flows, self._prices = self._valid_flows(regret), self._valid_prices(regret)

    def distance(self, flows: Array, shadow_prices: Array) -> float:
        in_flows = self._flows.distance((flows - self.solution.flows).ravel())
        in_prices = self._prices.distance(shadow_prices - self.solution.shadow_prices)
        return float(np.hypot(in_flows / self.flow_unit, in_prices / self.price_unit))

    def distances(self, trajectory: Trajectory, rounds: slice = slice(None)) -> Array:
        assert trajectory.flows is not None
        states = zip(trajectory.flows[rounds], trajectory.shadow_prices[rounds], strict=True)
        return np.array([self.distance(*state) for state in states])

    def _valid_flows(self, regret: Array) -> _Polyhedron:
        """Only linear lanes that tie for cheapest can trade flow, and a priced carrier stays full."""
        solution, market = self.solution, self.solution.market
        lanes = np.eye(solution.flows.size)
        demands, loads = incidence(market)
        fixed = (market.quadratic > 0) | (regret > _ROUNDING * self.price_unit)
        priced = solution.shadow_prices > _ROUNDING * self.price_unit
        return _Polyhedron(
            np.vstack([lanes[fixed.ravel()], demands, loads[priced]]),
            np.vstack([-lanes, loads]),
            np.append(solution.flows, market.capacity - solution.loads),
        )

    def _valid_prices(self, regret: Array) -> _Polyhedron:
        """No used lane may become dearer than a rival, and a carrier with room has no price."""
        solution, market = self.solution, self.solution.market
        carriers = np.eye(len(market.carriers))
        used = solution.flows > _ROUNDING * self.flow_unit
        margins = np.where(used[:, :, None], regret[:, None], np.inf).min(axis=(0, 3))
        tied = (used[:, :, None] & used[:, None]).any(axis=(0, 3))
        differences = carriers[:, None] - carriers
        has_room = market.capacity - solution.loads > _ROUNDING * self.flow_unit
        return _Polyhedron(
            np.vstack([carriers[has_room], differences[tied]]),
            np.vstack([-carriers, differences.reshape(-1, len(carriers))]),
            np.append(solution.shadow_prices, margins),
        )
