"""What an equilibrium means, in plain sentences. It is a prediction, so they say "would"."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

from equilibrium import Outcome, Solution
from equilibrium.toolkit import amount, joined, priced_by_penalty, totals
from experiments.reports.advice import advice
from experiments.reports.shortage import need_met, reasons, worst_served

_ADVICE: WeakKeyDictionary[Solution, list[str]] = WeakKeyDictionary()
_PRICED_BY_PENALTY: WeakKeyDictionary[Solution, list[str]] = WeakKeyDictionary()
"""Each of these takes more solves, and one solution may be reported in the terminal and then on a page."""


def findings(outcome: Outcome, solution: Solution) -> dict[str, list[str]]:
    """Sentences under the questions that a coordinator asks, for an equilibrium that may be the agents'.

    Causes, and what a change would bring, come from `solution`.
    """
    is_solved = solution.converged
    if is_solved and solution not in _ADVICE:
        _ADVICE[solution] = list(advice(solution))
    found = {
        "How much would arrive": [need_met(outcome)],
        "Who would not get enough": list(worst_served(outcome)),
        "Why some aid would not arrive": list(reasons(solution)) if is_solved else [],
        "What would help most": list(_ADVICE.get(solution, ())),
        "What it would cost": [
            _money(outcome),
            *_tolls(outcome),
            *_price_caps(outcome),
            *penalty_prices(solution),
            *predicted_prices(outcome),
        ],
    }
    return {question: sentences for question, sentences in found.items() if sentences}


def predicted_prices(outcome: Outcome) -> Iterator[str]:
    limits = outcome.limit_table
    if (~limits.is_minimum & ~limits.has_cap & (limits.revenue > 0)).any():
        yield (
            "These prices are predictions, not offers from carriers. The model lets a full carrier or limit "
            "charge extra. Some would not do that, such as an agency's own fleet or a bridge with no toll. "
            "Give those a price_cap of 0 in the scenario. The same freight is then carried, but only if "
            "someone gives the scarce room to those who value it most. Otherwise a queue can form."
        )


def _money(outcome: Outcome) -> str:
    total = totals(outcome)
    unit = outcome.market.units.money
    paid = amount(total["payment"], unit)
    spent = amount(total["carrier_cost"], unit)
    text = f"Organizations would pay carriers {paid}, for freight that would cost the carriers {spent}."
    if total["profit"] <= 1e-9 * total["payment"]:
        return text
    text += f" The difference, {amount(total['profit'], unit)}, would be the carriers' profit."
    limits = outcome.limit_table
    rent = float(limits.revenue[limits.is_owned].sum())
    premium = "the surcharge" if outcome.market.has_price_caps else "the shadow price"
    if rent >= total["profit"] * (1 - 1e-6):
        return text + f" It would come from {premium}, the extra charge for scarce capacity."
    if rent > 1e-6 * total["profit"]:
        text += (
            f" Of that, {amount(rent, unit)} would come from {premium}, the extra charge for scarce capacity."
        )
    return text


def _tolls(outcome: Outcome) -> Iterator[str]:
    limits = outcome.limit_table
    unit = outcome.market.units.money
    revenues = limits.revenue * ~limits.is_owned
    # A toll at its cap is too low to limit anything.
    purpose = " for" if limits.cap_binds[revenues > 0].any() else ", to limit the use of"
    for sign, sentence in (
        (1, "Organizations would also pay {} in tolls" + purpose + " {}."),
        (-1, "Subsidies of {} would be needed to reach {}."),
    ):
        if (chosen := sign * revenues > 0).any():
            names = list(limits.name[chosen])
            yield sentence.format(amount(sign * revenues[chosen].sum(), unit), joined(names, 4))


def _price_caps(outcome: Outcome) -> Iterator[str]:
    if not outcome.market.has_price_caps:
        return
    held = outcome.limit_table.rows(outcome.limit_table.cap_binds)
    if not len(held):
        yield "No shadow price is above its price cap, so each would be paid in full."
        return
    unpaid = amount(float((held.shadow_price - held.surcharge) @ held.load), outcome.market.units.money)
    subject = "cap of {} holds its price down" if len(held) == 1 else "caps of {} hold their prices down"
    yield (
        f"The price {subject.format(joined(list(held.name), 4))}. Organizations would pay {unpaid} "
        "less than at the full shadow prices."
    )


def penalty_prices(solution: Solution) -> Iterator[str]:
    if solution not in _PRICED_BY_PENALTY:
        _PRICED_BY_PENALTY[solution] = priced_by_penalty(solution)
    if names := _PRICED_BY_PENALTY[solution]:
        subject = "price of {} comes" if len(names) == 1 else "prices of {} come"
        changed = "prices, payments and savings"
        if solution.market.has_price_caps:
            changed = "shadow prices and savings, and other payments where no price cap binds"
        yield (
            f"The shadow {subject.format(joined(names, 4))} from the penalty that the scenario sets for "
            f"unmet need, and not from a freight rate. Another penalty would give other {changed}."
        )
