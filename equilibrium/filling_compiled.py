"""The two kernels of `filling`, as loops for Numba. Tests hold each to its NumPy statement.

Inner loops run along destinations, which are contiguous, so that they compile to vector instructions.
"""

from typing import Any

import numpy as np
from numba import njit, types

from equilibrium.arrays import Array

_READ_1, _READ_2, _READ_3 = (types.Array(types.float64, axes, "C", readonly=True) for axes in (1, 2, 3))
_WRITE_2, _WRITE_3 = (types.Array(types.float64, axes, "C") for axes in (2, 3))
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}


@njit(types.float64(_READ_3, _READ_3, _READ_1, _READ_2, _WRITE_3), **_OPTIONS)
def fill(threshold: Array, weight: Array, shift: Array, demand: Array, flows: Array) -> float:
    m, n, o = threshold.shape
    ceiling, level, width, volume = np.empty(o), np.empty(o), np.empty(o), np.empty(o)
    value = 0.0
    for i in range(m):
        wanted = demand[i]
        ceiling[:] = np.inf
        for j in range(n):
            added = shift[j]
            for k in range(o):
                alone = threshold[i, j, k] + added + wanted[k] / weight[i, j, k]
                ceiling[k] = alone if alone < ceiling[k] else ceiling[k]
        for k in range(o):
            ceiling[k] = ceiling[k] if ceiling[k] < np.inf else 0.0
        # `flows` holds the heights until the level is known.
        for j in range(n):
            added = shift[j]
            for k in range(o):
                flows[i, j, k] = threshold[i, j, k] + added - ceiling[k]

        level[:] = 0.0
        passes, falling = 0, True
        while falling:
            width[:] = 0.0
            volume[:] = 0.0
            for j in range(n):
                for k in range(o):
                    height, share = flows[i, j, k], weight[i, j, k]
                    wet = height <= level[k]
                    width[k] += share if wet else 0.0
                    volume[k] += share * height if wet else 0.0
            falling = False
            for k in range(o):
                lower = (wanted[k] + volume[k]) / width[k] if width[k] > 0 else 0.0
                falling |= lower < level[k]
                # Rounding can leave the ceiling just too low, so the first pass may raise the level.
                level[k] = min(lower, level[k]) if passes else lower
            passes += 1

        width[:] = 0.0
        volume[:] = 0.0
        for j in range(n):
            for k in range(o):
                depth = level[k] - flows[i, j, k]
                depth = depth if depth > 0 else 0.0
                flows[i, j, k] = flow = weight[i, j, k] * depth
                volume[k] += flow
                width[k] += flow * depth
        for k in range(o):
            volume[k] = wanted[k] / volume[k] if volume[k] > 0 else 0.0
            value += (level[k] + ceiling[k]) * wanted[k] - volume[k] * width[k] / 2
        for j in range(n):
            for k in range(o):
                flows[i, j, k] *= volume[k]
    return value


@njit(_WRITE_2(_READ_3, _READ_3), **_OPTIONS)
def substitution(flows: Array, weight: Array) -> Array:
    m, n, o = flows.shape
    matrix = np.zeros((n, n))
    carriers, shares = np.empty(n + 1, np.uint64), np.empty(n + 1)
    for i in range(m):
        for k in range(o):
            used = 0
            for j in range(n):
                carriers[used] = j
                used += flows[i, j, k] > 0
            if used < 2:
                continue
            width = 0.0
            for a in range(used):
                shares[a] = weight[i, carriers[a], k]
                width += shares[a]
            for a in range(1, used):
                row, part = matrix[carriers[a]], shares[a] / width
                for b in range(a):
                    row[carriers[b]] += part * shares[b]
    return matrix + matrix.T
