"""The kernels of `filling` as plain loops, for lists or for Numba. Tests hold each to its NumPy statement.

The last arguments of each are scratch space, as long as the largest group.
"""

from math import inf
from typing import Any

Vector = Any
"""A list, or an array of one axis."""


def fill(
    starts: Vector,
    under: Vector,
    threshold: Vector,
    weight: Vector,
    shift: Vector,
    amount: Vector,
    flows: Vector,
    loads: Vector,
    wet: Vector,
    heights: Vector,
) -> float:
    value = 0.0
    for demand in range(len(amount)):
        options, wanted = range(starts[demand], starts[demand + 1]), amount[demand]
        ceiling, count = inf, 0
        for option in options:
            height = threshold[option] + shift[under[option]]
            flows[option] = 0.0
            # Written whether it is kept or not, which spares the processor a guess.
            wet[count], heights[count] = option, height
            count += height < ceiling
            alone = height + wanted / weight[option]
            ceiling = alone if alone < ceiling else ceiling
        if not (wanted > 0 and ceiling < inf):
            continue

        level, dropped = 0.0, 2
        while dropped:
            kept, width, volume = 0, 0.0, wanted
            for each in range(count):
                option, height = wet[each], heights[each]
                wet[kept], heights[kept] = option, height
                stays = height - ceiling <= level
                kept += stays
                share = weight[option] * stays
                width += share
                volume += share * (height - ceiling)
            if kept == 0:
                break
            # The first pass has no level of its own yet, so another follows unless one option is left.
            dropped = 0 if kept == 1 or (dropped == 1 and kept == count) else 1
            count, level = kept, volume / width

        total = 0.0
        for each in range(count):
            depth = level - (heights[each] - ceiling)
            heights[each] = depth = depth if depth > 0 else 0.0
            total += weight[wet[each]] * depth
        value += (level + ceiling) * wanted
        if total > 0:
            fit = wanted / total
            for each in range(count):
                option = wet[each]
                flows[option] = flow = weight[option] * heights[each] * fit
                loads[under[option]] += flow
                value -= flow * heights[each] / 2
    return value


def links(starts: Vector, under: Vector, flows: Vector, weight: Vector, matrix: Any, used: Vector) -> None:
    """Adds each pair once, to either side of the diagonal."""
    for demand in range(len(starts) - 1):
        count, width = 0, 0.0
        for option in range(starts[demand], starts[demand + 1]):
            used[count] = option
            count += flows[option] > 0
        for each in range(count):
            width += weight[used[each]]
        for each in range(1, count):
            row, part = under[used[each]], weight[used[each]] / width
            for other in range(each):
                matrix[row, under[used[other]]] += part * weight[used[other]]
