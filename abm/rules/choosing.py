"""Rules and timings by name, and one rule for each agent."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from abm.rules.adaptive import Adaptive, AdaptivePrice
from abm.rules.carriers import Anticipating, CarrierRule, EulerPrice, Tatonnement
from abm.rules.declaration import declaration_of
from abm.rules.markups import MarkupRule
from abm.rules.organizations import (
    EulerScheme,
    InertialBestResponse,
    Logit,
    OrganizationRule,
    ProjectedGradient,
    Replicator,
)
from abm.rules.profit_seeking import ProfitSeeking
from abm.rules.rationing import FirstCome, Priority, ProRata, RationRule
from equilibrium import InputError, Market
from equilibrium.toolkit import position, unknown

# The first of each is the default.
RULES: dict[str, Callable[..., OrganizationRule]] = {
    "projected-gradient": ProjectedGradient,
    "best-response": InertialBestResponse,
    "logit": Logit,
    "replicator": Replicator,
    "euler": EulerScheme,
    "adaptive": Adaptive,
}
CARRIER_RULES: dict[str, Callable[..., CarrierRule]] = {
    "anticipating": Anticipating,
    "tatonnement": Tatonnement,
    "euler": EulerPrice,
    "adaptive": AdaptivePrice,
    "profit-seeking": ProfitSeeking,
}
RATION_RULES: dict[str, Callable[..., RationRule]] = {
    "pro-rata": ProRata,
    "priority": Priority,
    "first-come": FirstCome,
}
TIMINGS = ("alternating", "simultaneous", "asynchronous")
STARTS = ("even", "random")

_BY_NAME: dict[str, Mapping[str, Any]] = {
    "organization": RULES,
    "carrier": CARRIER_RULES,
    "ration": RATION_RULES,
}
_CALLED = {"organization": "rule for organizations", "carrier": "rule for carriers", "ration": "ration rule"}


class IgnoredArgumentWarning(UserWarning):
    """A warning that an argument has no effect on this run."""


@dataclass(frozen=True)
class ChosenRules:
    """Each agent has a rule object of its own, so that a rule may remember things.

    `ignored` has a sentence for each argument that these rules make no use of.
    """

    organizations: list[OrganizationRule]
    carriers: list[CarrierRule]
    authorities: list[CarrierRule]
    timing: str
    ignored: list[str]


def choose_rules(
    market: Market,
    rule: Any,
    carrier_rule: Any,
    *,
    step: float | None,
    price_step: float | None,
    timing: str | None,
    cap: float | None,
    payoff: str,
) -> ChosenRules:
    """Turn the arguments of `ReliefModel` into rules. What is not given follows from their declarations."""
    shipping = _for_each("organization", rule, market.organizations)
    if carrier_rule is None:
        carrier_rule = _partner(shipping, is_shared=not isinstance(rule, Mapping))
    scheme = declaration_of(None if isinstance(rule, Mapping) else shipping[0])
    if scheme.timing and carrier_rule == scheme.partner and price_step is None:
        price_step = step
    timing = timing or scheme.timing or TIMINGS[0]
    position("timing", timing, TIMINGS)

    pricing = _for_each("carrier", carrier_rule, tuple(market.limit_table.name))
    _require_use_of_step("organization", shipping, step)
    _require_use_of_step("carrier", pricing, price_step)
    count = len(market.carriers)
    organizations = [_built(each, step, cap, payoff) for each in shipping]
    carriers = [_built(each, price_step, cap, payoff) for each in pricing[:count]]
    authorities = [_built(_for_a_limit(each), price_step, cap, payoff) for each in pricing[count:]]

    ignored = _ignored_terms([each for each in carriers if isinstance(each, MarkupRule)], cap, payoff)
    if isinstance(carrier_rule, Mapping):
        ignored += [
            f"The carrier_rule for {name} has no effect, because a limit charges no markup."
            for name, given in zip(market.limit_table.shared.name, pricing[count:], strict=True)
            if _chooses_markups(given)
        ]
    return ChosenRules(organizations, carriers, authorities, timing, ignored)


def choose_ration_rule(given: Any) -> tuple[RationRule, str]:
    """A rule object of the model's own, and the name that results give it."""
    rule = _looked_up("ration", given)
    built = rule() if isinstance(rule, type) else deepcopy(rule)
    names = {kind: name for name, kind in RATION_RULES.items()}
    return built, names.get(type(built), type(built).__name__)


