"""The rows of `limits`, checked together: each limit has one bound, and reaches some lane."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from math import inf

import numpy as np

from equilibrium.basics.sizes import MAX_OVERLAPPING
from equilibrium.files.meaning.number_columns import says_unlimited
from equilibrium.files.names import cell_key, says_nothing, text_of
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import RawTable, is_blank
from equilibrium.files.schema import BOUNDS, DECLARED, DEFINED_IN, NUMBER_FIELDS
from equilibrium.market.declaring import Field
from equilibrium.market.market import Market
from equilibrium.market.options import Selector
from equilibrium.market.shared import Limit

_STATED_ONCE = (
    DECLARED["limits"]["unit"],
    *(field for field in NUMBER_FIELDS["limits"].values() if field.is_of_whole_limit and not field.is_bound),
)


def clear_dashes(raw: RawTable) -> None:
    """Unlike a carrier, a limit must state its bound, so a dash here cannot lift one unseen."""
    for field in raw.columns.keys() & {*NUMBER_FIELDS["limits"], "unit"}:
        raw.columns[field] = ["" if says_nothing(cell) else cell for cell in raw.columns[field]]


def with_bounds(raw: RawTable, rows: Mapping[int, Limit], problems: Problems) -> list[Limit]:
    """`rows` lacks those with a fault. "Unlimited" is a limit's capacity unless it has a minimum."""
    groups = rows_by_name(raw)
    limits = dict(rows)
    if len(groups) > MAX_OVERLAPPING:
        problems.add(
            f"{raw.where}: there are {len(groups):,} limits, but at most {MAX_OVERLAPPING:,} are allowed."
        )
    for own in groups:
        if not all(row in rows for row in own):
            continue
        if "capacity" in raw.columns and all(rows[row].minimum is None for row in own):
            endless = (row for row in own if says_unlimited(raw.columns["capacity"][row]))
            limits |= {row: replace(rows[row], capacity=inf) for row in endless}
        stated = [
            (row, f, value) for row in own for f in BOUNDS if (value := getattr(limits[row], f)) is not None
        ]
        name = quoted(rows[own[0]].name)
        if not stated:
            problems.add(
                f"{raw.at(own[0], 'capacity')}: the limit {name} has neither a capacity nor a minimum. "
                "Write a number for one of them. To switch the limit off, write unlimited as its capacity."
            )
        elif others := [each for each in stated if each[1:] != stated[0][1:]]:
            (first, kind, _), (row, field, _) = stated[0], others[0]
            problems.add(
                f"{raw.at(row, field)}: the limit {name} already has the {kind} "
                f"{text_of(raw.columns[kind][first])} in row {raw.rows[first]}, and can have only one "
                "capacity or minimum. Leave this cell blank, or move this number to a new limit with "
                "another name."
            )
        for shared in _STATED_ONCE:
            _check_one_value(raw, shared, {row: rows[row] for row in own}, problems)
        if any(rows[row].minimum is not None for row in own):
            _check_minimum(raw, {row: rows[row] for row in own}, problems)
    return list(limits.values())


def _check_minimum(raw: RawTable, rows: Mapping[int, Limit], problems: Problems) -> None:
    for field in NUMBER_FIELDS["limits"].values():
        stating = [row for row, limit in rows.items() if getattr(limit, field.attribute) is not None]
        if field.for_capacities and stating:
            problems.add(
                f"{raw.at(stating[0], field.name)}: the limit {quoted(rows[stating[0]].name)} is a minimum, "
                f"and only a capacity can have a {field.name}. Leave this cell blank."
            )


def _check_one_value(raw: RawTable, field: Field, rows: Mapping[int, Limit], problems: Problems) -> None:
    values = {row: getattr(limit, field.attribute) for row, limit in rows.items()}
    stating = [row for row, value in values.items() if value is not None]
    if others := [row for row in stating if values[row] != values[stating[0]]]:
        first = stating[0]
        shown = quoted(values[first]) if isinstance(values[first], str) else text_of(values[first])
        problems.add(
            f"{raw.at(others[0], field.name)}: the limit {quoted(rows[first].name)} already has the "
            f"{field.name} {shown} in row {raw.rows[first]}, and can have only one. Leave this cell blank."
        )


def check_reach(raw: RawTable, limits: list[Limit], market: Market, problems: Problems) -> None:
    """Refuse a limit that matches no lane. Point out a row that matches none, or one matched already."""
    select = Selector(market.names)
    parties = [(row.organization, row.carrier, row.destination) for row in limits]
    matches = market.options.matching(np.array([select(each, raw.where) for each in parties], np.intp))
    lanes = np.split(
        matches.option[np.argsort(matches.row, kind="stable")],
        np.bincount(matches.row, minlength=len(limits)).cumsum(),
    )
    weights = raw.columns.get("weight", [""] * len(limits))
    for own in rows_by_name(raw):
        name = quoted(limits[own[0]].name)
        if idle := [row for row in own if not len(lanes[row])]:
            first, *others = idle
            given = {kind: party for kind, party in zip(DEFINED_IN, parties[first], strict=True) if party}
            is_void = len(idle) == len(own)
            subject = f"the limit {name}" if is_void else f"this row of the limit {name}"
            (problems.add if is_void else problems.assume)(
                f"{raw.at(first, ' and '.join(given) or 'name')}: no open lane matches "
                f"{', '.join(map(quoted, given.values())) or 'this row'}, so {subject} limits nothing. A "
                "lane is open only if it has a row in the table lanes and a row in the table demands. Fix "
                f"the names, or delete the row.{likewise(raw.rows[row] for row in others)}"
            )
        # Whoever writes weights may well mean them to add up.
        if len(unweighted := [row for row in own if is_blank(weights[row])]) > 1:
            matched = np.concatenate([lanes[row] for row in unweighted])
            rows = np.repeat(unweighted, [len(lanes[row]) for row in unweighted])
            if len(again := np.delete(rows, np.unique(matched, return_index=True)[1])):
                problems.assume(
                    f"{raw.at(again[0], 'name')}: an earlier row of the limit {name} matches some of the "
                    "same lanes, so their freight counts twice. A blank organization, carrier or "
                    "destination matches all of them. If the freight should count twice, give this row the "
                    "weight 1. If not, change the rows so that they match different lanes."
                )


def rows_by_name(raw: RawTable) -> list[list[int]]:
    """The rows of each limit."""
    rows = defaultdict(list)
    for row, cell in enumerate(raw.columns.get("name", ())):
        rows[cell_key(cell, raw)].append(row)
    return list(rows.values())
