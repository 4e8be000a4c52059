"""Gather a film, in memory that grows by only one number a round.

A run is played twice. The first time tells how long it is, whether it cycles and who matters in it;
the second keeps only the chosen rounds.
"""

from array import array
from collections.abc import Callable
from functools import partial

import numpy as np

from abm import ReliefModel, Run, simulate
from abm.toolkit import named_by
from equilibrium import InputError, Market, Outcome, Solution, solve
from equilibrium.toolkit import Array, Indices, MarkupOutcome, Mask, sums
from experiments.animation.cycles import longest_stride, signal
from experiments.animation.film import MOST_LIMITS, MOST_NODES, TAIL, Film, Frame, Stage, Target
from experiments.animation.schedule import Schedule, quickening, steady
from experiments.figures.limits import main_limits, news
from experiments.judging import games_by_stage, judge
from experiments.showing.network import Nodes, demands_by_node, flows_between, similar_nodes

Progress = Callable[[str, int, int], None]
"""Called with the step under way, how much of it is done, and its total."""

_CURVE_POINTS = 30_000
_LARGEST = 1e100


def shoot(
    new_model: Callable[[], ReliefModel],
    rounds: int,
    most_frames: int,
    progress: Progress,
    view: str | None = None,
    title: str | None = None,
) -> Film:
    """Simulate, then play the same run again. `new_model` must give models that record nothing.

    With no `view`, it is the network unless that would merge carriers.
    """
    run, signals = _rehearse(new_model(), rounds, progress)
    starts = [first for first, _ in run.trajectory.stages]
    solutions = [solve(market) for _, market in run.trajectory.stages]
    unmet = not all(market.options.all_lanes for _, market in run.trajectory.stages)
    limits = main_limits(solutions, run.trajectory.shocks, MOST_LIMITS)
    carrier_nodes = MOST_NODES - unmet - bool(run.rationing) - bool(len(limits)) - bool(run.strategy)
    columns = organizations, carriers, destinations = _columns(
        run, [each.loads for each in solutions], carrier_nodes
    )
    view = view or ("bars" if carriers.merged else "network")
    charted = carriers if view == "network" else _main_carriers(run, solutions, len(carriers))
    is_carrier = run.market.limit_table.is_carrier

    def loads_of(load: Array) -> Array:
        return np.append(charted.total(load[is_carrier]), load[limits])

    def prices_of(price: Array) -> Array:
        return np.append(charted.mean(price[is_carrier]), price[limits])

    def marked_up(outcome: MarkupOutcome) -> Target:
        surcharges = outcome.solution.all_prices.copy()
        surcharges[is_carrier] = outcome.surcharges
        prices = prices_of(surcharges)
        return Target(loads_of(outcome.solution.limit_table.load), prices, prices, surcharges)

    judgement = judge(run, lambda _, solves: progress("Judging the markups, solve", solves, 0))
    markets = [market for _, market in run.trajectory.stages]
    games = games_by_stage(markets, run.strategy, judgement) if run.strategy else [None] * len(markets)
    stages = []
    for first, following, solution, game in zip(
        starts, [*starts[1:], run.rounds], solutions, games, strict=True
    ):
        table = solution.limit_table
        least = table.least_shadow_price
        target = None
        if solution.converged:
            greatest = prices_of(table.greatest_shadow_price)
            target = Target(loads_of(table.load), prices_of(least), greatest, least)
        if run.strategy:
            target = marked_up(game.nash) if game and game.nash.found else None
        standing = _standing(solution.market, (organizations, charted, destinations), limits)
        caps = prices_of(table.price_cap)
        stages.append(
            Stage(
                first,
                following,
                news(run.trajectory, first),
                *standing,
                not solution.market.options.all_lanes,
                caps if run.rationing else np.full_like(caps, np.nan),
                table,
                _has_lanes(solution.market),
                target,
                marked_up(game.cartel) if game else None,
            )
        )

    schedule = _schedule(run, signals, starts, most_frames)
    shown = schedule.rounds
    evenly = np.linspace(0, run.rounds, min(run.rounds, _CURVE_POINTS) + 1).round().astype(int)
    kept = np.union1d(evenly, np.maximum(np.subtract.outer(shown, np.arange(TAIL + 1)), 0))
    residuals = np.empty(len(kept))
    loads, booked, prices = np.empty((3, len(kept), len(carriers) + len(limits)))
    payoffs = np.zeros((len(kept) if run.strategy else 0, len(charted)))
    model = new_model()
    frames = list[Frame]()
    with np.errstate(over="ignore"):
        for point, round in enumerate(kept.tolist()):
            while model.round < round:
                model.step()
            outcome = model.outcome
            residuals[point] = model.clearing_residual if run.strategy else outcome.residual
            loads[point] = loads_of(outcome.limit_table.load)
            booked[point] = loads_of(outcome.limit_table.booked)
            prices[point] = prices_of(outcome.all_prices)
            if run.strategy:
                payoffs[point] = charted.total(_payoffs(run, outcome))
            if round == shown[len(frames)]:
                frames.append(_frame(run, model, point, _flows(outcome, columns, unmet)))
            progress("Replaying round", round, run.rounds)
    if not (
        np.array_equal(model.outcome.quantities, run.quantities)
        and np.array_equal(model.outcome.booked, run.booked)
        and np.array_equal(model.outcome.all_prices, run.all_prices)
    ):
        raise InputError(
            "The run gave a different result when it was played again with the same seed, so it cannot be "
            "animated. A rule must draw random numbers from view.rng, and keep what it remembers on self."
        )
    finite = partial(np.fmin, _LARGEST)
    return Film(
        run,
        run.market.name if title is None else title,
        view,
        schedule,
        charted,
        organizations,
        carriers,
        destinations,
        limits,
        stages,
        frames,
        kept,
        finite(residuals),
        loads,
        booked,
        finite(prices),
        finite(payoffs),
        judgement,
    )


