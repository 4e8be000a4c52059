"""Shocks written as text, for the command line, sweep files and `mesa.batch_run`."""

from abm.shocks import (
    CapacityShock,
    DemandShock,
    Entry,
    Exit,
    LimitShock,
    PenaltyShock,
    Shock,
    Situation,
    absent_at_first,
    applied,
    in_order,
)
from equilibrium import InputError, Market
from equilibrium.toolkit import Key, unknown

_FORMS = {
    "capacity": "ROUND:capacity:CARRIER=AMOUNT",
    "demand": "ROUND:demand:ORGANIZATION:DESTINATION=AMOUNT",
    "limit": "ROUND:limit:NAME=AMOUNT",
    "penalty": "ROUND:penalty:ORGANIZATION:DESTINATION=AMOUNT",
    "enter": "ROUND:enter:NAME",
    "leave": "ROUND:leave:NAME",
}


def parse_shock(text: str, market: Market) -> Shock:
    """Read one of the forms above. `enter-carrier`, `leave-organization` and so on settle a shared name."""
    when, _, rest = text.partition(":")
    verb, _, subject = rest.partition(":")
    verb, _, kind = verb.strip().lower().partition("-")
    if not (when.strip().isdecimal() and len(when) < 20 and subject):
        raise InputError(f"Cannot read the shock {text!r}. Write one of: {', '.join(_FORMS.values())}.")
    if verb not in _FORMS:
        raise InputError(f"In the shock {text!r}: {unknown('kind of shock', verb, _FORMS)}")
    if verb in ("enter", "leave"):
        return (Entry if verb == "enter" else Exit)(int(when), subject.strip(), kind or None)

    names, _, number = subject.rpartition("=")
    # Names may hold colons themselves, so the split that names an organization wins.
    splits = [
        (names[:at].strip(), names[at + 1 :].strip()) for at, letter in enumerate(names) if letter == ":"
    ]
    try:
        amount = float(number.strip().lower().replace("unlimited", "inf"))
        is_limit = names.strip() in market.limit_names and names.strip() not in market.carriers
        if names and (verb == "limit" or (verb == "capacity" and is_limit)):
            return LimitShock(int(when), names.strip(), amount)
        if verb == "penalty" and names:
            i, k = Key.read(f"unmet_penalty:{names}", market).parties
            axes = (i, market.organizations), (k, market.destinations)
            return PenaltyShock(int(when), amount, *(None if at is None else axis[at] for at, axis in axes))
        if verb == "capacity" and names:
            return CapacityShock(int(when), names.strip(), amount)
        who, where = max(
            splits, key=lambda split: (split[0] in market.organizations, split[1] in market.destinations)
        )
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"Cannot read the shock {text!r}. Write {_FORMS[verb]}, with a plain number."
        ) from None
    return DemandShock(int(when), who, where, amount)


def rehearse(texts: list[str], market: Market) -> None:
    """Catch a misspelt shock. Whether it is feasible depends on the run, and is left to that."""
    shocks = in_order((parse_shock(text, market) for text in texts), earliest=1)
    applied(Situation(market, absent_at_first(market, shocks)), shocks)
