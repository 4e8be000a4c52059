"""relief sweep"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Annotated

from typer import Argument, Exit, Option

from experiments.cli.messages import note, progress_bar

_INTERRUPTED = 130
_SECONDS_BETWEEN_LINES = 60


def sweep(
    file: Annotated[
        Path,
        Argument(
            metavar="SWEEP.toml",
            help="This file names the scenario, the values to try, the number of replications and the seed.",
        ),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="Save the runs and write the results in this folder.")],
    workers: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Do this many runs at the same time on this computer.  [default: one for each processor "
            "core]",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS",
            help="Do the runs on a cluster, through the Dask scheduler at this address.  [default: use this "
            "computer]",
        ),
    ] = None,
) -> None:
    """Run many simulations with different parameter values.

    The command writes a table with a row for each run, a summary and a figure. A run that fails or does not
    converge also gets its row, so the exit status of a finished sweep is 0.

    To continue a sweep that was stopped, give the same command again. Do the same after you raise the number
    of replications. Runs that are already saved are not repeated.

    \b
    Example:
      relief sweep capacity.toml --out out/capacity

    \b
    where the file capacity.toml holds:
      scenario = "ebola-2"
      [grid]
      "capacity:Carrier 3" = [5000, 10000, 15000]
    """
    from equilibrium.toolkit import joined
    from experiments.sweeps import load_sweep, run_sweep
    from experiments.sweeps.result import PATHS
    from experiments.sweeps.running import FIGURE, INDICES, PATHS_FIGURE, SUMMARY
    from experiments.sweeps.versions import has_other_versions, made_by

    plan = load_sweep(file)
    try:
        with _progress(len(plan)) as progress:
            result = run_sweep(
                plan, out, workers=workers, scheduler=scheduler, progress=progress, notify=note
            )
    except KeyboardInterrupt:
        note("Stopped. The finished runs are saved: give the same command again to resume.")
        raise Exit(_INTERRUPTED) from None
    counts = ", ".join(f"{count:,} {status}" for status, count in result.counts.items())
    note(f"Wrote {result.path}: {counts}.")
    of_paths = (PATHS, PATHS_FIGURE) if plan._layout.followed else ()
    if beside := [name for name in (SUMMARY, INDICES, FIGURE, *of_paths) if (out / name).exists()]:
        at_rest = "converged or were rationed" if "rationed" in result.counts else "converged"
        covered = f"The summary averages only the runs that {at_rest}."
        if plan._layout.average_from is not None:
            covered = (
                "In the summary, the 'average:' columns cover every run that played to the end, and the "
                f"other columns cover only the runs that {at_rest}."
            )
        note(f"The same folder also has {joined(beside)}. {covered}")
    if has_other_versions(result.versions):
        note(f"{made_by(result.versions)} The table and the summary give the versions of each row.")
    if set(result.counts) & {"settled", "unsettled"}:
        note(
            "For runs in which carriers chose markups, the columns 'regret' and 'message' say whether a "
            "carrier could still gain by changing its markup."
        )
    if set(result.counts) - {"converged", "rationed", "settled", "unsettled"}:
        note("The column 'message' says why a run did not converge.")


@contextmanager
def _progress(runs: int) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. In a log, a line for each tenth of the runs and each minute."""
    logged: tuple[int, float] | None = None

    def update(done: int, total: int) -> None:
        nonlocal logged
        tenth, now = 10 * done // total, monotonic()
        if logged is None:
            note(f"Resuming: {done:,} of {total:,} runs are done." if done else f"Runs to do: {total:,}")
        elif sys.stderr.isatty():
            bar(done)
        elif tenth > logged[0] or now > logged[1] + _SECONDS_BETWEEN_LINES:
            note(f"Run {done:,} of {total:,}")
        else:
            return
        logged = tenth, now

    with progress_bar("Run", runs) as bar:
        yield update
