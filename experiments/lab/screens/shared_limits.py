"""A market's limits, as posted for all to see. Bots set their prices."""

from collections.abc import Sequence
from typing import Any

from equilibrium import Market
from experiments.lab.basics.records import Result
from experiments.lab.game.answers import short


def posted_limits(market: Market, prices: Sequence[float], last: Result | None) -> list[dict[str, Any]]:
    shared = market.shared
    loads = last.limit_loads if last else [None] * len(shared)
    return [
        {
            "name": name,
            "is_floor": bool(is_floor),
            "bound": short(bound),
            "price": short(price),
            "load": short(load),
        }
        for name, is_floor, bound, price, load in zip(
            shared.names, shared.is_minimum, shared.bound, prices, loads, strict=True
        )
    ]
