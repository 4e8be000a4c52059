"""The largest market that is accepted."""

from equilibrium.errors import InputError

MAX_CELLS = 20_000_000
"""Organizations × carriers × destinations. Arrays are dense, so closed lanes count."""

MAX_CARRIERS = 5_000
"""Price ranges and Newton's method hold a carriers × carriers matrix."""

MAX_NUMBER = 1e30
MAX_POWER = 10


def check_size(organizations: int, carriers: int, destinations: int) -> None:
    """Refuse a market that is too large. Call it before allocating anything per lane."""
    cells = organizations * carriers * destinations
    if cells > MAX_CELLS:
        raise InputError(
            f"{organizations:,} organizations × {carriers:,} carriers × {destinations:,} destinations make "
            f"{cells:,} possible lanes; the limit is {MAX_CELLS:,}. Merge some, or split the market."
        )
    if carriers > MAX_CARRIERS:
        raise InputError(f"The market has {carriers:,} carriers; the limit is {MAX_CARRIERS:,}.")
