"""The best markups along a line, searched over its whole length.

Payoffs have kinks, jumps and several peaks, so climbing from where a player stands is not enough. But
between two changes in the lanes used or the limits reached, the market answers markups linearly and a
payoff is a parabola. Two solves give a piece, and show where it ends. For per-lane costs the pieces are
exact. For others they are kept short, and the best is refined.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array
from equilibrium.power.game import Game, State

Value = Callable[[State], float]

_HAIR = 1e-8
"""How near to the end of a piece the search goes, as a share of the cap."""

_PROBE = 1e-4
_CURVED_PIECES = 16
_MOST_PIECES = 400
_CHECKED = 3


class Peak(NamedTuple):
    """`edge` is the way to a drop in the payoff a hair's breadth off, as at a rival's price: 1, −1 or 0."""

    value: float
    at: float
    edge: int = 0


class Line(NamedTuple):
    """The markups origin + t·direction, for the t that keep them within the cap."""

    origin: Array
    direction: Array

    def span(self, cap: float) -> tuple[float, float]:
        moving = self.direction != 0
        ends = np.array([-self.origin[moving], cap - self.origin[moving]]) / self.direction[moving]
        return float(ends.min(axis=0).max()), float(ends.max(axis=0).min())

    def point(self, t: float, cap: float) -> Array:
        markups = np.clip(self.origin + t * self.direction, 0.0, cap)
        return np.where(markups < 1e-14 * cap, 0.0, np.where(markups > (1 - 1e-14) * cap, cap, markups))


def best_on(game: Game, line: Line, value: Value) -> Peak:
    """The highest value found, from a real solve. Of equal values it gives the one furthest back."""

    def solved(t: float) -> float:
        return value(game.state(line.point(t, game.cap), share_ties=True))

    low, high = line.span(game.cap)
    peaks = list(_peaks(game, line, value)) or [Peak(0.0, low)]
    size = max(abs(peak.value) for peak in peaks) or 1.0
    peaks.sort(key=lambda peak: (-round(peak.value / size, 9), peak.at))
    best = Peak(-np.inf, low)
    for peak in peaks[:_CHECKED]:
        if peak.value <= best.value + 1e-9 * size:
            break
        for end in (low, high):  # The very end may differ from a hair inside it, by a tie.
            if (
                abs(peak.at - end) <= 2 * _HAIR * game.cap
                and (there := solved(end)) >= peak.value - 1e-7 * size
            ):
                best = max(best, Peak(there, end))
                break
        else:
            best = max(best, peak._replace(value=solved(peak.at)))
    if game.market.problem.costs.per_lane or high - low < _PROBE * game.cap:
        return best

    from scipy.optimize import minimize_scalar

    width = game.cap / _CURVED_PIECES / 2
    bounds = max(low, best.at - width), min(high, best.at + width)
    found = minimize_scalar(lambda t: -solved(t), bounds=bounds, options={"xatol": 1e-6 * game.cap})
    return Peak(-found.fun, found.x) if -found.fun > best.value else best


def _peaks(game: Game, line: Line, value: Value) -> Iterator[Peak]:
    """The best point of each piece."""
    cap, (low, high) = game.cap, line.span(game.cap)
    hair, longest = _HAIR * cap, cap if game.market.problem.costs.per_lane else cap / _CURVED_PIECES
    t, pieces = low + hair, 0
    while t < high - hair:
        # A line with a great many pieces is walked in strides, so that the search always ends.
        stride = max(hair, (high - t) / (_MOST_PIECES - pieces) if pieces > _MOST_PIECES / 2 else 0.0)
        here, probe = game.state(line.point(t, cap)), min(_PROBE * cap, high - hair - t)
        while True:
            ahead = game.state(line.point(t + probe, cap))
            if probe <= 30 * hair or np.array_equal(here.room > 1e-11, ahead.room > 1e-11):
                break
            probe /= 30
        fall = (here.room - ahead.room) / probe
        ending = (fall * probe > 1e-12) & (here.room > 1e-11)
        length = float((here.room[ending] / fall[ending]).min(initial=longest))
        length = min(max(length - hair, stride), high - hair - t)

        first, middle, last = (value(here.toward(ahead, share * length / probe)) for share in (0.0, 0.5, 1.0))
        bend, rise = 2 * (first - 2 * middle + last), 4 * middle - 3 * first - last
        if bend < -1e-10 * abs(middle) and 0 < rise < -2 * bend:
            yield Peak(first - rise**2 / (4 * bend), t - length * rise / (2 * bend))
        elif last > first + 1e-9 * abs(first):
            yield Peak(last, t + length, edge=1)
        else:
            yield Peak(first, t, edge=-1)
        t, pieces = t + length + 2 * hair, pieces + 1
