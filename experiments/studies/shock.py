"""The paper's scenarios as one story, in which each is a shock to the one before."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from abm import CapacityShock, Entry, ReliefModel, Trajectory
from equilibrium import load
from equilibrium.toolkit import Array, counted
from experiments.studies import terms
from experiments.studies.figures import shock as figures
from experiments.studies.markets import certified
from experiments.studies.study import Plot, Study, StudySettings, Tables

_EVENTS = ("Carrier 1 loses crews", "Carrier 3 enters", "Organization 2 arrives")
_CARRIER_RULES = ("anticipating", "tatonnement")
_FULL_CREWS = 20_000.0
_ROUGHLY = 1e-3
_FULLY = 1e-6


class Settings(StudySettings):
    calm: Annotated[int, Field(ge=1, le=100_000)] = 60
    """The round of the first shock. The rounds before it are calm."""
    spacing: Annotated[int, Field(ge=10, le=100_000)] = 200
    """The number of rounds from one shock to the next."""


def measure(settings: Settings) -> Tables:
    market = load("ebola-3")
    first, second, third, end = (settings.calm + settings.spacing * index for index in range(4))
    shocks: list[CapacityShock | Entry] = [
        CapacityShock(first, "Carrier 1", market.capacity[0]),
        Entry(second, "Carrier 3"),
        Entry(third, "Organization 2"),
    ]
    opening = market.replace(capacity=[_FULL_CREWS, *market.capacity[1:]])
    paths = []
    recoveries = []
    for rule in _CARRIER_RULES:
        model = ReliefModel(opening, rng=0, carrier_rule=rule, shocks=shocks, record_flows=False)
        for _ in range(end - 1):
            model.step()
        path = model.trajectory()
        least = np.array([certified(stage).shadow_prices for _, stage in path.stages])
        paths.append(_tidy(path, least).assign(carrier_rule=rule))
        recoveries += [
            {"event": event, "carrier_rule": rule} | _recovery(path, shock.round, settings.spacing, prices)
            for event, shock, prices in zip(_EVENTS, shocks, least[1:], strict=True)
        ]
    return {"paths": pd.concat(paths, ignore_index=True), "recovery": pd.DataFrame(recoveries)}


def _tidy(path: Trajectory, least: Array) -> pd.DataFrame:
    firsts, markets = zip(*path.stages, strict=True)
    stage = np.searchsorted(firsts, path.rounds, side="right") - 1
    carriers = markets[0].carriers
    table = pd.DataFrame(
        {
            "round": path.rounds.repeat(len(carriers)),
            "carrier": np.tile(carriers, len(path)),
            "load": path.loads.ravel(),
            "capacity": np.array([market.capacity for market in markets])[stage].ravel(),
            "shadow_price": path.shadow_prices.ravel(),
            "least_shadow_price": least[stage].ravel(),
            "residual": path.residuals.repeat(len(carriers)),
        }
    )
    return table[np.array([market.open_lanes.any(axis=(0, 2)) for market in markets])[stage].ravel()]


def _recovery(path: Trajectory, first: int, length: int, least: Array) -> dict[str, Any]:
    stretch = slice(first, first + length)
    prices = path.shadow_prices[stretch]
    residuals = path.residuals[stretch]
    beyond = overshoot(path.shadow_prices[first - 1], prices)
    market = path.market_at(first)
    recovered = residuals[-1] <= _ROUGHLY
    return {
        "round": first,
        "peak_overload": max(0.0, (path.loads[stretch] / market.capacity).max() - 1),
        "price_overshoot": beyond.max() if recovered else np.nan,
        "overshooting_carrier": market.carriers[beyond.argmax()] if recovered and beyond.any() else None,
        "rounds_to_1e-3": recovery_time(residuals, _ROUGHLY),
        "rounds_to_1e-6": recovery_time(residuals, _FULLY),
        "price_above_least": (prices[-1] - least).max() if recovered else np.nan,
    }


def overshoot(before: Array, prices: Array) -> Array:
    """Per carrier, how far its price strays outside the interval from `before` to where it ends."""
    low, high = np.minimum(before, prices[-1]), np.maximum(before, prices[-1])
    return np.abs(prices - np.clip(prices, low, high)).max(axis=0)


def recovery_time(residuals: Array, tolerance: float) -> float:
    """The rounds played until the residual is within the tolerance for good; NaN if it never is."""
    last_outside = np.flatnonzero(residuals > tolerance).max(initial=-1)
    return np.nan if last_outside == len(residuals) - 1 else float(last_outside + 2)


def conclude(tables: Tables) -> list[str]:
    recovery = tables["recovery"]
    findings = []
    for event, rows in recovery.groupby("event", sort=False):
        usual, plain = (rows[rows.carrier_rule == rule].iloc[0] for rule in _CARRIER_RULES)
        findings.append(
            f"{event}. Anticipating carriers {_in_words(usual)}. Under plain tatonnement, the carriers "
            f"{_in_words(plain)}."
        )
    for row in recovery[recovery.price_above_least > 0.05].itertuples():
        findings.append(
            f"After {row.event}, {row.carrier_rule} carriers keep prices {row.price_above_least:.2f} above "
            "the lowest valid ones. With no spare capacity, nothing makes those prices fall again."
        )
    return findings


def _in_words(row: pd.Series) -> str:
    overload = f"are overbooked by up to {row.peak_overload:.0%}"
    if np.isnan(row["rounds_to_1e-3"]):
        return f"{overload}. The market does not recover in the rounds allowed"
    swing = "do not overshoot" if row.price_overshoot < 0.005 else f"overshoot by {row.price_overshoot:.2f}"
    fully = "" if np.isnan(row["rounds_to_1e-6"]) else f", and to 1e-6 in {row['rounds_to_1e-6']:.0f}"
    return (
        f"{overload}, and their prices {swing}. The market recovers to a residual of 1e-3 in "
        f"{row['rounds_to_1e-3']:.0f} rounds{fully}"
    )


def define(settings: Settings) -> dict[str, str]:
    return {
        "The shocks": f"One organization starts with two carriers, each with a capacity of "
        f"{_FULL_CREWS:,.0f}. In round {settings.calm:,}, Carrier 1 loses half of its capacity, which gives "
        "ebola-1. Then Carrier 3 enters, which gives ebola-2. Then Organization 2 arrives, which gives "
        f"ebola-3. The shocks are {counted(settings.spacing, 'round')} apart. Organizations and carriers "
        "move in turn, at the default steps.",
        "Plain tatonnement": terms.TATONNEMENT,
        "Anticipating carriers": f"{terms.ANTICIPATING} Both tables cover both kinds of carrier.",
        "Shadow price": terms.SHADOW_PRICE,
        "Residual": terms.RESIDUAL,
        "Overload": "The most that a carrier is booked beyond its capacity, as a share of that capacity.",
        "Overshoot": "A shadow price moves from its value before the shock to its value when the market has "
        "recovered. The overshoot is the farthest that any shadow price goes outside that range on the way.",
        "Recovery time": "The number of rounds until the residual is at most 1e-3 (or 1e-6), and stays so "
        "until the next shock. The round of the shock is counted.",
    }


STUDY = Study(
    name="shock",
    question="How far do prices overshoot after a shock, and how soon does the market recover?",
    define=define,
    settings=Settings,
    quick={},
    measure=measure,
    conclude=conclude,
    plots={
        "responses": Plot(
            figures.responses,
            "Loads, shadow prices and the residual after each shock, with anticipating carriers.",
        ),
        "recovery": Plot(figures.recovery, "Overload, price overshoot and recovery time after each shock."),
    },
    summary="recovery",
)
