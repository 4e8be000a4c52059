"""What carriers charge when they choose markups: by search, and as agents who learn by trial."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from abm import ReliefModel, simulate
from equilibrium import Competition, Market, compete, load
from equilibrium.toolkit import best_reply, counted, joined, judge_markups, money, span
from experiments.judging import REGRET_TOLERANCE
from experiments.studies import terms
from experiments.studies.figures import market_power as figures
from experiments.studies.markets import Capacitated
from experiments.studies.study import Plot, Seed, Study, StudySettings, Tables, seeds_from

_DEMAND = 120
_LINEAR = 10
_QUADRATIC = 0.05
_NOTICEABLE = 0.01
"""Surcharges are printed to two decimals."""


_Count = Annotated[int, Field(ge=2, le=12)]
_Spare = Annotated[float, Field(ge=0, le=100)]


class Settings(StudySettings):
    carriers: Annotated[tuple[_Count, ...], Field(min_length=1)] = (2, 3, 4)
    """The numbers of equal carriers to try."""
    spares: Annotated[tuple[_Spare, ...], Field(min_length=1)] = (0.2, 0.4, 0.75, 1.25)
    """The levels of spare capacity to try, as shares of the demand. A market with no limit is added."""
    scenarios: Annotated[tuple[Capacitated, ...], Field(min_length=1)] = ("ebola-1", "ebola-2", "ebola-3")
    """The Ebola scenarios to use."""
    cap: Annotated[float, Field(ge=0.1, le=1e4)] = 30.0
    """The highest markup. The Ebola scenarios are also solved under twice this cap."""
    points: Annotated[int, Field(ge=2, le=1_000)] = 31
    """The number of points on each curve of best replies."""
    starts: Annotated[int, Field(ge=1, le=100)] = 1
    """The number of runs of the profit-seeking agents in each market. Each run has its own seed."""
    rounds: Annotated[int, Field(ge=1, le=1_000_000)] = 4_000
    """The most rounds that one run of the agents may take."""
    seed: Seed = 0
    """The seed of the agents' trials."""


def equal_carriers(count: int, spare: float) -> Market:
    """Carriers with the same costs, whose capacities together exceed the demand by the share `spare`."""
    room = "no limit" if np.isinf(spare) else f"{spare:.0%} spare"
    capacity = [(1 + spare) * _DEMAND / count] * count
    return Market.from_arrays([[_DEMAND]], capacity, _LINEAR, _QUADRATIC, name=f"{count} carriers, {room}")


def measure(settings: Settings) -> Tables:
    cap = settings.cap
    counts = sorted(set(settings.carriers))
    spares = [*sorted(set(settings.spares)), np.inf]
    games = {
        (count, spare): compete(equal_carriers(count, spare), cap) for count in counts for spare in spares
    }
    ebola = [
        compete(load(name), each) for name in dict.fromkeys(settings.scenarios) for each in (cap, 2 * cap)
    ]
    played = [games[counts[0], spares[0]], games[counts[0], np.inf], *ebola[::2]]
    return {
        "markups": pd.DataFrame(
            {"carriers": count, "spare": spare} | _summary(game) for (count, spare), game in games.items()
        ),
        "replies": pd.DataFrame(row for spare in spares for row in _replies(spare, settings)),
        "ebola": pd.DataFrame(map(_summary, ebola)),
        "agents": pd.DataFrame(
            _play(game, seed, settings.rounds)
            for game in played
            for seed in seeds_from(settings.seed, settings.starts)
        ),
    }


def _surcharge(outcome: Any) -> float:
    return float(np.average(outcome.markups + outcome.shadow_prices, weights=outcome.loads))


def _surcharges(game: Competition) -> dict[str, float]:
    """Markups that the regret has not confirmed are left out."""
    equilibria = [_surcharge(each) for each in (game.nash, *game.other_nash) if each.found] or [np.nan]
    return {
        "surcharge_competitive": _surcharge(game.competitive),
        "surcharge_nash": equilibria[0],
        "surcharge_nash_least": min(equilibria),
        "surcharge_nash_greatest": max(equilibria),
        "surcharge_cartel": _surcharge(game.cartel),
    }


def _summary(game: Competition) -> dict[str, Any]:
    found = game.nash.found
    return {
        "market": game.market.name,
        "cap": game.cap,
        "players": len(game.players),
        "indispensable": len(game.indispensable),
        "nash_found": found,
        "regret": game.nash.regret,
        **_surcharges(game),
        "total_cost_competitive": game.competitive.total_cost,
        "total_cost_nash": game.nash.total_cost if found else np.nan,
        "total_cost_cartel": game.cartel.total_cost,
        "efficiency_loss_nash": game.efficiency_loss(game.nash) if found else np.nan,
    }


