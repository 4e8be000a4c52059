"""Shocks written as text, for the command line, sweep files and `mesa.batch_run`."""

from abm.shocks import Entry, Exit, Shock, Situation, absent_at_first, applied, in_order, shock_for
from equilibrium import InputError, Market
from equilibrium.toolkit import CHANGEABLE, change_named, name_and_value, unknown

_MOVES: dict[str, type[Entry | Exit]] = {"enter": Entry, "leave": Exit}
_MOST_DIGITS = 19
"""Of a round. No run is that long, and Python refuses to read a number of thousands of digits."""


def parse_shock(text: str, market: Market) -> Shock:
    """Read ROUND:NAME=VALUE, where NAME=VALUE is any change, or ROUND:enter:PARTY or ROUND:leave:PARTY.

    `enter-carrier`, `leave-organization` and so on say who is meant, where two parties share a name.
    """
    when, _, event = text.partition(":")
    if not (when.strip().isdecimal() and len(when) <= _MOST_DIGITS and event.strip()):
        raise InputError(
            f'Cannot read the shock {text!r}. Write ROUND:NAME=VALUE, as in "40:capacity:Carrier 3=5000", '
            "or ROUND:enter:NAME or ROUND:leave:NAME."
        )
    first_word, _, party = event.partition(":")
    verb, _, kind = first_word.strip().lower().partition("-")
    if verb in _MOVES:
        return _MOVES[verb](int(when), party.strip(), kind or None)
    try:
        if "=" not in event and not change_named(event):
            raise InputError(unknown("kind of shock", verb, [*_MOVES, *CHANGEABLE]))
        name, value = name_and_value(event)
        return shock_for(int(when), name, value, market)
    except InputError as error:
        raise InputError(f"In the shock {text!r}: {error}") from None


def rehearse(texts: list[str], market: Market) -> None:
    """Catch a misspelt shock. Whether it is feasible depends on the run, and is left to that."""
    shocks = in_order((parse_shock(text, market) for text in texts), earliest=1)
    applied(Situation(market, absent_at_first(market, shocks)), shocks)
