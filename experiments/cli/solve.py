"""relief solve"""

import json
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from experiments.cli.messages import note, progress_bar
from experiments.cli.options import AsJson, Changes, MaxIterations, Scenario, Tolerance


def solve(
    scenario: Scenario,
    changes: Changes = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Choose the solver's method: auto, extragradient, newton or paper. The newton method "
            "needs costs in which each lane depends only on its own flow. The paper method is the one "
            "that the paper published.",
        ),
    ] = "auto",
    step: Annotated[
        float | None, Option(metavar="A", help="Set the step size of --method paper.  [default: 0.1]")
    ] = None,
    tol: Tolerance = 1e-9,
    max_iterations: MaxIterations = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        Option(
            metavar="PATH",
            help="Also write the result to a .html, .xlsx or .json file, or to a folder of CSV files.",
        ),
    ] = None,
) -> None:
    """Compute the equilibrium of a market, and check it.

    The report gives the flows, prices, costs and profits. It says how much aid would arrive, who would not
    get enough and why, and what would help most.

    A full carrier adds a shadow price to its costs. If several shadow prices are possible, the report uses
    the lowest, and also gives their range.

    \b
    Example:
      relief solve ebola-2 --out report.html
    """
    import equilibrium
    from experiments.cli.changes import by_name, read_changes
    from experiments.reports.cautions import solution_notes
    from experiments.reports.outcome import solution_report
    from experiments.reports.printing import print_report
    from experiments.reports.result_files import check_result_path, result_document, write_result

    market = equilibrium.load(scenario)
    changed = by_name(read_changes(changes, market))
    market = equilibrium.change(market, changed)
    if out is not None:
        check_result_path(scenario, out)
    with progress_bar("Iteration") as update:
        solution = equilibrium.solve(
            market, method, tol, step=step, max_iterations=max_iterations, progress=update
        )
    if as_json:
        print(json.dumps(result_document(solution, changed), allow_nan=False))
        for line in solution_notes(solution):
            note(line)
    else:
        print_report(solution_report(solution, changed))
    if out is not None:
        write_result(solution, out, changed)
        note(f"Wrote {out}")
    raise Exit(0 if solution.converged else 1)
