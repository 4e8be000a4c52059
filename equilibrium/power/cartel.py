"""Look for the markups that earn the players most together."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.power.game import Game, State
from equilibrium.power.search import Line, best_on

_PASSES = 12
_GAIN = 1e-10


def collude(game: Game, starts: Sequence[Array], passed: Callable[[], None]) -> Array:
    """From each start, move players alone, in pairs and all together, until no such move gains.

    The joint payoff has ridges along which markups must move as one, which is why groups are tried.
    """

    def joint(state: State) -> float:
        return float(game.payoffs(state)[game.players].sum())

    count, found = len(game.players), list[tuple[float, Array]]()
    sizes = sorted(
        {count, count - 1, 2, 1} & {*range(1, count + 1)} if count <= 5 else {count, 1}, reverse=True
    )
    groups = [
        np.isin(np.arange(count), group) for size in sizes for group in combinations(range(count), size)
    ]
    for markups in starts:
        value = joint(game.state(markups, share_ties=True))
        for _ in range(_PASSES):
            if any(np.abs(markups - other).max() <= 1e-4 * game.cap for _, other in found):
                break
            before = markups
            for group in [*groups, None]:
                direction = markups - before if group is None else group * 1.0
                if not direction.any():
                    continue
                line = Line(markups, direction / np.abs(direction).max())
                if (best := best_on(game, line, joint)).value > value + _GAIN * abs(value):
                    value, markups = best.value, line.point(best.at, game.cap)
            passed()
            if markups is before:
                break
        found.append((value, markups))
    most = max(value for value, _ in found)
    return next(markups for value, markups in found if value >= most - 1e-9 * abs(most))
