"""Question 2: as a cap falls, what happens to payments, profits and the aid delivered?"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from abm.toolkit import RATION_RULES
from equilibrium import Market, change
from equilibrium.toolkit import Array, Key, amount, joined, percent, share_met
from experiments.studies.rationing.accounts import (
    COORDINATOR,
    NEGLIGIBLE,
    Accounts,
    about,
    accounts_of,
    count_of_rest,
    how_it_ended,
    needs,
    play_to_rest,
)
from experiments.studies.rationing.settings import Settings
from experiments.studies.rationing.subject import Subject, solved
from experiments.studies.scenario import NotApplicableError
from experiments.studies.study import Tables

TOPIC = "the effect of a falling cap"
TABLES = ("capped_limits", "caps", "cap_organizations")

_SAME_BOOKINGS = 1e-3
"""Two runs are at one rest point if no booking differs by more than this share of the whole need."""


def measure(subject: Subject, settings: Settings) -> Tables:
    limits = solved(subject.free).limit_table
    is_scarce = (limits.shadow_price > 0) & ~limits.is_minimum & (limits.bound > 0)
    if not is_scarce.any():
        raise NotApplicableError(
            "No open carrier or limit has a shadow price at the equilibrium, so there is no price to cap."
        )
    cases = []
    for share in np.linspace(1, 0, settings.points).round(12):
        caps = np.where(is_scarce, share * limits.shadow_price, np.nan)
        cases.append(({"caps": "falling", "cap_share": share}, _with_caps(subject.free, caps)))
    if subject.given.has_price_caps:
        cases.append(({"caps": "own", "cap_share": np.nan}, subject.given))

    need = needs(subject.free)
    rows = []
    organizations = []
    for case, market in cases:
        for ending, accounts in _allocations(market, settings):
            rows.append(case | ending | (accounts.totals if accounts else {}))
            if accounts:
                label = case | {"allocation": ending["allocation"], "start": ending["start"]}
                own = {"organization": market.organizations, "need": need, "delivered": accounts.delivered}
                organizations.append(pd.DataFrame(label | own))
    whose = pd.concat(organizations, ignore_index=True)
    scarce = limits.rows(is_scarce)
    return {
        "capped_limits": pd.DataFrame({"limit": scarce.name, "shadow_price": scarce.shadow_price}),
        "caps": pd.DataFrame(rows),
        "cap_organizations": whose.assign(need_met=share_met(whose.delivered, whose.need)),
    }


def _with_caps(market: Market, caps: Array) -> Market:
    """`caps` has an entry for each row of the table of limits, which is NaN for no cap."""
    table = market.limit_table
    changes = {}
    for name, is_carrier, cap in zip(table.name, table.is_carrier, caps, strict=True):
        if not np.isnan(cap):
            whose = [name, None] if is_carrier else [None, name]
            changes[Key.naming("price_cap", whose, market)] = float(cap)
    return change(market, changes)


def _allocations(market: Market, settings: Settings) -> Iterator[tuple[dict[str, Any], Accounts | None]]:
    """The coordinator, and then each ration rule from each start. A run not at rest has no accounts."""
    solution = solved(market)
    ending = {"allocation": COORDINATOR, "start": 1, "at_rest": True, "residual": solution.residual}
    yield ending, accounts_of([solution])
    for ration in RATION_RULES:
        rest_points: list[Array] = []
        for start, seed in enumerate(settings.seeds, 1):
            run, outcomes = play_to_rest(market, ration, settings, seed, "even" if start == 1 else "random")
            ending = {"allocation": ration, "start": start} | how_it_ended(run)
            if outcomes:
                rest_point = _number_among(rest_points, run.booked, _SAME_BOOKINGS * needs(market).sum())
                yield ending | {"rest_point": rest_point}, accounts_of(outcomes)
            else:
                yield ending, None


def _number_among(known: list[Array], booked: Array, tolerance: float) -> int:
    """Count from 1. Bookings that are new are added to those `known`."""
    for number, other in enumerate(known, 1):
        if np.abs(booked - other).max() <= tolerance:
            return number
    known.append(booked)
    return len(known)


def conclude(tables: Tables) -> list[str]:
    need = tables["market"].need.iloc[0]
    caps = tables["caps"]
    limits = tables["capped_limits"]
    ideal = caps.query("allocation == @COORDINATOR and caps == 'falling'")
    free, lowest = ideal.iloc[0], ideal.iloc[-1]
    money = free.total_cost
    prices = (f"{row.limit} (shadow price {amount(row.shadow_price)})" for row in limits.itertuples())
    findings = [
        f"Now a price cap falls from the shadow price to 0, for {joined(prices, most=4)}. Under the ideal "
        f"coordinator, the cap changes only who gets the money. Payments go from "
        f"{about(free.payments, money)} to "
        f"{about(lowest.payments, money)}, and profits from {about(free.profits, money)} to "
        f"{about(lowest.profits, money)}. The aid delivered stays at {about(ideal.delivered, need)}, and "
        f"the system cost at {about(ideal.system_cost, money)}."
    ]
    rationed = caps.query("allocation != @COORDINATOR and at_rest")
    for ration, runs in rationed.query("caps == 'falling'").groupby("allocation", sort=False):
        findings.append(_under(str(ration), runs, free, tables["cap_organizations"], need))
    own = caps.query("caps == 'own' and at_rest")
    if not own.empty:
        each = (
            f"{about(runs.delivered, need)} at a system cost of {about(runs.system_cost, money)} ({name})"
            for name, runs in own.groupby("allocation", sort=False)
        )
        findings.append(f"At the scenario's own caps, the aid delivered is {joined(each)}.")
    return [*findings, _rest_points(caps.query("allocation != @COORDINATOR"), need)]


def _under(ration: str, runs: pd.DataFrame, free: pd.Series, organizations: pd.DataFrame, need: float) -> str:
    share = runs.cap_share.min()
    end = runs[runs.cap_share == share]
    money = free.total_cost
    cap = f"{percent(share)} of the shadow price" if share else "0"
    finding = (
        f"Under {ration} with a cap of {cap}, {about(end.delivered, need)} is delivered and "
        f"{about(end.bumped, need)} is bumped. Payments are {about(end.payments, money)}, profits "
        f"{about(end.profits, money)} and the system cost {about(end.system_cost, money)}. The "
        f"organizations' total cost, with their penalties, is {about(end.total_cost, money)}, against "
        f"{about(free.total_cost, money)} with no cap."
    )
    worst = runs.loc[runs.delivered.idxmin()]
    if worst.delivered < end.delivered.min() - NEGLIGIBLE * need:
        finding += (
            f" The least aid, {about(worst.delivered, need)}, arrives at a higher cap: "
            f"{percent(worst.cap_share)} of the shadow price."
        )
    at_end = organizations[(organizations.cap_share == share) & (organizations.need > 0)]
    met = at_end.pivot_table("need_met", "organization", "allocation")
    moved = met[ration] - met[COORDINATOR]
    for who in dict.fromkeys([moved.idxmin(), moved.idxmax()]):
        if abs(moved[who]) > 10 * NEGLIGIBLE:
            finding += (
                f" {who} gets {percent(met[ration][who])} of its need, "
                f"against {percent(met[COORDINATOR][who])} under the coordinator."
            )
    return finding


def _rest_points(runs: pd.DataFrame, need: float) -> str:
    caps = runs.cap_share.map(
        lambda share: "the scenario's own caps" if pd.isna(share) else f"a cap of {percent(share)}"
    )
    count = "The ration rules were played at every cap. " + count_of_rest(
        runs, runs.allocation + " at " + caps
    )
    cases = runs[runs.at_rest].groupby(["caps", "cap_share", "allocation"], dropna=False)
    compared = (cases.size() > 1).sum()
    if not compared:
        return f"{count} No two starts could be compared, so there may be other rest points."
    has_several = cases.rest_point.max() > 1
    if not has_several.any():
        return f"{count} Different starts led to the same bookings, though other rest points may exist."
    gaps = (cases.delivered.max() - cases.delivered.min())[has_several]
    return (
        f"{count} In {has_several.sum()} of {compared} pairs of a cap and a rule, different starts led to "
        f"different rest points. The aid delivered differs between them by up to {about(gaps.max(), need)}."
    )
