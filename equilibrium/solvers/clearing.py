"""Clear a market with per-lane quadratic costs by a projected Newton method on its prices.

Given prices, every demand's flows follow by water-filling. The dual function of the prices is then
concave and piecewise quadratic. Its gradient is each carrier's excess load, and its Hessian on the
lanes in use is minus a graph Laplacian, so a Newton step is exact once those lanes are the right ones.
"""

from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Array, Mask
from equilibrium.blocks import over_blocks
from equilibrium.choices import Choices
from equilibrium.feasibility import ROUNDING
from equilibrium.filling import kernels_for
from equilibrium.solvers.point import Point

_CLEARED = 2 * ROUNDING
_LINE_SEARCH_TRIALS = 25
_STALLS = 3


class _Sweep(NamedTuple):
    """The dual function at one change of prices."""

    shift: Array
    value: float
    noise: float
    excess: Array


class Clearing:
    """The market with each lane's cost replaced by a straight line through its cost at `around`.

    The line's slope is the lane's stiffness, but at least inertia/reach. So it is the true cost on
    a lane that is curved enough, and adds a pull toward `around` on a flatter one. Costs are kept
    relative to each demand's cheapest and prices relative to `around`, so that solving again from
    an answer refines it instead of repeating its rounding.
    """

    def __init__(self, choices: Choices, around: Point, inertia: float, moving: Mask) -> None:
        self._choices, self._prices, self._inertia = choices, around.prices, inertia
        self._kernels = kernels_for(choices.market)
        self._threshold, self._weight, self._flows = (np.empty(choices.open.shape) for _ in range(3))
        self._capacity = np.where(choices.limited, choices.capacity, 0.0)
        self._scale = np.where(self._capacity > 0, self._capacity, choices.demand.sum() or 1.0)
        self.sweeps, self.ran_out = 0, False

        def linearize(rows: slice) -> None:
            slope = choices.stiffness(around.allocation, moving, rows)
            np.maximum(slope, inertia / choices.reach(rows), out=slope)
            np.reciprocal(slope, out=self._weight[rows])
            costs = choices.costs(around.allocation, rows)
            costs += around.prices[:, None]
            cheapest = costs.min(axis=1, keepdims=True)
            costs -= np.where(cheapest == np.inf, 0.0, cheapest)
            slope *= around.allocation[rows]
            np.subtract(costs, slope, out=self._threshold[rows])

        over_blocks(choices.market, linearize)

    def solve(self, radius: float, limit: int) -> Point:
        """Take up to `limit` Newton steps. No price moves by more than `radius` in the first."""
        here = self._sweep(np.zeros_like(self._prices))
        least_error, stalls = np.inf, 0
        for _ in range(limit):
            room = self._prices + here.shift
            error = (np.where(room > 0, np.abs(here.excess), here.excess) / self._scale).max()
            if error < least_error / 2:
                least_error, stalls = error, 0
            if error <= _CLEARED or stalls == _STALLS:
                break
            step = self._newton_step(here.excess, room, radius)
            slope = float(here.excess @ step)
            if not slope > 0:
                break
            before, (here, fraction) = here, self._line_search(here, step, slope)
            # Once rounding hides all progress, only a new pass from this point can refine it.
            stalls += fraction < 1 and here.value - before.value <= here.noise
            if fraction < 1:
                radius = max(2 * fraction * np.abs(step).max(), radius / 100)
            elif here.excess @ step > 0.1 * slope:
                radius *= 4
        else:
            self.ran_out = True
        return Point(self._flows, np.maximum(self._prices + here.shift, 0.0))

    def _sweep(self, shift: Array) -> _Sweep:
        choices = self._choices

        def fill(rows: slice) -> tuple[float, Array]:
            flows = self._flows[rows]
            value = self._kernels.fill(
                self._threshold[rows], self._weight[rows], shift, choices.demand[rows], flows
            )
            return value, np.einsum("ijk->j", flows)

        values, loads = zip(*over_blocks(choices.market, fill, reads_costs=False), strict=True)
        self.sweeps += 1
        load = np.sum(loads, axis=0)
        noise = 1e-14 * (np.abs(values).sum() + np.abs(shift) @ (self._capacity + load))
        excess = np.where(choices.limited, load - self._capacity, 0.0)
        return _Sweep(shift, sum(values) - float(shift @ self._capacity), noise, excess)

    def _newton_step(self, excess: Array, room: Array, radius: float) -> Array:
        """Maximize the quadratic model, keeping every price non-negative."""
        links = np.zeros((len(room), len(room)))
        for part in over_blocks(
            self._choices.market,
            lambda rows: self._kernels.substitution(self._flows[rows], self._weight[rows]),
            reads_costs=False,
        ):
            links += part
        # The Laplacian is singular where prices can move together. This damping bounds each move
        # by the radius, and vanishes with the excess, which keeps convergence quadratic.
        damping = (np.abs(excess) + 1e-12 * self._scale) / radius
        matrix = np.diag(links.sum(axis=1) * (1 + 1e-14) + damping) - links

        # The matrix is an M-matrix, so after the first pass the set of free prices only grows.
        free = self._choices.limited & ((room > 0) | (excess > 0))
        for attempt in range(len(room) + 2):
            step = np.where(free, 0.0, -room)
            size = np.sqrt(matrix.diagonal()[free])
            scaled = matrix[np.ix_(free, free)] / size / size[:, None]
            step[free] = np.linalg.solve(scaled, (excess - matrix @ step)[free] / size) / size
            wants_to_rise = self._choices.limited & ~free & (excess > matrix @ step)
            updated = (free & ((step > -room) | (attempt > 0))) | wants_to_rise
            if (updated == free).all():
                break
            free = updated
        return np.maximum(step, -room)

    def _line_search(self, start: _Sweep, step: Array, slope: float) -> tuple[_Sweep, float]:
        """Find a fraction of the step that raises the dual, ending on the sweep that it returns."""
        low, high = (0.0, start.value, slope), (1.0, 0.0, 0.0)
        fraction, reaches_zero = 1.0, step <= -(self._prices + start.shift)
        for _ in range(_LINE_SEARCH_TRIALS):
            shift = np.where(reaches_zero & (fraction == 1), -self._prices, start.shift + fraction * step)
            trial = self._sweep(shift)
            trial_slope = float(trial.excess @ step)
            gained = trial.value - start.value >= 0.01 * fraction * slope - trial.noise - start.noise
            if (gained and abs(trial_slope) <= 0.9 * slope) or (fraction == 1 and trial_slope >= 0):
                break
            if np.abs(step).max() * (high[0] - low[0]) <= 1e-15 * (np.abs(shift).max() + self._inertia):
                break
            if trial_slope > 0:
                low = fraction, trial.value, trial_slope
            else:
                high = fraction, trial.value, trial_slope
            # The two tangents cross where a lane opens or closes, which is where the peak tends to be.
            width = high[0] - low[0]
            crossing = (high[1] - low[1] - high[2] * width) / (low[2] - high[2])
            fraction = low[0] + (
                min(max(crossing, 0.02 * width), 0.98 * width) if 0 < crossing < width else width / 2
            )
        return trial, fraction
