"""The heading and the cells of each kind of figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from equilibrium import Units
from equilibrium.toolkit import Array, numbers, percent
from experiments.showing.units import column_units, with_unit

_HEADINGS = {"share_met": "Need met", "unmet": "Unmet demand", "carrier_cost": "Would spend"}
TOTALS = {
    "need": "Need",
    "delivered": "Delivered",
    "share_met": "Need met",
    "payment": "Payments to carriers",
    "carrier_cost": "Spent by carriers",
    "profit": "Carriers' profit",
    "tolls": "Tolls minus subsidies",
    "own_cost": "Organizations' own costs",
    "penalties": "Penalties for unmet need",
    "total_cost": "Organizations' total cost",
    "system_cost": "System cost",
}
SYSTEM_COST = "System cost is what carriers spend, plus organizations' own costs and penalties."


def heading(key: str, units: Units, label: str = "") -> str:
    label = label or _HEADINGS.get(key, key.replace("_", " ").capitalize())
    return with_unit(label, column_units(units).get(key, ""))


def cells(key: str, values: Any) -> list[str]:
    if key == "share_met":
        return [percent(value) for value in values]
    words = {"nan": "-"} | ({"inf": "unlimited"} if key in ("capacity", "bound") else {})
    return [words.get(text, text) for text in numbers(values)]


def total_values(totals: Sequence[dict[str, float]]) -> dict[str, Array]:
    """Each total's value in each scenario. Costs that no scenario has are left out."""
    values = {key: np.array([each.get(key, np.nan) for each in totals]) for key in TOTALS}
    optional = "tolls", "own_cost", "penalties"
    return {key: row for key, row in values.items() if key not in optional or (np.abs(row) > 0).any()}
