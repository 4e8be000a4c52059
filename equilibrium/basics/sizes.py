"""The largest market that is accepted."""

import math

from equilibrium.basics.errors import InputError

MAX_LANES = 20_000_000
"""Open lanes. Closed ones cost nothing."""

MAX_PARTIES = 1_000_000
"""Of each kind, so that a lane's three positions fit in one 64-bit key."""

MAX_GRID = 50_000_000
"""Cells in a view with an entry for every combination of parties, open or not."""

MAX_OVERLAPPING = 5_000
"""Carriers with a capacity, plus limits, in a market that has limits. Price ranges hold a square of them."""

MAX_NUMBER = 1e30
MAX_POWER = 10
"""The largest number raised to the largest power is 1e300, which a float can still hold."""


def check_size(organizations: int, carriers: int, destinations: int) -> None:
    counts = {"organizations": organizations, "carriers": carriers, "destinations": destinations}
    for kind, count in counts.items():
        if count > MAX_PARTIES:
            raise InputError(f"The market has {count:,} {kind}; the limit is {MAX_PARTIES:,}.")


def check_lanes(count: int) -> None:
    """Refuse a market that is too large. Call it before allocating anything per lane."""
    if count > MAX_LANES:
        raise InputError(
            f"The market has {count:,} open lanes; the limit is {MAX_LANES:,}. Merge some organizations, "
            "carriers or destinations, or split the market."
        )


def check_grid(what: str, shape: tuple[int, ...]) -> None:
    cells = math.prod(shape)
    if cells > MAX_GRID:
        raise InputError(
            f"Cannot build {what} as an array of shape {shape}: that is {cells:,} cells, closed lanes "
            f"included, and the limit is {MAX_GRID:,}. Use a result's tables(), which list only the open "
            "lanes."
        )
