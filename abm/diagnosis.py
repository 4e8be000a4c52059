"""Tell why a run has not converged, in constant memory, and say what to change."""

from dataclasses import dataclass

import numpy as np

from abm.board import Postings
from abm.model import ReliefModel
from abm.rules.adaptive import Adaptive, AdaptivePrice
from abm.rules.carriers import Anticipating
from abm.rules.declaration import declaration_of
from abm.rules.organizations import InertialBestResponse, Logit, ProjectedGradient
from equilibrium.toolkit import Array

_SHORTEST_VERDICT = 40
"""In fewer rounds than this, a quarter of the run is too short to show a trend."""

_STILL_ROUNDS = 100
"""A market that has not moved for this long has stalled. It spans several reviews of the step sizes."""

_RUNAWAY = 1e100
"""A price or residual this large ends the run, before its square can overflow."""

_PLAUSIBLE_PRICE = 1e30
"""Bookings are bounded by the demands, so the residual cannot run away while all prices are below this."""

_ABSURD = 1e20
"""A residual this large has diverged, even if it has stopped growing."""

_CLEAR_CHANGE = 1.25
"""The worst residual has a trend if it changes by this factor from one quarter to the next."""

_STRAIGHT = 3
"""A path that is at most this many times the distance covered is going somewhere, and not circling."""

_SLOW_FROM = 1_000
"""A run of this many rounds is worth advice on how to be quicker."""


@dataclass
class _Window:
    """A stretch of rounds: its worst residual, and how straight its path was."""

    worst: float = 0.0
    path: float = 0.0
    origin: Array | None = None
    displacement: float = 0.0


class Watch:
    """Compares the last quarter of the rounds from `first` to `last` with the quarter before it."""

    def __init__(self, first: int, last: int, delay: int = 0) -> None:
        self._first = first
        self._patience = _STILL_ROUNDS + delay  # Agents who wait for news are still, but not at rest.
        self._length = last - first
        self._earlier = _Window()
        self._later = _Window()
        self._last: Postings | None = None
        self._last_residual: float | None = None
        self._expected_shares: Array | None = None
        self._still = 0
        self._price_scale = 0.0

    def observe(self, model: ReliefModel) -> str | None:
        """Take in a round. Returns a verdict if there is no point in going on."""
        now = model.postings
        last = self._last
        highest = max(now.prices)
        # The residual takes long to work out, so it is read only when the prices do not tell enough.
        have_prices_moved = last is not None and self._have_moved(last.prices, now.prices)
        residual = None if have_prices_moved and highest < _PLAUSIBLE_PRICE else model.residual
        if residual is not None and not (residual < _RUNAWAY and highest < _RUNAWAY):
            return "diverging"
        if model.round < self._first:
            return None
        self._price_scale = self._price_scale or highest
        has_changed = have_prices_moved or _differ(self._last_residual, residual)
        self._last = now
        self._last_residual = residual
        # The first half of a run is not judged, and nor is a noisy one.
        elapsed = 0.0 if model.noise else (model.round - self._first) / max(self._length, 1)
        if last is None or (elapsed <= 0.5 and has_changed):
            self._still = 0
            return None
        previous = self._state(last, model.market.problem.volume)
        state = self._state(now, model.market.problem.volume)
        moved = np.abs(state - previous)
        is_only_rounding = (moved <= 1e-15 + 1e-14 * state).all()
        self._still = self._still + 1 if is_only_rounding and not self._is_learning(model) else 0
        if elapsed > 0.5:
            window = self._later if elapsed > 0.75 else self._earlier
            if window.origin is None:
                window.origin = previous
            window.worst = max(window.worst, model.residual)
            window.path += moved.sum()
            window.displacement = np.abs(state - window.origin).sum()
        return "stalled" if self._still >= self._patience else None

    def _have_moved(self, earlier: list[float], prices: list[float]) -> bool:
        """By clearly more than rounding."""
        least = 1e-12 * self._price_scale
        for before, now in zip(earlier, prices, strict=True):
            if abs(now - before) > least + 1e-12 * now:
                return True
        return False

    def _is_learning(self, model: ReliefModel) -> bool:
        """Organizations whose expectations still change may yet move their bookings."""
        if model.outcome.rationing is None:
            return False
        earlier = self._expected_shares
        self._expected_shares = model.expected_shares
        return earlier is None or bool(np.abs(self._expected_shares - earlier).max(initial=0.0) > 1e-15)

    def _state(self, postings: Postings, volume: float) -> Array:
        return np.append(postings.bookings / volume, np.divide(postings.prices, self._price_scale or 1.0))

    def verdict(self, noisy: bool) -> str:
        earlier = self._earlier
        later = self._later
        if noisy:
            return "noisy"
        if later.worst > _ABSURD:
            return "diverging"
        if self._length < _SHORTEST_VERDICT or later.worst < earlier.worst / _CLEAR_CHANGE:
            return "unfinished"
        swings_grow = later.path > 1.1 * earlier.path
        if swings_grow and later.worst > max(_CLEAR_CHANGE * earlier.worst, 1):
            return "diverging"
        if later.path <= _STRAIGHT * later.displacement:
            return "unfinished"
        # If the swings shrink but the residual does not, the agents are stopping away from the equilibrium.
        return "stalled" if later.path < earlier.path / 2 else "cycling"


