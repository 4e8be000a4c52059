"""What a sweep can vary: each parameter's name, whom it applies to, and the values that it takes."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from abm import Logit
from abm.toolkit import CARRIER_RULES, DEFAULT_ROUNDS, RULES, STARTS, TIMINGS, rehearse
from equilibrium import InputError, Market, change
from equilibrium.toolkit import CHANGEABLE, PAYOFFS, Key, non_negative, position, positive, whole

Check = Callable[[str, Any], Any]

SEEKING = "profit-seeking"


def _one_of(known: Sequence[str]) -> Check:
    return lambda name, value: known[position(name, value, known)]


def _shock_texts(name: str, value: Any) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f'{name} must be text or a list of texts, such as ["40:leave:Carrier 3"].')
    return [text for text in texts if text.strip()]


_CHECKS: dict[str, Check] = {
    "rule": _one_of(list(RULES)),
    "carrier_rule": _one_of(list(CARRIER_RULES)),
    "cap": positive,
    "payoff": _one_of(PAYOFFS),
    "timing": _one_of(TIMINGS),
    "start": _one_of(STARTS),
    "step": positive,
    "price_step": positive,
    "temperature": positive,
    "noise": partial(non_negative, most=5),
    "delay": partial(whole, most=1_000),
    "shocks": _shock_texts,
    "rounds": whole,
    "tol": positive,
}
_BEHAVIOUR = ("step", "price_step", "timing", "noise", "delay", "start", "shocks", "tol", "cap", "payoff")
_AXES: dict[str, tuple[int, ...]] = {
    **CHANGEABLE,
    **dict.fromkeys(_CHECKS, ()),
    "rule": (0,),
    "carrier_rule": (1,),
}


class Parameter(Key):
    """A key that changes the market, or how the agents behave."""

    @classmethod
    def of(cls, key: str, market: Market) -> "Parameter":
        name = str(key).partition(":")[0].strip()
        if name in ("seed", "replications", "scenario", "details", "format", "samples", "design"):
            raise InputError(
                f"{name} is a setting of the whole sweep. In a file, put it above the first [table]."
            )
        return cls.read(key, market, _AXES)

    @property
    def changes_market(self) -> bool:
        return self.name in CHANGEABLE

    def checked(self, value: Any, market: Market) -> Any:
        """The value as a plain number, text or list of texts."""
        value = self.number(value) if self.changes_market else _CHECKS[self.name](self.key, value)
        if self.name == "shocks" and value:
            rehearse(value, market)
        return value


def applied(
    market: Market, settings: dict[Parameter, Any], defaults: Mapping[str, Any] | None = None
) -> tuple[Market, dict[str, Any], int]:
    """The changed market, the model's arguments and the most rounds. Settings override `defaults`."""
    common = {**(defaults or {})} | {
        each.name: value for each, value in settings.items() if not each.named_parties
    }
    market = change(market, {each: value for each, value in settings.items() if each.changes_market})
    behaviour = {name: common[name] for name in _BEHAVIOUR if name in common}
    return market, behaviour | _rules(market, settings, common), common.get("rounds", DEFAULT_ROUNDS)


def _rules(market: Market, settings: dict[Parameter, Any], common: dict[str, Any]) -> dict[str, Any]:
    """The model's arguments that choose rules: one name for all, or a rule for each agent."""
    rules: dict[str, Any] = {}
    for name, agents in (("rule", market.organizations), ("carrier_rule", market.carriers)):
        own = {
            agents[party]: value
            for each, value in settings.items()
            if each.name == name and (party := each.parties[0]) is not None
        }
        if own:
            rules[name] = (dict.fromkeys(agents, common[name]) if name in common else {}) | own
        elif name in common:
            rules[name] = common[name]
    if "temperature" not in common or "rule" not in rules:
        return rules
    given = (
        rules["rule"]
        if isinstance(rules["rule"], dict)
        else dict.fromkeys(market.organizations, rules["rule"])
    )
    if logit := [agent for agent, rule in given.items() if rule == "logit"]:
        rules["rule"] = given | dict.fromkeys(
            logit, Logit(common.get("step", Logit.step), common["temperature"])
        )
        if len(logit) == len(market.organizations):
            rules["step"] = None  # It has gone into the rule.
    return rules
