"""A demand with no penalty must be met, and one with 0 is free to drop. Neither may pass for the other."""

import numpy as np

from equilibrium.files.meaning.assembly import Coded
from equilibrium.files.names import text_of
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import RawTable


def note_free_demands(raw: RawTable, demands: Coded, setting: float | None, problems: Problems) -> None:
    """Point out a demand that an unmet_quadratic of 0, and nothing else, makes free to leave unmet."""
    is_free = np.isnan(demands["unmet_penalty"]) & (demands["unmet_quadratic"] == 0)
    if setting is None and is_free.any():
        first, *others = np.flatnonzero(is_free).tolist()
        shown = quoted(text_of(raw.columns["unmet_quadratic"][first]))
        problems.assume(
            f"{raw.at(first, 'unmet_quadratic')}: {shown} lets this demand go unmet at no cost. If the "
            "demand must be met, leave the cell empty. If it may go unmet at no cost, write 0 as its "
            f"unmet_penalty.{likewise(raw.rows[row] for row in others)}"
        )
