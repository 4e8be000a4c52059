"""Check the terms of a game of markups: the market, the payoff and the players."""

from collections.abc import Iterable, Sequence

import numpy as np

from equilibrium.basics.arrays import Indices
from equilibrium.basics.errors import InputError, position
from equilibrium.market.market import Market
from equilibrium.market.price_caps import refuse_caps_with_markups
from equilibrium.power.game import PAYOFFS

MOST_PLAYERS = 12
MOST_LANES = 5_000


def checked_players(function: str, market: Market, payoff: str, players: Sequence[str] | None) -> Indices:
    """The players' positions among the carriers, in the order in which they were named."""
    if not isinstance(market, Market):
        raise InputError(f"{function} takes a Market, not {market!r}. Get one from load(...).")
    refuse_caps_with_markups(market)
    position("payoff", payoff, PAYOFFS)
    if isinstance(players, str):
        players = [players]
    names = market.carriers if players is None else players
    if not isinstance(names, Iterable):
        raise InputError(f"players must be a list of carriers' names, not {players!r}.")
    chosen = [position("carrier", name, market.carriers) for name in names]
    count = len(set(chosen))
    if not 0 < count <= MOST_PLAYERS:
        raise InputError(
            f"The game has {count:,} players, but needs from 1 to {MOST_PLAYERS}. Name the carriers that "
            "choose markups (--player). The other carriers add no markup."
        )
    if market.lane_count > MOST_LANES:
        raise InputError(
            f"The market has {market.lane_count:,} open lanes. "
            f"A game solves it thousands of times, so the limit is {MOST_LANES:,}."
        )
    return np.array(chosen, np.intp)