def _rehearse(model: ReliefModel, rounds: int, progress: Progress) -> tuple[Run, Array]:
    """The run, and the signal of each of its rounds."""
    signals = array("d", [signal(model.postings.bookings)])

    def watch(done: int, _: float) -> None:
        signals.append(signal(model.postings.bookings))
        progress("Round", done, rounds)

    return simulate(model, rounds, progress=watch), np.array(signals)


def _schedule(run: Run, signals: Array, starts: list[int], most: int) -> Schedule:
    """A steady pace for a cycle, and for markups, which are tried as much late as early."""
    stride = None if run.verdict == "settled" else longest_stride(signals, starts, run.verdict == "cycling")
    if stride or run.strategy:
        return steady(starts, run.rounds, most, stride or run.rounds)
    return quickening(starts, run.rounds, most)


def _frame(run: Run, model: ReliefModel, point: int, flows: tuple[Array, Array]) -> Frame:
    outcome = model.outcome
    market = outcome.market
    need = _demands(market)[1]
    lanes = market.options.is_lane
    return Frame(
        model.round,
        point,
        *flows,
        loads=outcome.limit_table.load,
        booked=outcome.limit_table.booked,
        prices=np.fmin(outcome.all_prices, _LARGEST),
        markups=model.markups,
        payoffs=_payoffs(run, outcome),
        need=need,
        delivered=sums(market.options.destination[lanes], outcome.quantities[lanes], len(need)),
    )


def _payoffs(run: Run, outcome: Outcome) -> Array:
    """What each carrier earns in a round, if some choose markups."""
    if run.strategy is None:
        return np.zeros(0)
    return outcome.shadow_prices * outcome.loads if run.strategy.payoff == "rent" else outcome.profits


def _main_carriers(run: Run, solutions: list[Solution], most: int) -> Nodes:
    """Single carriers: first those that a shock names, then players, the dearest and the busiest."""
    names = run.market.carriers
    shocked = named_by(run.trajectory.shocks, run.market)
    players = run.strategy.players if run.strategy else ()
    prices = np.max([each.shadow_prices for each in (run, *solutions)], axis=0)
    ranked = sorted(
        range(len(names)),
        key=lambda at: (
            names[at] not in shocked,
            names[at] not in players,
            -float(prices[at]),
            -float(run.loads[at]),
        ),
    )
    return Nodes(names, [[carrier] for carrier in sorted(ranked[:most])])


def _flows(outcome: Outcome, columns: tuple[Nodes, Nodes, Nodes], may_go_unmet: bool) -> tuple[Array, Array]:
    """The inbound and the outbound flows of a frame."""
    if not outcome.rationing:
        return flows_between(outcome, columns, may_go_unmet)
    inbound, outbound = flows_between(outcome, columns, with_unmet=False)
    undelivered = [outcome.bumped_by_demand]
    if may_go_unmet:
        options = outcome.market.options
        undelivered.append(options.groups.total(outcome.booked * ~options.is_lane))
    not_sent, not_received = zip(
        *(demands_by_node(outcome, each, columns) for each in undelivered), strict=True
    )
    return np.vstack([inbound, *not_sent]), np.vstack([outbound, *not_received])


def _columns(run: Run, loads: list[Array], carrier_nodes: int) -> tuple[Nodes, Nodes, Nodes]:
    market = run.market
    sent, received = (
        np.max(each, axis=0)
        for each in zip(*(_demands(stage) for _, stage in run.trajectory.stages), strict=True)
    )
    shocked = named_by(run.trajectory.shocks, market)
    return (
        similar_nodes(market.organizations, sent, MOST_NODES - 1, shocked),
        similar_nodes(market.carriers, np.max(loads, axis=0), carrier_nodes, shocked),
        similar_nodes(market.destinations, received, MOST_NODES - 1, shocked),
    )


def _standing(
    market: Market, columns: tuple[Nodes, Nodes, Nodes], limits: Indices
) -> tuple[Array, tuple[Mask, Mask, Mask]]:
    """The capacity on offer at each priced node, and which nodes take part."""
    organizations, carriers, destinations = columns
    table = market.limit_table
    has_lanes = _has_lanes(market)
    senders = np.bincount(market.network.organization, minlength=len(market.organizations)) > 0
    present = (
        organizations.total(senders) > 0,
        np.append(carriers.total(has_lanes[table.is_carrier]) > 0, has_lanes[limits]),
        destinations.total(_demands(market)[1]) > 0,
    )
    on_offer = np.where(has_lanes, table.bound, 0.0)
    return np.append(carriers.total(on_offer[table.is_carrier]), table.bound[limits]), present


def _has_lanes(market: Market) -> Mask:
    """For each row of the table of limits."""
    return market.problem.limits.absolute().loads(np.ones(len(market.options))) > 0


def _demands(market: Market) -> tuple[Array, Array]:
    """The totals by organization and by destination."""
    network = market.network
    m, _, o = market.shape
    return sums(network.organization, network.amount, m), sums(network.destination, network.amount, o)
