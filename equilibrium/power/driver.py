"""Check a game, and set its competitive, Nash and cartel outcomes side by side."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.basics.arrays import Array, frozen
from equilibrium.basics.errors import InfeasibleError, InputError, NotMonotoneWarning
from equilibrium.basics.settings import positive
from equilibrium.checks.feasibility import require_feasible
from equilibrium.checks.monotonicity import warn_unless_monotone
from equilibrium.market.market import Market
from equilibrium.power.cartel import collude
from equilibrium.power.competition import Competition, MarkupOutcome, NashOutcome
from equilibrium.power.game import MarkupGame, NotClearedError
from equilibrium.power.nash import Ending, reply_in_turn
from equilibrium.power.replies import Replies
from equilibrium.power.search import SHORTEST_WALK
from equilibrium.power.terms import checked_players
from equilibrium.solvers.driver import solve

_ALIKE = 1e-3
"""Equilibria within this share are one. Near a smooth peak, a regret of 1e-6 fixes markups no closer."""


def compete(
    market: Market,
    cap: float,
    payoff: str = "profit",
    players: Sequence[str] | None = None,
    *,
    tol: float = 1e-6,
    progress: Callable[[str, int], None] | None = None,
) -> Competition:
    """Find the markups that carriers would choose, each for itself and together as a cartel.

    Each player adds one markup to all its prices. The result is a `Competition`.

    cap: the largest markup that a player may choose. The smallest is 0.
    payoff: what a player tries to make as large as possible. It is "profit", or "rent", which is (markup +
        shadow price) × load.
    players: the names of the carriers that choose markups. The default is all carriers. There can be up to 12
        players.
    tol: the largest regret that counts as a Nash equilibrium. Regret is the most that a player gains by
        changing its markup alone, as a share of all the players' payoffs.
    progress: a function that is called from time to time, with the name of the current step and the number of
        solves so far.

    If no Nash equilibrium is found, no error is raised, so check `nash.found`. The search can miss an
    equilibrium. The cartel's markups are the best that the search found, and better ones may exist.
    """
    game = _game(market, cap, payoff, players)
    tol = positive("tol", tol, most=1)

    def reporting(step: str) -> Callable[[], None]:
        return lambda: progress(step, game.solves) if progress else None

    replies = Replies(game)
    starts = _starts(game)
    endings: list[Ending] = []
    for number, start in enumerate(starts, 1):
        after_pass = reporting(f"Best replies from start {number} of {len(starts)}")
        endings.append(reply_in_turn(game, replies, start, tol, endings, after_pass))
    equilibria = _equilibria(game, endings, tol)

    no_markups = np.zeros(len(game.players))
    richest = max(equilibria, key=lambda each: each.payoffs[game.players].sum())
    cartel_starts = [no_markups, no_markups + game.high_markup, richest.markups[game.players]]
    cartel = collude(game, cartel_starts, reporting("Cartel"))

    cycle = next((ending.cycle for ending in endings if ending.cycle), ())
    moves = np.reshape([game.of_all_carriers(markups) for markups in cycle], (-1, len(market.carriers)))
    return Competition(
        market=market,
        players=tuple(market.carriers[player] for player in game.players),
        cap=game.cap,
        payoff=payoff,
        tol=tol,
        competitive=_outcome(game, no_markups),
        nash=equilibria[0],
        cartel=_outcome(game, cartel),
        other_nash=tuple(equilibria[1:]),
        cycle=frozen(moves),
        starts=tuple(_how_it_ended(ending, tol) for ending in endings),
        indispensable=indispensable(market),
    )


def judge_markups(
    market: Market,
    markups: ArrayLike,
    cap: float,
    payoff: str = "profit",
    players: Sequence[str] | None = None,
    tol: float = 1e-6,
) -> NashOutcome:
    """The outcome and the regret of given markups, one for each carrier."""
    game = _game(market, cap, payoff, players)
    own = np.asarray(markups, float)[game.players]
    return _judged(game, Ending(own, Replies(game).regret(own)), tol)


def best_reply(
    market: Market, player: str, markups: ArrayLike, cap: float, payoff: str = "profit"
) -> tuple[float, float]:
    """A carrier's best markup, and its payoff there, when the others keep theirs (one for each carrier)."""
    game = _game(market, cap, payoff, [player])
    everyone = replace(game, players=np.arange(len(market.carriers)))
    best = Replies(everyone).best(np.asarray(markups, float), int(game.players[0]))
    return best.at, best.value


