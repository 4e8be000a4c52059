"""Check a market, choose a method, and turn what it finds into a certified solution."""

import numpy as np

from equilibrium.arrays import Array, frozen
from equilibrium.choices import Choices, in_proportion
from equilibrium.costs.monotonicity import warn_unless_monotone
from equilibrium.errors import InputError, unknown
from equilibrium.feasibility import require_feasible
from equilibrium.market import Market
from equilibrium.outcome import Outcome
from equilibrium.price_range import price_range
from equilibrium.settings import positive, whole
from equilibrium.solution import Solution
from equilibrium.solvers.extragradient import extragradient
from equilibrium.solvers.newton import newton
from equilibrium.solvers.paper import modified_projection
from equilibrium.solvers.point import Attempt, Point, Progress

METHODS = ("auto", "extragradient", "newton", "paper")
PAPER_STEP = 0.1
_ITERATION_LIMITS = {"extragradient": 100_000, "newton": 10_000, "paper": 1_000_000}
_NEWTON_FROM_LANES = 1_000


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
    """Find the equilibrium, with the least shadow prices that support it.

    method: "extragradient" takes any monotone costs, and "newton" per-lane costs. "auto" picks
        newton where it applies and the market has 1,000 lanes or more. "paper" is the published
        method with its fixed `step` (default 0.1), and keeps its own shadow prices.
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
    report = progress or (lambda *_: None)
    choices = Choices(market)

    if method == "paper":
        found = modified_projection(
            choices, positive("step", PAPER_STEP if step is None else step), limit, report
        )
        # Its flows are too rough to show which prices are valid, so the range comes from an exact solve.
        exact = _chosen(market, "auto")
        _, ranges = _exactly(choices, exact, None, 1e-9, _ITERATION_LIMITS[exact], lambda *_: None)
    else:
        found, ranges = _exactly(choices, method, start, tol, limit, report)

    def solution(prices: Array) -> Solution:
        allocation, n = frozen(found.point.allocation), len(market.carriers)
        flows, unmet = choices.flows(allocation), choices.unmet(allocation)
        return Solution(
            market,
            flows,
            prices[:n],
            unmet,
            frozen(ranges[:n]),
            method,
            found.iterations,
            tol,
            found.stopped_because,
        )

    if method != "paper" and (least := solution(ranges[:, 0])).residual <= max(tol, found.residual):
        return least
    return solution(found.point.prices)


def _chosen(market: Market, method: str) -> str:
    if not isinstance(market, Market):
        raise InputError(
            f"solve takes a Market, not {market!r}. Get one from load(...) or Market.from_arrays(...)."
        )
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if method == "newton" and not market.costs.per_lane:
        raise InputError(
            "newton needs per-lane costs, but this market has terms or custom costs. Use extragradient."
        )
    if method == "auto":
        return (
            "newton" if market.costs.per_lane and market.lane_count >= _NEWTON_FROM_LANES else "extragradient"
        )
    return method


def _exactly(
    choices: Choices, method: str, start: Outcome | None, tol: float, limit: int, progress: Progress
) -> tuple[Attempt, Array]:
    """Run an exact method, and find the range of its prices."""
    market, working = choices.market, choices
    # A carrier with no capacity is left out, and then given a price that keeps everyone away.
    idle = market.capacity == 0
    if idle.any():
        working = Choices(market.replace(open_lanes=market.open_lanes & ~idle[:, None]))
    run = newton if method == "newton" else extragradient
    found = run(working, None if start is None else _warm(working, start), tol, limit, progress)
    allocation, prices = found.point
    if idle.any():
        costs = choices.costs(allocation)
        paid = np.max(costs + prices[:, None], axis=1, where=allocation > 0, initial=-np.inf, keepdims=True)
        prices = np.where(choices.capacity == 0, (paid - costs).max(axis=(0, 2), initial=0.0), prices)
    return found._replace(point=Point(allocation, prices)), price_range(choices, allocation, prices)


def _warm(choices: Choices, start: Outcome) -> Point:
    """An earlier outcome, adapted to this market's demands, lanes and limits."""
    if not isinstance(start, Outcome) or start.flows.shape != choices.market.shape:
        raise InputError(f"start must be an earlier solution of a market of shape {choices.market.shape}.")
    if not (np.isfinite(start.flows).all() and np.isfinite(start.shadow_prices).all()):
        raise InputError("start holds flows or shadow prices that are not finite.")
    allocation = np.maximum(choices.widen(start.flows, start.unmet[:, None]), 0.0) * choices.open
    prices = np.zeros(len(choices.capacity))
    prices[: len(start.shadow_prices)] = np.maximum(start.shadow_prices, 0.0)
    return Point(in_proportion(allocation, choices.demand), prices * choices.limited)
