"""Carriers who choose a markup, and do not take prices as given.

Such a carrier posts one surcharge: its markup, plus a shadow price if it is still overbooked. To write
a strategy, subclass `MarkupRule` and change `choose_markup`.
"""

from dataclasses import dataclass

from abm.views import CarrierView
from equilibrium.toolkit import Array, position, positive, whole

_SMALLEST_STEP = 1 / 400
_FAR_TRIALS = 6
_NEWS = 2e-3
_TURNS_AT_ONE_PACE = 25


@dataclass(frozen=True, eq=False)
class Strategy:
    """The game that some carriers played. Each carrier's last markup is part of its `shadow_prices`."""

    players: tuple[str, ...]
    cap: float
    payoff: str
    markups: Array


@dataclass
class MarkupRule:
    """Charges `markup`, from 0 to `cap`. A run ends once every such rule says that it has `settled`."""

    cap: float
    payoff: str = "profit"

    markup = 0.0
    settled = False

    def __post_init__(self) -> None:
        positive("cap", self.cap)
        position("payoff", self.payoff, ("profit", "rent"))

    def choose_markup(self, view: CarrierView) -> float:
        return self.markup

    def choose(self, view: CarrierView) -> float:
        was_rationing = view.shadow_price > self.markup
        self.markup = min(max(self.choose_markup(view), 0.0), self.cap)
        # A full carrier prices as an anticipating one does. One with room follows its markup at once.
        excess = 2 * view.load - view.previous_load - view.capacity
        if was_rationing or excess > 0:
            return max(self.markup, view.shadow_price + excess / view.sensitivity)
        return self.markup


@dataclass
class ProfitSeeking(MarkupRule):
    """Try another markup, and keep it if it paid.

    Players take turns, so that each can tell the effect of its own trial. In its turn a carrier waits
    `patience` rounds to see what it earns, and as long again with the trial. Its steps grow while they
    pay and shrink when they do not. Once they are tiny it also tries markups far away.

    A slow market is still answering one trial when the next begins, which looks like a rival's move. So
    the longer the search lasts, the longer everyone waits.
    """

    patience: int = 20

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("patience", self.patience, 1)
        self._since, self._kept, self._earned = 0, 0.0, 0.0

    def choose_markup(self, view: CarrierView) -> float:
        if view.since != self._since:
            self._since, self._step, self._failures = view.since, self.cap / 4, 0
            self._trying = self.settled = False
        spell, late = self._clock(view)
        if late:
            return self.markup
        earned = view.profit if self.payoff == "profit" else view.rent
        if self._trying:
            self._learn(earned > self._earned + 1e-6 * abs(self._earned))
        # It rests once every trial has failed, and starts again if a rival's move changes what it earns.
        is_calm = spell % 2 == 1
        if is_calm and abs(earned - self._earned) > _NEWS * abs(self._earned) and self._failures >= 2:
            self._failures = 0
        self.settled = self._failures >= 2 + _FAR_TRIALS
        self._trying = (
            not self.settled and is_calm and view.players[spell // 2 % len(view.players)] == view.name
        )
        if not self._trying:
            return self._kept
        self._earned = earned
        if self._is_looking_far():
            return self.cap * (self._failures - 2 + view.rng.random()) / _FAR_TRIALS
        # Below the surcharge that its capacity earns it anyway, a markup changes nothing.
        return view.shadow_price + self._step if self._step > 0 else self._kept + self._step

    def _clock(self, view: CarrierView) -> tuple[int, int]:
        """Which spell of waiting it is at the present pace, and how many of its rounds have passed."""
        rounds, wait, spells = (
            view.round - view.since,
            self.patience,
            2 * _TURNS_AT_ONE_PACE * len(view.players),
        )
        while rounds >= spells * wait:
            rounds, wait = rounds - spells * wait, 2 * wait
        return divmod(rounds, wait)

    def _is_looking_far(self) -> bool:
        """Its smallest step has failed both ways."""
        return self._failures >= 2

    def _learn(self, paid: bool) -> None:
        least = _SMALLEST_STEP * self.cap
        if paid:
            step = self.cap / 16 if self._is_looking_far() else 1.3 * self._step
            self._kept, self._step, self._failures = self.markup, max(min(step, self.cap), -self.cap), 0
        else:
            self._failures += abs(self._step) <= least
            self._step = -max(abs(self._step) / 2, least) * (1 if self._step > 0 else -1)
