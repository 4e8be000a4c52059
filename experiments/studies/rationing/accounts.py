"""What is delivered and paid in a round: under the ideal coordinator, or at a rationed rest point."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm import ReliefModel, Run, simulate
from equilibrium import Market, Outcome
from equilibrium.toolkit import Array, amount, counted, joined, sums
from experiments.studies.rationing.settings import Settings

COORDINATOR = "coordinator"
DRAWS_LOTS = "first-come"

NEGLIGIBLE = 1e-4
"""A run at rest is right to about 1e-6. A difference below this share is not reported as one."""


class Accounts(NamedTuple):
    """A round's totals, and what each organization gets delivered."""

    totals: dict[str, float]
    delivered: Array


def needs(market: Market) -> Array:
    """What each organization needs in a round."""
    return sums(market.options.sender, market.options.amount, len(market.organizations))


def deliveries(outcome: Outcome) -> Array:
    """What each organization gets delivered."""
    return needs(outcome.market) - outcome.shortfalls


def accounts_of(outcomes: list[Outcome], markups: Array | None = None) -> Accounts:
    """The average over some rounds. `markups` are in the market's costs, though they are really profit."""
    rounds = pd.DataFrame(_totals(outcome, markups) for outcome in outcomes)
    delivered = np.mean([deliveries(outcome) for outcome in outcomes], axis=0)
    return Accounts({str(name): float(mean) for name, mean in rounds.mean().items()}, delivered)


def _totals(outcome: Outcome, markups: Array | None) -> dict[str, float]:
    from_markups = 0.0 if markups is None else float(markups @ outcome.loads)
    return {
        "delivered": deliveries(outcome).sum(),
        "bumped": outcome.bumped.sum(),
        "payments": outcome.payments.sum() + outcome.tolls.sum(),
        "profits": outcome.profits.sum() + from_markups,
        "total_cost": outcome.total_costs.sum(),
        "system_cost": outcome.system_cost - from_markups,
    }


def play_to_rest(
    market: Market, ration: str, settings: Settings, seed: int, start: str = "even"
) -> tuple[Run, list[Outcome]]:
    """A run, and the rounds that stand for its rest point. There are none unless the residual confirms it."""
    model = ReliefModel(market, seed, ration=ration, start=start, record_every=0)
    run = simulate(model, settings.rounds)
    if not run.came_to_rest:
        return run, []
    if ration != DRAWS_LOTS or run.converged:
        return run, [run]
    # The bookings are at rest, but who is carried is drawn again in each round.
    outcomes = []
    for _ in range(settings.averaged_rounds):
        model.step()
        outcomes.append(model.outcome)
    return run, outcomes


def how_it_ended(run: Run) -> dict[str, Any]:
    return {"seed": run.seed, "at_rest": run.came_to_rest, "verdict": run.verdict, "residual": run.residual}


def about(values: Any, scale: float) -> str:
    """One number or a range, for a sentence. What is negligible beside `scale` reads as 0."""
    ends = (np.min(values), np.max(values))
    least, greatest = (amount(end if abs(end) > NEGLIGIBLE * scale else 0.0) for end in ends)
    is_one_number = least == greatest or ends[1] - ends[0] <= NEGLIGIBLE * scale
    return least if is_one_number else f"{least} to {greatest}"


def count_of_rest(runs: pd.DataFrame, labels: pd.Series) -> str:
    """How many runs came to rest. `labels` names each run, so that the others can be listed."""
    if runs.at_rest.all():
        return f"Every run came to rest ({len(runs)} of {len(runs)})."
    others = (labels + " (" + runs.verdict + ")")[~runs.at_rest]
    return (
        f"Of {counted(len(runs), 'run')}, {runs.at_rest.sum()} came to rest. "
        f"The others are left out: {joined(others.unique(), most=5)}."
    )
