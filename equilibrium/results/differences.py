"""How two markets differ, in sentences that go from the old value to the new. Parties are matched by name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask
from equilibrium.basics.wording import counted, joined, number
from equilibrium.market.changes import change
from equilibrium.market.declaring import KINDS, Number
from equilibrium.market.fields import numbers_of, values_of
from equilibrium.market.keys import Key
from equilibrium.market.market import Market

_MOST_SENTENCES = 5
"""If one field changes in more ways than this, one sentence sums them up."""

_MOST_NAMES = 4
_DIGITS = 7
"""More than a report's figures have, so that a small change still shows."""

_WORDS = {
    "amount": "need",
    "linear": "rate",
    "quadratic": "quadratic cost",
    "unmet_penalty": "penalty",
    "unmet_quadratic": "quadratic penalty",
}
_PREPOSITIONS = ("of", "by", "to")
"""As in "lanes of Food Aid by Barge to Búzi"."""


def changes_in_words(market: Market, changes: Mapping[str, Any]) -> list[str]:
    """Each change, in the order in which `change` applies them."""
    keys = [Key.read(key, market) for key in changes]
    sentences = []
    for key in sorted(keys, key=lambda key: (key.is_factor, key.named_parties, key.key)):
        changed = change(market, {key: changes[key.key]})
        sentences += list(_sentences(market, changed)) or [f"Setting {key.key} changes nothing."]
        market = changed
    return sentences


def differences(before: Market, after: Market) -> list[str]:
    return list(_sentences(before, after)) or ["The scenario has the same numbers as the baseline."]


def _sentences(before: Market, after: Market) -> Iterator[str]:
    old_names = (*before.names, before.limit_names)
    new_names = (*after.names, after.limit_names)
    for kind, old, new in zip(KINDS, old_names, new_names, strict=True):
        for verb, names in (("added", _only_in(new, old)), ("removed", _only_in(old, new))):
            if names:
                subject = f"{kind} {names[0]} is" if len(names) == 1 else f"{kind}s {joined(names, 5)} are"
                yield f"The {subject} {verb}."
    yield from _of_limits(before, after)
    for field in numbers_of("settings"):
        old_value = values_of(before, field)
        new_value = values_of(after, field)
        if _differ(old_value, new_value).any():
            moves = _moves(old_value, new_value, _unit(field, after))
            yield f"The general {_word(field)} {moves}."
    yield from _of_network(before, after)
    if set(before.terms) != set(after.terms):
        removed = counted(len(set(before.terms) - set(after.terms)), "row")
        added = counted(len(set(after.terms) - set(before.terms)), "row")
        yield f"The costs in the table of terms differ, with {removed} removed and {added} added."
    if before.custom_costs != after.custom_costs:
        yield "The custom costs are not the same."


def _only_in(names: Sequence[str], others: Sequence[str]) -> list[str]:
    known = set(others)
    return [name for name in names if name not in known]


def _of_limits(before: Market, after: Market) -> Iterator[str]:
    """Carriers and shared limits, each in its own unit."""
    for table, old_rows, new_rows in (
        ("carriers", before.limit_table.carriers, after.limit_table.carriers),
        ("limits", before.limit_table.shared, after.limit_table.shared),
    ):
        names, in_old, in_new = np.intersect1d(old_rows.name, new_rows.name, return_indices=True)
        for field in numbers_of(table):
            if field.per_row or not len(names):
                continue
            old = values_of(before, field)[in_old]
            new = values_of(after, field)[in_new]
            for group in _groups(old, new, _differ(old, new)):
                units = {getattr(each, field.unit or "", "") for each in new_rows.units[in_new[group]]}
                moves = _moves(old[group], new[group], units.pop() if len(units) == 1 else "")
                whose = names[group[np.argsort(in_new[group])]]
                each = "each of " if len(whose) > 1 else ""
                yield f"The {_word(field)} of {each}{joined(whose, _MOST_NAMES)} {moves}."
    old_counts = _what_limits_count(before)
    new_counts = _what_limits_count(after)
    if changed := [name for name, rows in new_counts.items() if old_counts.get(name, rows) != rows]:
        yield f"The lanes, the weights or the unit of {joined(changed, _MOST_NAMES)} differ."


def _what_limits_count(market: Market) -> dict[str, set[object]]:
    counts: dict[str, set[object]] = {
        name: {units.quantity} if units != market.units else set()
        for name, units in zip(market.limit_names, market.limit_units, strict=True)
    }
    for row in market.limits:
        counts[row.name].add((row.organization, row.carrier, row.destination, row.weight))
    return counts


class _Entries:
    """The demands or the lanes of two markets, each with a number that stands for its parties' names."""

    def __init__(self, before: Market, after: Market, noun: str) -> None:
        self.noun = noun
        self._axes = (0, 1, 2) if noun == "lane" else (0, 2)
        self._names = [list(dict.fromkeys(before.names[axis] + after.names[axis])) for axis in self._axes]
        self._shape = [len(names) for names in self._names]
        self.old = self._keys(before)
        self.new = self._keys(after)

    def _keys(self, market: Market) -> Indices:
        network = market.network
        parties = network.lane_parties if self.noun == "lane" else (network.organization, network.destination)
        positions = []
        for axis, names, party in zip(self._axes, self._names, parties, strict=True):
            position = {name: at for at, name in enumerate(names)}
            positions.append(np.array([position[name] for name in market.names[axis]], np.intp)[party])
        return np.asarray(np.ravel_multi_index(positions, self._shape))

    def named(self, keys: Indices) -> str:
        """As in "6 lanes by Barge". A kind of party is named if the entries have only a few of it."""
        words = [f"the {self.noun}" if len(keys) == 1 else counted(len(keys), self.noun)]
        for axis, names, party in zip(
            self._axes, self._names, np.unravel_index(keys, self._shape), strict=True
        ):
            found = np.unique(party)
            if len(found) == 1 or len(found) < min(_MOST_NAMES, len(names)):
                words.append(f"{_PREPOSITIONS[axis]} {joined(names[at] for at in found)}")
        return " ".join(words)


