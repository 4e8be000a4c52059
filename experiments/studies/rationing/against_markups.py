"""Question 3: when does a cap help against carriers with market power?

`compete` caps the markup, but a price cap is on the whole surcharge: the markup plus the shadow price.
Take Nash markups under a markup cap of c. They are Nash under a price cap of c too, provided that an
overbooked carrier's room goes to those who value it most, since any markups then give the same flows in
both games:

- A carrier whose surcharge is within c earns the same in both, and no other markup earns it more under the
  price cap than it would without.
- A carrier whose surcharge would pass c is full at any markup up to c, and is paid c whichever it chooses.

With no carrier of the second kind, nobody is rationed. Otherwise there is a shortage, and the agents play
it out under each ration rule, with the markups held fixed. That is no longer known to be a Nash equilibrium.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from abm.toolkit import RATION_RULES
from equilibrium import Competition, InputError, Market, compete
from equilibrium.toolkit import Array, Mask, NotClearedError, amount, counted, joined
from experiments.studies.rationing.accounts import (
    COORDINATOR,
    NEGLIGIBLE,
    about,
    accounts_of,
    count_of_rest,
    how_it_ended,
    play_to_rest,
)
from experiments.studies.rationing.settings import Settings
from experiments.studies.rationing.subject import Subject, solved
from experiments.studies.scenario import NotApplicableError
from experiments.studies.study import Tables

TOPIC = "the effect of a cap on market power"
TABLES = ("players", "power")

MOST_PLAYERS = 4
MOST_LANES = 100
_ROUNDING = 1e-6


def measure(subject: Subject, settings: Settings) -> Tables:
    market = subject.free
    is_player = _players(market)
    # Nobody pays more for freight than the highest penalty, so this cap restrains no one.
    no_cap = 2 * market.problem.costs.marginal(market.problem.most_flow()).max()
    free = _game(market, is_player, no_cap)
    if free.indispensable:
        raise NotApplicableError(
            f"The minimums cannot be met without {joined(free.indispensable)}, so there is no limit to "
            "the markups."
        )
    scarcity = free.competitive.surcharges[is_player]
    strongest = free.nash if free.nash.found else free.cartel
    highest = strongest.surcharges[is_player & (strongest.loads > 0)].max(initial=0.0)
    if highest <= _ROUNDING * no_cap:
        raise NotApplicableError("Even with no cap, the carriers add nothing to their costs.")

    rows = _at_cap(market, is_player, np.inf, free, settings)
    for cap in _caps(highest, scarcity.max(), settings.points):
        game = _game(market, is_player, cap) if cap else None
        rows += _at_cap(market, is_player, cap, game, settings)
    players = {
        "player": free.players,
        "competitive_surcharge": scarcity,
        "nash_surcharge": free.nash.surcharges[is_player] if free.nash.found else np.nan,
    }
    return {"players": pd.DataFrame(players), "power": pd.DataFrame(rows)}


def _players(market: Market) -> Mask:
    """A carrier with no limit stands for many small ones that compete, unless all carriers are like that."""
    is_open = market.capacity > 0
    is_limited = is_open & np.isfinite(market.capacity)
    is_player = is_limited if is_limited.any() else is_open
    if is_player.sum() > MOST_PLAYERS or market.lane_count > MOST_LANES:
        raise NotApplicableError(
            f"The study solves a game at every cap, so it allows at most {MOST_PLAYERS} players and "
            f"{MOST_LANES} open lanes. This market has {counted(int(is_player.sum()), 'player')} and "
            f"{counted(market.lane_count, 'open lane')}. Try relief compete --player."
        )
    return is_player


def _game(market: Market, is_player: Mask, cap: float) -> Competition:
    try:
        return compete(market, cap, players=[market.carriers[at] for at in np.flatnonzero(is_player)])
    except (InputError, NotClearedError) as error:
        raise NotApplicableError(f"The game of markups could not be solved: {error}") from None


def _caps(highest: float, scarcity: float, points: int) -> list[float]:
    """From the highest down to 0, with the competitive surcharge among them."""
    caps = np.linspace(max(highest, scarcity), 0, points)
    others = caps[np.abs(caps - scarcity) > NEGLIGIBLE * highest]
    return sorted([*others.tolist(), float(scarcity)], reverse=True)


def _at_cap(
    market: Market, is_player: Mask, cap: float, game: Competition | None, settings: Settings
) -> list[dict[str, Any]]:
    """A cap of 0 leaves nothing to choose, and has no `game`."""
    case: dict[str, Any] = {"cap": cap, "allocation": COORDINATOR}
    if game and not game.nash.found:
        return [case | {"equilibria": 0, "at_rest": False, "shortage": False}]
    markups = game.nash.markups if game else np.zeros(len(market.carriers))
    network = replace(market.network, linear=market.network.linear + markups[market.network.carrier])
    room_under_cap = np.where(is_player & np.isfinite(cap), np.maximum(cap - markups, 0.0), np.nan)
    capped = market.replace(network=network, price_cap=room_under_cap)
    solution = solved(capped)
    surcharges = (markups + solution.shadow_prices)[is_player]
    case |= {
        "equilibria": 1 + len(game.other_nash) if game else 1,
        "shortage": bool((surcharges > cap * (1 + _ROUNDING)).any()),
    }
    rows = [case | {"at_rest": True} | accounts_of([solution], markups).totals]
    if case["shortage"]:
        rows += [case | _rationed(capped, markups, ration, settings) for ration in RATION_RULES]
    return rows


def _rationed(market: Market, markups: Array, ration: str, settings: Settings) -> dict[str, Any]:
    run, outcomes = play_to_rest(market, ration, settings, settings.seeds[0])
    totals = accounts_of(outcomes, markups).totals if outcomes else {}
    return {"allocation": ration} | how_it_ended(run) | totals


def conclude(tables: Tables) -> list[str]:
    need = tables["market"].need.iloc[0]
    power = tables["power"]
    games = power[power.allocation == COORDINATOR]
    found = games[games.equilibria > 0]
    findings = [_without_cap(tables["players"], found, need)]
    if np.isinf(found.cap.iloc[0]):
        findings.append(_without_shortage(found, need))
    if found.shortage.any():
        findings.append(_with_shortage(power[power.allocation != COORDINATOR], found, need))
    missing = games[(games.equilibria == 0) & np.isfinite(games.cap)]
    if not missing.empty:
        findings.append(
            f"No Nash markups were found at caps of {joined(map(amount, missing.cap))}, which are left out."
        )
    if several := (games.equilibria > 1).sum():
        findings.append(
            f"Of the {len(games)} games, {several} had several Nash equilibria. The first found is reported."
        )
    return findings


def _without_cap(players: pd.DataFrame, found: pd.DataFrame, need: float) -> str:
    opening = f"Now let {joined(players.player)} choose markups."
    free, competitive = found.iloc[0], found.iloc[-1]  # With a cap of 0 there is no markup.
    if np.isfinite(free.cap):
        return f"{opening} With no cap, no Nash markups were found, so it is not known whether a cap helps."
    scale = players.nash_surcharge.max()
    return (
        f"{opening} With no cap, the surcharge is {about(players.nash_surcharge, scale)}, where scarcity "
        f"alone would give {about(players.competitive_surcharge, scale)}. The aid delivered is "
        f"{about(free.delivered, need)}, against {about(competitive.delivered, need)} under competition."
    )


def _without_shortage(found: pd.DataFrame, need: float) -> str:
    free, competitive = found.iloc[0], found.iloc[-1]
    clear = found[~found.shortage & np.isfinite(found.cap)]
    helpful = clear[clear.delivered > free.delivered + NEGLIGIBLE * need]
    if helpful.empty:
        finding = "No cap tried raises the aid delivered without a shortage."
        cheaper = clear[clear.payments < free.payments - NEGLIGIBLE * free.total_cost]
        if not cheaper.empty:
            finding += (
                f" A cap of {about(cheaper.cap, 0)} causes no shortage, and lowers payments from "
                f"{amount(free.payments)} to as little as {about(cheaper.payments.min(), free.total_cost)}."
            )
        return finding
    best = helpful.loc[helpful.delivered.idxmax()]
    is_competitive = abs(best.system_cost - competitive.system_cost) <= NEGLIGIBLE * competitive.system_cost
    return (
        f"Of the caps tried, {joined(map(amount, helpful.cap[::-1]))} raised the aid delivered with no "
        f"shortage. The best cap is {amount(best.cap)}, where {about(best.delivered, need)} is delivered."
        + (" The system cost is then the same as under competition." if is_competitive else "")
    )


def _with_shortage(runs: pd.DataFrame, found: pd.DataFrame, need: float) -> str:
    sentences = [f"The highest cap tried that causes a shortage is {amount(runs.cap.max())}."]
    rested = runs[runs.at_rest]
    clear = found[~found.shortage]
    if not rested.empty:
        lowest = rested[rested.cap == rested.cap.min()]
        sentences.append(
            f"At a cap of {amount(lowest.cap.min())}, the ration rules deliver "
            f"{about(lowest.delivered, need)}, at a system cost of {about(lowest.system_cost, 0)}."
        )
    if not (rested.empty or clear.empty):
        best = clear.loc[clear.system_cost.idxmin()]
        if best.system_cost < (1 - NEGLIGIBLE) * clear.system_cost.iloc[0] or np.isfinite(clear.cap.iloc[0]):
            sentences.append(_harm(rested, best, f"a cap of {amount(best.cap)}", need))
        if np.isinf(clear.cap.iloc[0]):
            sentences.append(_harm(rested, clear.iloc[0], "no cap", need))
    sentences.append(count_of_rest(runs, runs.allocation + " at " + runs.cap.map(amount)))
    return " ".join(sentences)


def _harm(rested: pd.DataFrame, other: pd.Series, name: str, need: float) -> str:
    """Where the rationed runs do worse than some `other` case, which has no shortage."""

    def where(is_worse: pd.Series) -> str:
        if not is_worse.any():
            return f"none of the {len(rested)} rationed runs"
        caps = about(rested.cap[is_worse], 0)
        return f"{is_worse.sum()} of the {len(rested)} rationed runs (cap {caps})"

    less_aid = where(rested.delivered < other.delivered - NEGLIGIBLE * need)
    more_cost = where(rested.system_cost > other.system_cost * (1 + NEGLIGIBLE))
    return (
        f"With {name}, {about(other.delivered, need)} is delivered at a system cost of "
        f"{amount(other.system_cost)}. Less aid than that arrives in {less_aid}. The system cost is higher "
        f"in {more_cost}."
    )
