"""A ration rule's answers, checked before anyone acts on them."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from abm.ration_view import RationView
from abm.rules.declaration import declaration_of
from abm.rules.rationing import RationRule
from equilibrium import InputError
from equilibrium.toolkit import Array

_ROUNDING = 1e-9
"""A load within this share of its capacity fills it exactly."""

_TRIAL_ROUNDS = 200
_STANDARD_ERRORS = 6
"""An average of the trial's draws is almost never this far from the true one by chance."""


class CheckedRule:
    """name: that of the rule, as results give it."""

    def __init__(self, rule: RationRule, name: str) -> None:
        self.rule = rule
        self.name = name
        self._has_average = _has_own_expect(type(rule))

    def choose(self, view: RationView) -> Array:
        shares = self._within_capacities(self.rule.choose(view), view)
        is_full = view.loads(shares * view.booked) >= view.capacities * (1 - _ROUNDING)
        has_room = view.lanes.weights.by_option(is_full.astype(float)) == 0
        is_wronged = has_room & (shares < 1 - _ROUNDING) & (view.booked > 0)
        if is_wronged.any():
            lane = _lane_name(view, int(is_wronged.argmax()))
            raise self._refusal(f"bumped {lane}, although all the limits on that lane have room.")
        # A wrong share of an empty booking harms nobody, so it is corrected and not refused.
        return np.where(has_room, 1.0, shares)

    def expect(self, view: RationView) -> Array:
        """In an average, a limit that was full in some draws appears to have room. So that is not checked."""
        if not self._has_average:
            return self.choose(view)
        expect: Callable[[RationView], Any] = self.rule.expect  # type: ignore[attr-defined]
        return self._within_capacities(expect(view), view)

    def keeps_to(self, expected: Array, view: RationView) -> bool:
        """Whether these bookings would get these shares in the rounds to come, on average.

        A copy of the rule is tried, so that what the rule itself remembers stays as it is.
        """
        if declaration_of(self.rule).expects_exactly:
            return True
        trial = deepcopy(self)
        total = np.zeros(len(expected))
        first = trial.choose(view)
        varies = False
        for ahead in range(1, _TRIAL_ROUNDS + 1):
            shares = trial.choose(replace(view, round=view.round + ahead))
            total += shares
            varies = varies or bool(np.abs(shares - first).max() > _ROUNDING)
        if not self._has_average:
            return not varies
        # A share lies between 0 and 1, so its standard deviation is at most one half.
        by_chance = _STANDARD_ERRORS * 0.5 / np.sqrt(_TRIAL_ROUNDS) if varies else _ROUNDING
        average = total / _TRIAL_ROUNDS
        lane = int(np.abs(average - expected).argmax())
        if abs(average[lane] - expected[lane]) > by_chance:
            raise InputError(
                f"The ration rule {self.name} expects a share of {expected[lane]:.3g} for "
                f"{_lane_name(view, lane)}, but its choose method gives {average[lane]:.3g} on average. Its "
                "expect method must return the average of what choose returns."
            )
        return True

    def _within_capacities(self, answer: Any, view: RationView) -> Array:
        try:
            shares = np.array(answer, dtype=float)
        except (TypeError, ValueError):
            shares = np.zeros((0, 0))
        if shares.shape != view.booked.shape:
            raise self._refusal(f"must return an array of shape {view.booked.shape}, like view.booked.")
        is_share = (shares >= -_ROUNDING) & (shares <= 1 + _ROUNDING)
        if not is_share.all():
            lane = int(is_share.argmin())
            raise self._refusal(
                f"gave {shares[lane]:g} for {_lane_name(view, lane)}. It must return the share of each "
                "booking that is carried, from 0 to 1."
            )
        shares = shares.clip(0.0, 1.0)
        loads = view.loads(shares * view.booked)
        is_over = loads > view.capacities * (1 + _ROUNDING)
        if is_over.any():
            row = int(is_over.argmax())
            raise self._refusal(
                f"would put a load of {loads[row]:,.10g} on {view.lanes.market.limit_table.name[row]}, "
                f"whose capacity is {view.capacities[row]:,.10g}."
            )
        return shares

    def _refusal(self, fault: str) -> InputError:
        return InputError(
            f"The ration rule {self.name} {fault} To get valid shares from an order of service, return "
            "view.serve(ranks)."
        )


def _has_own_expect(kind: type) -> bool:
    """An inherited `expect` says nothing of a `choose` that has since been replaced."""
    for ancestor in kind.__mro__:
        if "expect" in vars(ancestor) or "choose" in vars(ancestor):
            return "expect" in vars(ancestor)
    return False


def _lane_name(view: RationView, lane: int) -> str:
    organizations, carriers, destinations = view.names
    return (
        f"the freight of {organizations[view.organizations[lane]]} "
        f"to {destinations[view.destinations[lane]]} by {carriers[view.carriers[lane]]}"
    )
