"""relief compare"""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from experiments.cli.messages import note, progress_bar
from experiments.cli.options import AsJson, Changes, MaxIterations, Tolerance


def compare(
    scenarios: Annotated[
        list[str],
        Argument(
            metavar="SCENARIO [OTHER ...]",
            help="Name the scenarios to compare. Each is a file, a folder or a built-in name, as for solve.",
        ),
    ],
    changes: Changes = None,
    tol: Tolerance = 1e-9,
    max_iterations: MaxIterations = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        Option(
            metavar="PATH",
            help="Also write the comparison to a .html, .xlsx or .json file, or to a folder of CSV files.",
        ),
    ] = None,
) -> None:
    """Compare scenarios, to see who gains and who loses.

    The first scenario is the baseline, and each of the others is compared with it. With --set, a changed
    copy of the first scenario is added as the last one.

    If no equilibrium is found for a scenario, the report says why, and the exit status is 1.

    \b
    Example:
      relief compare ebola-2 --set "capacity:Carrier 3=5000"
    """
    import equilibrium
    from experiments.cli.changes import by_name, read_changes
    from experiments.reports.comparison import comparison_report
    from experiments.reports.printing import print_report
    from experiments.reports.result_files import check_result_path, result_document, write_result

    markets = [equilibrium.load(scenario) for scenario in scenarios]
    changed = by_name(read_changes(changes, markets[0]))
    if out is not None:
        for scenario in scenarios:
            check_result_path(scenario, out)
    # Copies of one workbook share its name, so there the files' names tell them apart.
    by_file = len({market.name for market in markets}) < len(set(scenarios)) == len(scenarios)
    with progress_bar("Iteration") as update:
        comparison = equilibrium.compare(
            dict(zip(scenarios, markets, strict=True)) if by_file else markets,
            changed,
            tol=tol,
            max_iterations=max_iterations,
            progress=update,
        )
    if as_json:
        print(json.dumps(result_document(comparison), allow_nan=False))
        for name, (status, reason) in comparison.failures.items():
            note(f"{name} is {status}. {reason}")
    else:
        print_report(comparison_report(comparison))
    if out is not None:
        write_result(comparison, out)
        note(f"Wrote {out}")
    raise Exit(0 if comparison.converged else 1)
