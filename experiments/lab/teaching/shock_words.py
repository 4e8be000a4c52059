"""Shocks in words for a class, and the choices of the form that makes them."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import Any

from equilibrium import Market
from equilibrium.toolkit import CHANGEABLE, Key
from experiments.lab.basics.script import Script
from experiments.lab.basics.settings import Change
from experiments.lab.game.answers import as_typed
from experiments.lab.game.stages import as_shock, in_oldest_form, market_in, stages_of

_WORDS = {
    "linear": "rate",
    "quadratic": "quadratic cost",
    "transaction": "handling cost",
    "unmet_penalty": "penalty",
    "unmet_quadratic": "quadratic penalty",
}
"""Where the lab's screens have another word than the scenario. Any other name is shown as it is."""

_PREPOSITIONS = {"carrier": "by", "destination": "to"}


def describe(change: Change, market: Market) -> str:
    """As in "Road: capacity becomes 300", with no full stop."""
    key, value = as_shock(change, change.round).change_in(market)
    value = key.number(value)
    if key.name == "price_cap" and value == "none":
        return f"{_whose(key, market)}: price cap is removed"
    verb = "is multiplied by" if key.is_factor else "becomes"
    amount = value if isinstance(value, str) else as_typed(value)
    return f"{_whose(key, market)}: {_what(key, market)} {verb} {amount}"


def news(shocks: Sequence[Change], script: Script, market: Market, round: int) -> list[dict[str, Any]]:
    """The shocks of one round: each one's `story`, if the lesson has one, and its `change` in a sentence."""
    coming = [shock for shock in shocks if shock.round == round]
    if not coming:
        return []
    before = _market_before(market, tuple(shock for shock in shocks if shock.round < round))
    return [{"story": _story(shock, script, market), "change": _announce(shock, before)} for shock in coming]


@lru_cache(maxsize=64)
def _market_before(market: Market, shocks: tuple[Change, ...]) -> Market:
    """Every phone asks for the same news."""
    stages = stages_of(market, shocks)
    return market_in(stages, max(stages))


def _story(shock: Change, script: Script, market: Market) -> str | None:
    stored = in_oldest_form(shock, market)
    return next((each.text for each in script.stories if in_oldest_form(each.shock, market) == stored), None)


def _announce(change: Change, before: Market) -> str:
    key, value = as_shock(change, change.round).change_in(before)
    value = key.number(value)
    whose = _whose(key, before).replace("Whole market", "the whole market")
    what = _what(key, before)
    if key.name == "price_cap":
        if isinstance(value, str):
            return f"The price cap on {whose} is removed."
        return f"There is now a price cap on {whose}: a surcharge can be at most {as_typed(value)}."
    subject = "Every limit" if what == "every limit" else f"The {what} for {whose}"
    if isinstance(value, str) or value == inf:
        return f"{subject} is removed." if value == "none" else f"{subject} is now unlimited."
    if key.is_factor:
        return f"{subject} is now {as_typed(value)} times what it was."
    if key.name == "capacity" and None not in key.parties:
        return f"{whose} can now carry {_from_to(before.capacity[key.parties].item(), value)}."
    if key.name == "demand" and None not in key.parties:
        organization, destination = key.whose(before).values()
        amount = _from_to(before.demand[key.parties].item(), value)
        return f"At {destination}, {organization} now needs {amount}."
    return f"{subject} is now {as_typed(value)}."


def _from_to(old: float, new: float) -> str:
    amount = f"{as_typed(new)} per round"
    if old in (new, inf):
        return amount
    return f"{amount}, {'up' if new > old else 'down'} from {as_typed(old)}"


def changes_on_offer(market: Market, with_caps: bool = False) -> list[dict[str, Any]]:
    """Each number that this market has, the kinds of party that narrow it, and the words that it takes.

    A price cap is on offer only `with_caps`, since a game needs a ration rule for one.
    """
    offered = []
    for name, axes in CHANGEABLE.items():
        key = Key(name, name, (None,) * len(axes))
        kinds = list(key.whose(market))
        if (
            key.is_factor
            or (name == "price_cap" and not with_caps)
            or (kinds == ["limit"] and not market.limits)
        ):
            continue
        offered.append({"name": name, "label": _word(name), "kinds": kinds, "words": key.words})
    return offered


def _word(name: str) -> str:
    return _WORDS.get(name, name.replace("_", " "))


def _whose(key: Key, market: Market) -> str:
    """As in "Food Aid by Road to Camp"."""
    words: list[str] = []
    for kind, party in key.whose(market).items():
        if party is None:
            continue
        if words:
            words.append(_PREPOSITIONS.get(kind, "and"))
        words.append(party)
    return " ".join(words) or "Whole market"


def _what(key: Key, market: Market) -> str:
    name = key.name.removesuffix("_scale")
    if name == "limit":
        (limit,) = key.parties
        if limit is None:
            return "every limit"
        return "floor" if market.limit_table.shared.is_minimum[limit] else "capacity"
    if key.is_setting and market.network.has_penalty.any():
        return "usual penalty"  # Some demands keep their own.
    return _word(name)
