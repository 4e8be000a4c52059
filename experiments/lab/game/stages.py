"""Shocks as the model takes them, and the markets that they lead to."""

from collections.abc import Iterable

from abm import CapacityShock, DemandShock
from abm.toolkit import Shock, markets_after
from equilibrium import Market
from experiments.lab.basics.settings import Change

Stages = dict[int, Market]
"""Each market that comes into force, by its first round, in order."""


def as_shock(change: Change, model_round: int) -> Shock:
    if change.carrier is not None:
        return CapacityShock(model_round, change.carrier, change.amount)
    return DemandShock(model_round, str(change.organization), str(change.destination), change.amount)


def stages_of(market: Market, changes: Iterable[Change]) -> Stages:
    """Raises `InputError` if a name is unknown, or if demand could ever not be carried."""
    return markets_after(market, [as_shock(change, change.round) for change in changes])


def market_in(stages: Stages, round: int) -> Market:
    return stages[max(first for first in stages if first <= round)]