def _differ(earlier: float | None, later: float | None) -> bool:
    """Whether two residuals are both known, and differ by more than rounding."""
    return earlier is not None and later is not None and abs(later - earlier) > 1e-5 * later + 1e-12


_FINDINGS = {
    "converged": "The agents reached the equilibrium.",
    "rationed": (
        "The agents came to a rationed rest point: a price is at its cap, and freight is bumped. Bumped "
        "freight is booked but not carried. The price cannot rise, so it is the risk of being bumped that "
        "stops organizations from booking more. This is not the competitive equilibrium."
    ),
    "settled": "The carriers who choose markups found no better ones, and the market cleared.",
    "unsettled": "The carriers were still changing their markups, or the market had not yet cleared.",
    "unfinished": "The agents had not reached the equilibrium by the last round.",
    "cycling": "The run is cycling: flows and prices keep moving, but the residual no longer falls.",
    "diverging": "The run is diverging: its swings keep growing.",
    "stalled": "The agents stopped moving before they reached the equilibrium.",
    "noisy": "Noise in the costs keeps the agents moving, so they cannot reach the equilibrium exactly.",
}

_LOTS = (
    "The ration rule's shares change from round to round, and their average could not be computed. So "
    "organizations learn from the random result of each round, and no rest point can be confirmed. You can "
    "average the late rounds with --average-from, but those averages can differ from a rest point."
)


def advice_on_speed(model: ReliefModel, rounds: int) -> str:
    is_adaptive = any(isinstance(agent.rule, Adaptive) for agent in model.organizations)
    if rounds < _SLOW_FROM or is_adaptive or model.may_have_queues:
        return ""
    return f"That took {rounds:,} rounds. The adaptive rule (--rule adaptive) is usually much quicker."


def draws_lots(model: ReliefModel) -> bool:
    """Whether the shares that organizations learn from are random draws."""
    rationing = model.outcome.rationing
    return rationing is not None and not rationing.is_exact


def explain(verdict: str, model: ReliefModel) -> str:
    """The finding in plain words, then what to change."""
    if verdict in ("converged", "rationed", "settled", "unsettled"):
        return _FINDINGS[verdict]
    if verdict == "noisy" and draws_lots(model):
        return _LOTS
    what = _FINDINGS[verdict]
    if verdict == "stalled" and model.may_have_queues:
        what = "The agents stopped moving, but the residual shows that this is no rationed rest point."
    finding = f"{what} Furthest from equilibrium: {model.outcome.furthest_off}."
    advice = ". Or try ".join(_remedies(verdict, model))
    return " ".join([finding, *_caveats(model), f"Try {advice}."])


def _caveats(model: ReliefModel) -> list[str]:
    """What the agents' rules say of their own weaknesses, each once."""
    caveats = [declaration_of(organization.rule).caveat for organization in model.organizations]
    caveats += [declaration_of(carrier.rule).caveat for carrier in model.carriers]
    if model.may_have_queues:
        caveats += [declaration_of(each.rule).caveat_under_caps for each in model.organizations]
    return [caveat for caveat in dict.fromkeys(caveats) if caveat]


def _remedies(verdict: str, model: ReliefModel) -> list[str]:
    rules = {type(agent.rule) for agent in model.organizations}
    swinging = verdict in ("cycling", "diverging")
    plain_carriers = any(not isinstance(carrier.rule, Anticipating) for carrier in model.carriers)
    adaptive = rules == {Adaptive} and all(isinstance(each.rule, AdaptivePrice) for each in model.carriers)
    undisturbed = model.timing == "alternating" and not model.delay
    remedies = {
        "the adaptive rule (--rule adaptive), whose agents learn their own step sizes": (
            not adaptive and verdict != "noisy" and not model.may_have_queues
        ),
        "more rounds (--rounds)": verdict == "unfinished" and Logit not in rules,
        "less noise (--noise), or a larger tolerance (--tol)": verdict == "noisy",
        "the projected-gradient rule (--rule projected-gradient)": (
            any(declaration_of(rule).caveat for rule in rules)
            or (verdict == "stalled" and rules != {ProjectedGradient} and not adaptive)
            or (swinging and InertialBestResponse in rules)
            or (adaptive and verdict != "noisy" and model.may_have_queues)
        ),
        "larger steps (--step, --price-step), or a larger tolerance (--tol)": verdict == "stalled"
        and rules == {ProjectedGradient},
        "anticipating carriers (--carrier-rule anticipating)": swinging and plain_carriers and not adaptive,
        "alternating timing (--timing alternating)": (swinging or adaptive) and model.timing != "alternating",
        "a shorter delay (--delay)": (swinging or adaptive) and model.delay > 0,
        "smaller steps for organizations and carriers (--step, --price-step)": swinging and not adaptive,
        "a larger tolerance (--tol)": adaptive and undisturbed and (swinging or verdict == "stalled"),
    }
    return [remedy for remedy, applies in remedies.items() if applies]
