"""Faults of a sweep as a whole, which are found before any run."""

import warnings
from collections.abc import Iterator, Mapping
from itertools import product
from math import isinf
from typing import Any

from abm import ReliefModel
from abm.toolkit import markets_after
from equilibrium import InputError, Market, change
from equilibrium.toolkit import refuse_caps_with_markups
from experiments.sweeps.measuring import Measuring, names_a_cap
from experiments.sweeps.own_rules import OwnRule
from experiments.sweeps.parameters import NO_RATION, SEEKING, Parameter, chooses_markups

MOST_VALUES_A_PATH = 1_000_000
"""A run's path is held in memory."""
MOST_PATH_VALUES = 20_000_000
"""About 400 MB in paths.csv, and as much again in the store."""

Choices = Mapping[Parameter, list[Any]]
"""The values that each parameter can take. A sampled one has the two ends of its range."""


def check_game(market: Market, choices: Choices) -> None:
    given = {key.name for key in choices}
    rules = [rule for key, values in choices.items() if key.name == "carrier_rule" for rule in values]
    seekers = list(filter(chooses_markups, rules))
    if "cap" not in given and not all(isinstance(rule, OwnRule) and rule.is_object for rule in seekers):
        raise InputError(f"{SEEKING} carriers need a cap on their markups, as in cap = 30 under [fixed].")
    if not seekers and given & {"cap", "payoff"}:
        raise InputError(
            f'cap and payoff are for carriers who choose markups. Add carrier_rule = "{SEEKING}".'
        )
    if seekers and all(_has_players(market, each) for each in _combinations(choices, "carrier_rule")):
        _require_a_run_without_caps(market, choices)


def rationing_cautions(market: Market, choices: Choices, is_averaged: bool) -> list[str]:
    """How the table of a sweep with a ration rule could mislead."""
    rules = [rule for key, values in choices.items() if key.name == "ration" for rule in values]
    cautions = []
    gives_penalties = any(key.name == "unmet_penalty" and not key.named_parties for key in choices)
    if set(rules) - {NO_RATION} and not (gives_penalties or market.may_go_unmet.all()):
        cautions.append(
            "Some demands have no penalty, so their bumped freight costs nothing. A run that delivers less "
            "can then have a lower total_cost. Read share_met together with the costs, or set unmet_penalty."
        )
    if "first-come" in rules and not is_averaged:
        cautions.append(
            "With first-come, a row shows the result of only one round's random order. To average over many "
            "rounds, set average_from."
        )
    return cautions


def check_rounds(market: Market, measuring: Measuring, fewest: int, most: int, runs: int) -> None:
    """`fewest` and `most` are the rounds of the shortest and of the longest run."""
    if measuring.average_from is not None and measuring.average_from > fewest:
        raise InputError(
            f"average_from is {measuring.average_from:,}, but a run ends at round {fewest:,}. "
            "Allow more rounds, or start the averages earlier."
        )
    if measuring.paths_every is None:
        return
    kept = most // measuring.paths_every + 1
    measures = len(measuring.names(market))
    sizes = (
        ("The path of one run", kept * measures, MOST_VALUES_A_PATH),
        (f"The paths of {runs:,} runs", runs * kept * measures, MOST_PATH_VALUES),
    )
    for what, values, limit in sizes:
        if values > limit:
            raise InputError(
                f"{what} would hold {values:,} numbers ({measures:,} measures in each of {kept:,} rounds); "
                f"the limit is {limit:,}. Raise paths_every, set fewer rounds under [fixed], or leave out "
                "the measures of single parties with details = []."
            )


def _combinations(choices: Choices, *names: str) -> Iterator[dict[Parameter, Any]]:
    own = {key: values for key, values in choices.items() if key.name in names}
    return (dict(zip(own, values, strict=True)) for values in product(*own.values()))


def _has_players(market: Market, rules: dict[Parameter, Any]) -> bool:
    by_carrier = {key.parties[0]: rule for key, rule in rules.items()}
    usual = by_carrier.get(None)
    return any(chooses_markups(by_carrier.get(carrier, usual)) for carrier in range(len(market.carriers)))


def _require_a_run_without_caps(market: Market, choices: Choices) -> None:
    if not may_have_caps(market, choices):
        return
    # It matters only whether there is a cap, so one of each parameter's numbers stands for all.
    fewer = dict(choices)
    for key, values in choices.items():
        if key.name == "price_cap":
            fewer[key] = list({isinstance(value, str) or isinf(value): value for value in values}.values())
    remedy = 'To remove all price caps, write price_cap = "none" under [fixed].'
    fault = None
    for settings in _combinations(fewer, "price_cap", "shocks"):
        changes = {key: value for key, value in settings.items() if key.changes_market}
        shocks = [text for key, texts in settings.items() if key.name == "shocks" for text in texts]
        try:
            stages = _stages(change(market, changes), shocks)
        except InputError:
            return  # The other parameters may fix this, so it is left to the runs.
        try:
            for stage in stages:
                refuse_caps_with_markups(stage, remedy)
        except InputError as error:
            fault = error
        else:
            return
    raise InputError(f"Every run would fail. {fault}")


def _stages(market: Market, shocks: list[str]) -> list[Market]:
    with warnings.catch_warnings(action="ignore"):  # The runs give them.
        model = ReliefModel(market, 0, shocks=shocks, record_every=0)
    return list(markets_after(market, model.shocks).values())


def may_have_caps(market: Market, choices: Choices) -> bool:
    """Whether any run may have a price cap, from the scenario, a parameter or a shock."""
    shocks = [
        text for key, values in choices.items() if key.name == "shocks" for each in values for text in each
    ]
    return market.has_price_caps or any(key.name == "price_cap" for key in choices) or names_a_cap(shocks)
