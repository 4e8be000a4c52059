"""What carriers who play for profit would ask: each for itself, and as a cartel."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from equilibrium import InputError, Market, NotMonotoneWarning, compete
from equilibrium.toolkit import NotClearedError
from experiments.lab.game.answers import short

MOST_PLAYERS = 4
MOST_STAGES = 4
"""The search solves a market thousands of times, and the class is waiting."""


def power_lines(stages: dict[int, Market], cap: float) -> list[dict[str, Any]]:
    """Each stage's `nash` and `cartel` surcharges, or None where none was found under the cap."""
    return [
        _lines(market, cap) if len(stages) <= MOST_STAGES else {"nash": None, "cartel": None}
        for market in stages.values()
    ]


@lru_cache(maxsize=64)
def _lines(market: Market, cap: float) -> dict[str, Any]:
    lines: dict[str, Any] = {"nash": None, "cartel": None}
    players = [market.carriers[j] for j in np.flatnonzero(np.isfinite(market.capacity))]
    if not 0 < len(players) <= MOST_PLAYERS:
        return lines
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotMonotoneWarning)
            game = compete(market, cap, "rent", players)
    except (InputError, NotClearedError):
        return lines
    for name, outcome in {"nash": game.nash if game.nash.found else None, "cartel": game.cartel}.items():
        # A student's surcharge is the markup and the shadow price in one, and the cap holds for the sum.
        if outcome and (asked := outcome.markups + outcome.shadow_prices).max() <= cap * (1 + 1e-6):
            lines[name] = short(np.array([float(f"{each:.4g}") for each in asked]))
    return lines
