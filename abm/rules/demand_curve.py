"""What a profit-seeking carrier has learned of its customers, and which surcharge it should try next.

Its load falls as its surcharge rises: smoothly where costs are curved, and in steps where they are
linear. So its earnings have several peaks, some of them at the very edge of a step. The carrier tries
next wherever its trials so far leave room for the highest earnings (branch and bound).
"""

from bisect import insort
from collections.abc import Iterator
from itertools import pairwise
from math import inf, isclose
from typing import NamedTuple

import numpy as np

_SMALL_GAIN = 2e-5
"""A gain below this share of its earnings is not worth a move. On a smooth peak it is ½% of the markup."""

_UNLIKELY_GAIN = 3e-4
"""A gap between trials is left unexplored if even its best case gains less than this share."""

_NO_LOAD = 1e-6
"""A load below this share of the greatest one counts as 0. It remains only because the market still moves."""

_SAME_SLOPE = 0.03
"""Three trials lie on one straight line if its two slopes differ by less than this share."""


class Trial(NamedTuple):
    """How the market answered. The surcharge is above the markup if the carrier was full."""

    surcharge: float
    load: float
    earnings: float
    markup: float


class Aim(NamedTuple):
    """A surcharge to try, and the load at which the carrier asks exactly that."""

    surcharge: float
    load: float


NO_MARKUP = Aim(0.0, inf)
"""The trial in which the markup stays at 0, whatever the load."""


class DemandCurve:
    """One turn's trials, in order along the curve. A trial's markup rises with its load by `slope`."""

    def __init__(self, first: Trial, cap: float, slope: float, rng: np.random.Generator) -> None:
        self.first = first
        self.trials = [first]
        self._cap = cap
        self._slope = slope
        self._rng = rng

    def add(self, trial: Trial) -> None:
        # On the edge of a step all trials have one surcharge, and only the load tells their order.
        insort(self.trials, trial, key=lambda each: each.surcharge - self._slope * each.load)

    def best(self) -> Trial:
        """The trial that earned most. Of equal ones it is the lowest markup, which nobody can undercut."""
        most = max(trial.earnings for trial in self.trials)
        equal = [trial for trial in self.trials if trial.earnings >= most - _SMALL_GAIN / 2 * abs(most)]
        return min(equal, key=lambda trial: trial.markup)

    def has_gain(self) -> bool:
        """Whether some trial earned clearly more than the first."""
        return self._is_clearly_above(self.best().earnings, self.first.earnings)

    def next_aim(self) -> Aim | None:
        """The next surcharge to try. It is None if no other could earn more than the best trial."""
        if all(trial.markup > 0 for trial in self.trials):
            return NO_MARKUP
        most = max(trial.earnings for trial in self.trials)
        promise, aim = max(self._prospects(), default=(-inf, None))
        return aim if self._is_clearly_above(promise, most) else None

    def _is_clearly_above(self, earnings: float, other: float) -> bool:
        return earnings > other + _SMALL_GAIN * abs(other) + self.rounding

    def _prospects(self) -> Iterator[tuple[float, Aim]]:
        """For each gap between trials, and above the last: what it may earn, and where to try it."""
        for index, (low, high) in enumerate(pairwise(self.trials)):
            if high.surcharge <= low.surcharge or low.surcharge >= self._cap:
                continue
            third = self._in_line_with(index)
            yield _top_of_parabola(low, high, third) if third else self._best_case(low, high)
        last = self.trials[-1]
        if last.surcharge < self._cap and last.load > _NO_LOAD * self.trials[0].load:
            # Doubling reaches any cap in a few trials, and avoids a sudden jump to a very high price.
            higher = 2 * last.surcharge + 2 * self._slope * last.load
            aim = Aim(higher, last.load) if higher < self._cap else Aim(self._cap, 0.0)
            yield _with_load_kept(last, self._cap), aim

    def _best_case(self, low: Trial, high: Trial) -> tuple[float, Aim]:
        """At best, the load of the lower surcharge stays all the way to the higher, and drops only there."""
        promise = _with_load_kept(low, high.surcharge)
        promise -= _UNLIKELY_GAIN * abs(promise)
        if high.surcharge - low.surcharge < self._slope * (low.load - high.load):
            # The load falls steeply, as it does at a step. Aim at the step's edge.
            return promise, Aim(high.surcharge, low.load)
        # Aim near the middle, and a little differently each time, so that no turn repeats an unlucky one.
        share = self._rng.uniform(0.4, 0.6)
        surcharge = low.surcharge + share * (high.surcharge - low.surcharge)
        return promise, Aim(surcharge, low.load + share * (high.load - low.load))

    def _in_line_with(self, index: int) -> Trial | None:
        """A neighbour of the gap after this trial that lies on the same falling straight line."""
        low, high = self.trials[index : index + 2]
        fall = _fall(low, high)
        before = self.trials[max(index - 1, 0)]
        after = self.trials[min(index + 2, len(self.trials) - 1)]
        for neighbour, its_fall in ((before, _fall(before, low)), (after, _fall(high, after))):
            if 0 < fall < inf and isclose(fall, its_fall, rel_tol=_SAME_SLOPE):
                return neighbour
        return None

    @property
    def rounding(self) -> float:
        """Earnings too small to matter, even to a carrier that earns nothing. They come from a tiny load."""
        most_load = self.trials[0].load
        return _NO_LOAD * most_load * min(self._slope * most_load, self._cap)


def _with_load_kept(trial: Trial, surcharge: float) -> float:
    """What the carrier would earn at a higher surcharge, if it lost no customers."""
    return trial.earnings + (surcharge - trial.surcharge) * trial.load


def _fall(low: Trial, high: Trial) -> float:
    """The load that is lost for each unit of surcharge."""
    rise = high.surcharge - low.surcharge
    return (low.load - high.load) / rise if rise > 0 else inf


def _top_of_parabola(low: Trial, high: Trial, third: Trial) -> tuple[float, Aim]:
    """Where the load falls in a straight line, earnings are a parabola. This is its top in the gap."""
    width = high.surcharge - low.surcharge
    rise = (high.earnings - low.earnings) / width
    rise_to_third = (third.earnings - low.earnings) / (third.surcharge - low.surcharge)
    bend = (rise_to_third - rise) / (third.surcharge - high.surcharge)
    # At a distance x above the lower trial, earnings are higher by rise·x + bend·x·(x − width).
    x = min(max(width / 2 - rise / (2 * bend), 0.0), width) if bend < 0 else 0.0
    earnings = low.earnings + rise * x + bend * x * (x - width)
    return earnings, Aim(low.surcharge + x, low.load - x * _fall(low, high))
