"""A run with a ration rule, set beside the competitive equilibrium of the same market with no price cap."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from equilibrium import Outcome, Solution, change
from equilibrium.toolkit import Array, after_bumping, amount, counted, joined, ledger, number
from experiments.reports.columns import cells, heading
from experiments.reports.report import Table
from experiments.reports.shortage import need_met, worst_served
from experiments.showing.terminal import MOST_ROWS

if TYPE_CHECKING:
    from abm import Run

_NOTICEABLE = 1e-4
"""A difference below this share of the whole may be due only to where the agents stopped."""

_MOST_NAMED = 4


def uncapped(solution: Solution) -> Outcome:
    """The same flows, with every shadow price paid in full."""
    market = change(solution.market, {"price_cap": "none"})
    return Outcome.of_options(market, solution.quantities, solution.all_prices)


def bumped_on_the_way(run: "Run") -> list[str]:
    """After a shock, the way starts at that shock."""
    market = run.market
    unit = market.units.quantity or "units"
    bumped = run.bumped_since_shock
    need = market.network.amount.sum()
    sentences = []
    first = max((shock.round for shock in run.trajectory.shocks), default=1)
    when = f"In the {counted(run.rounds - first + 1, 'round')}"
    if run.trajectory.shocks:
        earlier = (run.bumped_so_far - bumped).sum()
        sentences.append(
            f"The last shock came in round {first:,}. Before it, {amount(earlier, unit)} had been bumped."
        )
        when += " from that shock"
    when += " on the way to the equilibrium" if run.converged else " to the end of the run"
    if not (bumped.any() and need > 0):
        return [*sentences, f"{when}, nothing was bumped."]
    sentences.append(
        f"{when}, {amount(bumped.sum(), unit)} were bumped (booked but not carried). That is "
        f"{number(bumped.sum() / need, 3)} times the need of one round."
    )
    if len(market.organizations) > 1:
        sentences.append(f"By organization, that is {_named(market.organizations, bumped, bumped.sum())}.")
    if run.converged and run.bumped.any():
        sentences.append(
            f"The last round bumped {amount(run.bumped.sum(), unit)}, which the tolerance allows."
        )
    return sentences


def deliveries(run: "Run") -> list[str]:
    """What arrived in the last round, and where the queues were."""
    return [need_met(run), *worst_served(run), *_queues(run), *_missed_floors(run), *_average_of_draws(run)]


def differences(run: "Run", competitive: Outcome) -> list[str]:
    return [
        *_aid(run, competitive),
        *_idle_room(run, competitive),
        *_bills(run, competitive),
        *_earnings(run, competitive),
        _system_cost(run, competitive),
    ]


def assumptions(run: "Run") -> list[str]:
    notes = [
        "The model assumes that bumped freight is not booked again in the same round, and does not wait for "
        "the next round."
    ]
    if run.bumped_so_far.any() and not run.market.options.may_go_unmet.all():
        notes.append(
            "A demand with no penalty can be bumped too, and the costs shown do not include that loss."
        )
    if run.verdict == "rationed":
        notes.append("A market may have several rationed rest points. Another start may lead to another one.")
    return notes


def difference_tables(run: "Run", competitive: Outcome) -> Iterator[Table]:
    ours = ledger(run)
    theirs = ledger(competitive)
    tolls = ("tolls",) if run.tolls.any() or competitive.tolls.any() else ()
    for title, keys in (
        ("Organizations", ("delivered", "payment", *tolls, "total_cost")),
        ("Carriers", ("load", "profit")),
    ):
        now = ours[title.lower()]
        before = theirs[title.lower()]
        figures = {}
        for key in keys:
            label = heading(key, run.market.units, "Change in " + key.replace("_", " "))
            difference = now[key] - before[key]
            difference[np.abs(difference) <= _NOTICEABLE * np.abs(before[key]).sum()] = 0.0
            figures[label] = cells(key, difference[:MOST_ROWS])
        names = {title.removesuffix("s"): now["name"][:MOST_ROWS].tolist()}
        title = f"{title}, compared with the competitive equilibrium"
        yield Table(title, names, figures, len(now["name"]), needs_title=True)


def _queues(run: "Run") -> Iterator[str]:
    limits = run.limit_table
    is_overbooked = ~limits.is_minimum & (limits.booked > limits.bound * (1 + _NOTICEABLE))
    rows = np.flatnonzero(is_overbooked)
    is_at_cap = limits.is_at_cap(limits.shadow_price)
    for row in rows[:_MOST_NAMED]:
        price = f"Its price is at its cap of {amount(limits.price_cap[row])}." if is_at_cap[row] else ""
        booked = amount(limits.booked[row], limits.units[row].quantity or "units")
        capacity = amount(limits.bound[row])
        yield f"{limits.name[row]} is overbooked: {booked} for a capacity of {capacity}. {price}".strip()
    if len(rows) > _MOST_NAMED:
        yield f"Also overbooked: {joined(limits.name[rows[_MOST_NAMED:]], _MOST_NAMED)}."
    if len(rows):
        yield f"In total, {amount(run.bumped.sum(), run.market.units.quantity or 'units')} are bumped."


def _missed_floors(run: "Run") -> Iterator[str]:
    limits = run.limit_table
    for row in np.flatnonzero(limits.is_minimum & (limits.load < limits.bound * (1 - _NOTICEABLE))):
        yield (
            f"The minimum {limits.name[row]} is missed: {amount(limits.load[row])} of "
            f"{amount(limits.bound[row])} arrive. Its subsidy depends on what is booked, which is "
            f"{amount(limits.booked[row])}."
        )


def _average_of_draws(run: "Run") -> Iterator[str]:
    """At a rest point the expected shares are the average ones, so they differ only if lots are drawn."""
    rationing = run.rationing
    if run.verdict != "rationed" or rationing is None or rationing.expected_shares is None:
        return
    market = run.market
    flows = after_bumping(market.options, run.booked, rationing.expected_shares)
    need = market.network.amount.sum()
    if np.abs(flows - run.quantities).max() > _NOTICEABLE * need:
        average = ledger(Outcome.of_options(market, flows, run.all_prices))["organizations"]["delivered"]
        yield (
            "Who is carried changes from round to round, and this report shows the last. On average, "
            f"the deliveries are {_named(market.organizations, average, need)}."
        )


def _aid(run: "Run", competitive: Outcome) -> Iterator[str]:
    market = run.market
    unit = market.units.quantity or "units"
    need = market.network.amount.sum()
    ours = ledger(run)
    theirs = ledger(competitive)
    lost = competitive.loads.sum() - run.loads.sum()
    if abs(lost) <= _NOTICEABLE * need:
        yield "In total, the same amount of aid arrives."
    else:
        yield (
            f"The aid delivered in a round {'falls' if lost > 0 else 'rises'} by {amount(abs(lost), unit)}, "
            f"from {amount(competitive.loads.sum())} to {amount(run.loads.sum())}."
        )
    for table, kind in (("organizations", "organization"), ("destinations", "destination")):
        names = ours[table]["name"]
        gain = ours[table]["delivered"] - theirs[table]["delivered"]
        for word, values in (("falls", -gain), ("rises", gain)):
            if len(names) > 1 and (named := _named(names, values, need)):
                yield f"By {kind}, it {word} by {named}."


def _idle_room(run: "Run", competitive: Outcome) -> Iterator[str]:
    limits = run.limit_table
    usual = competitive.limit_table.load
    is_idler = ~limits.is_minimum & (usual - limits.load > _NOTICEABLE * np.maximum(usual, run.loads.sum()))
    cases = [
        f"{limits.name[row]} carries {amount(limits.load[row])} in place of {amount(usual[row])}"
        for row in np.flatnonzero(is_idler)
    ]
    if cases:
        yield f"Some room is not used: {joined(cases, _MOST_NAMED)}."
    else:
        yield "All the room that the competitive equilibrium would use is used here too."


def _bills(run: "Run", competitive: Outcome) -> Iterator[str]:
    market = run.market
    whole = np.abs(competitive.total_costs).sum()
    paid_more = run.payments + run.tolls - competitive.payments - competitive.tolls
    if named := _named(market.organizations, -paid_more, whole, market.units.money):
        yield f"Less is paid for freight and tolls: {named}."
    if named := _named(market.organizations, paid_more, whole, market.units.money):
        yield f"More is paid for freight and tolls: {named}."
    costs_more = run.total_costs - competitive.total_costs
    better = _named(market.organizations, -costs_more, whole, market.units.money)
    worse = _named(market.organizations, costs_more, whole, market.units.money)
    changes = [f"{verb} by {named}" for verb, named in (("falls", better), ("rises", worse)) if named]
    yield (
        "With the penalties for undelivered aid counted, "
        + (f"total cost {', and '.join(changes)}." if changes else "no organization's total cost changes.")
    )


def _earnings(run: "Run", competitive: Outcome) -> Iterator[str]:
    market = run.market
    whole = np.abs(competitive.total_costs).sum()
    gain = run.profits - competitive.profits
    for word, values in (("falls", -gain), ("rises", gain)):
        if named := _named(market.carriers, values, whole, market.units.money):
            yield f"Profit {word} by {named}."
    limits = run.limit_table
    is_toll = ~limits.is_owned & ~limits.is_minimum
    less_collected = is_toll * (competitive.limit_table.revenue - limits.revenue)
    if named := _named(limits.name, less_collected, whole, market.units.money):
        yield f"Tolls fall by {named}."


def _system_cost(run: "Run", competitive: Outcome) -> str:
    unit = run.market.units.money
    ours = run.system_cost
    theirs = competitive.system_cost
    return (
        f"System cost is {amount(ours, unit)}. At the competitive equilibrium it is {amount(theirs, unit)}."
    )


def _named(names: Sequence[str] | np.ndarray, values: Array, whole: float, unit: str = "") -> str:
    """As in "40 for Blankets and 5 for Medicine", the largest first. It is "" if none is noticeable."""
    largest_first = np.argsort(-values, kind="stable")
    noticeable = largest_first[values[largest_first] > _NOTICEABLE * whole]
    parts = [f"{amount(values[at], unit)} for {names[at]}" for at in noticeable]
    return joined(parts, _MOST_NAMED) if parts else ""
