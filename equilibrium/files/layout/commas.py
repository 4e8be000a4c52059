"""Numbers that a comma may have cut in two, where the second half landed in a column that takes it."""

import re
from collections.abc import Sequence
from typing import Literal, cast

from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import Cell

Following = Literal["notes", "numbers", "rates", "penalties"]

SPLIT_ADVICE = "If a number or a name contains a comma, put it in double quotes."

_GROUP = re.compile(r"\n\d{3}(?:\.\d+)?\n")
_DIGITS = re.compile(r"\n\d+(?:\.\d+)?\n")
_THOUSANDS = re.compile(r"[^\d,.]{0,4}[1-9]\d{0,2},\d{3}(?:\.\d+)?")
_DECIMALS = re.compile(r"[^\d,.]{0,4}\d+,\d+")


def note_split_numbers(
    where: str,
    field: str,
    rows: Sequence[int],
    cells: Sequence[Cell],
    following: Sequence[Cell],
    problems: Problems,
    holds: Following = "notes",
) -> None:
    """Warn of 1,500 read as 1 and then 500. `following` is the next column, and `holds` says of what."""
    after = cast(Sequence[str], following)
    if not (_DIGITS if holds == "notes" else _GROUP).search("\n".join(["", *after, ""])):
        return
    joined = {at: f"{cells[at]},{text}" for at, text in enumerate(after) if text[:1].isdigit()}
    split = [at for at, text in joined.items() if _THOUSANDS.fullmatch(text)]
    if holds in ("rates", "penalties"):
        # Hundreds are expected there, but not beside a single digit.
        split = [at for at in split if after[at].startswith("0") or len(str(cells[at])) == 1]
    if holds in ("numbers", "penalties"):
        # Where the column has large numbers anyway, only a leading zero gives a split away.
        if any(re.match(r"\d\d", after[at]) for at in joined.keys() - split):
            split = [at for at in split if after[at].startswith("0")]
    elif holds == "notes" and (len(joined) < len(after) or len(after) == 1):
        # Digits beside every row are a column of their own, such as a rank.
        split = sorted({*split, *(at for at, text in joined.items() if _DECIMALS.fullmatch(text))})
    if split:
        first, *others = split
        problems.assume(
            f"{where}, row {rows[first]}, {field}: {quoted(joined[first])} was read as two values: "
            f"{cells[first]} in this column and {after[first]} in the next. "
            f"{SPLIT_ADVICE}{likewise(rows[at] for at in others)}"
        )
