"""The game in normal form: what each player earns at every combination of markups from a list."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.basics.errors import InputError
from equilibrium.basics.settings import non_negative
from equilibrium.checks.feasibility import require_feasible
from equilibrium.checks.monotonicity import warn_unless_monotone
from equilibrium.market.market import Market
from equilibrium.power.game import CLEARED, MarkupGame, NotClearedError
from equilibrium.power.terms import checked_players
from equilibrium.solvers.driver import run_exactly
from equilibrium.solvers.point import Point
from equilibrium.solvers.settling import settle

MOST_COMBINATIONS = 100_000


def payoff_table(
    market: Market,
    markups: Sequence[float] | Array,
    players: Sequence[str] | None = None,
    payoff: str = "profit",
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Array:
    """Calculate what each player earns at every combination of markups from a list.

    With k markups, the result is an array of shape (players, k, ..., k). With two players, `table[p, i, j]`
    is the payoff of player p when the first adds `markups[i]` and the second adds `markups[j]`. For each
    combination, the market's equilibrium is the one that `solve` would give.

    players: the names of the carriers that choose markups, in the order of the table's axes. The default is
        all carriers.
    payoff: a carrier's "profit", or its "rent", which is (markup + shadow price) × load.
    progress: a function that is called after each combination, with the number done and the total number.

    There can be up to 100,000 combinations. An error is raised if the residual does not confirm the
    equilibrium for one of them.
    """
    chosen = checked_players("payoff_table", market, payoff, players)
    [(player, times)] = Counter(chosen.tolist()).most_common(1)
    if times > 1:
        raise InputError(
            f"{market.carriers[player]!r} is in the list of players {times} times. Name each player once."
        )
    grid = _checked_markups(markups, len(chosen))
    require_feasible(market)
    warn_unless_monotone(market)

    game = MarkupGame(market, chosen, float(grid.max()), payoff)
    shape = (len(grid),) * len(chosen)
    table = np.empty((len(chosen), *shape))
    point = None
    for done, cell in enumerate(np.ndindex(shape), 1):
        asked = grid[list(cell)]
        point = _cleared(game, asked, start=point)
        table[:, *cell] = game.payoffs(asked, point.quantities, point.prices)[chosen]
        if progress:
            progress(done, table[0].size)
    return table


def _checked_markups(markups: Sequence[float] | Array, players: int) -> Array:
    try:
        count = len(markups)
    except (TypeError, OverflowError):
        count = 0
    if count == 0 or isinstance(markups, str | bytes | set | dict):
        raise InputError(f"markups must be a list of one or more numbers, such as [0, 5], not {markups!r}.")
    if count**players > MOST_COMBINATIONS:
        raise InputError(
            f"The table would have {count**players:,} combinations of markups ({count:,} for each player); "
            f"the limit is {MOST_COMBINATIONS:,}. Use fewer markups or fewer players."
        )
    listed = markups.tolist() if isinstance(markups, np.ndarray) else markups
    return np.array([non_negative("Each of the markups", markup) for markup in listed])


def _cleared(game: MarkupGame, markups: Array, start: Point | None) -> Point:
    """The equilibrium that `solve` would report, found from the last one if possible."""
    problem = game.market.problem.with_markups(game.of_all_carriers(markups))
    solve_from = partial(run_exactly, problem)
    for each_start in (start, None):
        found = settle(problem, game.market.limit_table, solve_from(each_start), solve_from, CLEARED).attempt
        if found.residual <= CLEARED:
            return found.point
    raise NotClearedError.at(markups, found.residual)
