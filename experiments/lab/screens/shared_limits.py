"""A market's limits, as posted for all to see. Bots set their prices."""

import math
from collections.abc import Sequence
from typing import Any

from equilibrium import Market
from experiments.lab.basics.records import Result
from experiments.lab.game.answers import short


def limit_bounds(market: Market) -> list[dict[str, Any]]:
    shared = market.shared
    return [
        {"name": name, "is_floor": is_floor, "bound": bound if bound < math.inf else None}
        for name, is_floor, bound in zip(
            shared.names, shared.is_minimum.tolist(), shared.bound.tolist(), strict=True
        )
    ]


def posted_limits(market: Market, prices: Sequence[float], last: Result | None) -> list[dict[str, Any]]:
    return [
        limit | {"price": short(prices[at]), "load": short(last.limit_loads[at]) if last else None}
        for at, limit in enumerate(limit_bounds(market))
    ]
