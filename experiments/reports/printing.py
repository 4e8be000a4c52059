"""Reports in the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from equilibrium.toolkit import columns_of, joined, numbers
from experiments.reports.report import Report
from experiments.showing.terminal import print_table, say, say_item

if TYPE_CHECKING:
    from abm import Run
    from equilibrium import Outcome, Solution


def print_report(report: Report) -> None:
    """The findings come last, where they stay on the screen."""
    say(f"{report.title}: {report.status}", "bold")
    if report.changes:
        say(report.changes)
    for table in report.tables:
        print_table(table.columns, table.rows, table.title if table.needs_title else "")
        if table.note:
            say(table.note)
    for heading, sentences in report.findings.items():
        say(f"\n{heading}", "bold")
        for sentence in sentences:
            say_item(sentence)
    for sentence in report.cautions:
        say(f"\n{sentence}")
    if report.method:
        say("\nMethod and assumptions", "bold")
        say(" ".join(report.method))


def print_demo(results: Sequence[tuple["Solution", "Run"]]) -> None:
    say("The Ebola case study: the solver's equilibrium, and agents who never see it", "bold")
    solutions, runs = zip(*results, strict=True)
    names = {"Scenario": [solution.market.name for solution in solutions]}
    of_solver = {
        "Lowest shadow prices": [_prices(solution) for solution in solutions],
        "Total cost": numbers([solution.total_costs.sum() for solution in solutions]),
        "Residual": [f"{solution.residual:.1e}" for solution in solutions],
    }
    of_agents = {
        "Agents' shadow prices": [_prices(run) for run in runs],
        "Rounds": [f"{run.rounds:,}" for run in runs],
        "Largest flow error": [
            f"{np.abs(run.flows - solution.flows).max():.2f}" for solution, run in results
        ],
        "Residual": [f"{run.residual:.1e}" for run in runs],
    }
    print_table(columns_of(names, of_solver))
    print_table(columns_of(names, of_agents))
    say(
        "\nThe residual measures the distance from an equilibrium. It has no unit, and is 0 at an "
        "equilibrium. The flow error is the difference between the agents' flow and the solver's."
    )
    if loose := [solution.market.name for solution in solutions if not solution.unique_prices.all()]:
        say(
            f"In {joined(loose)} the shadow prices are not unique: every carrier is full, "
            "so adding the same amount to all of them gives another equilibrium."
        )


def _prices(outcome: "Outcome") -> str:
    return ", ".join(f"{price:.2f}" for price in outcome.shadow_prices)
