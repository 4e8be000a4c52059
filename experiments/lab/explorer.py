"""The explorer's runs. The model is deterministic, so each request replays it and the lab keeps nothing."""

import warnings
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from abm import ReliefModel
from equilibrium import Market, NotMonotoneWarning
from experiments.lab import limits
from experiments.lab.answers import equilibria, picture
from experiments.lab.settings import Amount, Change, Form
from experiments.lab.stages import as_shock, stages_of

Step = Annotated[float, Field(gt=0, le=10)]


class RunForm(Form):
    """Asks for `count` rounds from round `first` on. An absent field keeps the usual value."""

    scenario: str
    capacity: list[Amount | None] | None = None
    demand: list[list[Amount]] | None = None
    rule: str = "projected-gradient"
    carrier_rule: str = "anticipating"
    step: Step | None = None
    price_step: Step | None = None
    shocks: list[Change] = Field([], max_length=limits.SHOCKS)
    first: Annotated[int, Field(ge=0, le=limits.EXPLORER_ROUNDS)] = 0
    count: Annotated[int, Field(ge=1, le=limits.EXPLORER_BATCH)] = limits.EXPLORER_BATCH


def explore(market: Market, form: RunForm) -> dict[str, Any]:
    """`ended` is "converged" or "limit" if no round follows the last frame, and else None."""
    if form.capacity is not None:
        market = market.replace(capacity=[np.inf if each is None else each for each in form.capacity])
    if form.demand is not None:
        market = market.replace(demand=form.demand)
    stages = stages_of(market, form.shocks)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotMonotoneWarning)
        model = ReliefModel(
            market,
            rng=0,
            rule=form.rule,
            carrier_rule=form.carrier_rule,
            step=form.step,
            price_step=form.price_step,
            shocks=[as_shock(change, change.round) for change in form.shocks],
            record_every=0,
        )
    frames: list[dict[str, Any]] = []
    ended = None
    while not ended and len(frames) < form.count:
        if model.round >= form.first:
            frames.append({"round": model.round, **picture(model.outcome)})
            ended = _ending(model)
        if not ended:
            model.step()
    return {"frames": frames, "ended": ended, "stages": equilibria(stages)}


def _ending(model: ReliefModel) -> str | None:
    if not model.running:
        return "converged"
    return "limit" if model.round >= limits.EXPLORER_ROUNDS else None
