"""relief experiment"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from experiments.cli.messages import note

if TYPE_CHECKING:
    from experiments.studies import StudyResult

_MOST_WORKERS_BY_DEFAULT = 4


def experiment(
    name: Annotated[str, Argument(metavar="NAME", help="Name one study from the list above, or write all.")],
    out: Annotated[Path, Option(metavar="DIR", help="Write the results here, in one folder for each study.")],
    scenario: Annotated[
        str | None,
        Option(
            "--scenario",
            metavar="SCENARIO",
            help="Study your own market. This works for convergence, continuous-limit, stability, rules and "
            "rationing.  [default: the study's own markets]",
        ),
    ] = None,
    seed: Annotated[
        int, Option(metavar="S", help="Draw the random starts, markets and noise from this seed.")
    ] = 0,
    quick: Annotated[
        bool, Option("--quick", help="Use fewer runs and fewer values, for a quick first look.")
    ] = False,
    workers: Annotated[
        int | None,
        Option(
            metavar="N",
            min=1,
            help="Run this many studies at the same time.  [default: one for each processor core, up to 4]",
        ),
    ] = None,
) -> None:
    """Run a ready-made study of the model.

    A study writes its figures, CSV files, settings and findings to a folder.

    \b
    Example:
      relief experiment shock --out out/studies

    \b
    Each study asks one question:
      paper                Do we get the paper's numbers? Who gains from entry?
      convergence          How fast do agents converge from random starts?
      continuous-limit     Do small steps follow the continuous-time model?
      stability            When do prices converge, and when do they cycle?
      rules                Which rules and timings cope with noise and delay?
      price-indeterminacy  What decides the prices when capacity equals demand?
      shock                How does the market recover after a shock?
      cooperation          What do organizations gain if they buy together?
      policy               Which action delivers more aid, in a made-up case?
      market-power         Which markups do carriers choose to earn more?
      rationing            How much aid is lost when prices are slow or capped?

    The name "all" runs every study, and also writes them together as report.html.
    """
    from equilibrium.toolkit import available_cores
    from experiments.showing.terminal import say
    from experiments.studies import STUDY_NAMES, write_studies
    from experiments.studies.writing import REPORT

    names = STUDY_NAMES if name == "all" else (name,)

    def show(result: "StudyResult") -> None:
        say(result.name, "bold")
        for finding in result.findings:
            say(f"- {finding}")
        say()
        note(f"Wrote {out / result.name}")

    if len(names) > 1 and not quick and scenario is None:
        note(f"Running {len(names)} studies, which takes a few minutes.")
    workers = workers or min(available_cores(), _MOST_WORKERS_BY_DEFAULT)
    write_studies(
        out, names, seed=seed, quick=quick, workers=workers, progress=show, scenario=scenario, notify=note
    )
    if len(names) > 1:
        note(f"Wrote {out / REPORT}")