def _replies(spare: float, settings: Settings) -> Iterator[dict[str, Any]]:
    market = equal_carriers(2, spare)
    for rival in np.linspace(0, settings.cap, settings.points):
        markup, profit = best_reply(market, market.carriers[0], [0, rival], settings.cap)
        yield {"market": market.name, "spare": spare, "rival": rival, "reply": markup, "profit": profit}


def _play(game: Competition, seed: int, rounds: int) -> dict[str, Any]:
    model = ReliefModel(game.market, seed, carrier_rule="profit-seeking", cap=game.cap, record_every=0)
    run = simulate(model, rounds)
    judged = judge_markups(game.market, model.markups, game.cap)
    return {
        "market": game.market.name,
        "seed": seed,
        "verdict": run.verdict,
        "rounds": run.rounds,
        "regret": judged.regret,
        # An agent's posted price already holds its markup.
        "surcharge_agents": float(np.average(run.shadow_prices, weights=run.loads)),
        **_surcharges(game),
        "surcharge_at_lowest_prices": _surcharge(judged),
    }


def conclude(tables: Tables) -> list[str]:
    return [
        *_on_markups(tables["markups"]),
        *(_on_scenario(own) for _, own in tables["ebola"].groupby("market", sort=False)),
        *_on_escalation(tables["ebola"]),
        *(_on_agents(own) for _, own in tables["agents"].groupby("market", sort=False)),
    ]


def _on_markups(table: pd.DataFrame) -> Iterator[str]:
    found = table[table.nash_found]
    free = found[np.isinf(found.spare)]
    limited = found[np.isfinite(found.spare)]
    if len(free):
        each = (f"{row.surcharge_nash:.2f} with {row.carriers} carriers" for row in free.itertuples())
        yield f"Among equal carriers with no capacity limit, the Nash surcharge is {joined(each)}."
    for needed, own in limited.groupby(limited.indispensable > 0):
        finding = (
            f"In {counted(len(own), 'market')} with limited capacity, {'every' if needed else 'no'} carrier "
            "is indispensable. There the Nash surcharge is "
            f"{span([*own.surcharge_nash_least, *own.surcharge_nash_greatest], '.2f')}, "
            f"under a cap of {own.cap.iloc[0]:g}."
        )
        for row in own[own.surcharge_nash_greatest - own.surcharge_nash_least > _NOTICEABLE].itertuples():
            finding += (
                f" The market with {row.market} has several equilibria, with surcharges from "
                f"{row.surcharge_nash_least:.2f} to {row.surcharge_nash_greatest:.2f}."
            )
        yield finding
    if missed := list(table.market[~table.nash_found]):
        yield f"The search found no equilibrium in these markets: {'; '.join(missed)}."


def _on_scenario(own: pd.DataFrame) -> str:
    first = own.iloc[0]
    capped = (
        f"Under a cap of {row.cap:g}, they spend {money(row.total_cost_nash)} at the Nash markups and "
        f"{money(row.total_cost_cartel)} at a cartel's."
        if row.nash_found
        else f"Under a cap of {row.cap:g}, the search found no equilibrium."
        for row in own.itertuples()
    )
    return (
        f"In {first.market}, {first.indispensable} of the {first.players} carriers "
        f"{'is' if first.indispensable == 1 else 'are'} indispensable. With no markups, the organizations "
        f"spend {money(first.total_cost_competitive)}. {' '.join(capped)}"
    )


def _on_escalation(table: pd.DataFrame) -> Iterator[str]:
    held = table[table.indispensable == table.players].groupby("market", sort=False)
    passed_on = (held.surcharge_nash.agg(np.ptp) / held.cap.agg(np.ptp))[held.nash_found.all()]
    if len(passed_on):
        yield (
            f"Where every carrier is indispensable ({joined(passed_on.index)}), each unit added to the cap "
            f"adds {span(passed_on, '.2f')} to the Nash surcharge. Scarcity alone would give a surcharge of "
            f"{span(held.surcharge_competitive.first(), '.2f')}. So prices can rise very high there, as the "
            "paper says. How high they rise depends on the cap."
        )


