"""Run a model until it converges, and say what happened if it does not."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from abm.diagnosis import Watch, advice_on_speed, draws_lots, explain
from abm.model import ReliefModel
from abm.rules.markups import Strategy
from abm.tracking import Tracker
from abm.trajectory import Trajectory
from equilibrium import InputError, Outcome
from equilibrium.toolkit import Array, whole

DEFAULT_ROUNDS = 30_000
"""Generous, since a run ends as soon as it converges or is seen to fail."""


@dataclass(frozen=True, eq=False, repr=False)
class Run(Outcome):
    """The result of a simulation: the last round's outcome, and how the agents got there.

    rounds: the number of rounds that were played.
    tol: the residual that counted as an equilibrium.
    seed: the number that repeats the run.
    verdict: how the run ended. It is "converged", "unfinished", "cycling", "diverging", "stalled" or
        "noisy", or one of the three below.
    stopped_because: the verdict in sentences, with what to change.
    trajectory: the recorded rounds.
    advice: how to converge sooner, if the run converged slowly.
    strategy: the players, their cap, payoff and last markups. It is None if no carrier chose a markup.
    bumped_so_far: for each organization, the freight that was bumped in all the rounds together.
    bumped_since_shock: the part of that which was bumped since the last shock.

    With a ration rule, the verdict may be "rationed". The residual then confirms a rationed rest point,
    where a price is at its cap and freight is bumped. If some carriers chose markups, the verdict is
    "settled" or "unsettled". In all three cases `converged` is False, because that word means the
    competitive equilibrium.
    """

    rounds: int
    tol: float
    seed: int
    verdict: str
    stopped_because: str
    trajectory: Trajectory = field(repr=False)
    advice: str = field(default="", repr=False)
    strategy: Strategy | None = field(default=None, repr=False)
    bumped_so_far: Array = field(default_factory=lambda: np.zeros(0), repr=False)
    bumped_since_shock: Array = field(default_factory=lambda: np.zeros(0), repr=False)

    @property
    def converged(self) -> bool:
        return self.strategy is None and self.is_equilibrium(self.tol)

    @property
    def came_to_rest(self) -> bool:
        """Whether it ended at the competitive equilibrium or at a rationed rest point."""
        return self.converged or self.verdict == "rationed"

    def summary(self) -> dict[str, Any]:
        summary = super().summary() | {
            "converged": self.converged,
            "iterations": self.rounds,
            "rounds": self.rounds,
            "tolerance": self.tol,
            "seed": self.seed,
            "verdict": self.verdict,
            "stopped_because": self.stopped_because,
        }
        if self.rationing:
            summary["bumped_so_far"] = float(self.bumped_so_far.sum())
        if self.strategy:
            return summary | {"cap": self.strategy.cap, "payoff": self.strategy.payoff}
        if not self.came_to_rest:
            return summary | {"furthest_off": self.furthest_off}
        return summary

    def tables(self) -> dict[str, dict[str, Any]]:
        """With a `strategy`, each carrier's surcharge is split into its markup and its shadow price."""
        tables = super().tables()
        if self.strategy:
            tables["carriers"] |= {
                "shadow_price": self.shadow_prices - self.strategy.markups,
                "markup": self.strategy.markups,
                "surcharge": self.shadow_prices,
                "player": np.isin(self.market.carriers, self.strategy.players),
            }
        return tables

    def __repr__(self) -> str:
        status = self.verdict
        if not (self.came_to_rest or self.strategy):
            status = f"NOT converged ({self.verdict})"
        return f"<Run of {self.market.name!r}: {status} after {self.rounds:,} rounds, seed {self.seed}>"

    def _repr_html_(self) -> str:
        if self.converged:
            return self._card(self.advice)
        if self.verdict == "rationed":
            return self._card(self.stopped_because)
        if self.verdict == "settled":
            return self._card(self.stopped_because, "With markups, this is not the competitive equilibrium.")
        return self._card(warning=f"These figures are not an equilibrium. {self.stopped_because}")


def simulate(
    model: ReliefModel,
    rounds: int = DEFAULT_ROUNDS,
    *,
    progress: Callable[[int, float], None] | None = None,
    tracker: Tracker | None = None,
) -> Run:
    """Play a model's rounds until the agents come to rest, and return the `Run`.

    The run never ends at an equilibrium while a shock is still to come.

    model: the `ReliefModel` to play. It may have played some rounds already.
    rounds: the most rounds to play in this call.
    progress: a function that is called after each round, with the round's number and residual.
    tracker: a `Tracker` that follows the run. The run then plays all its rounds, unless it diverges or
        can no longer change.
    """
    if not isinstance(model, ReliefModel):
        raise InputError(
            f"simulate takes a ReliefModel, as in simulate(ReliefModel('ebola-2')), not {model!r}."
        )
    last = model.round + whole("rounds", rounds)
    # A run is judged by its rounds after the last shock.
    judged_from = max([model.round, *(shock.round for shock in model.shocks)])
    if judged_from > last:
        raise InputError(
            f"A shock comes at round {judged_from:,}, after the last round, {last:,}. Allow more rounds, or "
            "make the shock earlier."
        )
    watch = Watch(judged_from, last, model.delay)
    with np.errstate(over="ignore"):  # The numbers of a run that diverges may overflow.
        if tracker:
            tracker.start(model, last)
        failure = _play(model, rounds, watch, progress, tracker)
        model.record()
    verdict = _verdict(model, watch, failure)
    end = model.outcome
    return Run.of_options(
        end.market,
        end.quantities,
        end.all_prices,
        rounds=model.round,
        tol=model.tol,
        seed=model.random_seed,
        verdict=verdict,
        stopped_because=explain(verdict, model),
        trajectory=model.trajectory(),
        strategy=model.strategy,
        rationing=end.rationing,
        bumped_so_far=model.bumped_so_far,
        bumped_since_shock=model.bumped_since_shock,
        advice=advice_on_speed(model, model.round - judged_from) if verdict == "converged" else "",
    )


def _play(
    model: ReliefModel,
    rounds: int,
    watch: Watch,
    progress: Callable[[int, float], None] | None,
    tracker: Tracker | None,
) -> str | None:
    """Step the model. If the watch sees that it will not converge, stop early and return how it fails."""
    failure = None
    for _ in range(rounds):
        is_over = model.was_stopped or tracker.finishes_early(model) if tracker else not model.running
        if is_over:
            break
        model.step()
        failure = watch.observe(model)
        if model.players and failure == "stalled":
            failure = None  # A player may be waiting to see what it earns.
        if progress:
            progress(model.round, model.residual)
        # A rule that has stalled may yet move again, so an average needs the rounds that are left.
        if failure == "diverging" or (failure and not tracker):
            break
        if tracker:
            tracker.observe(model)
    return failure


def _verdict(model: ReliefModel, watch: Watch, failure: str | None) -> str:
    if model.players:
        return "settled" if model.settled else "unsettled"
    if model.outcome.is_equilibrium(model.tol):
        return "converged"
    if model.outcome.is_at_rest(model.tol):
        return "rationed"
    return failure or watch.verdict(noisy=model.noise > 0 or draws_lots(model))
