"""The market that a user gives to a study: how it is recorded, and when a study must decline it."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from equilibrium import InputError, Market, load, save, solve
from equilibrium.toolkit import Location, is_built_in

Scenario = str | dict[str, Any]
"""A built-in name, or all that a scenario's JSON file holds. So the settings alone repeat a run."""

MOST_LANES = 500


class NotApplicableError(InputError):
    """The market is valid, but this study cannot give a true answer for it."""


def recorded(given: Market | Location | dict[str, Any]) -> Scenario:
    if isinstance(given, dict) or (isinstance(given, str) and is_built_in(given)):
        return given
    market = given if isinstance(given, Market) else load(given)
    if market.custom_costs:
        raise NotApplicableError("A custom cost cannot be recorded with the results. Write it as terms.")
    _check_size(market, MOST_LANES)
    with TemporaryDirectory() as folder:
        save(market, path := Path(folder) / "scenario.json")
        return json.loads(path.read_text(encoding="utf-8"))


def market_of(scenario: Scenario, most_lanes: int = MOST_LANES) -> Market:
    """The market, if it is small enough, is feasible and leaves the agents something to decide."""
    if isinstance(scenario, str):
        market = load(scenario)
    else:
        with TemporaryDirectory() as folder:
            (path := Path(folder) / "scenario.json").write_text(json.dumps(scenario), encoding="utf-8")
            market = load(path)
    _check_size(market, most_lanes)
    solve(market)
    problem = market.problem
    if not ((problem.groups.sizes > 1) & (problem.amount > 0)).any():
        raise NotApplicableError("No demand has more than one option, so the agents have nothing to decide.")
    return market


def _check_size(market: Market, most: int) -> None:
    sizes = {
        "open lanes": market.lane_count,
        "carriers and limits": len(market.limit_table),
    }
    for what, count in (sizes | {"demands": len(market.network.amount)}).items():
        if count > most:
            raise NotApplicableError(
                f"The market has {count:,} {what}. The study allows at most {most:,}, because it would take "
                "too long with more. Use a part of the market, or use relief sweep."
            )