def _on_agents(own: pd.DataFrame) -> str:
    first = own.iloc[0]
    settled = own[own.verdict == "settled"]
    after = f", after {span(settled.rounds, ',')} rounds" if len(settled) else ""
    nash = "The search found no equilibrium to compare with."
    if not np.isnan(first.surcharge_nash):
        surcharges = span([first.surcharge_nash_least, first.surcharge_nash_greatest], ".2f")
        nash = f"The Nash surcharge is {surcharges}."
    finding = (
        f"Profit-seeking agents ({first.market}) settle in {len(settled)} of {counted(len(own), 'run')}"
        f"{after}. They end at a surcharge of {span(own.surcharge_agents, '.2f')}, with a regret of "
        f"{span(own.regret, '.2%')}. {nash}"
    )
    not_nash = settled[settled.regret > REGRET_TOLERANCE]
    if len(not_nash):
        finding += f" In {counted(len(not_nash), 'run')} they settle at markups that are not an equilibrium."
    above_least = not_nash[not_nash.surcharge_agents - not_nash.surcharge_at_lowest_prices > _NOTICEABLE]
    if len(above_least):
        finding += (
            " Their shadow prices stay above the lowest valid ones, and the regret is worked out at the "
            "lowest ones. At those prices, the same markups would give a surcharge of "
            f"{span(above_least.surcharge_at_lowest_prices, '.2f')}."
        )
    return finding


def define(settings: Settings) -> dict[str, str]:
    return {
        "Markup": "In the paper, carriers take prices as given. Here each carrier adds a markup to all its "
        f"prices, to earn the most profit. The markup is from 0 to a cap of {settings.cap:g}. The market "
        "then clears at its lowest valid shadow prices. The cap limits only the markup, not the shadow "
        "price.",
        "Shadow price": terms.SHADOW_PRICE,
        "Surcharge": "The markup plus the shadow price, averaged over all the freight that is carried.",
        "Competitive": "No carrier adds a markup.",
        "Regret": "The most that one carrier could gain by changing its markup alone, as a share of all the "
        "carriers' profits. It is worked out at the lowest valid shadow prices.",
        "Nash": "Markups from which no carrier gains by changing its own alone: their regret is at most "
        "1e-6. In the search, carriers take turns to choose their best markup, from five different starts. "
        "The search can miss an equilibrium. If it finds several and only one figure is given, that figure "
        "is for the first.",
        "Cartel": "The carriers choose their markups together. The study reports those with the greatest "
        "joint profit that the search found.",
        "Indispensable": "A carrier is indispensable if the other carriers together cannot meet the demand.",
        "Equal carriers": f"A made-up market with a demand of {_DEMAND}, which must be met. Each carrier has "
        f"the cost {_LINEAR} × load + {_QUADRATIC} × load², and an equal share of the capacity. Spare "
        "capacity is how much the total capacity exceeds the demand, as a share of the demand.",
        "Profit-seeking agents": "Carriers who try markups and keep those that earned most. They never see "
        f"the computed markups. They play {counted(settings.starts, 'run')} of at most "
        f"{counted(settings.rounds, 'round')} in each Ebola scenario, and in two markets of equal carriers.",
        "Settled": "The agents have stopped changing their markups, because no trial earns more, and the "
        "market has cleared. That does not prove an equilibrium. The study calls their markups an "
        f"equilibrium only if the regret is at most {REGRET_TOLERANCE:.1%}. Where capacity equals demand, "
        "the agents' shadow prices can stay above the lowest valid ones. The regret can then be large, even "
        "if the surcharge is the Nash one.",
        "Tables": 'A spare of "inf" means that there is no limit. The Nash figures are empty where no '
        "equilibrium was found. In agents.csv, surcharge_at_lowest_prices is what the agents' last markups "
        "would give at the lowest valid shadow prices.",
    }


STUDY = Study(
    name="market-power",
    question="What would carriers charge if they chose their prices for profit?",
    define=define,
    settings=Settings,
    # The rounds stay as they are, because a run that is cut short shows nothing.
    quick={"carriers": (2, 3), "spares": (0.2, 0.75), "scenarios": ("ebola-1", "ebola-2"), "points": 7},
    measure=measure,
    conclude=conclude,
    plots={
        "markups": Plot(
            figures.markups,
            "The Nash surcharge among equal carriers. A vertical bar shows the range of several equilibria. "
            "A cross on the axis marks a market where no equilibrium was found.",
        ),
        "replies": Plot(
            figures.replies,
            "The best markup of one of two equal carriers, for each markup of its rival. Where a curve meets "
            "the diagonal, there is an equilibrium in which both choose the same markup. A best markup of 0 "
            "means that the carrier is full, so a markup would only replace its shadow price.",
        ),
        "agents": Plot(
            figures.agents, "The surcharge at which profit-seeking agents end, beside the computed ones."
        ),
        "ebola": Plot(figures.ebola, "What the organizations spend under the cap, and under twice the cap."),
    },
    summary="ebola",
)
