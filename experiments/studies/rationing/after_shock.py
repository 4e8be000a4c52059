"""Question 1: how much aid is lost on the way to the new equilibrium after a shock?"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm import CapacityShock, ReliefModel, Run, simulate
from abm.toolkit import RATION_RULES
from equilibrium import InfeasibleError, Market, change
from equilibrium.toolkit import Array, Key, amount, joined, percent, require_feasible
from experiments.studies.rationing.accounts import (
    DRAWS_LOTS,
    NEGLIGIBLE,
    about,
    count_of_rest,
    deliveries,
    how_it_ended,
)
from experiments.studies.rationing.settings import Settings
from experiments.studies.rationing.subject import Subject, solved
from experiments.studies.scenario import NotApplicableError
from experiments.studies.study import Tables

TOPIC = "the aid lost after a shock"
TABLES = ("shock", "losses", "shock_runs", "shock_organizations", "shock_paths")

_USUAL_STEP = 1.0
_USUAL_RATION = "pro-rata"

_TOLERANCE = 1e-6
_CALM = 1e-11
"""The residual before the shock. Organizations then set their steps from the differences between their
costs, and the tiny ones that are left at a residual of 1e-6 can make the recovery twenty times slower."""


class _Case(NamedTuple):
    """Adaptive agents learn their own pace, so they have no `price_step`."""

    agents: str
    price_step: float | None
    ration: str


def measure(subject: Subject, settings: Settings) -> Tables:
    market = subject.free
    shock = _choose_shock(market, settings.cut)
    runs = []
    organizations = []
    paths = []
    for case in _cases(settings):
        # With no cap, the seed decides nothing but the order of the queue.
        for seed in settings.seeds if case.ration == DRAWS_LOTS else settings.seeds[:1]:
            run, delivered, bumped = _play(market, shock, case, seed, settings.rounds)
            label = case._asdict() | {"seed": seed}
            runs.append(label | how_it_ended(run) | dict.fromkeys(("rounds", "lost", "bumped"), np.nan))
            if not len(delivered):
                runs[-1]["verdict"] = f"{run.verdict} before the shock"
            if not run.converged:
                continue
            # Where equilibria differ in what they deliver, the one to compare with is the one reached.
            lost = deliveries(run) - delivered
            runs[-1] |= {"rounds": len(lost), "lost": lost.sum(), "bumped": bumped}
            by_organization = {"organization": market.organizations, "lost": lost.sum(axis=0)}
            organizations.append(pd.DataFrame(label | by_organization))
            by_round = {"round": np.arange(1, len(lost) + 1), "lost": lost.sum(axis=1)}
            paths.append(pd.DataFrame(label | by_round))
    if not paths:
        raise NotApplicableError("No run came to rest both before and after the shock in the rounds allowed.")
    table = pd.DataFrame(runs)
    losses = table.groupby(list(_Case._fields), sort=False, dropna=False).agg(
        runs=("seed", "size"),
        at_rest=("at_rest", "sum"),
        rounds=("rounds", "mean"),
        lost=("lost", "mean"),
        bumped=("bumped", "mean"),
    )
    return {
        "shock": pd.DataFrame([shock]),
        "losses": losses.reset_index(),
        "shock_runs": table,
        "shock_organizations": _stacked(organizations),
        "shock_paths": _stacked(paths),
    }


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table.astype({"price_step": float}) for table in tables], ignore_index=True)


def _choose_shock(market: Market, cut: float) -> dict[str, Any]:
    """The busiest carrier loses a share of its load, so the shock bites even where nothing was full."""
    before = solved(market)
    if not before.loads.any():
        raise NotApplicableError("Nothing is carried at the equilibrium, so no carrier can lose any room.")
    carrier = market.carriers[before.loads.argmax()]
    capacity = (1 - cut) * before.loads.max()
    shocked = change(market, {Key.naming("capacity", [carrier], market): capacity})
    try:
        require_feasible(shocked)
    except InfeasibleError:
        raise NotApplicableError(
            f"If {carrier} lost {percent(cut)} of its load, the minimums could not be met."
        ) from None
    return {
        "carrier": carrier,
        "load_before": before.loads.max(),
        "capacity_after": capacity,
        "delivered_before": deliveries(before).sum(),
        "delivered_after": deliveries(solved(shocked)).sum(),
    }


def _cases(settings: Settings) -> list[_Case]:
    speeds = [_Case("default", step, _USUAL_RATION) for step in sorted({_USUAL_STEP, *settings.price_steps})]
    rules = [
        _Case(agents, step, ration)
        for (agents, step), ration in product((("default", _USUAL_STEP), ("adaptive", None)), RATION_RULES)
    ]
    return list(dict.fromkeys(speeds + rules))


def _play(
    market: Market, shock: dict[str, Any], case: _Case, seed: int, rounds: int
) -> tuple[Run, Array, float]:
    """The run, each organization's deliveries in each round from the shock on, and all that was bumped."""
    rule = "adaptive" if case.agents == "adaptive" else "projected-gradient"
    model = ReliefModel(
        market, seed, rule=rule, price_step=case.price_step, ration=case.ration, tol=_CALM, record_every=0
    )
    calm = simulate(model, 2 * rounds)  # It has twice as many digits to get right.
    if not calm.converged:
        return calm, np.zeros(0), 0.0
    model.tol = _TOLERANCE
    model.schedule(CapacityShock(model.round + 1, shock["carrier"], shock["capacity_after"]))
    delivered = []
    run = simulate(model, rounds, progress=lambda *_: delivered.append(deliveries(model.outcome)))
    return run, np.array(delivered), float((run.bumped_so_far - calm.bumped_so_far).sum())


