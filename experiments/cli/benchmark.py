"""relief benchmark"""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Exit, Option

from experiments.cli.messages import note
from experiments.cli.options import AsJson


def benchmark(
    cases: Annotated[
        list[str] | None,
        Argument(
            metavar="CASE",
            help="Run only these cases, from the list above.  [default: all, which takes several minutes]",
        ),
    ] = None,
    seed: Annotated[int, Option(metavar="S", min=0, help="Make the random markets from this seed.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Measure the speed of our solvers and of other solvers.

    Every answer is checked: its residual is its distance from an equilibrium. The column Ratio is a
    contestant's time divided by our time, so a ratio above 1 means that we were faster.

    \b
    Example:
      relief benchmark base-1e3 ebola-2

    \b
    The cases (1e5 in a name means a market of about 100,000 lanes):
      base-1e2, base-1e3, base-1e5, base-1e6, base-1e7, cold-1e5, tight-1e5,
      sparse-1e6, linear-1e5, cross-1e5, limits-1e5, hauliers-linear-1000,
      hauliers-curved-1000, hauliers-linear-5000, hauliers-curved-5000,
      ebola-2, round-1e5, rationed-1e5, sweep-1000, replications-500, start-up
    """
    from equilibrium.toolkit import columns_of
    from experiments.benchmark.suite import CASES, run
    from experiments.showing.terminal import print_table

    rows = []
    for row in run(cases or CASES, seed):
        note(f"{row.case}, {row.contestant}: {row.timing.seconds:.3g} s")
        rows.append(row)
    if as_json:
        print(json.dumps([asdict(row) for row in rows], allow_nan=False))
    else:

        def column(values: list[float | None], style: str) -> list[str]:
            return ["" if value is None else format(value, style) for value in values]

        timings = [row.timing for row in rows]
        names = {"Case": [row.case for row in rows], "Contestant": [row.contestant for row in rows]}
        figures = {
            "Time (ms)": column([1e3 * each.seconds for each in timings], ",.1f"),
            "Ratio": column([row.ratio for row in rows], ",.2f"),
            "Residual": column([each.residual for each in timings], ".0e"),
            "Iterations": column([each.iterations for each in timings], ","),
            "Peak MB": column([each.megabytes for each in timings], ",.0f"),
            "Compiling (s)": column([each.loading_seconds for each in timings], ".1f"),
        }
        print_table(columns_of(names, figures))
    ours = [row.timing.residual for row in rows if row.contestant in ("ours", "extragradient")]
    raise Exit(0 if all(residual is not None and residual <= 1e-9 for residual in ours) else 1)
