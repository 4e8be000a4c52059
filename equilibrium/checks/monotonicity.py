"""Test whether marginal costs are monotone, which is what guarantees convergence.

F is monotone if (F(a) − F(b))·(a − b) ≥ 0 for all flows a and b that meet the demand.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.basics.errors import InputError, NotMonotoneWarning
from equilibrium.basics.wording import listing
from equilibrium.market.costs.custom import FunctionCost
from equilibrium.market.costs.terms import TermCosts
from equilibrium.market.market import Market
from equilibrium.market.problem import Problem

_EXACT_LANES = 1_500
"""The Jacobian has a row and a column for each lane, and its eigenvalues take about a second at this size."""

_EVALUATIONS = 30_000_000
"""The most cells of cost evaluation to spend on Jacobians."""

_JACOBIAN_POINTS = 6
_PAIRS = 12
"""The test runs before every solve, so it samples only as much as is quick beside that."""


@dataclass(frozen=True)
class Monotonicity:
    """The result of `check_monotone`.

    monotone: False if the test found flows at which the costs are not monotone.
    exact: whether the answer is proved. If not, it comes from a sample of flows.
    causes: descriptions of the costs that cause the problem, worst first.
    """

    monotone: bool
    exact: bool
    causes: tuple[str, ...] = ()


def check_monotone(market: Market, seed: int = 0) -> Monotonicity:
    """Test whether a market's costs are monotone, which the solver needs to be sure of converging.

    Costs are monotone if moving freight onto some lanes never makes them cheaper, compared with the lanes
    that it leaves. The result has three attributes:

    monotone: False if the test found flows at which the costs are not monotone.
    exact: whether the answer is proved. If not, it comes from a sample of flows.
    causes: descriptions of the costs that cause the problem, worst first.

    Quadratic costs on up to 1,500 open lanes get an exact test, which uses the least eigenvalue of the
    Jacobian's symmetric part. Other costs are tested on a sample. A sample can miss a problem, but a problem
    that it finds is real.

    Raises `InputError` if a custom cost is concave.
    """
    if not market.custom_costs and not any(term.with_power for term in market.terms):
        return Monotonicity(monotone=True, exact=True)  # Each cost is convex in its payer's own flows.
    problem = market.problem
    rng = np.random.default_rng(seed)
    for coupling in market.problem.costs.couplings:
        if isinstance(coupling, FunctionCost):
            _refuse_concave(coupling, problem, rng)
    quadratic = not market.custom_costs and all(
        term.power + (term.with_power or 0) in (1, 2) and term.power in (1, 2) for term in market.terms
    )
    # The Jacobian takes an evaluation for each lane, and a custom cost is evaluated on the whole grid.
    cells = market.lane_count * (math.prod(market.shape) if market.custom_costs else market.lane_count)
    exact = quadratic and market.lane_count <= _EXACT_LANES and cells <= _EVALUATIONS
    if exact:
        trials = _weakest_directions(problem, rng, points=1)
    elif market.lane_count <= _EXACT_LANES // _JACOBIAN_POINTS and cells <= _EVALUATIONS // _JACOBIAN_POINTS:
        trials = _weakest_directions(problem, rng, _JACOBIAN_POINTS)
    else:
        trials = _sampled_pairs(problem, rng)
    for start, end in trials:
        before = problem.costs.marginal(start)
        after = problem.costs.marginal(end)
        noise = 1e-12 * np.sum((np.abs(before) + np.abs(after)) * np.abs(end - start))
        if np.sum((after - before) * (end - start)) < -noise:
            return Monotonicity(monotone=False, exact=True, causes=_causes(market, start, end))
    return Monotonicity(monotone=True, exact=exact)


def warn_unless_monotone(market: Market) -> None:
    verdict = check_monotone(market)
    if not verdict.monotone:
        warnings.warn(
            "The costs are not monotone: moving freight onto some lanes can make them cheaper, compared "
            "with the lanes that it leaves. So there may be several equilibria, and convergence is not "
            f"guaranteed. The cause is {listing(verdict.causes, 3)}. Its effect between lanes is stronger "
            "than the rise in each lane's own cost. Make it smaller, or raise the quadratic costs of the "
            "lanes that it affects.",
            NotMonotoneWarning,
            stacklevel=3,
        )


def _random_allocation(problem: Problem, rng: "np.random.Generator") -> Array:
    """Flows that meet the demand and use every open lane, some far more than others."""
    shares = 0.01 + rng.random(problem.groups.length) ** 4
    shares *= rng.uniform(0.05, 1, problem.limits.carriers + 1)[problem.limits.under] ** 2
    return problem.groups.in_proportion(shares, problem.amount)


def _weakest_directions(
    problem: Problem, rng: "np.random.Generator", points: int
) -> Iterator[tuple[Array, Array]]:
    """At each point, a move along the least eigenvector of the Jacobian's symmetric part."""
    for point in range(points):
        allocation = _random_allocation(problem, rng) if point else problem.even_split()
        # The moves that keep demand met: onto some option, from the busiest one of the same demand.
        busiest = problem.groups.spread(problem.groups.heaviest(allocation))
        onto = np.flatnonzero((allocation > 0) & (np.arange(len(allocation)) != busiest))
        if not len(onto):
            return
        away = busiest[onto]
        # Quadratic costs have one Jacobian, which a long move finds with the least rounding.
        size = allocation[away] * (1e-4 if points > 1 else 0.5)
        here = problem.costs.marginal(allocation)
        jacobian = np.empty((len(onto), len(onto)))
        for move in range(len(onto)):
            moved = allocation.copy()
            moved[onto[move]] += size[move]
            moved[away[move]] -= size[move]
            there = problem.costs.marginal(moved)
            jacobian[move] = size * ((there[onto] - here[onto]) - (there[away] - here[away]))
        scale = np.sqrt(np.abs(jacobian).max(axis=0) + np.abs(jacobian).max(axis=1))
        scale = np.maximum(scale, 1e-4 * scale.max() or 1.0)
        symmetric = (jacobian + jacobian.T) / scale / scale[:, None]
        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(symmetric)
            continue  # Positive definite, which is far cheaper to prove than to find an eigenvector.
        _, eigenvectors = np.linalg.eigh(symmetric)
        weakest = eigenvectors[:, 0] / scale * size
        direction = np.zeros_like(allocation)
        direction[onto] = weakest
        np.subtract.at(direction, away, weakest)
        longest = 1 / np.max(np.abs(direction[allocation > 0]) / allocation[allocation > 0])
        # A long move stands clear of rounding, and a short one stays where the Jacobian holds.
        for length in (longest, longest / 30):
            yield allocation, allocation + length * direction


