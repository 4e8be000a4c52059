"""Check a market, choose a method, and turn what it finds into a certified solution."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from equilibrium.basics.arrays import Mask, frozen
from equilibrium.basics.errors import InputError, unknown
from equilibrium.basics.settings import positive, whole
from equilibrium.checks.conflicts import require_no_conflict
from equilibrium.checks.feasibility import require_capacity
from equilibrium.checks.monotonicity import warn_unless_monotone
from equilibrium.kernels.threads import one_blas_thread
from equilibrium.market.market import Market
from equilibrium.market.problem import Problem
from equilibrium.results.outcome import Outcome
from equilibrium.results.solution import Solution
from equilibrium.solvers.exact import exactly
from equilibrium.solvers.extragradient import extragradient
from equilibrium.solvers.newton import has_many_small_limits, newton
from equilibrium.solvers.paper import modified_projection
from equilibrium.solvers.point import TOLERANCE, Attempt, Point, Progress, silently
from equilibrium.solvers.response import FEW_LIMITS
from equilibrium.solvers.settling import Answer, settle

METHODS = ("auto", "extragradient", "newton", "paper")
PAPER_STEP = 0.1

_EXACT_METHODS = {"extragradient": extragradient, "newton": newton}
_ITERATION_LIMITS = {"extragradient": 100_000, "newton": 10_000, "paper": 1_000_000}
"""These are generous, since their only job is to end a solve that is getting nowhere."""

_NEWTON_FROM_LANES = 1_000
"""Below this either method takes a few hundredths of a second."""

_TRIAL_FROM_LANES = 5_000
_TRIAL_ITERATIONS = 300
"""From this size on, a short solve takes less time than the linear program that tests feasibility."""


def solve(
    market: Market,
    method: str = "auto",
    tol: float = 1e-9,
    *,
    step: float | None = None,
    start: Outcome | None = None,
    max_iterations: int | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Find the equilibrium of a market, and return it as a `Solution`.

    If several shadow prices are possible, it gives the least. If several options cost the same, it gives the
    even-handed split between them.

    method: "auto", "extragradient", "newton" or "paper". "extragradient" works with any monotone costs.
        "newton" works only if each lane's cost depends on its own flow alone. "auto" chooses newton where it
        works and the market has at least 1,000 lanes or over 40 limits. "paper" is the published method. It
        returns the flows and prices at which it stops, which may not be the ones described above.
    tol: the largest residual that counts as an equilibrium.
    step: the fixed step of the method "paper". The default is 0.1.
    start: an earlier solution to start from. Its market must have the same shape.
    max_iterations: the number of iterations after which to stop. The default depends on the method.
    progress: a function that is called from time to time, with the iterations so far and the residual.

    Raises `InfeasibleError` if the demand cannot be carried. If the solver does not reach `tol`, no error is
    raised, so check `converged` and `stopped_because`.
    """
    method = _chosen(market, method)
    tol = positive("tol", tol)
    limit = _ITERATION_LIMITS[method]
    if max_iterations is not None:
        limit = whole("max_iterations", max_iterations, 1)
    if step is not None and method != "paper":
        raise InputError("step is for the paper method only; the other methods choose their own steps.")
    if start is not None and method == "paper":
        raise InputError("The paper method has a fixed start, so it takes no earlier solution.")
    require_capacity(market)
    progress = progress or silently
    warm = None if start is None else _warm(market, start)

    spent = 0
    if market.limits and method == "newton" and len(market.options) >= _TRIAL_FROM_LANES:
        trial = run_exactly(market.problem, warm, tol, min(limit, _TRIAL_ITERATIONS))
        if trial.residual <= tol:  # An equilibrium shows that the limits can be met.
            warm = trial.point
            spent = trial.iterations
    if not spent:
        require_no_conflict(market)
    warn_unless_monotone(market)

    if method == "paper":
        step = positive("step", PAPER_STEP if step is None else step)
        found = modified_projection(market.problem, step, limit, progress)
        # Its flows are too rough to show which prices are valid, so the range comes from an exact solve.
        exact = _chosen(market, "auto")
        answer = _settled(market, exact, None, TOLERANCE, _ITERATION_LIMITS[exact], silently)
    else:
        answer = _settled(market, method, warm, tol, limit, progress)
        found = answer.attempt
    ranges = answer.ranges
    undecided = answer.undecided
    measured: dict[str, Any] = {"residual": found.residual} if found.residual < np.inf else {}
    return Solution.of_options(
        market,
        found.point.quantities,
        found.point.prices,
        shadow_price_range=frozen(ranges)[: len(market.carriers)],
        limit_price_range=ranges[len(market.carriers) :],
        **measured,
        method=method,
        iterations=spent + found.iterations,
        tol=tol,
        stopped_because=found.stopped_because,
        tied_demands=() if undecided is None else _demands_of(market, undecided),
        tied_shortfalls=() if undecided is None else _demands_of(market, undecided & ~market.options.is_lane),
        tied_profits=tuple(market.carriers[j] for j in np.flatnonzero(answer.tied_profits)),
    )


