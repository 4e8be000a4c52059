"""The reports of market power: the computed game, and a run of carriers who chose markups."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from equilibrium import Competition, Market
from equilibrium.toolkit import MarkupOutcome, amount, joined, numbers, percent
from experiments.judging import Judgement
from experiments.reports.columns import SYSTEM_COST, heading
from experiments.reports.outcome import Changes, outcome_tables
from experiments.reports.rationing import bumped_on_the_way
from experiments.reports.report import Report, Table, written
from experiments.showing.terminal import MOST_ROWS

_REGRET = (
    "Regret is the most that a player could gain by changing its markup alone, as a share of all the "
    "players' payoffs. It is 0 at an equilibrium."
)
_UNPROVEN = (
    "The search tries only a few starting points, so it can miss an equilibrium. It cannot prove that there "
    "is none, or only one. It does not look at mixed strategies, in which players choose at random. The "
    "cartel's markups are the best that it found, and better ones may exist."
)


def competition_report(game: Competition, changes: Changes = None) -> Report:
    found = "Nash equilibrium in markups," if game.nash.found else "NO equilibrium found, least"
    outcomes = _outcomes(game)
    tables = [_carriers(game, outcomes, "Carriers")]
    if others := {f"Nash {number}": each for number, each in enumerate(game.other_nash, 2)}:
        tables.append(_carriers(game, others, "Other equilibria"))
    tables.append(_totals(game, outcomes | others))
    if len(game.cycle):
        tables.append(_cycle(game))
    return Report(
        game.market.name,
        f"{found} regret {game.nash.regret:.1e} (tolerance {game.tol:g})",
        _setting(game.market, game.players, game.cap, game.payoff, changes),
        {
            "Findings": [*_effects(game), *_restraints(game), *_tied_payoffs(game)],
            "The search": search_findings(game),
        },
        [_REGRET],
        tables,
    )


def strategic_run_report(judgement: Judgement, changes: Changes = None) -> Report:
    run = judgement.run
    game = judgement.game
    assert run.strategy is not None
    strategy = run.strategy
    units = run.market.units
    with np.errstate(all="ignore"):  # A run that diverged has no finite sums.
        tables = [each for each in outcome_tables(run, {}, MOST_ROWS) if each.title != "Carriers"]
    columns = {"Agents": (strategy.markups, run.shadow_prices, run.loads)} | {
        name: (each.markups, each.surcharges, each.loads)
        for name, each in (_outcomes(game) if game else {}).items()
        if game and (each is not game.nash or game.nash.found)
    }
    names = {"Carrier": run.market.carriers[:MOST_ROWS]}
    for at, (key, title) in enumerate((("price", "Markups"), ("price", "Surcharges"), ("load", "Loads"))):
        figures = _alike({name: each[at][:MOST_ROWS] for name, each in columns.items()})
        note = "A surcharge is the markup plus the shadow price." if title == "Surcharges" else ""
        tables.append(Table(heading(key, units, title), names, figures, len(run.loads), note, True))
    bumped = bumped_on_the_way(run) if run.rationing else []
    regret = "not judged" if judgement.regret is None else f"regret {judgement.regret:.1e}"
    return Report(
        run.market.name,
        f"markups {run.verdict} after {run.rounds:,} rounds, {regret}",
        _setting(run.market, strategy.players, strategy.cap, strategy.payoff, changes),
        {"Findings": [judgement.explanation, *(_restraints(game) if game else ()), *bumped]},
        [f"{_REGRET} {_UNPROVEN}"] if game else [],
        tables,
    )


def search_findings(game: Competition) -> list[str]:
    """How each start ended, and what that does and does not show."""
    starts = len(game.starts)
    said = []
    if not game.nash.found:
        said.append(
            "The search found no markups at which no player gains by a change. The markups shown are not an "
            "equilibrium. Of the points where the search ended, they have the least regret."
        )
    for ending, sentence in {
        "settled": "From {}, the players' best replies to each other settled.",
        "cycled": "From {}, the players' best replies to each other repeated in a cycle.",
        "unsettled": "From {}, the players' best replies were still changing when the search ended.",
    }.items():
        if count := game.starts.count(ending):
            said.append(sentence.format(f"{count} of {starts} starts" if starts > 1 else "the one start"))
    if game.other_nash:
        said.append(
            f"The starts led to {len(game.other_nash) + 1} different equilibria. "
            "The game does not say which the carriers would reach."
        )
    if not game.market.problem.costs.per_lane:
        said.append(
            "Some costs here depend on the flows of other lanes. The search can then miss a best reply, if "
            "only a narrow range of markups earns more."
        )
    return [*said, _UNPROVEN]


def _outcomes(game: Competition) -> dict[str, MarkupOutcome]:
    middle = "Nash" if game.nash.found else "Least regret"
    return {"Competitive": game.competitive, middle: game.nash, "Cartel": game.cartel}


def _setting(market: Market, players: tuple[str, ...], cap: float, payoff: str, changes: Changes) -> str:
    text = (
        f"Players: {joined(players, 12)}. Markups: 0 to {amount(cap, market.units.price)}. Payoff: {payoff}."
    )
    return f"{text} With {written(changes)}" if changes else text


def _alike(columns: Mapping[str, Any]) -> dict[str, list[str]]:
    """Columns that are read across, and so share their decimals."""
    texts = np.reshape(numbers(np.concatenate(list(columns.values()))), (len(columns), -1))
    return dict(zip(columns, texts.tolist(), strict=True))


def _carriers(game: Competition, outcomes: Mapping[str, MarkupOutcome], title: str) -> Table:
    """The players come first, so that a long table never leaves them out."""
    market = game.market
    order = np.argsort([name not in game.players for name in market.carriers], kind="stable")
    shown = order[: max(len(game.players), MOST_ROWS // len(outcomes))]
    names = {
        "Carrier": [market.carriers[at] if not row else "" for at in shown for row in range(len(outcomes))],
        "Outcome": list(outcomes) * len(shown),
    }
    figures = {
        heading(key, market.units, label): numbers(
            np.transpose([getattr(each, array)[shown] for each in outcomes.values()]).ravel()
        )
        for key, label, array in (
            ("price", "Markup", "markups"),
            ("price", "Shadow price", "shadow_prices"),
            ("load", "Load", "loads"),
            ("profit", game.payoff.capitalize(), "payoffs"),
        )
    }
    note = f"{len(order) - len(shown):,} more carriers charge no markup. --json gives them all."
    return Table(title, names, figures, note=note if len(shown) < len(order) else "", needs_title=True)


def _totals(game: Competition, outcomes: Mapping[str, MarkupOutcome]) -> Table:
    units = game.market.units
    playing = np.isin(game.market.carriers, game.players)

    def totals(each: MarkupOutcome) -> dict[str, float]:
        return {
            heading("payment", units, "Payments to carriers"): float(each.solution.payments.sum()),
            heading("total_cost", units, "Organizations' total cost"): each.total_cost,
            heading("profit", units, f"Players' {game.payoff}"): float(each.payoffs[playing].sum()),
            heading("load", units, "Idle capacity"): each.idle_capacity,
            heading("unmet", units): float(each.solution.shortfalls.sum()),
            heading("system_cost", units): each.system_cost,
            heading("system_cost", units, "Loss of efficiency"): game.efficiency_loss(each),
        }

    figures = _alike({name: list(totals(each).values()) for name, each in outcomes.items()})
    note = f"{SYSTEM_COST} The loss of efficiency is the rise in system cost, compared with competition."
    return Table("Totals", {"Total": list(totals(game.competitive))}, figures, note=note)


def _cycle(game: Competition) -> Table:
    carriers = game.market.carriers
    cycle = game.cycle
    movers = np.abs(cycle - np.roll(cycle, 1, axis=0)).argmax(axis=1)[:MOST_ROWS]
    names = {"Move": [f"{move}. {carriers[mover]}" for move, mover in enumerate(movers, 1)]}
    figures = {name: numbers(cycle[:MOST_ROWS, carriers.index(name)]) for name in game.players}
    note = "Then it starts again."
    if len(cycle) > MOST_ROWS:
        note = f"It starts again after {len(cycle):,} moves. --json gives them all."
    return Table("The cycle: markups after each move", names, figures, note=note, needs_title=True)


def _effects(game: Competition) -> Iterator[str]:
    base = game.competitive
    money = game.market.units.money
    cases = [("At the Nash markups", game.nash)] if game.nash.found else []
    for opening, outcome in (*cases, ("Under a cartel", game.cartel)):
        extra = outcome.total_cost - base.total_cost
        loss = game.efficiency_loss(outcome)
        noise = 1e-6 * abs(outcome.total_cost)
        if abs(extra) <= noise:
            yield f"{opening}, the organizations' total cost would be the same as under competition."
            continue
        share = f" ({percent(abs(extra / base.total_cost))})" if base.total_cost else ""
        text = f"{opening}, the organizations' total cost would be {amount(abs(extra), money)}{share} "
        text += f"{'higher' if extra > 0 else 'lower'} than under competition. "
        if abs(loss) <= noise:
            yield (
                text
                + "The system cost would be the same, so money would only move from one party to another."
            )
        else:
            verb = "rise" if loss > 0 else "fall"
            yield text + f"The system cost would {verb} by {amount(abs(loss), money)}."


def _restraints(game: Competition) -> Iterator[str]:
    needed = [name for name in game.indispensable if name in game.players]
    if needed:
        yield (
            f"The demands cannot be met without {_each(needed)}. Only the cap limits what such a player "
            "charges."
        )
    if bystanders := [name for name in game.indispensable if name not in needed]:
        yield f"The demands cannot be met without {_each(bystanders)}, but only players charge markups here."
    if not game.indispensable:
        yield "No carrier is indispensable: the market would still work if any one of them left."
    markups = zip(game.market.carriers, game.nash.markups, strict=True)
    if game.nash.found and (capped := [name for name, markup in markups if markup >= game.cap * (1 - 1e-6)]):
        yield f"The Nash markup equals the cap for {joined(capped, 12)}, so the result depends on the cap."


def _tied_payoffs(game: Competition) -> Iterator[str]:
    tied = {name for outcome in _outcomes(game).values() for name in outcome.solution.tied_profits}
    if names := [name for name in game.market.carriers if name in tied]:
        yield (
            f"The market does not decide the payoff of {joined(names, 12)}, because several limits restrict "
            "the same freight. The game assumes that those limits charge as equally as they can."
        )


def _each(names: list[str]) -> str:
    return ("any one of " if len(names) > 1 else "") + joined(names, 12)
