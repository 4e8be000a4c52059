"""What is said about price caps: what a result assumes, and why some tools refuse them."""

import numpy as np

from equilibrium.basics.arrays import Mask
from equilibrium.basics.errors import InputError
from equilibrium.basics.wording import listing
from equilibrium.market.market import Market

CAPS_ASSUME = (
    "Where a price cap holds a price down, this result assumes that the limited capacity goes to those who "
    "value it most, as if a coordinator knew everyone's costs. So the cap changes what is paid, and not "
    "what is carried."
)
_REMOVE_THE_CAP = (
    'Remove the cap from the scenario or the shock. To remove all caps, use --set "price_cap=none".'
)


def refuse_price_caps(market: Market, tool: str, remedy: str) -> None:
    """For a tool in which prices are chosen freely, so that its answer under a cap would be wrong."""
    if market.has_price_caps:
        limits = market.limit_table
        names = [repr(name) for name in limits.name[limits.has_cap]]
        raise InputError(f"{tool} cannot apply the price_cap on {listing(names)}. {remedy}")


def under_caps(market: Market) -> Mask:
    """The options that a price cap can keep in a queue."""
    return market.problem.limits.charges(market.limit_table.may_bump.astype(float)) > 0


def require_penalties_under_caps(market: Market) -> None:
    """With a ration rule, a cap can bump freight for good, so an organization must know what that costs."""
    if not market.has_price_caps:
        return
    options = market.options
    is_exposed = options.groups.most(under_caps(market))
    at_fault = np.flatnonzero(is_exposed & ~options.may_go_unmet & (options.amount > 0))
    if len(at_fault):
        demands = [
            f"{market.organizations[options.sender[demand]]} to {market.destinations[options.place[demand]]}"
            for demand in at_fault
        ]
        raise InputError(
            "With a ration rule, a demand needs a penalty if one of its lanes has a price cap, because "
            "part of its freight may be bumped (turned away) in every round. These demands have no "
            f"penalty: {listing(demands)}. Give them an unmet_penalty in the scenario, or give one to all "
            'demands with --set "unmet_penalty=1000".'
        )


def refuse_caps_with_markups(market: Market, remedy: str = _REMOVE_THE_CAP) -> None:
    refuse_price_caps(market, "A game in which carriers choose markups", remedy)