def _chosen(market: Market, method: str) -> str:
    if not isinstance(market, Market):
        raise InputError(
            f"solve takes a Market, not {market!r}. Get one from load(...) or Market.from_arrays(...)."
        )
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    per_lane = market.problem.costs.per_lane
    if method == "newton" and not per_lane:
        raise InputError(
            "The method newton needs per-lane costs, where each lane's cost depends only on its own flow. "
            "This market has terms or custom costs, so use the method extragradient."
        )
    if method == "auto":
        return "newton" if per_lane and _is_large(market.problem) else "extragradient"
    return method


def _settled(
    market: Market, method: str, start: Point | None, tol: float, limit: int, progress: Progress
) -> Answer:
    """Run an exact method, then lower its prices and share out its ties, as far as the residual allows."""
    problem = market.problem
    run = partial(exactly, _EXACT_METHODS[method], problem, tol=tol, limit=limit)
    with _threads(problem):
        found = run(start, progress=progress)
        return settle(problem, market.limit_table, found, partial(run, progress=silently), tol)


def run_exactly(
    problem: Problem, start: Point | None, tol: float = TOLERANCE, limit: int = 10_000
) -> Attempt:
    """Any equilibrium of a problem, by the quickest method and with nothing checked first."""
    method = newton if problem.costs.per_lane else extragradient
    with _threads(problem):
        return exactly(method, problem, start, tol, limit, silently)


def _threads(problem: Problem) -> AbstractContextManager[object]:
    if len(problem.limits) > FEW_LIMITS or problem.limits.shared is not None:
        import scipy.linalg  # noqa: F401  It will be needed, and must be loaded before its threads are limited.
    return one_blas_thread() if _is_large(problem) else nullcontext()


def _is_large(problem: Problem) -> bool:
    return problem.groups.length >= _NEWTON_FROM_LANES or has_many_small_limits(problem)


def _demands_of(market: Market, chosen: Mask) -> tuple[tuple[str, str], ...]:
    options = market.options
    demands = options.groups.tally(chosen) > 0
    pairs = zip(options.sender[demands].tolist(), options.place[demands].tolist(), strict=True)
    return tuple((market.organizations[i], market.destinations[k]) for i, k in pairs)


def _warm(market: Market, start: Outcome) -> Point:
    """An earlier outcome, adapted to this market's demands, lanes and limits."""
    if not isinstance(start, Outcome) or start.market.shape != market.shape:
        raise InputError(f"start must be an earlier solution of a market of shape {market.shape}.")
    if not (np.isfinite(start.quantities).all() and np.isfinite(start.all_prices).all()):
        raise InputError("start holds flows or shadow prices that are not finite.")
    problem = market.problem
    weights = np.maximum(market.options.taken_from(start.market.options, start.quantities), 0.0)
    earlier = dict(zip(start.market.limit_names, start.limit_prices, strict=True))
    prices = np.append(start.shadow_prices, [earlier.get(name, 0.0) for name in market.limit_names])
    prices = np.maximum(prices, 0.0) * problem.limits.finite
    return Point(problem.groups.in_proportion(weights, problem.amount), prices)
