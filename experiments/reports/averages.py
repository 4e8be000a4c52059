"""A run's measures, averaged over a window of rounds, for the terminal and for files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

from equilibrium.toolkit import number
from experiments.reports.report import Report, Table

AVERAGES_COLUMNS = ("measure", "average", "from_round", "to_round")


@dataclass(frozen=True)
class Averages:
    """`values` has each measure's mean from the `first` round to the `last`, both included."""

    first: int
    last: int
    values: Mapping[str, float]

    def document(self) -> dict[str, Any]:
        """What a JSON result gains."""
        values = {name: value if isfinite(value) else None for name, value in self.values.items()}
        return {"average_from": self.first, "average_to": self.last, "averages": values}

    def table(self) -> dict[str, Any]:
        rows = len(self.values)
        columns = list(self.values), list(self.values.values()), [self.first] * rows, [self.last] * rows
        return dict(zip(AVERAGES_COLUMNS, columns, strict=True))

    def added_to(self, report: Report) -> Report:
        """The averages come after the tables of the last round."""
        if not any(map(isfinite, self.values.values())):
            missing = f"There are no averages, because the run stopped before round {self.last:,}."
            return replace(report, cautions=[*report.cautions, missing])
        table = Table(
            f"Averages over rounds {self.first:,} to {self.last:,}",
            {"Measure": list(self.values)},
            {"Average": [number(value, 6) if isfinite(value) else "none" for value in self.values.values()]},
            len(self.values),
            "All other figures are those of the last round.",
            needs_title=True,
        )
        return replace(report, tables=[*report.tables, table])
