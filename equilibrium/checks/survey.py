"""The totals of `violations` as one loop, for lists or for Numba. It takes only carriers as limits."""

from math import inf

from equilibrium.checks.violations import ROUNDING
from equilibrium.kernels.loops import Vector


def survey(
    starts: Vector,
    under: Vector,
    amount: Vector,
    scales: Vector,
    bound: Vector,
    volume: float,
    costs: Vector,
    quantities: Vector,
    prices: Vector,
    loads: Vector,
    finest: Vector,
) -> tuple[float, float, float, float]:
    """The gap, the local error, the error in meeting demand, and the overload.

    The last row of `bound` and `prices` is for options under no carrier. `loads` comes filled with 0,
    and `finest` with infinity.
    """
    gap = value = least_value = local = missed = overload = 0.0
    for demand in range(len(amount)):
        options = range(starts[demand], starts[demand + 1])
        wanted = amount[demand]
        scale = scales[demand]
        positive_amount = wanted if wanted > 0 else volume

        # Find the demand's cheapest cost, and each carrier's finest scale.
        cheapest = inf
        counted_scale = scale if wanted > 0 else inf
        for option in options:
            row = under[option]
            cost = costs[option] + prices[row]
            cheapest = cost if cost < cheapest else cheapest
            known = finest[row]
            finest[row] = counted_scale if counted_scale < known else known

        delivered = 0.0
        cheapest_size = inf
        for option in options:
            carried = quantities[option]
            if carried == 0:
                continue
            row = under[option]
            size = abs(costs[option])
            excess_cost = costs[option] + prices[row] - cheapest
            delivered += carried
            loads[row] += carried
            value += carried * size
            gap += carried * excess_cost

            # Most options cannot be the worst so far, and two quick tests pass over them.
            if not (excess_cost - ROUNDING * (size + abs(prices[row]))) / scale > local:
                continue
            most_carried = bound[row] if 0 < bound[row] < positive_amount else positive_amount
            if carried / most_carried <= local:
                continue
            if cheapest_size == inf:
                for other in options:
                    if costs[other] + prices[under[other]] == cheapest:
                        cheapest_size = min(cheapest_size, abs(costs[other]) + abs(prices[under[other]]))
            relative_excess = (excess_cost - ROUNDING * (size + abs(prices[row]) + cheapest_size)) / scale
            local = max(local, min(relative_excess, carried / most_carried))

        least_value += scale * wanted
        error = abs(delivered - wanted) / positive_amount
        if error > missed:
            missed = error

    for row in range(len(bound) - 1):
        most = bound[row] if bound[row] < inf else loads[row] + volume
        gap += abs(prices[row] * (most - loads[row]))
        room = (most - loads[row]) / (abs(most) if most != 0 else volume)
        if room > local:
            local = max(local, min(room, prices[row] / finest[row]))
        elif -room > overload:
            overload = -room

    value = max(value, least_value)
    if value > 0:
        gap /= value
    return gap, local, missed, overload
