"""A finished sweep's runs, gathered over replications.

A measure of the last round counts only where the run came to rest. An average counts whatever the verdict.
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from equilibrium.toolkit import joined, position
from experiments.judging import REGRET_TOLERANCE
from experiments.sweeps.columns import OTHER_STATUSES
from experiments.sweeps.layout import Layout
from experiments.sweeps.measuring import AVERAGE

CONFIDENCE = 0.95
_RUNS_AT_ONCE = 5_000


def summary(
    path: Path, layout: Layout, measure: str | None = None, with_versions: bool = False
) -> pd.DataFrame:
    """A row for each combination of parameters, with one measure or all."""
    measures = layout.measures
    if measure is not None:
        measures = [measures[position("measure", measure, measures)]]
    return pd.concat(summary_in_parts(path, layout, measures, with_versions), ignore_index=True)


def summary_in_parts(
    path: Path, layout: Layout, measures: Sequence[str], with_versions: bool
) -> Iterator[pd.DataFrame]:
    """The table is in the order of the runs, so each combination's replications lie together."""
    size = max(1, _RUNS_AT_ONCE // layout.replications) * layout.replications
    wanted = {"run", "status", "regret", layout.main_measure, *measures}
    if with_versions:
        wanted.add("version")
    with pd.read_csv(path, usecols=wanted.__contains__, dtype={"version": str}, chunksize=size) as parts:
        for runs in parts:
            yield _gathered(runs, layout, list(measures))


def advice(layout: Layout, counts: Mapping[str, int], measure: str) -> str:
    """Why the summary lacks values of a measure, and the setting that would give some."""
    restless = [
        status for status in counts if status not in ("converged", "rationed", "infeasible", "failed")
    ]
    if not restless or measure.startswith(AVERAGE):
        if set(counts) <= {"converged", "rationed"}:
            return "The measure was not defined in any of them."
        return "The column 'message' says how each run ended."
    why = (
        "The summary uses a run's last round only if that is an equilibrium, and some runs were "
        f"{joined(restless)}."
    )
    if layout.average_from is not None:
        return f"{why} The columns that start with '{AVERAGE}' cover them."
    return f"{why} To average their rounds instead, set average_from (format 3), as in average_from = 200."


def margin_of_mean(standard_error: Any, count: Any) -> Any:
    """Half the width of Student's t interval."""
    return standard_error * stdtrit(np.maximum(count - 1, 1), (1 + CONFIDENCE) / 2)


def _converged(runs: pd.DataFrame) -> "pd.Series[bool]":
    """A run with markups counts as converged if they settled where no player gains by a change."""
    passed = (runs.status == "settled") & (runs.regret <= REGRET_TOLERANCE) if "regret" in runs else False
    return (runs.status == "converged") | passed


def _gathered(runs: pd.DataFrame, layout: Layout, measures: list[str]) -> pd.DataFrame:
    combination, converged = (runs.run - 1) // layout.replications, _converged(runs)
    counts = converged.groupby(combination).agg(runs="size", converged="sum", share_converged="mean")
    if layout.counts_statuses:
        tallies = {status: runs.status == status for status in OTHER_STATUSES}
        if layout.average_from is not None:
            tallies["averaged"] = runs[layout.main_measure].notna()
        counts = counts.join(pd.DataFrame(tallies).groupby(combination).sum())
    at_rest = converged | (runs.status == "rationed")
    is_average = np.array([measure.startswith(AVERAGE) for measure in measures])
    values = runs[measures].astype(float).where(at_rest.to_numpy()[:, None] | is_average).groupby(combination)
    with np.errstate(over="ignore", invalid="ignore"):  # A run that diverges has huge averages.
        mean = values.mean()
        margin = margin_of_mean(values.sem(), values.count())
    parts = {"mean": mean, "low": mean - margin, "high": mean + margin}
    columns = {f"{measure}_{name}": part[measure] for measure in measures for name, part in parts.items()}
    if "version" in runs:
        columns["versions"] = runs.version.groupby(combination).agg(
            lambda own: " and ".join(sorted(set(own)))
        )
    inputs = pd.DataFrame([layout.cells(index) for index in counts.index], index=counts.index)
    return pd.concat([inputs, counts, pd.DataFrame(columns)], axis=1)
