"""Water-filling: the one operation behind every projection and best response.

A demand s is split as flow[j] = weight[j]·max(level − threshold[j] − shift[j], 0), with the level
at which the flows add up to s. That minimizes Σ (threshold + shift)·flow + flow²/(2·weight).
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from equilibrium.arrays import Array
from equilibrium.market import Market

_COMPILED_CELLS = 50_000


def fill(threshold: Array, weight: Array, shift: Array, demand: Array, flows: Array) -> float:
    """Write every demand's split into `flows`, and return the sum of the minima.

    Thresholds are infinite on closed lanes, and weights are positive. The total flow is convex
    and piecewise linear in the level, so Newton's method from above ends exactly, in a few passes.
    """
    wanted = demand[:, None]
    height = threshold + shift[:, None]
    # The level is at most what one lane alone would need. Measuring from there keeps flows exact
    # even where costs are large and weights differ by many orders of magnitude.
    ceiling = (height + wanted / weight).min(axis=1, keepdims=True)
    ceiling[ceiling == np.inf] = 0.0
    height -= ceiling
    wet = height <= 0
    np.minimum(height, 0.0, out=height)
    count = -1
    while count != (count := int(np.count_nonzero(wet))):
        share = weight * wet
        level = (wanted + (share * height).sum(axis=1, keepdims=True)) / _nonzero(
            share.sum(axis=1, keepdims=True)
        )
        wet &= height <= level
    depth = np.where(wet, level - height, 0.0)
    np.multiply(weight, depth, out=flows)
    flows *= wanted / _nonzero(flows.sum(axis=1, keepdims=True))
    return float(((level + ceiling) * wanted).sum() - (flows * depth).sum() / 2)


def substitution(flows: Array, weight: Array) -> Array:
    """The load that carrier j gains for a unit rise in carrier l's price; 0 on the diagonal."""
    share = weight * (flows > 0)
    share /= np.sqrt(_nonzero(share.sum(axis=1, keepdims=True)))
    by_carrier = share.transpose(1, 0, 2).reshape(share.shape[1], -1)
    matrix = by_carrier @ by_carrier.T
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _nonzero(divisor: Array) -> Array:
    return divisor + (divisor == 0)


@dataclass(frozen=True)
class Kernels:
    """`fill` and `substitution`, either as written above or compiled."""

    fill: Callable[[Array, Array, Array, Array, Array], float]
    substitution: Callable[[Array, Array], Array]

    def project(self, threshold: Array, weight: Array, demand: Array) -> Array:
        """The split with no shift. With threshold = cost − flow/weight it is a projected gradient step."""
        flows = np.empty(threshold.shape)
        self.fill(threshold, weight, np.zeros(threshold.shape[1]), demand, flows)
        return flows


def kernels_for(market: Market, *, long_run: bool = False) -> Kernels:
    """Compiled kernels where a large market or a long run repays loading Numba, if it is installed."""
    return _kernels(long_run or market.open_lanes.size >= _COMPILED_CELLS)


@cache
def _kernels(compiled: bool) -> Kernels:
    if compiled:
        with suppress(ImportError):
            from equilibrium import filling_compiled

            return Kernels(filling_compiled.fill, filling_compiled.substitution)
    return Kernels(fill, substitution)
