"""The residual, worked out from a market's public grids with none of the product's formulas."""

import numpy as np


def selection(market, names):
    """1 on the open lanes that match an organization, a carrier and a destination, where given."""
    chosen = market.open_lanes * 1.0
    for axis, (known, name) in enumerate(zip(market.names, names, strict=True)):
        if name is not None:
            chosen *= np.expand_dims(np.array(known) == name, [each for each in range(3) if each != axis])
    return chosen


def marginal_costs(market, flows):
    costs = market.linear + 2 * market.quadratic * flows + market.transaction[:, :, None]
    for term in market.terms:
        in_x, in_y = selection(market, term.x_names), selection(market, term.y_names)
        x, y, p, q = (in_x * flows).sum(), (in_y * flows).sum(), term.power, term.with_power
        gradient = p * x ** (p - 1) * y**q * in_x + (q * x**p * y ** (q - 1) * in_y if q else 0)
        payer = (term.payer, None, None) if term.paid_by == "organization" else (None, term.payer, None)
        costs = costs + term.coefficient * gradient * selection(market, payer)
    return costs


def residual(outcome):
    """The largest error of the outcome, by the definitions in docs/solving.md."""
    market, prices, penalty = outcome.market, outcome.shadow_prices, outcome.market.unmet_penalty
    volume, loads = market.demand.sum() or 1.0, outcome.flows.sum(axis=(0, 2))
    bounds = np.where(np.isinf(market.capacity), loads + volume, market.capacity)
    choices = market.open_lanes.sum(axis=1) + (penalty is not None)
    even = marginal_costs(market, market.open_lanes * (market.demand / np.maximum(choices, 1))[:, None])
    candidates = np.where(market.open_lanes & (even != 0), np.abs(even), np.inf)
    scales = np.minimum(candidates.min(axis=1), penalty or np.inf)
    scales[np.isinf(scales)] = scales.min() if np.isfinite(scales).any() else 1.0

    costs = marginal_costs(market, outcome.flows)
    gap, value = np.abs(prices * (bounds - loads)).sum(), 0.0
    errors = [
        0.0,
        -outcome.flows.min() / volume,
        -prices.min(),
        np.abs(outcome.flows[~market.open_lanes]).sum(),
    ]
    for (i, k), amount in np.ndenumerate(market.demand):
        most = amount or volume
        options = [
            (
                costs[i, j, k] + prices[j],
                abs(costs[i, j, k]),
                prices[j],
                outcome.flows[i, j, k],
                min(most, bounds[j] or most),
            )
            for j in np.flatnonzero(market.open_lanes[i, :, k])
        ]
        if penalty is not None:
            options.append((penalty, penalty, 0.0, outcome.unmet[i, k], most))
        errors.append(abs(sum(option[3] for option in options) - amount) / most)
        for cost, size, price, quantity, reach in options:
            cheapest = min(options)
            gap, value = gap + quantity * (cost - cheapest[0]), value + quantity * size
            regret = cost - cheapest[0] - 1e-13 * (size + price + cheapest[1] + cheapest[2])
            errors.append(min(quantity / reach, regret / scales[i, k]))
    for j, room in enumerate((bounds - loads) / np.where(bounds > 0, bounds, volume)):
        finest = scales[market.open_lanes[:, j] & (market.demand > 0)].min(initial=np.inf)
        errors += [-room, min(room, prices[j] / finest)]
    return max(*errors, gap / (max(value, (scales * market.demand).sum()) or 1.0))
