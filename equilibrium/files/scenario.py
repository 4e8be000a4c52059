"""A scenario as checked tables, ready to be written, and the tables that describe a market."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from equilibrium.basics.arrays import Array, Indices, look_up
from equilibrium.basics.errors import InputError
from equilibrium.basics.units import Units
from equilibrium.files.limits import MAX_ROWS
from equilibrium.files.names import BLANK, is_comment, is_numbered, name_fault, name_key, text_of
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.schema import DECLARED, DEFINED_IN, NUMBER_FIELDS, TABLE_SINCE, UNIT_SETTINGS
from equilibrium.market.declaring import Number
from equilibrium.market.fees import Fees
from equilibrium.market.fields import values_of
from equilibrium.market.market import Market

Table = dict[str, np.ndarray]
"""Every field of the table, then any notes. A blank is NaN among numbers and None among text."""


@dataclass(frozen=True)
class Scenario:
    """`least_format` is above 1 where an older version would refuse the rows, whatever their fields."""

    settings: dict[str, str | float | None]
    tables: dict[str, Table] = field(default_factory=dict)
    least_format: int = 1


def scenario_of(market: Market) -> Scenario:
    """Tables that load as a market equal to this one."""
    _check_storable(market)
    tables = {
        "carriers": _carriers(market),
        "demands": _demands(market),
        "lanes": _lanes(market),
        "transactions": _transactions(market),
        "terms": _from_rows("terms", market.terms),
        "limits": _from_rows("limits", market.limits),
    }
    for name, table in tables.items():
        count = len(next(iter(table.values())))
        if count > MAX_ROWS:
            raise InputError(f"The table {name} would have {count:,} rows; the limit is {MAX_ROWS:,}.")
    return Scenario(settings_of(market), tables)


def _carriers(market: Market) -> Table:
    table = {"name": np.array(market.carriers, object)}
    for name, number in NUMBER_FIELDS["carriers"].items():
        table[name] = _as_written(number, values_of(market, number))
    return table


def _demands(market: Market) -> Table:
    keys = _demand_rows(market)
    organization, destination = np.divmod(keys, len(market.destinations))
    table = {
        "organization": _named(market.organizations, organization),
        "destination": _named(market.destinations, destination),
    }
    for name, number in NUMBER_FIELDS["demands"].items():
        in_added_rows = 0.0 if number.required else number.blank
        values = look_up(market.network.keys, values_of(market, number), keys, in_added_rows)
        table[name] = _as_written(number, values)
    return table


def _lanes(market: Market) -> Table:
    organization, carrier, destination = market.network.lane_parties
    order = np.lexsort((destination, carrier, organization))
    table = {
        "organization": _named(market.organizations, organization[order]),
        "carrier": _named(market.carriers, carrier[order]),
        "destination": _named(market.destinations, destination[order]),
    }
    for name, number in NUMBER_FIELDS["lanes"].items():
        table[name] = _as_written(number, values_of(market, number)[order])
    return table


def _transactions(market: Market) -> Table:
    organization, carrier, fee = _fee_rows(market.fees)
    return {
        "organization": _named((*market.organizations, None), organization),  # BLANK picks the last.
        "carrier": _named(market.carriers, carrier),
        "linear": fee,
    }


def _from_rows(name: str, rows: Sequence[Any]) -> Table:
    """The table of some terms or limits."""
    table = {}
    for header, declared in DECLARED[name].items():
        cells = [getattr(row, declared.attribute) for row in rows]
        if not isinstance(declared, Number):
            table[header] = np.array(cells, object)
        elif declared.since > TABLE_SINCE[name] and not declared.is_of_whole_limit:
            table[header] = _as_written(declared, np.array(cells, float))
        else:
            table[header] = np.array(cells, float)
    return table


def _named(names: Sequence[str | None], positions: Indices) -> np.ndarray:
    return np.array(names, object)[positions]


def _as_written(number: Number, values: Array) -> Array:
    """A column of nothing but the default is left blank, and so is a value that is unlimited."""
    if number.required:
        return values
    if number.is_default(values).all():
        return np.full(len(values), np.nan)
    return np.where(np.isinf(values), np.nan, values)


def settings_of(market: Market) -> dict[str, str | float | None]:
    numbers = {name: getattr(market, number.attribute) for name, number in NUMBER_FIELDS["settings"].items()}
    return {"name": market.name, **numbers, **unit_settings(market.units)}


def unit_settings(units: Units) -> dict[str, str]:
    return {name: unit for kind, name in UNIT_SETTINGS.items() if (unit := getattr(units, kind))}


def _demand_rows(market: Market) -> Indices:
    """The keys of the demands to write. Names take their order from them, so some of 0 may be needed."""
    m, _, o = market.shape
    keys = np.union1d(market.network.keys, np.setdiff1d(np.arange(m), market.network.organization) * o)
    places, first = np.unique(keys % o, return_index=True)
    return keys if len(places) == o and (np.diff(first) > 0).all() else np.union1d(keys, np.arange(o))


def _fee_rows(fees: Fees) -> tuple[Indices, Indices, Array]:
    """Organization (BLANK for all), carrier and fee. Rows add up, so no two may cover one pair."""
    n = len(fees.general)
    general = np.flatnonzero(fees.general)
    mixed = np.intersect1d(general, fees.keys % n)
    general = np.setdiff1d(general, mixed)
    payer, paid = np.divmod(np.union1d(fees.keys, np.add.outer(np.arange(fees.organizations) * n, mixed)), n)
    own = fees.at(payer, paid)
    rows = (
        (np.full(len(general), BLANK), general, fees.general[general]),
        (payer[own != 0], paid[own != 0], own[own != 0]),
    )
    payer, paid, fee = map(np.concatenate, zip(*rows, strict=True))
    return payer, paid, fee


def _check_storable(market: Market) -> None:
    problems = Problems()
    if market.custom_costs:
        problems.add(
            "The market has custom_costs, which are Python functions and cannot be saved in a file. Write "
            "them as terms, or save market.replace(custom_costs=())."
        )
    for name in market.limit_names:
        if is_comment(name) and not is_numbered(name):
            problems.add(
                f"Cannot save the limit {quoted(name)}: in a file, its rows would be read as comments. "
                "Rename it."
            )
    texts = [
        ("name", [market.name]),
        *zip(DEFINED_IN, market.names, strict=True),
        ("limit", market.limit_names),
        ("unit", [row.unit for row in market.limits if row.unit]),
        *(("unit", [unit]) for unit in (market.units.quantity, market.units.money) if unit),
    ]
    for kind, names in texts:
        seen: dict[str, str] = {}
        for name in names:
            if not isinstance(name, str) or not name_key(name):
                problems.add(f"Cannot save the {kind} {quoted(name)}: it must be text that is not blank.")
            elif fault := name_fault(name):
                problems.add(f"Cannot save the {kind}: {fault}")
            elif text_of(name) != name:
                problems.add(
                    f"Cannot save the {kind} {quoted(name)}: it would be read from the file as "
                    f"{quoted(text_of(name))}. Rename it."
                )
            elif (other := seen.setdefault(name_key(name), name)) != name:
                problems.add(
                    f"Cannot save the {kind}s {quoted(other)} and {quoted(name)}: in a file, names that "
                    "differ only in letter case or spacing are the same name. Rename one."
                )
    problems.raise_any()