def conclude(tables: Tables) -> list[str]:
    need = tables["market"].need.iloc[0]
    shock = tables["shock"].iloc[0]
    runs = tables["shock_runs"]
    steps = runs.price_step.map(lambda step: "" if pd.isna(step) else f" at a price step of {step:g}")
    losses = tables["losses"].query("at_rest > 0")
    findings = [
        f"Before the shock, the load of {shock.carrier} is {amount(shock.load_before)}. After it, the "
        f"capacity is only {amount(shock.capacity_after)}. The old equilibrium delivers "
        f"{about(shock.delivered_before, need)} a round, and the new one "
        f"{about(shock.delivered_after, need)}. "
        + count_of_rest(runs, runs.agents + " agents" + steps + " under " + runs.ration),
        _by_agents(losses, need),
        _by_speed(losses, need),
        _by_ration(losses, tables["shock_organizations"], need),
    ]
    return [finding for finding in findings if finding]


def _by_agents(losses: pd.DataFrame, need: float) -> str:
    usual = losses[(losses.ration == _USUAL_RATION) & (losses.price_step.fillna(_USUAL_STEP) == _USUAL_STEP)]
    sentences = [
        f"Under {_USUAL_RATION}, the {row.agents} agents lose {about(row.lost, need)} of aid on the way to "
        f"the new equilibrium, and {about(row.bumped, need)} is bumped."
        for row in usual.itertuples()
    ]
    if (losses.lost < -NEGLIGIBLE * need).any():
        sentences.append("A loss below 0 means that more arrived than the new equilibrium would deliver.")
    if ((usual.bumped - usual.lost).abs() > NEGLIGIBLE * need).any():
        sentences.append(
            "The aid lost differs from the freight bumped. That is because, on the way, organizations do not "
            "book the same amounts as at the equilibrium."
        )
    return " ".join(sentences)


def _by_speed(losses: pd.DataFrame, need: float) -> str:
    speeds = losses[(losses.agents == "default") & (losses.ration == _USUAL_RATION)]
    if len(speeds) < 2:
        return ""
    each = (f"{about(row.lost, need)} at a price step of {row.price_step:g}" for row in speeds.itertuples())
    return f"Under {_USUAL_RATION}, the default agents lose {joined(each)}."


def _by_ration(losses: pd.DataFrame, organizations: pd.DataFrame, need: float) -> str:
    usual = losses[losses.price_step == _USUAL_STEP]
    if usual.empty:
        return ""
    sentences = [
        f"Under the different ration rules, the default agents' total loss is {about(usual.lost, need)}."
    ]
    own = organizations[organizations.price_step == _USUAL_STEP]
    lost = own.pivot_table("lost", "organization", "ration", sort=False)
    moved = lost.max(axis=1) - lost.min(axis=1)
    if moved.max() > NEGLIGIBLE * need:
        who = moved.idxmax()
        each = (f"{about(loss, need)} under {ration}" for ration, loss in lost.loc[who].items())
        sentences.append(f"The rule matters most to {who}, which loses {joined(each)}.")
        if lost.loc[who].min() < -NEGLIGIBLE * need:
            sentences.append("A loss below 0 is a gain.")
    return " ".join(sentences)
