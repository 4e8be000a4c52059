"""General solvers on the quadratic program that a market with per-lane costs is equivalent to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from equilibrium import Market, Outcome
from equilibrium.toolkit import Array


@dataclass(frozen=True)
class Program:
    """Minimize ½·x·hessian·x + cost·x with meets·x = demand, carries·x ≤ capacity and x ≥ 0."""

    market: Market
    hessian: sparse.csc_matrix
    cost: Array
    meets: sparse.csc_matrix
    demand: Array
    carries: sparse.csc_matrix
    capacity: Array

    @classmethod
    def of(cls, market: Market) -> "Program":
        problem = market.problem
        groups, limits = problem.groups, problem.limits
        return cls(
            market,
            sparse.diags(problem.costs.own_slopes(), format="csc"),
            problem.costs.marginal(np.zeros(groups.length)),
            sparse.csc_matrix((np.ones(groups.length), (groups.demand, np.arange(groups.length)))),
            problem.amount,
            sparse.csc_matrix(limits.matrix.transposed[:, np.flatnonzero(limits.finite)].T),
            limits.bound[limits.finite],
        )

    def outcome(self, x: Array, multipliers: Array) -> Outcome:
        limits = self.market.problem.limits
        prices = np.zeros(len(limits))
        prices[limits.finite] = np.maximum(multipliers, 0)
        return Outcome.of_options(self.market, np.maximum(x, 0), prices)


Answer = tuple[Array, Array]
"""The variables, and the multipliers of the capacity rows."""


def _piqp(program: Program) -> Answer:
    import piqp

    solver = piqp.SparseSolver()
    solver.setup(
        P=program.hessian,
        c=program.cost,
        A=program.meets,
        b=program.demand,
        G=program.carries,
        h_u=program.capacity,
        x_l=np.zeros(len(program.cost)),
    )
    solver.solve()
    return np.array(solver.result.x), np.array(solver.result.z_u)


def _stacked(program: Program) -> tuple[sparse.csc_matrix, Array, slice]:
    """All constraints as rows·x ≤ limits, equalities first, and where the capacity rows are."""
    count, equalities = len(program.cost), len(program.demand)
    rows = sparse.vstack([program.meets, program.carries, -sparse.identity(count)], format="csc")
    limits = np.concatenate([program.demand, program.capacity, np.zeros(count)])
    return rows, limits, slice(equalities, equalities + len(program.capacity))


def _clarabel(program: Program) -> Answer:
    import clarabel

    rows, limits, capacities = _stacked(program)
    cones = [clarabel.ZeroConeT(capacities.start), clarabel.NonnegativeConeT(len(limits) - capacities.start)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_rel = settings.tol_gap_abs = settings.tol_feas = 1e-10
    result = clarabel.DefaultSolver(program.hessian, program.cost, rows, limits, cones, settings).solve()
    return np.array(result.x), np.array(result.z)[capacities]


def _osqp(program: Program) -> Answer:
    import osqp

    rows, limits, capacities = _stacked(program)
    lower = np.where(np.arange(len(limits)) < capacities.start, limits, -np.inf)
    solver = osqp.OSQP()
    solver.setup(
        program.hessian, program.cost, rows, lower, limits, verbose=False, eps_abs=1e-8, eps_rel=1e-8
    )
    result = solver.solve(raise_error=False)
    return result.x, result.y[capacities]


def _highs(algorithm: str, program: Program) -> Answer:
    """SciPy ships HiGHS. It takes linear programs only."""
    from scipy.optimize import linprog

    result = linprog(
        program.cost, program.carries, program.capacity, program.meets, program.demand, method=algorithm
    )
    return result.x, -result.ineqlin.marginals


PEERS: dict[str, tuple[str, Callable[[Program], Answer]]] = {
    "PIQP": ("piqp", _piqp),
    "Clarabel": ("clarabel", _clarabel),
    "OSQP": ("osqp", _osqp),
    "HiGHS simplex": ("scipy.optimize", partial(_highs, "highs-ds")),
    "HiGHS interior": ("scipy.optimize", partial(_highs, "highs-ipm")),
}
"""Each peer's module, and how to call it."""
