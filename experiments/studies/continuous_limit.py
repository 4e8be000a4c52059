"""The agents' path against the projected dynamical system's, as the step shrinks."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.stats import linregress

from abm import ReliefModel
from equilibrium import Market, load
from equilibrium.toolkit import Array
from experiments.studies.figures import continuous_limit as figures
from experiments.studies.markets import Capacitated, in_thousands
from experiments.studies.projected_system import integrate
from experiments.studies.study import Plot, Study, StudySettings, Tables
from experiments.studies.wording import listed, span

_COARSEST = 16
"""Rounds to a unit of time at the largest step. Every path is compared at these moments."""
_FITTED_STEPS = 3


class Settings(StudySettings):
    scenarios: Annotated[tuple[Capacitated, ...], Field(min_length=1)] = ("ebola-1", "ebola-2", "ebola-3")
    duration: Annotated[int, Field(ge=1, le=100)] = 8
    halvings: Annotated[int, Field(ge=_FITTED_STEPS - 1, le=12)] = 5


def measure(settings: Settings) -> Tables:
    times = np.arange(settings.duration * _COARSEST + 1) / _COARSEST
    errors, paths, orders = [], [], []
    for name in dict.fromkeys(settings.scenarios):
        market = in_thousands(load(name))
        start = ReliefModel(market, rng=0)
        exact = integrate(market, start.flows, start.shadow_prices, times)
        paths.append(_tidy(market, 0.0, times, exact.flows, exact.shadow_prices))
        steps, gaps = 1 / (_COARSEST * 2.0 ** np.arange(settings.halvings + 1)), []
        for step in steps:
            flows, prices = _agents_path(market, step, settings.duration)
            paths.append(_tidy(market, step, times, flows, prices))
            apart = np.hstack([(flows - exact.flows).reshape(len(times), -1), prices - exact.shadow_prices])
            gaps.append(np.linalg.norm(apart, axis=1))
        largest, mean = np.max(gaps, axis=1), np.mean(gaps, axis=1)
        errors.append(pd.DataFrame({"scenario": name, "step": steps, "error": largest, "mean_error": mean}))
        orders.append(
            {
                "scenario": name,
                "order": _order(steps, largest),
                "order_of_mean_error": _order(steps, mean),
                "error_at_largest_step": largest[0],
                "error_at_smallest_step": largest[-1],
                "boundary_switches": len(exact.switches),
            }
        )
    return {
        "errors": pd.concat(errors, ignore_index=True),
        "orders": pd.DataFrame(orders),
        "paths": pd.concat(paths, ignore_index=True),
    }


def _order(steps: Array, errors: Array) -> float:
    return linregress(np.log(steps[-_FITTED_STEPS:]), np.log(errors[-_FITTED_STEPS:])).slope


def _agents_path(market: Market, step: float, duration: int) -> tuple[Array, Array]:
    model = ReliefModel(market, rng=0, rule="euler", step=step, record_every=round(1 / (step * _COARSEST)))
    for _ in range(round(duration / step)):
        model.step()
    path = model.trajectory()
    assert path.flows is not None
    return path.flows, path.shadow_prices


def _tidy(market: Market, step: float, times: Array, flows: Array, prices: Array) -> pd.DataFrame:
    """Step 0 stands for the continuous system."""
    return pd.DataFrame(
        {
            "scenario": market.name,
            "step": step,
            "time": times.repeat(len(market.carriers)),
            "carrier": np.tile(market.carriers, len(times)),
            "load": flows.sum(axis=(1, 3)).ravel(),
            "shadow_price": prices.ravel(),
        }
    )


def conclude(tables: Tables) -> list[str]:
    orders, steps = tables["orders"], tables["errors"].step
    each = listed(f"{row.order:.2f} in {row.scenario}" for row in orders.itertuples())
    first_order = (orders.order - 1).abs().max() <= 0.1
    reading = (
        "That is first order, as for Euler's method: half the step gives half the error."
        if first_order
        else "Euler's method has order 1 in the limit; these steps do not show it to within 0.1."
    )
    return [
        f"The measured order is {each}. {reading}",
        f"The largest gap between the two paths is {span(orders.error_at_largest_step, '.2g')} at step "
        f"1/{1 / steps.max():.0f}, and {span(orders.error_at_smallest_step, '.2g')} at step "
        f"1/{1 / steps.min():.0f}.",
        "On the continuous path a flow or a price reaches or leaves zero "
        f"{span(orders.boundary_switches, 'd')} times. The mean gap over the whole path, kinks included, "
        f"has order {span(orders.order_of_mean_error, '.2f')}.",
    ]


STUDY = Study(
    name="continuous-limit",
    question="As the step shrinks, does the agents' path approach the projected dynamical system's?",
    definitions={
        "Agents' path": "The plain Euler scheme from an even split and zero shadow prices; round r is time "
        "r × step. Quantities are counted in thousands, so that one step suits both flows and prices.",
        "Continuous path": "The projected dynamical system from the same start, integrated by an "
        "eighth-order Runge–Kutta method to 1e-11 and restarted whenever a flow or price reaches or leaves "
        "zero. It shares only the cost formulas with the agents. In the tables it has step 0.",
        "Error": "The largest Euclidean gap between the two paths, over all flows and shadow prices, at "
        f"{_COARSEST} moments in each unit of time.",
        "Order": f"The slope of log error on log step over the {_FITTED_STEPS} smallest steps.",
    },
    settings=Settings,
    quick={"scenarios": ("ebola-2",), "duration": 4, "halvings": 4},
    measure=measure,
    conclude=conclude,
    plots={
        "continuous-limit": Plot(
            figures.limit,
            "The load and shadow price of the carrier with the highest peak price, for the agents at three "
            "steps and for the continuous system; and the error against the step.",
        )
    },
    summary="orders",
)
