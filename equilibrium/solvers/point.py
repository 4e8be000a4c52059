"""The state that every solver moves, and how a solver reports back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Array, frozen
from equilibrium.choices import Choices
from equilibrium.outcome import Outcome
from equilibrium.wariness import wary_residual

Progress = Callable[[int, float], None]
"""Called now and then with the iterations so far and the residual."""

EXACT = 1e-12
"""Solvers aim below the tolerance where it is cheap, because price ranges need exact flows."""

STOPPED_BY_ROUNDING = "rounding kept the residual from falling further"


class Point(NamedTuple):
    """An allocation (see `Choices`) and a shadow price for each of its columns."""

    allocation: Array
    prices: Array

    def residual(self, choices: Choices) -> float:
        """The residual that solvers stop on, which is never below the certificate's."""
        market, allocation = choices.market, frozen(self.allocation.view())
        prices = self.prices[: len(market.carriers)]
        return wary_residual(Outcome(market, choices.flows(allocation), prices, choices.unmet(allocation)))

    def excess(self, choices: Choices) -> Array:
        """Load less capacity; 0 for unlimited carriers, whose price never moves."""
        return np.where(choices.limited, np.einsum("ijk->j", self.allocation) - choices.capacity, 0.0)


class Attempt(NamedTuple):
    point: Point
    residual: float
    iterations: int
    stopped_because: str = "the residual met the tolerance"
