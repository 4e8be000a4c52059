"""A demand with no penalty must be met, and one with 0 is free to drop. Neither may pass for the other."""

import re

import numpy as np

from equilibrium.files.meaning.assembly import Coded
from equilibrium.files.names import text_of
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import RawTable


def note_free_demands(raw: RawTable, demands: Coded, setting: float | None, problems: Problems) -> None:
    """Point out a demand that costs nothing to leave unmet, unless its penalty is a plain 0."""
    penalty, rising = demands["unmet_penalty"], demands["unmet_quadratic"]
    zeros = np.flatnonzero((penalty == 0) & ~(rising > 0)).tolist()
    # Excel's accounting format shows 0 as a dash beside the currency sign.
    dashes = [row for row in zeros if not re.search(r"\d", text_of(raw.columns["unmet_penalty"][row]))]
    lone = np.flatnonzero(np.isnan(penalty) & (rising == 0) & (setting is None)).tolist()
    for field, rows in (("unmet_penalty", dashes), ("unmet_quadratic", lone)):
        if rows:
            first, *others = rows
            problems.assume(
                f"{raw.at(first, field)}: {quoted(text_of(raw.columns[field][first]))} lets this demand go "
                "unmet at no cost. If it must be met, leave the cell empty; if it is free to drop, write 0 "
                f"as its unmet_penalty.{likewise(raw.rows[row] for row in others)}"
            )
