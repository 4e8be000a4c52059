"""Shocks as the model takes them, and the markets that they lead to."""

from collections.abc import Iterable
from math import inf

from abm import CapacityShock, ChangeShock, DemandShock, LimitShock, PenaltyShock
from abm.toolkit import MarketShock, markets_after, shock_for
from equilibrium import InputError, Market
from equilibrium.toolkit import listing, refuse_price_caps
from experiments.lab.basics.settings import Change, Settings
from experiments.lab.game import seating

Stages = dict[int, Market]
"""Each market that comes into force, by its first round, in order."""


def as_shock(change: Change, model_round: int) -> MarketShock:
    if change.name is not None:
        return ChangeShock(model_round, change.name, change.value)
    assert change.amount is not None
    if change.carrier is not None:
        return CapacityShock(model_round, change.carrier, change.amount)
    if change.limit is not None:
        return LimitShock(model_round, change.limit, change.amount)
    if change.penalty:
        return PenaltyShock(model_round, change.amount, change.organization, change.destination)
    return DemandShock(model_round, str(change.organization), str(change.destination), change.amount)


def in_oldest_form(change: Change, market: Market) -> Change:
    """The same shock as earlier versions wrote it, if they could. They can then still open the database."""
    if change.name is None:
        return change
    try:
        shock = shock_for(change.round, change.name, change.value, market)
    except InputError:
        return change  # `stages_of` says what is wrong with it.
    match shock:
        case CapacityShock(round, carrier, capacity) if capacity < inf:
            return Change(round=round, carrier=carrier, amount=capacity)
        case DemandShock(round, organization, destination, amount):
            return Change(round=round, organization=organization, destination=destination, amount=amount)
    return change


def stages_of(market: Market, changes: Iterable[Change]) -> Stages:
    """Raises `InputError` if a name is unknown, or demand could ever not be carried."""
    return markets_after(market, [as_shock(change, change.round) for change in changes])


def playable_stages(market: Market, settings: Settings) -> Stages:
    """Also refuses a game whose price caps cannot work, or in which a student would have no move."""
    stages = stages_of(market, settings.shocks)
    carriers = [agent for role, agent in seating.places(market, settings) if role == "carrier"]
    for first_round, stage in stages.items():
        check_rationing(stage, settings)
        for carrier in carriers:
            if stage.capacity[carrier] == inf:
                raise InputError(
                    f"In the shock at round {first_round}: students play {market.carriers[carrier]}, and "
                    "a carrier with no limit has no surcharge to set. Give it a large capacity instead."
                )
    return stages


def check_rationing(market: Market, settings: Settings) -> None:
    """A price cap needs a ration rule to share out the room, and a ration rule needs penalties."""
    if settings.mode == "profit":
        remedy = (
            "Such a game has its own cap in its settings. Remove this cap from the scenario or the shock."
        )
        refuse_price_caps(market, "A game for profit", remedy)
    elif not settings.ration:
        remedy = "Create the game with a ration rule, such as pro-rata, to say who is carried."
        refuse_price_caps(market, "A game with no ration rule", remedy)
    elif without := _demands_without_penalty(market):
        raise InputError(
            f'With the ration rule "{settings.ration}", any demand can be bumped, so the score needs a '
            f"penalty for each demand. These have none: {listing(without)}. Give them an unmet_penalty."
        )


def _demands_without_penalty(market: Market) -> list[str]:
    options = market.options
    lacks = ~options.may_go_unmet & (options.amount > 0)
    return [
        f"{market.organizations[i]} to {market.destinations[k]}"
        for i, k in zip(options.sender[lacks], options.place[lacks], strict=True)
    ]


def market_in(stages: Stages, round: int) -> Market:
    return stages[max(first for first in stages if first <= round)]
