"""Change a market's numbers by name, as in {"capacity:Carrier 3": 5000}. Sweeps and shocks share this."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from equilibrium.basics.arrays import Array, Indices
from equilibrium.market.changeable import CHANGEABLE, CHANGED_BY, WORDS, Parties, checked_value
from equilibrium.market.declaring import AXES_OF_TABLE, Number
from equilibrium.market.fields import values_of
from equilibrium.market.keys import Key
from equilibrium.market.market import Market
from equilibrium.market.options import ALL
from equilibrium.market.shared import Limit


def change(market: Market, changes: Mapping[Any, Any]) -> Market:
    """Make a copy of a market in which some numbers are replaced or multiplied.

    `changes` is a dict with the same names that sweeps and --set use. This example sets one carrier's
    capacity, and raises the demands in Guinea by 20%:

        change(market, {"capacity:Carrier 3": 5000, "demand_scale:Guinea": 1.2})

    A name that ends in `_scale` multiplies, and any other name sets a value. All values are set first, and
    then all factors are applied. If two changes set the same number, the one that names more parties is used.
    """
    keyed = {key if isinstance(key, Key) else Key.read(key, market): value for key, value in changes.items()}
    for key in sorted(keyed, key=lambda key: (key.is_factor, key.named_parties, key.key)):
        value = checked_value(key.name, keyed[key], label=key.key)
        market = _changed(market, key, WORDS[value] if isinstance(value, str) else value)
    return market


@dataclass(frozen=True)
class _Edit:
    """A new value or a factor, for the entries of one table that belong to some parties."""

    parties: Parties
    value: float
    is_factor: bool

    def applied_to(self, values: Array, *positions: Indices) -> Array:
        """`positions` says, for each kind of party, whose each entry is."""
        chosen = np.ones(len(values), bool)
        for party, position in zip(self.parties, positions, strict=True):
            if party is not None:
                chosen &= position == party
        if not self.is_factor:
            return np.where(chosen, self.value, values)
        if self.value == 0:
            # Zero times unlimited is zero here, and none stays none.
            return np.where(chosen & ~np.isnan(values), 0.0, values)
        return np.where(chosen, values * self.value, values)


def _changed(market: Market, key: Key, value: float) -> Market:
    if key.is_setting:
        return market.replace(unmet_penalty=value)
    party_on = dict(zip(CHANGEABLE[key.name], key.parties, strict=True))
    changes: dict[str, Any] = {}
    for field in CHANGED_BY[key.name.removesuffix("_scale")]:
        parties = tuple(party_on[axis] for axis in AXES_OF_TABLE[field.table])
        if key.named_parties and all(party is None for party in parties):
            continue  # The name is shared with another table, and the party is one of that table's.
        changes |= _CHANGE_IN[field.table](market, field, _Edit(parties, value, key.is_factor))
        if field.is_bound:
            break  # Capacities and minimums change together.
    return market.replace(**changes)


def _in_carriers(market: Market, field: Number, edit: _Edit) -> dict[str, Any]:
    values = edit.applied_to(values_of(market, field), np.arange(len(market.carriers)))
    return {field.attribute: values}


def _in_demands(market: Market, field: Number, edit: _Edit) -> dict[str, Any]:
    network = market.network
    organization, destination = edit.parties
    if field.name == "amount" and not edit.is_factor and organization is not None and destination is not None:
        # The demand may be a new one.
        key = organization * len(market.destinations) + destination
        return {"network": network.with_amounts(np.array([key]), np.array([edit.value]))}
    values = values_of(market, field)
    if field.name == "unmet_penalty" and edit.is_factor and market.unmet_penalty is not None:
        # A demand with no penalty of its own has the setting's.
        values = np.where(np.isnan(values), market.unmet_penalty, values)
    values = edit.applied_to(values, network.organization, network.destination)
    return {"network": network.with_values(field, values)}


def _in_lanes(market: Market, field: Number, edit: _Edit) -> dict[str, Any]:
    values = edit.applied_to(values_of(market, field), *market.network.lane_parties)
    return {"network": market.network.with_values(field, values)}


def _in_transactions(market: Market, field: Number, edit: _Edit) -> dict[str, Any]:
    fees = market.fees
    organization, carrier = edit.parties
    if organization is not None:
        fees = fees.with_own(organization, carrier)
    n = len(market.carriers)
    general = edit.applied_to(fees.general, np.full(n, ALL), np.arange(n))
    own = edit.applied_to(fees.own, *np.divmod(fees.keys, n))
    return {"fees": replace(fees, general=general, own=own)}


def _in_limits(market: Market, field: Number, edit: _Edit) -> dict[str, Any]:
    position = {name: at for at, name in enumerate(market.limit_names)}
    limit_of_row = np.array([position[row.name] for row in market.limits], np.intp)
    if field.is_bound:
        old = market.shared.bound[limit_of_row]
    elif field.per_row:
        old = values_of(market, field)
    else:
        old = values_of(market, field)[limit_of_row]
    new = edit.applied_to(old, limit_of_row)
    if field.for_capacities and edit.parties == (None,):
        # A change for everyone passes over the minimums. One that names a minimum is refused.
        new = np.where(market.shared.is_minimum[limit_of_row], old, new)
    rows = zip(market.limits, new.tolist(), strict=True)
    return {"limits": [_row_with(row, field, value) for row, value in rows]}


def _row_with(row: Limit, field: Number, value: float) -> Limit:
    changes: dict[str, Any]
    if field.is_bound:
        # The bound stays on the rows that state it, and a capacity stays a capacity.
        changes = dict.fromkeys(row.bounds, value)
    elif np.isnan(value) or (field.is_of_whole_limit and value == field.default):
        changes = {field.attribute: None}
    else:
        changes = {field.attribute: value}
    return replace(row, **changes)


_CHANGE_IN = {
    "carriers": _in_carriers,
    "demands": _in_demands,
    "lanes": _in_lanes,
    "transactions": _in_transactions,
    "limits": _in_limits,
}
"""For each table, the function that says which attributes of the market to replace."""