def indispensable(market: Market) -> tuple[str, ...]:
    """The carriers without which the demands and the minimums cannot be met."""

    def is_needed(carrier: int) -> bool:
        capacity = market.capacity.copy()
        capacity[carrier] = 0.0
        try:
            require_feasible(market.replace(capacity=capacity))
        except InfeasibleError:
            return True
        return False

    return tuple(name for carrier, name in enumerate(market.carriers) if is_needed(carrier))


def _game(market: Market, cap: float, payoff: str, players: Sequence[str] | None) -> MarkupGame:
    cap = positive("cap", cap)
    chosen = np.unique(checked_players("compete", market, payoff, players))
    require_feasible(market)
    warn_unless_monotone(market)
    game = MarkupGame(market, chosen, cap, payoff)
    least_cap = SHORTEST_WALK * game.least_change(cap)
    if cap < least_cap and _outcome(game, np.zeros(len(chosen))).solution.tied_demands:
        raise InputError(
            f"A cap of {cap:g} is too small for this market. Some of its costs are equal, and such small "
            f"markups are lost in the rounding errors of those costs. Use a cap of {2 * least_cap:.1g} or "
            "more."
        )
    return game


def _starts(game: MarkupGame) -> list[Array]:
    """Everyone low, high and halfway, and then high and low by turns."""
    count = len(game.players)
    if count == 1:
        return [np.zeros(1)]
    alternate = np.arange(count) % 2
    shares = [np.zeros(count), np.ones(count), np.full(count, 0.5), alternate, 1 - alternate]
    return [game.high_markup * share for share in shares]


def _how_it_ended(ending: Ending, tol: float) -> str:
    if ending.regret <= tol:
        return "settled"
    return "cycled" if ending.cycle else "unsettled"


def _equilibria(game: MarkupGame, endings: list[Ending], tol: float) -> list[NashOutcome]:
    """The different equilibria among the endings. If there is none, the ending with the least regret."""
    settled = [ending for ending in endings if ending.regret <= tol]
    if not settled:
        return [_judged(game, min(endings, key=lambda ending: ending.regret), tol)]
    equilibria: list[NashOutcome] = []
    for ending in settled:
        outcome = _judged(game, ending, tol)
        if not any(_alike(game, outcome, other) for other in equilibria):
            equilibria.append(outcome)
    return equilibria


def _judged(game: MarkupGame, ending: Ending, tol: float) -> NashOutcome:
    outcome = _outcome(game, ending.markups)
    return NashOutcome(
        outcome.markups, outcome.payoffs, outcome.solution, ending.regret, found=ending.regret <= tol
    )


def _outcome(game: MarkupGame, markups: Array) -> MarkupOutcome:
    market = game.market
    of_carriers = frozen(game.of_all_carriers(markups))
    network = replace(market.network, linear=market.network.linear + of_carriers[market.network.carrier])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotMonotoneWarning)  # Said once already.
        solution = solve(market.replace(network=network))
    if not solution.converged:
        raise NotClearedError(
            "No equilibrium of the market was found at some markups. The solver stopped because "
            f"{solution.stopped_because}."
        )
    payoffs = game.payoffs(markups, solution.quantities, solution.all_prices)
    return MarkupOutcome(of_carriers, frozen(payoffs), solution)


def _alike(game: MarkupGame, first: MarkupOutcome, second: MarkupOutcome) -> bool:
    """Loads and payments are compared, since a full or an idle carrier's markup may change neither."""
    volume = game.market.problem.volume
    first_paid = first.surcharges * first.loads
    second_paid = second.surcharges * second.loads
    usual_payment = np.maximum(first_paid, game.usual_markup * volume)
    same_loads = np.abs(first.loads - second.loads) <= _ALIKE * volume
    rounding = game.least_change(0.0) * volume
    same_payments = np.abs(first_paid - second_paid) <= _ALIKE * usual_payment + rounding
    return bool(same_loads.all() and same_payments.all())
