"""The agents' path against the projected dynamical system's, as the step shrinks."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.stats import linregress

from abm import ReliefModel
from equilibrium import Market, load
from equilibrium.toolkit import Array, joined, span
from experiments.studies import terms
from experiments.studies.figures import continuous_limit as figures
from experiments.studies.markets import Capacitated
from experiments.studies.matrices import jacobian, sums
from experiments.studies.projected_system import Path, Scale, integrate
from experiments.studies.scenario import NotApplicableError, Scenario, market_of
from experiments.studies.study import Plot, Study, StudySettings, Tables

_COARSEST = 16
"""Rounds to a unit of time at the largest step. Every path is compared at these moments."""
_FITTED_STEPS = 3
_MOST_LANES = 200
_THOUSANDS = Scale(flow=1e3)
_EXACT = 1e-8


class Settings(StudySettings):
    scenario: Scenario | None = None
    """Your own market. If you give one, it replaces the Ebola scenarios."""
    scenarios: Annotated[tuple[Capacitated, ...], Field(min_length=1)] = ("ebola-1", "ebola-2", "ebola-3")
    """The Ebola scenarios to use."""
    duration: Annotated[int, Field(ge=1, le=100)] = 8
    """The length of each path in time. Time is the number of rounds times the step."""
    halvings: Annotated[int, Field(ge=_FITTED_STEPS - 1, le=12)] = 5
    """How many times the largest step is halved."""


def measure(settings: Settings) -> Tables:
    times = np.arange(settings.duration * _COARSEST + 1) / _COARSEST
    errors = []
    paths = []
    orders = []
    for market, scale in _markets(settings):
        name = market.name
        exact = _continuous_path(market, scale, times)
        paths.append(_tidy(market, scale, 0.0, times, exact.flows, exact.shadow_prices))
        steps = 1 / (_COARSEST * 2.0 ** np.arange(settings.halvings + 1))
        gaps = []
        for step in steps:
            flows, prices = _agents_path(market, scale, step, settings.duration)
            paths.append(_tidy(market, scale, step, times, flows, prices))
            apart = np.hstack(
                [(flows - exact.flows) / scale.flow, (prices - exact.shadow_prices) / scale.price]
            )
            gaps.append(np.linalg.norm(apart, axis=1))
        largest = np.max(gaps, axis=1)
        mean = np.mean(gaps, axis=1)
        if largest[-_FITTED_STEPS:].min() < _EXACT:
            raise NotApplicableError(
                "The agents follow the continuous path exactly. That happens when the path is straight or "
                "does not move. So there is no error whose order could be measured."
            )
        errors.append(pd.DataFrame({"scenario": name, "step": steps, "error": largest, "mean_error": mean}))
        orders.append(
            {
                "scenario": name,
                "order": _order(steps, largest),
                "order_of_mean_error": _order(steps, mean),
                "error_at_largest_step": largest[0],
                "error_at_smallest_step": largest[-1],
                "boundary_switches": len(exact.switches),
                "flow_unit": scale.flow,
                "price_unit": scale.price,
                "price_pace": scale.pace,
            }
        )
    return {
        "errors": pd.concat(errors, ignore_index=True),
        "orders": pd.DataFrame(orders),
        "paths": pd.concat(paths, ignore_index=True),
    }


def _order(steps: Array, errors: Array) -> float:
    return linregress(np.log(steps[-_FITTED_STEPS:]), np.log(errors[-_FITTED_STEPS:])).slope


def _markets(settings: Settings) -> list[tuple[Market, Scale]]:
    if settings.scenario is None:
        return [(load(name), _THOUSANDS) for name in dict.fromkeys(settings.scenarios)]
    market = market_of(settings.scenario, _MOST_LANES)
    return [(market, _suited(market))]


def _suited(market: Market) -> Scale:
    """Round units in which flows move within the duration, and the largest step is still a small one."""
    problem = market.problem
    price = problem.typical_cost / 10
    flow = problem.amount[problem.amount > 0].mean() / 10
    if steepness := np.linalg.norm(jacobian(market, problem.even_split(), flow), 2):
        flow = min(flow, 2 * price / steepness)
    coupling = np.linalg.norm(sums(market)[1] * problem.limits.finite[:, None], 2) ** 2
    return Scale(*(float(f"{each:.0e}") for each in (flow, price, 6 / max(coupling, 6))))


def _continuous_path(market: Market, scale: Scale, times: Array) -> Path:
    start = ReliefModel(market, rng=0).outcome
    try:
        return integrate(market, start.quantities, start.all_prices, times, scale)
    except RuntimeError as error:
        raise NotApplicableError(str(error)) from None


def _agents_path(market: Market, scale: Scale, step: float, duration: int) -> tuple[Array, Array]:
    model = ReliefModel(
        market,
        rng=0,
        rule="euler",
        step=step * scale.flow / scale.price,
        price_step=step * scale.pace * scale.price / scale.flow,
        record_every=round(1 / (step * _COARSEST)),
    )
    for _ in range(round(duration / step)):
        model.step()
    path = model.trajectory()
    states = [path.outcome(index) for index in range(len(path))]
    return np.array([each.quantities for each in states]), np.array([each.all_prices for each in states])


def _tidy(
    market: Market, scale: Scale, step: float, times: Array, flows: Array, prices: Array
) -> pd.DataFrame:
    """Step 0 stands for the continuous system. Limits stand among the carriers, and loads are scaled."""
    names = market.limit_table.name
    return pd.DataFrame(
        {
            "scenario": market.name,
            "step": step,
            "time": times.repeat(len(names)),
            "carrier": np.tile(names, len(times)),
            "load": np.abs(flows @ sums(market)[1].T).ravel() / scale.flow,
            "shadow_price": prices.ravel(),
        }
    )


def conclude(tables: Tables) -> list[str]:
    orders = tables["orders"]
    steps = tables["errors"].step
    each = joined(f"{row.order:.2f} in {row.scenario}" for row in orders.itertuples())
    first_order = (orders.order - 1).abs().max() <= 0.1
    reading = (
        "That is first order, as for Euler's method: half the step gives half the error."
        if first_order
        else "Euler's method has order 1 for very small steps. At these steps, the measured order differs "
        "from 1 by more than 0.1."
    )
    return [
        f"The measured order is {each}. {reading}",
        f"The largest gap between the two paths is {span(orders.error_at_largest_step, '.2g')} at step "
        f"1/{1 / steps.max():.0f}, and {span(orders.error_at_smallest_step, '.2g')} at step "
        f"1/{1 / steps.min():.0f}.",
        "The number of times that a flow or a price reaches or leaves zero on the continuous path is "
        f"{span(orders.boundary_switches, 'd')}. The mean gap over the whole path, which includes those "
        f"moments, has order {span(orders.order_of_mean_error, '.2f')}.",
    ]


def define(settings: Settings) -> dict[str, str]:
    units = (
        "Quantities are counted in thousands, so that the same step suits both flows and prices."
        if settings.scenario is None
        else "The study chooses the units and the speed of prices to suit your market, so that the same step "
        "suits both flows and prices. The table orders.csv lists them."
    )
    return {
        "Agents' path": "The agents follow the plain Euler scheme: flows and prices move at the same time, "
        f"by the same step. The step is halved from 1/{_COARSEST} down to "
        f"1/{_COARSEST * 2**settings.halvings}. Time is the round times the step, and each path runs from "
        f"the even start to time {settings.duration}.",
        "Even start": terms.EVEN_START,
        "Shadow price": terms.SHADOW_PRICE,
        "Units": units,
        "Continuous path": "The path of the projected dynamical system, which is the same market in "
        "continuous time, from the same start. SciPy's Runge–Kutta method DOP853 computes it to an accuracy "
        "of 1e-11, and restarts whenever a flow or a price reaches or leaves zero. This calculation shares "
        "only the cost formulas with the agents. In paths.csv it has step 0.",
        "Error": "The largest straight-line (Euclidean) gap between the two paths, over all flows and shadow "
        f"prices. The paths are compared at {_COARSEST} moments in each unit of time.",
        "Order": "How fast the error falls with the step. It is the slope of the logarithm of the error "
        f"against the logarithm of the step, over the {_FITTED_STEPS} smallest steps.",
        "Your own market": terms.own_market(_MOST_LANES, terms.NO_RATIONING),
    }


STUDY = Study(
    name="continuous-limit",
    question="As the step shrinks, does the agents' path approach the path in continuous time?",
    define=define,
    settings=Settings,
    quick={"scenarios": ("ebola-2",), "duration": 4, "halvings": 4},
    measure=measure,
    conclude=conclude,
    plots={
        "continuous-limit": Plot(
            figures.limit,
            "On the left are the load and shadow price of the carrier whose shadow price rises highest. They "
            "are shown for the continuous system, and for the agents at the three largest steps. On the "
            "right is the error at each step.",
        )
    },
    summary="orders",
)