def _of_network(before: Market, after: Market) -> Iterator[str]:
    for noun, tables in (("demand", ["demands"]), ("lane", ["lanes", "transactions"])):
        entries = _Entries(before, after, noun)
        keys, in_old, in_new = np.intersect1d(entries.old, entries.new, True, return_indices=True)
        yield from _coming_and_going(entries, after, np.delete(np.arange(len(entries.new)), in_new), True)
        yield from _coming_and_going(entries, before, np.delete(np.arange(len(entries.old)), in_old), False)
        for field in (field for table in tables for field in numbers_of(table)):
            is_changed = _differ(values_of(before, field)[in_old], values_of(after, field)[in_new])
            old = _in_force(before, field)[in_old]
            new = _in_force(after, field)[in_new]
            for group in _groups(old, new, is_changed & _differ(old, new)):
                moves = _moves(old[group], new[group], _unit(field, after))
                each = "each of " if len(group) > 1 else ""
                yield f"For {each}{entries.named(keys[group])}, the {_word(field)} {moves}."


def _coming_and_going(entries: _Entries, market: Market, rows: Indices, is_new: bool) -> Iterator[str]:
    """`rows` are those that only `market` has."""
    keys = entries.new if is_new else entries.old
    if entries.noun == "lane":
        verb = "Opened" if is_new else "Closed"
        figure = "at " + _span(market.network.linear[rows], market.units.price) if len(rows) else ""
    else:
        rows = rows[market.network.amount[rows] > 0]
        verb = "Added" if is_new else "Removed"
        figure = "for " + _value(market.network.amount[rows].sum(), market.units.quantity)
    if len(rows):
        yield f"{verb}: {entries.named(keys[rows])}, {figure}."


def _in_force(market: Market, field: Number) -> Array:
    """A demand with no penalty of its own has the general one."""
    values = values_of(market, field)
    if field.name == "unmet_penalty" and market.unmet_penalty is not None:
        return np.where(np.isnan(values), market.unmet_penalty, values)
    return values


def _differ(old: Array, new: Array) -> Mask:
    """A workbook may round the last digits of a number."""
    return ~np.isclose(old, new, rtol=1e-12, atol=0, equal_nan=True)


def _groups(old: Array, new: Array, is_changed: Mask) -> list[Indices]:
    """The entries that go from one value to another, together.

    There is one group if that would give many, or if all change by one factor.
    """
    changed = np.flatnonzero(is_changed)
    if len(changed) and _common_factor(old[changed], new[changed]) is not None:
        return [changed]
    groups: list[Indices] = []
    left = changed
    while len(left):
        if len(groups) == _MOST_SENTENCES:
            return [changed]
        is_other = _differ(old[left], old[left[:1]]) | _differ(new[left], new[left[:1]])
        groups.append(left[~is_other])
        left = left[is_other]
    return groups


def _moves(old: Array, new: Array, unit: str) -> str:
    """The end of a sentence, as in "rises from 180 t to 240 t"."""
    verb = "rises" if (new > old).all() else "falls" if (new < old).all() else "changes"
    if not (_differ(old, old[:1]).any() or _differ(new, new[:1]).any()):
        return f"{verb} from {_value(old[0], unit)} to {_value(new[0], unit)}"
    if (factor := _common_factor(old, new)) is not None:
        verb += f" by {number(100 * abs(factor - 1))}%"
    return f"{verb}. It was {_span(old, unit)}, and becomes {_span(new, unit)}"


def _common_factor(old: Array, new: Array) -> float | None:
    with np.errstate(all="ignore"):
        factors = new / old
    is_common = np.isfinite(factors).all() and np.allclose(factors, factors[0], rtol=1e-9, atol=0)
    return float(factors[0]) if is_common else None


def _span(values: Array, unit: str) -> str:
    finite = values[np.isfinite(values)]
    parts = [_value(value, unit) for value in np.unique(values[~np.isfinite(values)])]
    if len(finite) and finite.min() < finite.max():
        parts.insert(0, f"between {_value(finite.min(), '')} and {_value(finite.max(), unit)}")
    elif len(finite):
        parts.insert(0, _value(finite[0], unit))
    return " or ".join(parts)


def _value(value: float, unit: str) -> str:
    if np.isnan(value):
        return "none"
    return "unlimited" if np.isinf(value) else f"{number(value, _DIGITS)} {unit}".strip()


def _word(field: Number) -> str:
    if field.table == "transactions":
        return "organization's own cost"
    return _WORDS.get(field.name, field.name.replace("_", " "))


def _unit(field: Number, market: Market) -> str:
    """A quadratic coefficient is in money for each unit squared, which has no short name."""
    return "" if "quadratic" in field.name else getattr(market.units, field.unit or "", "")
