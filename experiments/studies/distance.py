"""The distance from any state to the set of all equilibria.

Where marginal costs are monotone and linear in the flows, that set is a polyhedron, and one certified
equilibrium determines it. A convex power of a sum of flows only adds that the sum cannot change.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import nnls

from abm import Trajectory
from equilibrium import Market, check_monotone
from equilibrium.toolkit import Array
from experiments.studies.markets import certified
from experiments.studies.matrices import jacobian, sums
from experiments.studies.scenario import NotApplicableError

_ROUNDING = 1e-9


class _Polyhedron:
    """The offsets d from a member with equalities·d = 0 and inequalities·d ≤ slack."""

    def __init__(self, equalities: Array, inequalities: Array, slack: Array) -> None:
        sizes = np.linalg.norm(equalities, axis=1)
        self._basis = null_space(equalities[sizes > 0] / sizes[sizes > 0, None], rcond=_ROUNDING / 100)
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
    """All the equilibria of a small market. A state is each option's quantity and each limit's price."""

    def __init__(self, market: Market) -> None:
        _check_costs(market)
        try:
            self.solution = solution = certified(market)
        except RuntimeError as error:
            raise NotApplicableError(f"{error} Distances need a more exact equilibrium.") from None
        problem = market.problem
        costs = problem.costs.marginal(solution.quantities)
        self.flow_unit = float(np.linalg.norm(problem.amount))
        self.price_unit = abs(float(costs @ solution.quantities)) / problem.volume or problem.typical_cost
        self._set = self._polyhedron(costs + problem.limits.charges(solution.all_prices))

    def distance(self, quantities: Array, prices: Array) -> float:
        in_flows = quantities - self.solution.quantities
        in_prices = prices - self.solution.all_prices
        return self._set.distance(np.append(in_flows / self.flow_unit, in_prices / self.price_unit))

    def distances(self, trajectory: Trajectory, rounds: slice = slice(None)) -> Array:
        states = map(trajectory.outcome, range(len(trajectory))[rounds])
        return np.array([self.distance(state.quantities, state.all_prices) for state in states])

    def _polyhedron(self, costs: Array) -> _Polyhedron:
        """Flows, excess costs, prices and spare room stay non-negative, and each stays zero if its partner
        is positive here. Flows move only in directions in which the costs do not curve.
        """
        solution = self.solution
        market = self.solution.market
        problem = market.problem
        groups = market.problem.groups
        flows = solution.quantities / self.flow_unit
        prices = solution.all_prices / self.price_unit
        room = (problem.limits.bound - problem.limits.loads(solution.quantities)) / self.flow_unit
        excess = groups.above_least(costs) / self.price_unit
        demands, loads = sums(market)
        slopes = (
            jacobian(market, problem.even_split(), self.flow_unit / 10) * self.flow_unit / self.price_unit
        )
        curvature = slopes + slopes.T
        curvature[np.abs(curvature) < _ROUNDING * np.abs(slopes)] = 0  # Skew effects cancel.

        # Each row says how one number changes with the state.
        of_flows, of_prices = np.vsplit(np.eye(len(flows) + len(prices)), [len(flows)])
        of_loads = loads @ of_flows
        of_costs = np.hstack([slopes, loads.T])
        of_excess = of_costs - of_costs[groups.spread(groups.heaviest(flows))]
        of_excess[(np.abs(of_excess).max(axis=1) < _ROUNDING) | groups.spread(problem.amount == 0)] = 0
        unchanged = [
            np.vstack([demands, curvature]) @ of_flows,
            of_flows[excess > _ROUNDING],
            of_excess[flows > _ROUNDING],
            of_loads[prices > _ROUNDING],
            of_prices[room > _ROUNDING],
        ]
        return _Polyhedron(
            np.vstack(unchanged),
            np.vstack([-of_flows, -of_excess, -of_prices, of_loads]),
            np.concatenate([flows, excess, prices, room]),
        )


def _check_costs(market: Market) -> None:
    if market.custom_costs or any(
        term.with_power and (term.power, term.with_power) != (1, 1) for term in market.terms
    ):
        raise NotApplicableError(
            "The set of equilibria is not known for a custom cost, or for a term that multiplies two sums "
            "of flows with a power other than 1. So no distance to it can be measured."
        )
    quadratic = [term for term in market.terms if term.with_power or term.power in (1, 2)]
    if quadratic and not check_monotone(market.replace(terms=quadratic)).monotone:
        raise NotApplicableError(
            "The quadratic costs are not monotone, so there may be equilibria that the solver does not "
            "find. No distance to them can be measured."
        )
