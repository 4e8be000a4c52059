"""Check a market, choose a method, and turn what it finds into a certified solution."""

from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array, Mask, frozen
from equilibrium.basics.errors import InputError, unknown
from equilibrium.basics.settings import positive, whole
from equilibrium.checks.feasibility import require_feasible
from equilibrium.checks.monotonicity import warn_unless_monotone
from equilibrium.market.market import Market
from equilibrium.market.problem import Problem
from equilibrium.results.outcome import Outcome
from equilibrium.results.solution import Solution
from equilibrium.solvers.exact import exactly
from equilibrium.solvers.extragradient import extragradient
from equilibrium.solvers.newton import has_many_small_limits, newton
from equilibrium.solvers.paper import modified_projection
from equilibrium.solvers.point import EXACT, Attempt, Point, Progress, silently
from equilibrium.solvers.price_range import price_range
from equilibrium.solvers.ties import even_handed

METHODS = ("auto", "extragradient", "newton", "paper")
PAPER_STEP = 0.1
_EXACT_METHODS = {"extragradient": extragradient, "newton": newton}
_ITERATION_LIMITS = {"extragradient": 100_000, "newton": 10_000, "paper": 1_000_000}
_NEWTON_FROM_LANES = 1_000
_REFINEMENTS = 2


class _Answer(NamedTuple):
    attempt: Attempt
    ranges: Array
    undecided: Mask | None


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
    """Find the equilibrium: the least shadow prices, and the even-handed split of any ties.

    method: "extragradient" takes any monotone costs, and "newton" per-lane costs. "auto" picks
        newton where it applies and the market has 1,000 lanes or over 40 limits. "paper" is the
        published method with its fixed `step` (default 0.1), and keeps its own flows and prices.
    start: an earlier solution of a market of the same shape, to start from.
    progress: called now and then with the iterations so far and the residual.

    Raises `InfeasibleError` before iterating if the demand cannot be carried. Failing to reach
    `tol` is not an error: read `converged` and `stopped_because`.
    """
    method, tol = _chosen(market, method), positive("tol", tol)
    limit = (
        _ITERATION_LIMITS[method] if max_iterations is None else whole("max_iterations", max_iterations, 1)
    )
    if step is not None and method != "paper":
        raise InputError("step is for the paper method only; the other methods choose their own steps.")
    if start is not None and method == "paper":
        raise InputError("The paper method has a fixed start, so it takes no earlier solution.")
    require_feasible(market)
    warn_unless_monotone(market)
    problem, report = market.problem, progress or silently

    if method == "paper":
        found = modified_projection(
            problem, positive("step", PAPER_STEP if step is None else step), limit, report
        )
        # Its flows are too rough to show which prices are valid, so the range comes from an exact solve.
        exact = _chosen(market, "auto")
        _, ranges, undecided = _settled(problem, exact, None, 1e-9, _ITERATION_LIMITS[exact], silently)
    else:
        warm = None if start is None else _warm(market, start)
        found, ranges, undecided = _settled(problem, method, warm, tol, limit, report)
    return Solution.of_options(
        market,
        *found.point,
        shadow_price_range=frozen(ranges),
        method=method,
        iterations=found.iterations,
        tol=tol,
        stopped_because=found.stopped_because,
        tied_demands=() if undecided is None else _demands_of(market, undecided),
        tied_shortfalls=() if undecided is None else _demands_of(market, undecided & ~market.options.is_lane),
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
            "newton needs per-lane costs, but this market has terms or custom costs. Use extragradient."
        )
    if method == "auto":
        large = market.lane_count >= _NEWTON_FROM_LANES or has_many_small_limits(market.problem)
        return "newton" if per_lane and large else "extragradient"
    return method


def _settled(
    problem: Problem, method: str, start: Point | None, tol: float, limit: int, progress: Progress
) -> _Answer:
    """Run an exact method, then lower its prices and share out its ties, as far as the residual allows."""
    run = _EXACT_METHODS[method]
    found = exactly(run, problem, start, tol, limit, progress)
    allowed = max(tol, found.residual)
    if not found.residual < np.inf:
        return _Answer(found, np.column_stack([found.point.prices] * 2), None)

    candidate = found
    for left in reversed(range(_REFINEMENTS + 1)):
        ranges = price_range(problem, candidate.point)
        lowered = _at(problem, candidate, Point(candidate.point.quantities, ranges[:, 0].copy()))
        found = lowered if lowered.residual <= allowed else found
        if (
            lowered.residual <= max(candidate.residual, min(tol, 10 * EXACT))
            or found.residual > tol
            or not left
        ):
            break
        # Prices that were far above the least have left their rounding behind.
        again = exactly(run, problem, lowered.point, tol, limit, silently)
        if not again.residual <= tol:
            break
        candidate = found._replace(
            point=again.point, residual=again.residual, iterations=found.iterations + again.iterations
        )

    if found.residual > max(tol, 1e-9):
        return _Answer(found, ranges, None)
    quantities, undecided = even_handed(problem, found.point)
    shared_out = _at(problem, found, Point(quantities, found.point.prices))
    return _Answer(shared_out if shared_out.residual <= allowed else found, ranges, undecided)


def _at(problem: Problem, attempt: Attempt, point: Point) -> Attempt:
    same = point.quantities is attempt.point.quantities and np.array_equal(point.prices, attempt.point.prices)
    return attempt if same else attempt._replace(point=point, residual=point.residual(problem))


def _demands_of(market: Market, chosen: Mask) -> tuple[tuple[str, str], ...]:
    options = market.options
    demands = options.groups.tally(chosen) > 0
    pairs = zip(options.sender[demands].tolist(), options.place[demands].tolist(), strict=True)
    return tuple((market.organizations[i], market.destinations[k]) for i, k in pairs)


def _warm(market: Market, start: Outcome) -> Point:
    """An earlier outcome, adapted to this market's demands, lanes and limits."""
    if not isinstance(start, Outcome) or start.market.shape != market.shape:
        raise InputError(f"start must be an earlier solution of a market of shape {market.shape}.")
    if not (np.isfinite(start.quantities).all() and np.isfinite(start.shadow_prices).all()):
        raise InputError("start holds flows or shadow prices that are not finite.")
    problem = market.problem
    weights = np.maximum(market.options.taken_from(start.market.options, start.quantities), 0.0)
    prices = np.maximum(start.shadow_prices, 0.0) * problem.limits.finite
    return Point(problem.groups.in_proportion(weights, problem.amount), prices)
