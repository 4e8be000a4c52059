"""Check a game, and set its competitive, Nash and cartel outcomes side by side."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.basics.arrays import Array, frozen
from equilibrium.basics.errors import InfeasibleError, InputError, NotMonotoneWarning, position
from equilibrium.basics.settings import positive
from equilibrium.checks.feasibility import require_feasible
from equilibrium.checks.monotonicity import warn_unless_monotone
from equilibrium.market.market import Market
from equilibrium.power.cartel import collude
from equilibrium.power.competition import Competition, MarkupOutcome, NashOutcome
from equilibrium.power.game import PAYOFFS, Game, NotClearedError, State
from equilibrium.power.nash import Ending, Replies, reply_in_turn
from equilibrium.solvers.driver import solve

MOST_PLAYERS = 12
MOST_LANES = 5_000


def compete(
    market: Market,
    cap: float,
    payoff: str = "profit",
    players: Sequence[str] | None = None,
    *,
    tol: float = 1e-6,
    progress: Callable[[str, int], None] | None = None,
) -> Competition:
    """What carriers would charge if each player added a markup from 0 to `cap` to all its prices.

    payoff: a carrier's "profit", or its "rent", which is (markup + shadow price) × load.
    players: the carriers that choose markups; by default all, up to 12.
    tol: the regret up to which markups count as a Nash equilibrium.
    progress: called now and then with the step under way and the number of solves so far.

    Finding no equilibrium is not an error: read `nash.found`. The search can miss equilibria, and the
    cartel's payoff is only the best that it met.
    """
    game, tol = _game(market, cap, payoff, players), positive("tol", tol, most=1)
    count, replies, endings = len(game.players), Replies(game), list[Ending]()

    def step(name: str) -> Callable[[], None]:
        return lambda: progress(name, game.solves) if progress else None

    alternate = np.arange(count) % 2
    shares = [np.zeros(count), np.ones(count), np.full(count, 0.5), alternate, 1 - alternate]
    for number, share in enumerate(starts := shares[: 5 if count > 1 else 1], 1):
        passed = step(f"Best replies from start {number} of {len(starts)}")
        endings.append(reply_in_turn(game, replies, game.cap * share, tol, endings, passed))

    settled = [ending for ending in endings if ending.regret <= tol]
    equilibria: list[NashOutcome] = []
    for ending in {
        id(each): each for each in settled or [min(endings, key=lambda each: each.regret)]
    }.values():
        outcome = NashOutcome(
            **vars(_outcome(game, ending.markups)), regret=ending.regret, found=bool(settled)
        )
        if not any(_alike(outcome, other, game.cap) for other in equilibria):
            equilibria.append(outcome)
    nash = equilibria[0]
    best = max(equilibria, key=lambda each: each.payoffs[game.players].sum())
    together = collude(
        game, [np.zeros(count), np.full(count, game.cap), best.markups[game.players]], step("Cartel")
    )
    cycle = next((ending.cycle for ending in endings if ending.cycle), ())
    return Competition(
        market,
        tuple(market.carriers[player] for player in game.players),
        game.cap,
        payoff,
        tol,
        _outcome(game, np.zeros(count)),
        nash,
        _outcome(game, together),
        tuple(equilibria[1:]),
        frozen(np.reshape([game.everyones(markups) for markups in cycle], (-1, len(market.carriers)))),
        tuple(
            "settled" if each.regret <= tol else "cycled" if each.cycle else "unsettled" for each in endings
        ),
        indispensable(market),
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
    regret = Replies(game).regret(own)
    return NashOutcome(**vars(_outcome(game, own)), regret=regret, found=regret <= tol)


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
        try:
            require_feasible(
                market.replace(
                    capacity=np.where(np.arange(len(market.carriers)) == carrier, 0.0, market.capacity)
                )
            )
        except InfeasibleError:
            return True
        return False

    return tuple(name for carrier, name in enumerate(market.carriers) if is_needed(carrier))


def _game(market: Market, cap: float, payoff: str, players: Sequence[str] | None) -> Game:
    if not isinstance(market, Market):
        raise InputError(f"compete takes a Market, not {market!r}. Get one from load(...).")
    cap = positive("cap", cap)
    position("payoff", payoff, PAYOFFS)
    names = market.carriers if players is None else [players] if isinstance(players, str) else players
    chosen = np.unique(np.array([position("carrier", name, market.carriers) for name in names], np.intp))
    if not 0 < len(chosen) <= MOST_PLAYERS:
        raise InputError(
            f"The game has {len(chosen):,} players, but needs from 1 to {MOST_PLAYERS}. "
            "Name the carriers that choose markups (--player); the rest charge none."
        )
    if market.lane_count > MOST_LANES:
        raise InputError(
            f"The market has {market.lane_count:,} open lanes. "
            f"A game solves it thousands of times, so the limit is {MOST_LANES:,}."
        )
    require_feasible(market)
    warn_unless_monotone(market)
    return Game(market, chosen, cap, payoff)


def _outcome(game: Game, markups: Array) -> MarkupOutcome:
    market, everyones = game.market, frozen(game.everyones(markups))
    network = replace(market.network, linear=market.network.linear + everyones[market.network.carrier])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotMonotoneWarning)  # Said once already.
        solution = solve(market.replace(network=network))
    if not solution.converged:
        raise NotClearedError(f"The market did not clear, because {solution.stopped_because}.")
    payoffs = game.payoffs(State(markups, solution.quantities, solution.all_prices, np.zeros(0)))
    return MarkupOutcome(everyones, frozen(payoffs), solution)


def _alike(first: MarkupOutcome, second: MarkupOutcome, cap: float) -> bool:
    """A full carrier's markup only replaces its shadow price, and an idle one's is never paid."""
    volume = first.solution.market.problem.volume
    paid = [each.surcharges * each.loads for each in (first, second)]
    return bool(
        np.abs(first.loads - second.loads).max() <= 1e-3 * volume
        and np.abs(paid[0] - paid[1]).max() <= 1e-3 * cap * volume
    )
