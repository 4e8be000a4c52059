"""Rows of totals, as told by their label and by their number."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence

import numpy as np

from equilibrium.files.meaning.number_columns import NumberColumn
from equilibrium.files.meaning.verdicts import Verdicts
from equilibrium.files.names import means_each
from equilibrium.files.schema import BOUNDS, NUMBER_FIELDS, REQUIRED_FIELDS
from equilibrium.files.unit_names import is_known

_WORD = (
    r"(?:(?:grand|sub|sous|overall)[ -]?)?(?:totals?|totale|totaal|totalt|sum|summe|suma|soma|somme|gesamt"
    r"|gesamtergebnis|zwischensumme|insgesamt|razem|toplam|итого|всего|разом|合计|合計|总计|小计|小計|المجموع|الإجمالي)"
    r"(?: g[eé]n[eé]ral| geral)?"
)
_LABEL = re.compile(rf"\W*{_WORD}(?:\W+(?:(?:for|of) )?(.*?))?\W*|(.*?)\W+{_WORD}\W*|\W*(?:all|overall|σ)\W*")
_WHAT_IS_SUMMED = re.compile(
    r"all\b.*|(demand|need(ed)?|amount|quantit(y|ies)|require(d|ment)|request(ed)?|tonnage|weight|volume"
    r"|organi[sz]ation|agencies|destination)s?( ?[(\[].*)?"
)
_ROUNDING = 0.002


def totalled(key: str) -> str | None:
    """What a name says that it totals: "grain" for "grain total", "" for "total", None for no such label."""
    label = _LABEL.fullmatch(key) if len(key) <= 100 else None
    return label and (label[1] or label[2] or "")


def _is_plain_label(rows: Verdicts, key: str) -> bool:
    """Total, Total need and Total tonnes are. Total Care is not, unless Care is a name."""
    part = totalled(key)
    if part is None:
        return False
    is_name = any(part in keys for keys in rows.defined.values())
    return not part or is_name or is_known("quantity", part) or _WHAT_IS_SUMMED.fullmatch(part) is not None


def _leave_out(rows: Verdicts, index: int, field: str) -> None:
    rows.left_out[index] = field, f"a {rows.table.removesuffix('s')} total"


def judge_referring(rows: Verdicts) -> None:
    """Among costs a label is enough, if the row could not be data anyway."""
    needed = [field for field in REQUIRED_FIELDS[rows.table] if field in rows.keys]
    for index, field in rows.find(lambda _, key: _is_plain_label(rows, key) and not means_each(key)).items():
        is_last_and_partial = index == len(rows.raw.rows) - 1 and not all(rows.key(index, f) for f in needed)
        if is_last_and_partial or not rows.is_real(field, rows.key(index, field)):
            _leave_out(rows, index, field)


def judge_defining(rows: Verdicts) -> None:
    labels = rows.find(lambda _, key: totalled(key) is not None)
    unused = rows.find(lambda field, key: not rows.is_real(field, key))
    sums: dict[int, int] = {}
    guesses: dict[int, int] = {}
    number = next((field for field in rows.raw.columns if field in ("capacity", "amount")), None)
    if number and (labels or unused):
        columns = (map(keys.__getitem__, rows.raw.columns[field]) for field, keys in rows.keys.items())
        names = list(zip(*columns, strict=True))
        nameless = {index for index in unused if not any(names[index])}
        for values in _readings(rows, number):
            sums |= _find_sums(values, names, labels.keys() | nameless, ()) if labels or nameless else {}
            # An unused carrier is pointed out in any case.
            guesses |= _find_sums(values, names, labels, unused) if rows.table == "demands" else {}
        for index in nameless & sums.keys():
            _leave_out(rows, index, number)
    _judge_labelled(rows, labels, sums)
    _judge_unlabelled(rows, {index: count for index, count in guesses.items() if index not in labels})


def judge_limits(rows: Verdicts) -> None:
    """Total airlift may be a real limit. A sum that names no party would be one too, on every lane."""
    keys = {at: rows.key(at, "name") for at in range(len(rows.raw.rows)) if at not in rows.left_out}
    loose = {at for at, key in keys.items() if not rows.is_real("name", key)}
    labels = {at for at in loose if not keys[at] or totalled(keys[at]) is not None}
    sums: dict[int, int] = {}
    for field in rows.raw.columns.keys() & BOUNDS if loose else ():
        for values in _readings(rows, field):
            sums |= _find_sums(values, [()] * len(values), labels, loose)
    for at in loose:
        is_plain = totalled(keys[at]) == ""
        if not keys[at] and at in sums:
            _leave_out(rows, at, next(iter(rows.texts(at))))
        elif is_plain and (at in sums or not any(rows.numbers(at))):
            _leave_out(rows, at, "name")
        elif is_plain or sums.get(at, 0) > 1:
            rows.doubted[at] = "name", "a total of other rows"


def _readings(rows: Verdicts, field: str) -> list[list[float]]:
    """The decimal mark is not known yet, so a sum under either one counts."""
    point, comma = NumberColumn(rows.raw, NUMBER_FIELDS[rows.table][field]).readings.values()
    readings = np.array([np.where(np.isnan(point), comma, point), np.where(np.isnan(comma), point, comma)])
    readings[:, list(rows.left_out)] = np.nan
    return readings[: 1 if np.array_equal(readings[0], readings[1], equal_nan=True) else 2].tolist()


def _judge_labelled(rows: Verdicts, labels: dict[int, str], sums: dict[int, int]) -> None:
    with_name = defaultdict(list)
    for index, field in labels.items():
        with_name[field, rows.key(index, field)].append(index)
    for (field, key), indices in with_name.items():
        is_plain = _is_plain_label(rows, key)
        adds_up = all(index in sums for index in indices)
        of_several = any(sums.get(index, 0) > 1 for index in indices)
        if rows.is_real(field, key):
            doubted = indices if adds_up and of_several else []
            rows.doubted |= dict.fromkeys(doubted, (field, "a total of other rows"))
            continue
        # A sum can be chance, and more easily so a sum of one row. So the label must speak for a total too.
        is_surely_total = adds_up and is_plain and (of_several or bool(totalled(key)))
        for index in indices:
            seems_total = is_plain or sums.get(index, 0) > 1
            if is_surely_total or (seems_total and _moves_no_freight(rows, index, adds_up)):
                _leave_out(rows, index, field)
            else:
                rows.doubted[index] = field, "a total of other rows"


def _moves_no_freight(rows: Verdicts, index: int, adds_up: bool) -> bool:
    """Whether a row with an unused name is a carrier, is incomplete, or is a sum that no lane reaches."""
    if rows.table == "carriers" or not rows.is_whole(index):
        return True
    return adds_up and not rows.is_real("destination", rows.key(index, "destination"))


def _judge_unlabelled(rows: Verdicts, sums: dict[int, int]) -> None:
    """One row can equal a sum by chance, so all the rows of a name must."""
    for field in rows.keys if sums else ():
        unmatched = {rows.key(index, field) for index in range(len(rows.raw.rows)) if index not in sums}
        for index, count in sums.items():
            key = rows.key(index, field)
            if count > 1 and key not in unmatched and not rows.is_real(field, key):
                rows.doubted.setdefault(
                    index, (field, "a total, because its amount is the sum of rows above it")
                )


def _find_sums(
    values: Sequence[float],
    names: Sequence[Sequence[str]],
    labelled: Collection[int],
    suspects: Collection[int],
) -> dict[int, int]:
    """The labelled or suspect rows whose value is a sum of other rows, each with how many those are.

    A row may sum all the rows above, those since the last sum, or those above that share one of its `names`.
    A labelled row may also stand above its parts, and may be rounded.
    """
    sums: dict[Hashable, tuple[float, int]] = defaultdict(lambda: (0.0, 0))
    found: dict[int, int] = {}

    def scopes(index: int) -> list[Hashable]:
        return ["all", "block", *enumerate(names[index])]

    def match(index: int) -> None:
        tolerance = _ROUNDING if index in labelled else 1e-12
        parts = map(sums.__getitem__, scopes(index))
        if counts := [n for total, n in parts if n and math.isclose(total, values[index], rel_tol=tolerance)]:
            found[index] = max(counts)

    heading = None
    for index, value in enumerate(values):
        if index in labelled or index in suspects:
            match(index)
        if index in labelled or found.get(index, 0) > 1:
            if heading is not None and heading not in found:
                match(heading)
            heading, sums["block"] = index if index in labelled else None, (0.0, 0)
        elif value > 0:
            for scope in scopes(index):
                total, count = sums[scope]
                sums[scope] = total + value, count + 1
    for index in set(labelled) - set(found):
        match(index)
    return found