def _sampled_pairs(problem: Problem, rng: "np.random.Generator") -> Iterator[tuple[Array, Array]]:
    """Random pairs of flows, then pairs that trade X against Y for the strongest cross terms."""
    for _ in range(_PAIRS):
        yield _random_allocation(problem, rng), _random_allocation(problem, rng)
    terms = problem.costs.couplings[0]
    if isinstance(terms, TermCosts):
        even = problem.even_split()
        crossing = [index for index, term in enumerate(terms.terms) if term.with_power]
        crossing.sort(key=lambda index: -abs(terms.terms[index].coefficient))
        for index in crossing[:_PAIRS]:
            in_x, in_y = terms.selections(index)
            in_x, in_y = (each / (each.sum() or 1.0) ** 0.5 for each in (in_x, in_y))
            push = in_x - np.sign(terms.terms[index].coefficient) * in_y
            tilted = even * (1 + push / (2 * np.abs(push).max(initial=0.0) or 1.0))
            yield even, problem.groups.in_proportion(tilted, problem.amount)


def _causes(market: Market, start: Array, end: Array) -> tuple[str, ...]:
    """The costs that fall the most along a move, worst first."""
    shares: list[tuple[float, object]] = []
    for coupling in market.problem.costs.couplings:
        if isinstance(coupling, TermCosts):
            shares += zip(coupling.monotonicity(start, end), coupling.terms, strict=True)
        elif isinstance(coupling, FunctionCost):
            change = coupling.own_gradient(end) - coupling.own_gradient(start)
            shares.append((np.sum(change * (end - start)), coupling.cost))
    shares.sort(key=lambda share: share[0])
    worst_share, _ = shares[0]
    return tuple(str(cost) for share, cost in shares if share <= worst_share / 10)


def _refuse_concave(cost: FunctionCost, problem: Problem, rng: "np.random.Generator") -> None:
    """A cost is taken as concave if it bends down along some move of its payer's flows, and up along none."""
    bends = []
    for _ in range(_PAIRS):
        start = _random_allocation(problem, rng)
        other = _random_allocation(problem, rng)
        move = (other - start) * cost.own_lanes + start * cost.own_lanes * rng.uniform(0, 0.1)
        before = cost.own_gradient(start)
        after = cost.own_gradient(start + move)
        bend = np.sum((after - before) * move)
        bends.append(bend if abs(bend) > 1e-10 * np.sum(np.abs(before * move)) else 0.0)
    if min(bends) < 0 and max(bends) <= 0:
        raise InputError(
            f"Cannot use {cost.cost}: it is concave, so each extra unit costs less than the one before. A "
            "cost must be convex in the flows of the carrier or organization that pays it."
        )
