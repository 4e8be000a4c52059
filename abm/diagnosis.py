"""Tell why a run has not converged, in constant memory, and say what to change."""

from dataclasses import dataclass

import numpy as np

from abm.carrier_rules import Anticipating
from abm.model import ReliefModel
from abm.organization_rules import EulerShipments, InertialBestResponse, Logit, ProjectedGradient
from equilibrium import Outcome
from equilibrium.arrays import Array

_SHORTEST_VERDICT = 40
_STILL_ROUNDS = 100
_RUNAWAY = 1e100


@dataclass
class _Window:
    """A stretch of rounds: its worst residual, and how straight its path was."""

    worst: float = 0.0
    path: float = 0.0
    origin: Array | None = None
    displacement: float = 0.0


class Watch:
    """Compares the last quarter of the rounds from `first` to `last` with the quarter before it."""

    def __init__(self, first: int, last: int) -> None:
        self._first, self._length = first, last - first
        self._earlier, self._later = _Window(), _Window()
        self._state: Array | None = None
        self._still = 0
        self._price_scale = 0.0

    def observe(self, round: int, outcome: Outcome) -> str | None:
        """Take in a round. Returns a verdict if there is no point in going on."""
        if not outcome.residual < _RUNAWAY or not outcome.shadow_prices.max() < _RUNAWAY:
            return "diverging"
        if round < self._first:
            return None
        self._price_scale = self._price_scale or outcome.shadow_prices.max()
        state = np.append(
            outcome.flows / (outcome.market.demand.sum() or 1.0),
            outcome.shadow_prices / (self._price_scale or 1.0),
        )
        previous, self._state = self._state, state
        if previous is None:
            return None
        moved = np.abs(state - previous)
        self._still = self._still + 1 if (moved <= 1e-15 + 1e-14 * state).all() else 0
        elapsed = (round - self._first) / max(self._length, 1)
        if elapsed > 0.5:
            window = self._later if elapsed > 0.75 else self._earlier
            if window.origin is None:
                window.origin = previous
            window.worst = max(window.worst, outcome.residual)
            window.path += moved.sum()
            window.displacement = np.abs(state - window.origin).sum()
        return "stalled" if self._still >= _STILL_ROUNDS else None

    def verdict(self, noisy: bool) -> str:
        earlier, later = self._earlier, self._later
        if noisy:
            return "noisy"
        if self._length < _SHORTEST_VERDICT or later.worst < 0.8 * earlier.worst:
            return "unfinished"
        if later.worst > 1.25 * earlier.worst and later.worst > 1 and later.path > 1.1 * earlier.path:
            return "diverging"
        if later.path <= 3 * later.displacement:
            return "unfinished"
        # Swings that die down while the residual stays put are a spiral into some other rest point.
        return "stalled" if later.path < earlier.path / 2 else "cycling"


_FINDINGS = {
    "converged": "The agents reached the equilibrium.",
    "unfinished": "The agents had not settled when the rounds ran out.",
    "cycling": "The run is cycling: flows and prices keep moving, but the residual no longer falls.",
    "diverging": "The run is diverging: its swings keep growing.",
    "stalled": "The agents came to rest away from the equilibrium.",
    "noisy": "Noisy perception keeps the agents jittering, so they cannot settle exactly.",
}


def explain(verdict: str, model: ReliefModel) -> str:
    """The finding in plain words, then what to change."""
    if verdict == "converged":
        return _FINDINGS[verdict]
    rules = {type(agent.rule) for agent in model.organizations}
    swinging = verdict in ("cycling", "diverging")
    plain_carriers = any(not isinstance(carrier.rule, Anticipating) for carrier in model.carriers)
    remedies = {
        "more rounds": verdict == "unfinished" and Logit not in rules,
        "less noise, or a tolerance above the jitter": verdict == "noisy",
        "the projected-gradient rule": (
            bool(rules & {Logit, EulerShipments})
            or (verdict == "stalled" and rules != {ProjectedGradient})
            or (swinging and InertialBestResponse in rules)
        ),
        "larger steps, or a looser tolerance": verdict == "stalled" and rules == {ProjectedGradient},
        "anticipating carriers": swinging and plain_carriers,
        "alternating timing": swinging and model.timing != "alternating",
        "a shorter delay": swinging and model.delay > 0,
        "smaller steps for organizations and carriers": swinging,
    }
    notes = {
        " The logit rule's limit is not the equilibrium: it keeps some flow on every open lane.": Logit
        in rules,
        " One step size rarely suits both flows and prices.": EulerShipments in rules,
    }
    advice = "; or ".join(remedy for remedy, applies in remedies.items() if applies)
    return (
        _FINDINGS[verdict] + "".join(note for note, applies in notes.items() if applies) + f" Try {advice}."
    )
