"""The state that every solver moves, and how a solver reports back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.checks.certificate import measure
from equilibrium.market.problem import Problem

Progress = Callable[[int, float], None]
"""Called now and then with the iterations so far and the residual."""

TOLERANCE = 1e-9
"""The residual that `solve` asks for by default. Inner solves are held to it too."""

EXACT = 1e-12
"""Solvers aim below the tolerance where it is cheap, because price ranges and ties need exact flows."""

NEGLIGIBLE = 1e-11
"""A flow or spare capacity below this share of its scale is rounding, not economics."""

STOPPED_BY_ROUNDING = "rounding errors kept the residual from falling further"


def stopped_by_limit(limit: int) -> str:
    return f"it reached the limit of {limit:,} iterations"


def silently(iterations: int, residual: float) -> None:
    """Progress that nobody watches."""


class Point(NamedTuple):
    """A quantity for each option and a price for each limit."""

    quantities: Array
    prices: Array

    @classmethod
    def even(cls, problem: Problem) -> "Point":
        return cls(problem.even_split(), np.zeros(len(problem.limits)))

    def residual(self, problem: Problem) -> float:
        return measure(problem, *self).residual

    def excess(self, problem: Problem) -> Array:
        return problem.limits.excess(problem.limits.loads(self.quantities))

    def costs(self, problem: Problem) -> Array:
        """Each option's generalized cost, as a new array."""
        costs = problem.costs.marginal(self.quantities)
        costs += problem.limits.charges(self.prices)
        return costs


class Attempt(NamedTuple):
    """Where a method ended, and why."""

    point: Point
    residual: float
    iterations: int
    stopped_because: str = "the residual met the tolerance"
