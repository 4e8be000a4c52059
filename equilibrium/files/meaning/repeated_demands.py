"""Several rows for one organization and destination, such as rice and oil. They are one demand."""

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask, sums
from equilibrium.basics.wording import listing
from equilibrium.files.meaning.assembly import Coded
from equilibrium.files.names import text_of, typed_text
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import RawTable
from equilibrium.files.schema import NUMBER_FIELDS
from equilibrium.market.declaring import Number

_PENALTIES = ("unmet_penalty", "unmet_quadratic")


def add_up_demands(raw: RawTable, demands: Coded, setting: float | None, problems: Problems) -> Coded:
    """One row for each demand. `setting` is the penalty of a row that has none of its own."""
    amount = demands["amount"]
    keys = demands["organization"] * (demands["destination"].max() + 1) + demands["destination"]
    # A demand takes its penalties from its first row that needs anything.
    order = np.argsort(amount == 0, kind="stable")
    _, first = np.unique(keys[order], return_index=True)
    if len(first) == len(keys):
        return demands
    leading = order[first]
    demand = np.searchsorted(keys[leading], keys)

    penalties = _penalties(demands, setting)
    differs = (penalties != penalties[leading[demand]]).any(axis=1) & (amount > 0)
    _refuse_differing(raw, "penalty", differs, leading[demand], problems)

    merged = {name: column[leading] for name, column in demands.items()}
    for name, field in NUMBER_FIELDS["demands"].items():
        values = field.with_defaults(demands[name])
        if field.unit == "quantity":
            merged[name] = _added_up(field, values, demand, len(leading))
        elif name not in _PENALTIES:
            is_same = np.isclose(values, values[leading[demand]], rtol=0, atol=0, equal_nan=True)
            _refuse_differing(raw, name, ~is_same & (amount > 0), leading[demand], problems)
    total = merged["amount"]
    _note_sums(raw, demand, total, bool(penalties[:, 1][np.bincount(demand)[demand] > 1].any()), problems)
    _note_totals(raw, amount, demand, total, problems)
    return merged


def _added_up(field: Number, values: Array, demand: Indices, count: int) -> Array:
    """Each demand's total of a quantity. It is blank if none of the demand's rows has anything to say."""
    total = sums(demand, np.where(np.isnan(values), 0.0, values), count)
    is_stated = np.bincount(demand[~field.is_default(values)], minlength=count) > 0
    return np.where(is_stated, total, np.nan)


def _refuse_differing(raw: RawTable, what: str, differs: Mask, leading: Indices, problems: Problems) -> None:
    problems.add_each(np.flatnonzero(differs), lambda row: _conflict(raw, what, row, leading[row]))


def _penalties(demands: Coded, setting: float | None) -> Array:
    """Each row's linear and quadratic penalty. The first is infinite for a demand that must be met."""
    linear = demands["unmet_penalty"]
    quadratic = demands["unmet_quadratic"]
    default = np.where(np.isnan(quadratic), np.inf, 0.0) if setting is None else setting
    return np.column_stack([np.where(np.isnan(linear), default, linear), np.nan_to_num(quadratic)])


def _name(raw: RawTable, row: int, field: str) -> str:
    return typed_text(raw.columns[field][row], raw)


def _conflict(raw: RawTable, what: str, row: int, other: int) -> str:
    organization = _name(raw, row, "organization")
    return (
        f"{raw.row(row)}: row {raw.rows[other]} is also a demand of {quoted(organization)} in "
        f"{quoted(_name(raw, row, 'destination'))}, but has a different {what}, so the two cannot be added "
        f"up. Give them the same {what}, or give each item an organization of its own, such as "
        f"{quoted(f'{organization} (rice)')} and {quoted(f'{organization} (oil)')}."
    )


def _note_sums(raw: RawTable, demand: Indices, total: Array, is_quadratic: bool, problems: Problems) -> None:
    repeated = np.flatnonzero(np.bincount(demand)[demand] > 1)
    first = repeated[0]
    is_own = demand[repeated] == demand[first]
    rows = listing([str(raw.rows[row]) for row in repeated[is_own]])
    quadratic = " An unmet_quadratic applies to the unmet part of this total." if is_quadratic else ""
    problems.assume(
        f"{raw.where}: rows {rows} are demands of {quoted(_name(raw, first, 'organization'))} in "
        f"{quoted(_name(raw, first, 'destination'))}, and were added up to "
        f"{text_of(float(f'{total[demand[first]]:.12g}'))}.{quadratic} If a row is there twice by mistake, "
        f"delete it.{likewise(raw.rows[row] for row in repeated[~is_own])}"
    )


def _note_totals(raw: RawTable, amount: Array, demand: Indices, total: Array, problems: Problems) -> None:
    """A subtotal under the same names would double the demand."""
    has_parts = sums(demand, (amount > 0).astype(float), len(total))[demand] > 2
    if rows := np.flatnonzero(has_parts & np.isclose(2 * amount, total[demand], rtol=1e-9, atol=0)).tolist():
        problems.assume(
            f"{raw.at(rows[0], 'amount')}: this row was added to the other rows of the same demand, but it "
            "may be their total. If so, delete the row, or the demand is counted "
            f"twice.{likewise(raw.rows[row] for row in rows[1:])}"
        )
