"""relief simulate"""

import json
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from experiments.cli.messages import note, search_bar
from experiments.cli.options import AsJson, Scenario, SimulationOptions, with_simulation_options

_FLOWS_BY_DEFAULT_UP_TO = 100


@with_simulation_options
def simulate(
    scenario: Scenario,
    options: SimulationOptions,
    average_from: Annotated[
        int | None,
        Option(
            metavar="ROUND",
            min=0,
            help="Also report averages, from this round to the last. The run then plays all its rounds, so "
            "choose their number with --rounds. The exit status still depends only on the last round.",
        ),
    ] = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write CSV files and figures to this folder.")
    ] = None,
    record_every: Annotated[
        int, Option(metavar="N", min=1, help="With --out, save one round in every N.")
    ] = 1,
    record_flows: Annotated[
        bool | None,
        Option(
            help="With --out, also save the flow on each lane in each saved round.  [default: on for up to "
            "100 lanes]"
        ),
    ] = None,
) -> None:
    """Let the agents trade until they reach the equilibrium.

    The agents are the organizations and the carriers. In each round, organizations move freight to cheaper
    carriers, and carriers change their prices. They never see the solver's answer.

    \b
    Example:
      relief simulate ebola-2 --shock "40:capacity:Carrier 3=5000"

    If the agents do not reach the equilibrium, the report says why and what to try, and the exit status
    is 1. Two other endings also count as success, with exit status 0:

    1. With --ration and a price cap, the agents may come to a rationed rest point. Nobody wants to change
    anything there, although some booked freight is not carried.

    2. Profit-seeking carriers may settle on their markups, with a regret of 0.001 or less. This means that
    no carrier was found that could gain more than 0.1% of the total payoff by changing its markup alone.
    """
    from equilibrium import load, solve
    from experiments.judging import judge
    from experiments.reports.averages import Averages
    from experiments.reports.outcome import run_report
    from experiments.reports.power import strategic_run_report
    from experiments.reports.printing import print_report
    from experiments.reports.result_files import check_run_folder, result_document, write_run

    plan = options.plan(load(scenario))
    if out is not None:
        check_run_folder(scenario, out)
    elif record_every != 1 or record_flows is not None:
        note("Warning: --record-every and --record-flows have no effect without --out.")
    if record_flows is None:
        record_flows = plan.market.lane_count <= _FLOWS_BY_DEFAULT_UP_TO
    tracker = None if average_from is None else plan.tracker(average_from)
    if tracker and plan.settings["rounds"] is None:
        note(f"The averages go on to round {plan.rounds:,}. To end sooner, give --rounds.")
    run = plan.run(tracker, record_every=record_every if out else 0, record_flows=record_flows)
    averages = None
    if tracker and average_from is not None:
        averages = Averages(average_from, plan.rounds, tracker.averages)
    with search_bar() as update:
        judgement = judge(run, update)
    if as_json:
        print(json.dumps(result_document(run, plan.changes, judgement, averages), allow_nan=False))
        if judgement:
            note(judgement.explanation)
        elif not run.converged:
            note(run.stopped_because)
        elif run.advice:
            note(run.advice)
    else:
        if judgement:
            report = strategic_run_report(judgement, plan.changes)
        else:
            report = run_report(run, solve(run.market), plan.changes)
        print_report(averages.added_to(report) if averages else report)
    if out is not None:
        write_run(run, out, plan.settings, plan.changes, judgement, averages)
        note(f"Wrote CSV files and figures to {out}")
        if not record_flows:
            note(
                "The flow on each lane was saved for the last round only. To save it for every round, add "
                "--record-flows."
            )
    raise Exit(0 if run.came_to_rest or (judgement and judgement.passed) else 1)
