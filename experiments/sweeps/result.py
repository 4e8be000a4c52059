"""A finished sweep, and the tables and figures that it gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from equilibrium import InputError
from equilibrium.toolkit import card
from experiments.sweeps.layout import Layout
from experiments.sweeps.versions import has_other_versions, made_by, version_warning

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PATHS = "paths.csv"


@dataclass(frozen=True)
class SweepResult:
    """The results of a finished sweep, with methods that read them as tables and figures.

    path: the file that has a row for each run.
    counts: the number of runs with each status.
    resumed: the number of runs that were already saved when the sweep started.
    versions: the number of runs that each version of relief-market made.
    """

    path: Path
    counts: Mapping[str, int]
    resumed: int
    _layout: Layout = field(default=Layout({}, None, 1, 0), repr=False, compare=False)
    versions: Mapping[str, int] = field(default_factory=dict)

    def table(self) -> "pd.DataFrame":
        """Read the table into memory."""
        import pandas as pd

        return pd.read_csv(self.path, dtype={"message": str, "version": str})

    def summary(self, measure: str | None = None) -> "pd.DataFrame":
        """A row for each combination: the share of its runs that converged, and means with 95% intervals.

        A measure of the last round covers the runs that converged or came to a rationed rest point.
        An average, such as "average:total_cost", covers every run that played to the end.

        `measure` is a column of the table, such as "total_cost". Without it, all are given. If another
        version of relief-market made any run, a last column gives each row's `versions`.
        """
        from experiments.sweeps.summary import summary

        return summary(self.path, self._layout, measure, has_other_versions(self.versions))

    def indices(self, measure: str | None = None) -> "pd.DataFrame":
        """Each varied parameter's Sobol indices for a column of the table, with 95% intervals.

        The default is "total_cost", or "average:total_cost" if the sweep has averages.
        """
        from experiments.sweeps.sensitivity import indices

        measure = measure or self._layout.main_measure
        return indices(self.summary(measure), self._layout, [measure])

    def figure(self, measure: str | None = None) -> "Figure":
        """A new figure of a column of the table: lines, a heat map, the sampled points or the indices.

        The default is as for `indices`.
        """
        from experiments.sweeps.figure import draw

        measure = measure or self._layout.main_measure
        footnote = made_by(self.versions) if has_other_versions(self.versions) else ""
        return draw(self.summary(measure), self._layout, measure, self.counts, footnote)

    def paths(self) -> "pd.DataFrame":
        """Read the paths into memory: a row for each run and each round that was kept."""
        import pandas as pd

        return pd.read_csv(self._paths_file())

    def paths_figure(self, measure: str = "total_cost") -> "Figure":
        """A new figure of a measure by round: each combination's mean, with a band for its 95% interval."""
        from experiments.sweeps.paths_figure import draw_paths

        return draw_paths(self._paths_file(), self._layout, measure, sum(self.counts.values()))

    def _paths_file(self) -> Path:
        if not self._layout.followed:
            raise InputError("The sweep kept no paths. To keep every tenth round, set paths_every = 10.")
        return self.path.with_name(PATHS)

    def __repr__(self) -> str:
        statuses = ", ".join(f"{count:,} {status}" for status, count in self.counts.items())
        return f"<SweepResult of {sum(self.counts.values()):,} runs: {statuses}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        varied = [*self._layout.grid, *(self._layout.design.spans if self._layout.design else ())]
        shown = {"run", *varied[:6], "status", "total_cost", "total_unmet", self._layout.main_measure}
        first = pd.read_csv(self.path, nrows=5, usecols=shown.__contains__) if self.path.exists() else {}
        at_rest = ("converged", "settled", "rationed")
        others = sum(count for status, count in self.counts.items() if status not in at_rest)
        covered = "Summaries leave them out."
        if self._layout.average_from is not None:
            covered = "Summaries use their averages, but not their last round."
        warning = f"Runs that found no equilibrium: {others:,}. {covered}" if others else ""
        warnings = [warning, version_warning(self.versions)]
        return card(self, {"first runs": first}, [f"All runs are in {self.path}."], warnings)
