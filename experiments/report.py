"""The readable reports of solve, simulate and demo."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from equilibrium import Market, Outcome, Solution, Units
from equilibrium.toolkit import listing
from experiments.terminal import MOST_ROWS, numbers, print_table, say
from experiments.units import column_units, with_unit

if TYPE_CHECKING:
    from abm import Run


def print_solution(solution: Solution) -> None:
    found = "equilibrium" if solution.converged else "NOT an equilibrium"
    say(
        f"{solution.market.name}: {found}, residual {solution.residual:.1e} "
        f"({solution.method}, {solution.iterations:,} iterations)",
        "bold",
    )
    ends = numbers(solution.shadow_price_range[:MOST_ROWS].ravel())
    spans = [
        "unique" if unique else f"{least} " + ("or more" if greatest == "inf" else f"to {greatest}")
        for unique, least, greatest in zip(solution.unique_prices, ends[::2], ends[1::2], strict=False)
    ]
    _print_accounts(
        solution, {"Valid prices": spans} if solution.converged or solution.method == "paper" else {}
    )
    for line in solution_notes(solution):
        say("\n" + line)


def solution_notes(solution: Solution) -> list[str]:
    """What a reader must know beside the numbers."""
    notes = _stranded(solution.market)
    if not solution.converged:
        notes.append(
            f"The residual, {solution.residual:.1e}, is above the tolerance of {solution.tol:g}. "
            f"The solver stopped because {solution.stopped_because}. Furthest off is {solution.furthest_off}."
        )
    if solution.method == "paper" and not solution.unique_prices.all():
        notes.append(
            f"{_not_unique(solution)} These are the ones that the paper's method stopped at, not the least."
        )
    elif solution.converged and not solution.unique_prices.all():
        notes.append(
            f"{_not_unique(solution)} The least are shown, and payments and profits follow from them."
        )
    if ties := _ties(solution):
        fair = "shares of need that go unmet" if solution.tied_shortfalls else "shares of each demand"
        chosen = f"The split shown is the even-handed one: the {fair} are as equal as the ties allow."
        stopped = "The split shown is the one that the paper's method stopped at."
        notes.append(f"{ties} {stopped if solution.method == 'paper' else chosen}")
    return notes


def _ties(solution: Solution) -> str:
    demands = solution.tied_shortfalls or solution.tied_demands
    what = "who goes short" if solution.tied_shortfalls else "who uses which carrier"
    named = listing([f"{who} to {where}" for who, where in demands], 4)
    return (
        named
        and f"Costs are tied, so the market does not decide {what}: other equilibria differ for {named}."
    )


def print_run(run: "Run", solution: Solution) -> None:
    found = "equilibrium" if run.converged else f"NOT an equilibrium ({run.verdict})"
    say(f"{run.market.name}: {found} after {run.rounds:,} rounds, residual {run.residual:.1e}", "bold")
    least = {"Solver's least": numbers(solution.shadow_prices[:MOST_ROWS])}
    _print_accounts(run, least if solution.converged else {})
    for line in _stranded(run.market):
        say("\n" + line)
    if not run.converged:
        say("\n" + run.stopped_because)
    elif solution.converged and not solution.unique_prices.all():
        say(f"\n{_not_unique(solution)} Where the agents settle depends on their path.")
    if run.converged and (ties := _ties(solution)):
        say(f"\n{ties} The split that the agents reach depends on their path.")
    if run.advice:
        say("\n" + run.advice)


def print_demo(results: Sequence[tuple[Solution, "Run"]]) -> None:
    say("The Ebola case study: the solver's equilibrium, and agents who never see it", "bold")
    solutions, runs = zip(*results, strict=True)
    names = {"Scenario": [solution.market.name for solution in solutions]}
    print_table(
        names,
        {
            "Least shadow prices": [
                ", ".join(f"{price:.2f}" for price in each.shadow_prices) for each in solutions
            ],
            "Total cost": numbers([solution.total_costs.sum() for solution in solutions]),
            "Residual": [f"{solution.residual:.1e}" for solution in solutions],
        },
    )
    print_table(
        names,
        {
            "Agents' shadow prices": [
                ", ".join(f"{price:.2f}" for price in run.shadow_prices) for run in runs
            ],
            "Rounds": [f"{run.rounds:,}" for run in runs],
            "Flows off by": [f"{np.abs(run.flows - solution.flows).max():.2f}" for solution, run in results],
            "Residual": [f"{run.residual:.1e}" for run in runs],
        },
    )
    say("\nThe residual is the largest violation of an equilibrium condition, free of units.")
    if loose := [solution.market.name for solution in solutions if not solution.unique_prices.all()]:
        say(
            f"In {' and '.join(loose)} the shadow prices are not unique: every carrier is full, "
            "so adding the same amount to all of them gives another equilibrium."
        )


def _stranded(market: Market) -> list[str]:
    """With an unmet penalty, a misspelt destination would otherwise pass as a shortage."""
    network = market.network
    cut_off = zip(
        network.organization[network.lanes == 0], network.destination[network.lanes == 0], strict=True
    )
    demands = [f"{market.organizations[i]} to {market.destinations[k]}" for i, k in cut_off]
    return [f"No lane is open for {listing(demands)}, so all of that is unmet."] if demands else []


def _not_unique(solution: Solution) -> str:
    loose = [
        name
        for name, unique in zip(solution.market.carriers, solution.unique_prices, strict=True)
        if not unique
    ]
    if np.isinf(solution.shadow_price_range[:, 1]).all():
        return (
            "The shadow prices are not unique: every carrier is full, so adding the same amount to all "
            "of them gives another equilibrium with the same flows."
        )
    return f"The shadow prices of {listing(loose)} are not unique: a range of values supports the same flows."


def _print_accounts(outcome: Outcome, beside_price: dict[str, list[str]]) -> None:
    tables, units = outcome.tables(), outcome.market.units
    used = tables["flows"]["quantity"] != 0
    if len(used) > MOST_ROWS:
        tables["flows"] = {name: column[used] for name, column in tables["flows"].items()}
    _print_columns(tables["flows"], units)
    if len(used) > MOST_ROWS and not used.all():
        say(f"{np.count_nonzero(~used):,} open lanes carry nothing.")

    carriers = {name: column[:MOST_ROWS] for name, column in tables["carriers"].items()}
    capacity = [text.replace("inf", "unlimited") for text in numbers(outcome.market.capacity[:MOST_ROWS])]
    prices = {"Shadow price": numbers(carriers["shadow_price"])} | beside_price
    figures = {
        with_unit("Load", units.quantity): numbers(carriers["load"]),
        with_unit("Capacity", units.quantity): capacity,
        with_unit("Profit", units.money): numbers(carriers["profit"]),
    } | {with_unit(heading, units.price): cells for heading, cells in prices.items()}
    print_table({"Carrier": carriers["name"]}, figures, len(outcome.market.carriers))

    _print_columns(tables["organizations"], units, name="Organization")
    if len(tables["unmet"]["quantity"]):
        _print_columns(tables["unmet"], units, quantity="Unmet demand")


def _print_columns(columns: dict[str, Any], units: Units, **headings: str) -> None:
    names, figures = {}, {}
    for key, column in columns.items():
        heading = headings.get(key, key.replace("_", " ").capitalize())
        if column.dtype == object:
            names[heading] = column[:MOST_ROWS]
        else:
            figures[with_unit(heading, column_units(units).get(key, ""))] = numbers(column[:MOST_ROWS])
    print_table(names, figures, len(column))
