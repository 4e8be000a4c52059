"""Look for markups from which no player gains by moving alone, by letting players reply in turn."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.power.game import Game, State
from equilibrium.power.search import Line, Peak, best_on

_PASSES = 40
_INDIFFERENT = 1e-11
_UNDERCUT = 1 / 25
_SAME = 1e-3


class Ending(NamedTuple):
    """Where one start led. `cycle` has the markups after each move of one turn of a cycle, if any."""

    markups: Array
    regret: float
    cycle: tuple[Array, ...] = ()


class Replies:
    """Best replies, each worked out once."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._known: dict[tuple[int, bytes], Peak] = {}

    def best(self, markups: Array, player: int) -> Peak:
        """`at` is the markup itself."""
        own = np.arange(len(markups)) == player
        others = np.where(own, 0.0, markups)
        if (key := (player, others.tobytes())) not in self._known:
            self._known[key] = best_on(
                self._game, Line(others, own * 1.0), lambda state: self._earned(state)[player]
            )
        return self._known[key]

    def regret(self, markups: Array) -> float:
        """The most that a player gains by changing its markup alone, over all the players' payoffs."""
        earned = self.earned(markups)
        gains = [self.best(markups, player).value - earned[player] for player in range(len(markups))]
        return float(max(0.0, *gains) / self.size(earned))

    def earned(self, markups: Array) -> Array:
        return self._earned(self._game.state(markups, share_ties=True))

    def size(self, earned: Array) -> float:
        """The payoffs together, but not so near zero that rounding would count as a gain."""
        return max(float(np.abs(earned).sum()), 1e-6 * self._game.cap * self._game.market.problem.volume)

    def _earned(self, state: State) -> Array:
        return self._game.payoffs(state)[self._game.players]


def reply_in_turn(
    game: Game,
    replies: Replies,
    start: Array,
    tol: float,
    known: Sequence[Ending],
    passed: Callable[[], None],
) -> Ending:
    """Go on until nobody moves, the markups come round again, or they join an ending that is `known`."""
    markups, path, ends = start, [start], [start]
    for _ in range(_PASSES):
        for player in range(len(markups)):
            markups = _reply(game, replies, markups, player)
            if markups is not path[-1]:
                path.append(markups)
        passed()
        moved = _apart(game, markups, ends[-1])
        if moved <= _SAME**2 and (regret := replies.regret(markups)) <= tol:
            return _plainest(game, replies, Ending(markups, regret), tol)
        for ending in known:
            near = _SAME if ending.cycle else _SAME / 10
            if (ending.cycle or ending.regret <= tol) and any(
                _apart(game, markups, each) <= near for each in ending.cycle or [ending.markups]
            ):
                return ending
        if cycle := _cycle(game, path, ends, markups):
            return Ending(markups, replies.regret(markups), cycle)
        ends.append(markups)
        if (leap := _leap(game, ends)) is not None:
            markups, path, ends = leap, [*path, leap], [*ends, leap, leap]
    return Ending(markups, replies.regret(markups))


def _plainest(game: Game, replies: Replies, ending: Ending, tol: float) -> Ending:
    """A markup below the shadow price that a full carrier gets anyway becomes 0, if that is still Nash."""
    markups = ending.markups * (game.state(ending.markups).prices[game.players] == 0)
    if np.array_equal(markups, ending.markups) or (regret := replies.regret(markups)) > tol:
        return ending
    return Ending(markups, regret)


def _reply(game: Game, replies: Replies, markups: Array, player: int) -> Array:
    """The player's best markup, or the one that it has if that is as good."""
    best, earned = replies.best(markups, player), replies.earned(markups)
    gain = best.value - earned[player]
    if gain <= _INDIFFERENT * replies.size(earned):
        return markups
    moved = markups.copy()
    moved[player] = best.at
    if best.edge > 0 and best.at < game.cap:
        # Undercutting a rival by a hair would take for ever to get anywhere, so it undercuts visibly.
        moved[player] = min(best.at + 1e-6 * game.cap, game.cap)
        drops = replies.earned(moved)[player] < best.value - 1e-3 * abs(best.value)
        for margin in _UNDERCUT * game.cap / 8.0 ** np.arange(5) if drops else ():
            moved[player] = max(best.at - margin, 0.0)
            if replies.earned(moved)[player] - earned[player] >= gain / 2:
                return moved
        moved[player] = best.at
    return moved


def _cycle(game: Game, path: list[Array], ends: list[Array], markups: Array) -> tuple[Array, ...]:
    """The moves since a pass last ended here, if they went far from here in between."""
    for end in reversed(ends[1:]):
        if _apart(game, markups, end) <= _SAME**2:
            loop = path[max(at for at, each in enumerate(path) if each is end) + 1 :]
            if loop and max(_apart(game, markups, each) for each in loop) > 10 * _SAME:
                return tuple(loop)
    return ()


def _leap(game: Game, ends: list[Array]) -> Array | None:
    """Where the last passes are heading, if each has moved by a steady share of the one before."""
    if len(ends) < 4:
        return None
    first, second, third = np.diff(ends[-4:], axis=0)
    if not (first.any() and second.any()):
        return None
    share = float(third @ second / (second @ second))
    steady = np.abs([third - share * second, second - share * first]).max() <= 1e-2 * np.abs(third).max()
    return (
        np.clip(ends[-1] + third * share / (1 - share), 0.0, game.cap)
        if steady and abs(share) < 0.95
        else None
    )


def _apart(game: Game, markups: Array, others: Array) -> float:
    return float(np.abs(markups - others).max() / game.cap)
