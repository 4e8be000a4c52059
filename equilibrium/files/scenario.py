"""A scenario as checked tables, ready to be written, and the tables that describe a market."""

from dataclasses import dataclass, field

import numpy as np

from equilibrium.errors import InputError
from equilibrium.files.limits import MAX_ROWS
from equilibrium.files.names import name_fault, name_key, text_of
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.schema import FIELDS, NUMBERS
from equilibrium.market import Market

Table = dict[str, np.ndarray]
"""Every field of the table, then any notes. A blank is NaN among numbers and None among text."""


@dataclass(frozen=True)
class Scenario:
    settings: dict[str, str | float | None]
    tables: dict[str, Table] = field(default_factory=dict)


def scenario_of(market: Market) -> Scenario:
    """Tables that load as a market equal to this one."""
    _check_storable(market)
    organizations, carriers, destinations = (np.array(names, object) for names in market.names)
    who, where = _demand_rows(market)
    lanes = i, j, k = np.nonzero(market.open_lanes)
    payer, paid = np.nonzero(market.transaction)
    quadratic = market.quadratic[lanes] if market.quadratic.any() else np.full(len(i), np.nan)
    columns = {
        "carriers": [carriers, np.where(np.isinf(market.capacity), np.nan, market.capacity)],
        "demands": [organizations[who], destinations[where], market.demand[who, where]],
        "lanes": [organizations[i], carriers[j], destinations[k], market.linear[lanes], quadratic],
        "transactions": [organizations[payer], carriers[paid], market.transaction[payer, paid]],
        "terms": [
            np.array([getattr(term, name) for term in market.terms], float if name in NUMBERS else object)
            for name in FIELDS["terms"]
        ],
    }
    for table, (first, *_) in columns.items():
        if len(first) > MAX_ROWS:
            raise InputError(f"The table {table} would have {len(first):,} rows; the limit is {MAX_ROWS:,}.")
    tables = {table: dict(zip(FIELDS[table], each, strict=True)) for table, each in columns.items()}
    return Scenario({"name": market.name, "unmet_penalty": market.unmet_penalty}, tables)


def _demand_rows(market: Market) -> tuple[np.ndarray, ...]:
    """A lane needs a demand row to be open, and names take their order from these rows."""
    needed = (market.demand > 0) | market.open_lanes.any(axis=1)
    needed[~needed.any(axis=1), 0] = True
    if not needed.any(axis=0).all() or (np.diff(needed.argmax(axis=0)) < 0).any():
        needed[0] = True
    return np.nonzero(needed)


def _check_storable(market: Market) -> None:
    problems = Problems()
    if market.custom_costs:
        problems.add(
            "The market has custom_costs, which are Python functions that no file can hold. "
            "Write them as terms, or save market.replace(custom_costs=())."
        )
    kinds = ("name", "organization", "carrier", "destination", "unit", "unit")
    units = ([unit] if unit else [] for unit in (market.units.quantity, market.units.money))
    for kind, names in zip(kinds, ((market.name,), *market.names, *units), strict=True):
        seen: dict[str, str] = {}
        for name in names:
            if not isinstance(name, str) or not name_key(name):
                problems.add(f"Cannot save the {kind} {quoted(name)}: it must be text that is not blank.")
            elif fault := name_fault(name):
                problems.add(f"Cannot save the {kind}: {fault}")
            elif text_of(name) != name:
                problems.add(
                    f"Cannot save the {kind} {quoted(name)}: a file would give it back as "
                    f"{quoted(text_of(name))}. Rename it."
                )
            elif (other := seen.setdefault(name_key(name), name)) != name:
                problems.add(
                    f"Cannot save the {kind}s {quoted(other)} and {quoted(name)}: in a file, names that "
                    "differ only in letter case or spacing are the same name. Rename one."
                )
    problems.raise_any()
