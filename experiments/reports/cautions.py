"""What a reader must know beside the numbers: what is unconfirmed, not unique or cut off."""

from typing import TYPE_CHECKING

import numpy as np

from equilibrium import Market, Outcome, Solution
from equilibrium.toolkit import CAPS_ASSUME, listing

if TYPE_CHECKING:
    from abm import Run


def solution_notes(solution: Solution) -> list[str]:
    notes = _stranded(solution.market) + _assumed(solution)
    if not solution.converged:
        notes.append(
            f"The residual, {solution.residual:.1e}, is above the tolerance of {solution.tol:g}. The solver "
            f"stopped because {solution.stopped_because}. Furthest from equilibrium: "
            f"{solution.furthest_off}. The flows shown may exceed capacities. Solve again with more "
            "iterations (--max-iterations) or another method (--method)."
        )
    if solution.method == "paper" and _loose(solution):
        notes.append(
            f"{_not_unique(solution)} The report shows the prices at which the paper's method stopped, "
            "which may not be the lowest."
        )
    elif solution.converged and _loose(solution):
        capped = ", up to each price cap" if solution.market.has_price_caps else ""
        notes.append(
            f"{_not_unique(solution)} {_shown(solution)}. Payments and profits are computed from "
            f"them{capped}."
        )
    if solution.converged and solution.method != "paper" and solution.tied_profits:
        uncapped = ", before any price cap is applied" if solution.market.has_price_caps else ""
        notes.append(
            f"The market does not decide the profit of {listing(list(solution.tied_profits))}. Several "
            "limits restrict the same freight. Other prices with the same sum would share the money "
            "differently. The profits shown assume that those limits charge as equally as they "
            f"can{uncapped}."
        )
    if ties := _ties(solution):
        fair = "shares of need that go unmet" if solution.tied_shortfalls else "shares of each demand"
        chosen = f"The split shown is the even-handed one: the {fair} are as equal as possible."
        stopped = "The split shown is the one that the paper's method stopped at."
        notes.append(f"{ties} {stopped if solution.method == 'paper' else chosen}")
    return notes


def run_notes(run: "Run", solution: Solution) -> list[str]:
    notes = _stranded(run.market) + _assumed(run)
    if not run.converged:
        notes.append(run.stopped_because)
    elif solution.converged and _loose(solution):
        notes.append(
            f"{_not_unique(solution)} Which prices the agents reach depends on their start and their rules."
        )
    if run.verdict == "rationed" and solution.converged:
        notes += _undecided_baseline(solution)
    if run.converged and (ties := _ties(solution)):
        notes.append(f"{ties} Which split the agents reach depends on their start and their rules.")
    return [*notes, run.advice] if run.advice else notes


def _undecided_baseline(solution: Solution) -> list[str]:
    notes = []
    if loose := listing(_loose(solution)):
        notes.append(f"With no cap, the prices of {loose} are not unique. The comparison uses the lowest.")
    if solution.tied_demands:
        notes.append(
            "With no cap, some options cost the same. The comparison uses the even-handed split, in which "
            "the shares are as equal as possible."
        )
    return notes


def _ties(solution: Solution) -> str:
    demands = solution.tied_shortfalls or solution.tied_demands
    what = "whose need is not met" if solution.tied_shortfalls else "who uses which carrier"
    named = listing([f"{who} to {where}" for who, where in demands], 4)
    if not named:
        return ""
    text = (
        f"Some options cost the same, so the market does not decide {what}. Other equilibria differ for "
        f"{named}."
    )
    if solution.limit_table.cap_binds.any() and len(solution.market.organizations) > 1:
        text += " What each organization saves by a price cap may differ too."
    return text


def _assumed(outcome: Outcome) -> list[str]:
    return [CAPS_ASSUME] if outcome.limit_table.cap_binds.any() else []


def _stranded(market: Market) -> list[str]:
    """With an unmet penalty, a misspelt destination would otherwise pass as a shortage."""
    network = market.network
    is_cut_off = (network.lanes == 0) & (network.amount > 0)
    cut_off = zip(network.organization[is_cut_off], network.destination[is_cut_off], strict=True)
    demands = [f"{market.organizations[i]} to {market.destinations[k]}" for i, k in cut_off]
    return [f"No lane is open for {listing(demands)}, so all of that is unmet."] if demands else []


def _loose(solution: Solution) -> list[str]:
    limits = solution.limit_table
    return list(limits.name[~limits.has_unique_price])


def _not_unique(solution: Solution) -> str:
    if np.isinf(solution.limit_table.greatest_shadow_price).all() and not solution.market.limits:
        return (
            "The shadow prices are not unique: every carrier is full, so adding the same amount to all "
            "of them gives another equilibrium with the same flows."
        )
    loose = listing(_loose(solution))
    return (
        f"The shadow prices of {loose} are not unique: other values give an equilibrium with the same flows."
    )


def _shown(solution: Solution) -> str:
    if solution.market.limits:
        return "The report shows the prices for which the sum of each bound times its price is lowest"
    return "The report shows the lowest prices"
