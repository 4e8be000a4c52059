"""Rows of totals, as told by their label and by their number."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence

_WORD = (
    r"(?:(?:grand|sub|sous|overall)[ -]?)?(?:totals?|totale|totaal|totalt|sum|summe|suma|soma|somme|gesamt"
    r"|gesamtergebnis|zwischensumme|insgesamt|razem|toplam|итого|всего|разом|合计|合計|总计|小计|小計|المجموع|الإجمالي)"
    r"(?: g[eé]n[eé]ral| geral)?"
)
_LABEL = re.compile(rf"\W*{_WORD}(?:\W+(?:(?:for|of) )?(.*?))?\W*|(.*?)\W+{_WORD}\W*|\W*(?:all|overall|σ)\W*")
_ROUNDING = 0.002


def totalled(key: str) -> str | None:
    """What a name says that it totals: "grain" for "grain total", "" for "total", None for no such label."""
    label = _LABEL.fullmatch(key) if len(key) <= 100 else None
    return label and (label[1] or label[2] or "")


def find_sums(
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
