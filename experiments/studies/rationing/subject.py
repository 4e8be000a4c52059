"""The market that the study works on, and what had to be changed in a user's scenario."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from equilibrium import Market, Solution, change, solve
from equilibrium.toolkit import amount, counted
from experiments.studies.markets import one_road
from experiments.studies.rationing.settings import Settings
from experiments.studies.scenario import NotApplicableError, market_of
from experiments.studies.study import Tables


class Subject(NamedTuple):
    """In both markets every demand has a penalty. `free` has no price cap, and `given` has the scenario's."""

    given: Market
    free: Market


def prepare(settings: Settings) -> tuple[Subject, pd.DataFrame]:
    """The markets, and a table of one row that describes them."""
    market = one_road() if settings.scenario is None else market_of(settings.scenario)
    without_penalty = int((~market.may_go_unmet & (market.network.amount > 0)).sum())
    penalty = np.nan
    if without_penalty:
        penalty = settings.penalty or _high_penalty(market)
        market = market.replace(unmet_penalty=penalty)
    description = {
        "market": market.name,
        "is_made_up": settings.scenario is None,
        "need": market.network.amount.sum(),
        "own_caps": int(market.limit_table.has_cap.sum()),
        "demands_without_penalty": without_penalty,
        "assumed_penalty": penalty,
    }
    return Subject(market, change(market, {"price_cap": "none"})), pd.DataFrame([description])


def solved(market: Market) -> Solution:
    solution = solve(market)
    if not solution.converged:
        raise NotApplicableError(f"The market was solved only to a residual of {solution.residual:.1e}.")
    return solution


def _high_penalty(market: Market) -> float:
    """Twice the highest cost in use or penalty stated, so that the equilibrium stays as it is."""
    solution = solved(market)
    problem = market.problem
    costs = problem.costs.marginal(solution.quantities) + problem.limits.charges(solution.all_prices)
    highest = costs[(solution.quantities > 0) | ~market.options.is_lane].max(initial=0.0)
    return 2 * float(highest) or 1.0


def conclude(tables: Tables) -> list[str]:
    market = tables["market"].iloc[0]
    name = f"The made-up market {market.market}" if market.is_made_up else f"The market {market.market}"
    sentences = [f"{name} has a total need of {amount(market.need)} in each round."]
    if market.demands_without_penalty:
        sentences.append(
            f"It has {counted(market.demands_without_penalty, 'demand')} with no penalty, so the study "
            f"assumes a penalty of {amount(market.assumed_penalty)} a unit. All the findings depend on that "
            "number. To choose your own, give the scenario an unmet_penalty."
        )
    if market.own_caps:
        sentences.append("Its own price caps are removed, except where a finding names them.")
    return [" ".join(sentences)]