def _for_each(kind: str, given: Any, names: Sequence[str]) -> list[Any]:
    """A class or an object for each agent. Agents that a mapping leaves out get the default."""
    if not isinstance(given, Mapping):
        return [_looked_up(kind, given)] * len(names)
    for name in given.keys() - set(names):
        position(kind, name, names)
    default = next(iter(_BY_NAME[kind]))
    return [_looked_up(kind, given.get(name, default)) for name in names]


def _looked_up(kind: str, rule: Any) -> Any:
    known = _BY_NAME[kind]
    if isinstance(rule, str):
        if rule not in known:
            raise InputError(unknown(_CALLED[kind], rule, known))
        return known[rule]
    if not callable(getattr(rule, "choose", None)):
        raise InputError(f"{rule!r} is not a rule: it needs a method choose(self, view).")
    if declaration_of(rule).agents not in (None, kind):
        raise InputError(f"{rule!r} is not a {_CALLED[kind]}.")
    return rule


def _partner(shipping: list[Any], is_shared: bool) -> Any:
    """The carriers' rule that goes with the organizations'. A whole scheme must be shared by them all."""
    for rule in shipping:
        declared = declaration_of(rule)
        if declared.partner is not None and (is_shared or not declared.timing):
            return declared.partner
    return next(iter(CARRIER_RULES))


def _for_a_limit(rule: Any) -> Any:
    """The agent of a limit never seeks profit, even if the carriers do."""
    partner = declaration_of(rule).partner
    if partner is None and _chooses_markups(rule):
        return Anticipating
    return rule if partner is None else _looked_up("carrier", partner)


def _chooses_markups(rule: Any) -> bool:
    return issubclass(rule if isinstance(rule, type) else type(rule), MarkupRule)


def _takes_step(rule: Any) -> bool:
    """An object has its step already."""
    return isinstance(rule, type) and "step" in _arguments_of(rule)


@lru_cache(maxsize=256)  # A market may have thousands of agents of one class.
def _arguments_of(kind: type) -> tuple[str, ...]:
    return tuple(inspect.signature(kind).parameters)


def _require_use_of_step(kind: str, rules: list[Any], step: float | None) -> None:
    if step is None or any(map(_takes_step, rules)):
        return
    if not any(isinstance(rule, type) for rule in rules):
        raise InputError(
            "A step can be given only to a rule that is chosen by name or as a class. Set it on the "
            f"{kind}'s rule object instead."
        )
    raise InputError(
        f"These {kind}s take no step. Adaptive and profit-seeking agents learn their own step sizes. A "
        "class of your own needs an argument called step."
    )


def _built(rule: Any, step: float | None, cap: float | None, payoff: str) -> Any:
    if not isinstance(rule, type):
        return deepcopy(rule)
    pace = {"step": step} if step is not None and _takes_step(rule) else {}
    if not _chooses_markups(rule):
        return rule(**pace)
    if cap is None:
        raise InputError(
            "Carriers who choose markups need a cap, which is their highest markup (--cap). Without one, a "
            "carrier that the market needs could charge any amount."
        )
    return rule(cap, payoff, **pace)


def _ignored_terms(players: list[MarkupRule], cap: float | None, payoff: str) -> list[str]:
    """A sentence for the cap and for the payoff, if it was given and no player goes by it."""
    unused = []
    if cap is not None and all(player.cap != cap for player in players):
        unused.append("cap")
    if payoff != MarkupRule.payoff and all(player.payoff != payoff for player in players):
        unused.append("payoff")
    if players:
        return [f"{name} has no effect, because each player's rule object has its own." for name in unused]
    return [
        f"{name} has no effect, because no carrier chooses a markup. "
        "It is for a carrier rule such as profit-seeking."
        for name in unused
    ]
