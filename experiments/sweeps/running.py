"""Run what is left of a sweep, and write its table."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import Any

from abm.toolkit import DEFAULT_ROUNDS
from equilibrium import InputError
from equilibrium.toolkit import (
    Location,
    as_path,
    atomic,
    available_cores,
    csv_bytes,
    joined,
    protect_input,
    reading,
    whole,
)
from experiments.basics.extras import require_extra
from experiments.basics.processes import MOST_WORKERS
from experiments.sweeps.checks import rationing_cautions
from experiments.sweeps.cluster import run_on_cluster
from experiments.sweeps.columns import measured_columns
from experiments.sweeps.layout import Layout
from experiments.sweeps.one_run import BAD_MEASURE, PATH
from experiments.sweeps.result import PATHS, SweepResult
from experiments.sweeps.store import Store, opened
from experiments.sweeps.sweep import Sweep
from experiments.sweeps.sweep_file import load_sweep
from experiments.sweeps.versions import has_other_versions, version_warning
from experiments.sweeps.workers import run_locally

TABLE, STORE = "results.csv", "runs.sqlite"
SUMMARY, INDICES, FIGURE = "summary.csv", "indices.csv", "summary.png"
PATHS_FIGURE = "paths.png"
_ROWS_AT_ONCE = 200


def run_sweep(
    sweep: Sweep | Location,
    out: Location,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> SweepResult:
    """Run a sweep, and write its table, summary and figure to a folder.

    sweep: a `Sweep`, or the path of a sweep file.
    out: the folder. Runs that are already saved there are not repeated.
    workers: the number of processes on this computer. The default is one for each core. With 1, this process
        does all the runs.
    scheduler: the address of a Dask scheduler. Its workers then do the runs.
    progress: a function that is called at the start and after each run, with the number of runs that are
        saved and the total number.
    notify: a function that is called with each message for the user. For example, the sweep says when it
        waits for a cluster, or finds runs that another version made.

    If the sweep is interrupted, the table has the runs so far. If you raise the replications, only the new
    ones are run.
    """
    if scheduler is not None:
        if workers is not None:
            raise InputError("Give workers for this computer or a scheduler for a cluster, not both.")
        alone = "Without a scheduler, a sweep uses this computer."
        require_extra("cluster", "A cluster", "distributed", otherwise=alone)
    if workers is None:
        workers = min(available_cores(), MOST_WORKERS)
    workers = whole("workers", workers, 1, MOST_WORKERS)
    sweep = sweep if isinstance(sweep, Sweep) else load_sweep(sweep)
    notify = notify or (lambda _: None)
    for caution in rationing_cautions(sweep.market, sweep._choices, sweep._layout.average_from is not None):
        notify(caution)
    if bound := sweep._bound_to_this_process:
        fault = (
            f"Other processes cannot find the code of {joined(bound)}. To use several processes, put that "
            'code in a Python file and name it as "FILE.py:NAME".'
        )
        if scheduler is not None:
            raise InputError(fault)
        if workers > 1:
            notify(f"{fault} This process does all the runs.")
        workers = 1
    folder = _prepared(as_path(out), sweep)
    report, total = progress or (lambda *_: None), len(sweep)
    with opened(folder / STORE, sweep._definition()) as store:
        resumed = done = store.counts().total()
        report(done, total)
        versions = store.versions()
        if warning := version_warning(versions):
            notify(warning)
        try:
            if done < total:
                _mention_default_rounds(sweep, notify)
                jobs = ((run, sweep._case(run)) for run in range(1, total + 1) if run not in store)
                results = (
                    run_locally(jobs, min(workers, total - done + 1))
                    if scheduler is None
                    else run_on_cluster(jobs, sweep.market, scheduler, notify)
                )
                with closing(results):
                    for run, measurements in results:
                        if measurements.pop(BAD_MEASURE, False) and not done:
                            # It may fail in every run. With nothing saved, the folder is still free.
                            raise InputError(measurements["message"])
                        store.add(run, measurements)
                        versions[measurements["version"]] += 1
                        report(done := done + 1, total)
        finally:
            if done:
                _write_table(folder / TABLE, sweep, store)
                if sweep._layout.followed:
                    _write_rows(folder / PATHS, ["run", "round", *sweep._layout.followed], _path_rows(store))
        counts = dict(store.counts().most_common())
        if "failed" in counts:
            run, failure = next((run, row) for run, row in store if row["status"] == "failed")
            notify(f"Run {run:,} failed: {failure['message']}")
        result = SweepResult(folder / TABLE, counts, resumed, sweep._layout, dict(versions))
        _write_summaries(result, sweep._layout, notify)
        if sweep._layout.followed:
            _write_paths_figure(result, notify)
        return result


def _mention_default_rounds(sweep: Sweep, notify: Callable[[str], None]) -> None:
    plays_on = sweep._layout.followed or sweep._layout.average_from is not None
    if plays_on and all(parameter.name != "rounds" for parameter in sweep._parameters):
        notify(f"Each run goes on to round {DEFAULT_ROUNDS:,}. To end sooner, set rounds under [fixed].")


def _prepared(folder: Path, sweep: Sweep) -> Path:
    if folder.is_file() or (folder.suffix.lower() in (".csv", ".xlsx", ".toml") and not folder.is_dir()):
        raise InputError(f"A sweep writes to a folder, and {folder} names a file.")
    if sweep._source is not None:
        protect_input(sweep._source, folder)
    of_paths = (PATHS, PATHS_FIGURE) if sweep._layout.followed else ()
    for name in (TABLE, SUMMARY, INDICES, FIGURE, *of_paths):
        if (folder / name).exists() and not (folder / STORE).exists():
            raise InputError(
                f"{folder / name} would be replaced. The folder has no {STORE}, so that file may not belong "
                "to this sweep. Choose another folder."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror or error}.") from None
    return folder


def _write_table(path: Path, sweep: Sweep, store: Store) -> None:
    """In the order of the runs, a few rows at a time."""
    columns = [*sweep._inputs(1), *measured_columns(sweep.market, sweep._measuring)]
    _write_rows(path, columns, (sweep._inputs(run) | measurements for run, measurements in store))


def _path_rows(store: Store) -> Iterator[dict[str, Any]]:
    for run, measurements in store:
        path = measurements.get(PATH, {})
        for values in zip(*path.values(), strict=True):
            yield {"run": run} | dict(zip(path, values, strict=True))


def _write_paths_figure(result: SweepResult, notify: Callable[[str], None]) -> None:
    from experiments.figures.style import save_figure

    file = result.path.with_name(PATHS_FIGURE)
    try:
        figure = result.paths_figure()
    except InputError as error:
        file.unlink(missing_ok=True)
        notify(str(error))
    else:
        save_figure(figure, file)


def _write_summaries(result: SweepResult, layout: Layout, notify: Callable[[str], None]) -> None:
    from experiments.figures.style import save_figure
    from experiments.sweeps.sensitivity import indices
    from experiments.sweeps.summary import advice, summary_in_parts

    folder = result.path.parent
    if _is_foreign(folder / SUMMARY):
        notify(f"{folder / SUMMARY} was not written by a sweep. Move it away to get the summary and figure.")
        return
    parts = summary_in_parts(result.path, layout, layout.measures, has_other_versions(result.versions))
    first = next(parts)
    rows = (row for part in chain([first], parts) for row in part.to_dict("records"))
    _write_rows(folder / SUMMARY, list(first), rows)
    if layout.design and layout.design.name == "sobol":
        table = indices(result.summary(), layout, layout.measures)
        _write_rows(folder / INDICES, list(table), table.to_dict("records"))
    save_figure(result.figure(), folder / FIGURE)
    is_blank = result.summary(layout.main_measure)[f"{layout.main_measure}_mean"].isna()
    if is_blank.any():
        notify(
            f"The summary has nothing to average in {is_blank.sum():,} of its {len(is_blank):,} rows. "
            + advice(layout, result.counts, layout.main_measure)
        )


def _is_foreign(summary: Path) -> bool:
    """Sweeps once wrote no summary, so an older folder may hold the user's own under that name."""
    if not summary.is_file():
        return False
    with reading(summary), summary.open("rb") as stream:
        return b"share_converged" not in stream.readline()


def _write_rows(path: Path, columns: list[str], rows: Iterable[Mapping[Any, Any]]) -> None:
    header, rows = csv_bytes({column: [] for column in columns}), iter(rows)
    try:
        with atomic(path) as temporary, temporary.open("wb") as stream:
            stream.write(header)
            while batch := list(islice(rows, _ROWS_AT_ONCE)):
                text = csv_bytes({column: [row.get(column) for row in batch] for column in columns})
                stream.write(text.removeprefix(header))
    except InputError as error:
        raise InputError(f"{error} The runs are saved: start the sweep again to write the table.") from None
