"""An outcome summed up: how much of the need is met, and where the money goes."""

from typing import Any

import numpy as np

from equilibrium.basics.arrays import Array, sums
from equilibrium.results.outcome import Outcome

Columns = dict[str, Any]


def totals(outcome: Outcome) -> dict[str, float]:
    """The whole market's figures. The payment is the carriers' cost plus their profit."""
    need, delivered = outcome.market.network.amount.sum(), outcome.loads.sum()
    payment, tolls, penalties = outcome.payments.sum(), outcome.tolls.sum(), outcome.penalties.sum()
    figures: dict[str, Any] = {
        "need": need,
        "delivered": delivered,
        "unmet": outcome.shortfalls.sum(),
        "share_met": _share(delivered, need),
        "payment": payment,
        "carrier_cost": outcome.carrier_costs.sum(),
        "profit": outcome.profits.sum(),
        "tolls": tolls,
        "own_cost": outcome.total_costs.sum() - payment - tolls - penalties,
        "penalties": penalties,
        "total_cost": outcome.total_costs.sum(),
        "system_cost": outcome.system_cost,
    }
    if abs(figures["own_cost"]) <= 1e-13 * (abs(payment) + abs(tolls) + penalties):
        figures["own_cost"] = 0.0
    return {name: float(value) for name, value in figures.items()}


def ledger(outcome: Outcome) -> dict[str, Columns]:
    """A row for each organization, destination, carrier and limit. A share of no need is NaN."""
    market, options, network = outcome.market, outcome.market.options, outcome.market.network
    organizations, carriers, destinations = (np.array(names, dtype=object) for names in market.names)
    carried, left = (
        options.groups.total(outcome.quantities * chosen) for chosen in (options.is_lane, ~options.is_lane)
    )

    def need_met(names: Any, of_demands: Any, of_served: Any) -> Columns:
        need, delivered = sums(of_demands, network.amount, len(names)), sums(of_served, carried, len(names))
        unmet = sums(of_served, left, len(names))
        share = _share(delivered, need)
        return {"name": names, "need": need, "delivered": delivered, "unmet": unmet, "share_met": share}

    shared = market.shared
    return {
        "organizations": need_met(organizations, network.organization, options.sender)
        | {
            "payment": outcome.payments,
            "tolls": outcome.tolls,
            "penalties": outcome.penalties,
            "total_cost": outcome.total_costs,
        },
        "destinations": need_met(destinations, network.destination, options.place),
        "carriers": {
            "name": carriers,
            "capacity": market.capacity,
            "load": outcome.loads,
            "shadow_price": outcome.shadow_prices,
            "payment": outcome.profits + outcome.carrier_costs,
            "carrier_cost": outcome.carrier_costs,
            "profit": outcome.profits,
        },
        "limits": {
            "name": np.array(shared.names, dtype=object),
            "kind": np.where(shared.is_minimum, "minimum", "capacity").astype(object),
            "bound": shared.bound,
            "load": outcome.limit_loads,
            "shadow_price": outcome.limit_prices,
            "revenue": outcome.limit_revenues,
        },
    }


def _share(delivered: Array | float, need: Array | float) -> Array:
    """Rounded, so that a need that is met in several parts has a share of exactly 1."""
    with np.errstate(all="ignore"):
        shares: Array = np.where(np.greater(need, 0), np.divide(delivered, need), np.nan)
        return shares.round(12)
