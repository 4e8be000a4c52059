"""What a sweep can vary: each parameter's name, whom it applies to, and the values that it takes."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from abm import Logit
from abm.toolkit import CARRIER_RULES, DEFAULT_ROUNDS, RATION_RULES, RULES, STARTS, TIMINGS, rehearse
from equilibrium import InputError, Market, change
from equilibrium.toolkit import CHANGEABLE, PAYOFFS, Key, non_negative, position, positive, quoted, whole
from experiments.sweeps.own_rules import OwnRule, is_rule, names_a_file

Check = Callable[[str, Any], Any]

SEEKING = "profit-seeking"
_STEP_OF = {"rule": "step", "carrier_rule": "price_step"}
_RULE_OWNERS: dict[str, Mapping[str, Any]] = {
    "rule": RULES,
    "carrier_rule": CARRIER_RULES,
    "ration": RATION_RULES,
}
"""The parameters that may be a user's own rule, each with the rules that have names."""
SETTINGS = (
    "format",
    "scenario",
    "replications",
    "seed",
    "details",
    "samples",
    "design",
    "average_from",
    "paths_every",
    "measures",
)
"""What belongs to the whole sweep."""
NO_RATION = "none"
_NEXT_SHOCK = re.compile(r";\s*(?=\d+\s*:)")


def _one_of(known: Sequence[str]) -> Check:
    return lambda name, value: known[position(name, value, known)]


def _shock_texts(name: str, value: Any) -> list[str]:
    texts = _NEXT_SHOCK.split(value) if isinstance(value, str) else value  # As a row of the table has them.
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f'{name} must be text or a list of texts, such as ["40:leave:Carrier 3"].')
    return [text for text in texts if text.strip()]


def _argument(name: str, value: Any) -> Any:
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        return int(value) if isinstance(value, Integral) else float(value)
    raise InputError(f"{name} must be a number, a text, true or false, not {quoted(value)}.")


_CHECKS: dict[str, Check] = {
    "rule": _one_of(list(RULES)),
    "carrier_rule": _one_of(list(CARRIER_RULES)),
    "ration": _one_of([*RATION_RULES, NO_RATION]),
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
_AGENT_AXES: dict[str, tuple[int, ...]] = {**dict.fromkeys(_CHECKS, ()), "rule": (0,), "carrier_rule": (1,)}
"""As in `CHANGEABLE`: the kinds of party that each setting of the agents can be narrowed to."""


class Parameter(Key):
    """A key that changes the market, or how the agents behave."""

    @classmethod
    def of(cls, key: str, market: Market) -> "Parameter":
        name = str(key).partition(":")[0].strip()
        if name in SETTINGS:
            raise InputError(
                f"{name} is a setting of the whole sweep. In a file, put it above the first [table]."
            )
        owner, _, argument = name.partition(".")
        known = {**CHANGEABLE, **_AGENT_AXES}
        if owner in _RULE_OWNERS and argument:
            known[name] = ()  # An argument of a user's rule, such as rule.patience.
        return cls.read(key, market, known)

    @property
    def changes_market(self) -> bool:
        return self.name in CHANGEABLE

    def checked(self, value: Any, market: Market, folder: Path = Path()) -> Any:
        """The value as a plain number, text or list of texts. A rule's file is looked for in `folder`."""
        if self.name in _RULE_OWNERS and names_a_file(value):
            return OwnRule.read(value, folder)
        if self.name in _RULE_OWNERS and is_rule(value):
            names = [name for name, kind in _RULE_OWNERS[self.name].items() if kind is value]
            return names[0] if names else OwnRule.holding(value)
        check = _CHECKS.get(self.name, _argument)
        value = self.number(value) if self.changes_market else check(self.key, value)
        if self.name == "shocks" and value:
            rehearse(value, market)
        return value


def chooses_markups(rule: Any) -> bool:
    return rule.chooses_markups if isinstance(rule, OwnRule) else rule == SEEKING


def check_arguments(values: Iterable[tuple[str, Any]], given: Collection[str]) -> list[str]:
    """Refuse a user's rule that lacks an argument. Gives a sentence for each that no rule takes.

    `values` pairs parameters' names with their values, and `given` has the names of all that are set.
    """
    files = [(owner, rule) for owner, rule in values if isinstance(rule, OwnRule)]
    taken = [f"{owner}.{name}" for owner, rule in files for name in rule.arguments]
    choices = f" Your classes take these arguments: {', '.join(dict.fromkeys(taken))}." if taken else ""
    unused = [
        f"{quoted(name)} is not an argument of any rule class of your own.{choices}"
        for name in given
        if "." in name and name not in taken
    ]
    for owner, rule in files:
        offered = _offered(owner, dict.fromkeys(given))
        for name, needed in rule.arguments.items():
            if needed and name not in offered:
                key = name if name == "cap" else f"{owner}.{name}"
                raise InputError(
                    *unused,
                    f'{rule} needs a value for {name}. In a sweep, write "{key}" = VALUE under [fixed]; '
                    f"on the command line, --set {key}=VALUE.",
                )
    return unused


def _offered(owner: str, common: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that a user's rule may take: its step, the game's terms, and its own."""
    shared = {"step": _STEP_OF[owner], "cap": "cap", "payoff": "payoff"} if owner in _STEP_OF else {}
    own = {name.partition(".")[2]: name for name in common if name.startswith(f"{owner}.")}
    return {argument: common[name] for argument, name in (shared | own).items() if name in common}


def applied(
    market: Market, settings: dict[Parameter, Any], defaults: Mapping[str, Any] | None = None
) -> tuple[Market, dict[str, Any], int]:
    """The changed market, the model's arguments and the most rounds. Settings override `defaults`."""
    common = {**(defaults or {})} | {
        each.name: value for each, value in settings.items() if not each.named_parties
    }
    market = change(market, {each: value for each, value in settings.items() if each.changes_market})
    behaviour = {name: common[name] for name in _BEHAVIOUR if name in common}
    behaviour |= _rules(market, settings, common)
    ration = common.get("ration", NO_RATION)
    if ration != NO_RATION:
        is_own = isinstance(ration, OwnRule)
        behaviour["ration"] = ration.built(_offered("ration", common)) if is_own else ration
    return market, behaviour | _own_rules(market, behaviour, common), common.get("rounds", DEFAULT_ROUNDS)


def _own_rules(market: Market, behaviour: dict[str, Any], common: dict[str, Any]) -> dict[str, Any]:
    """The model's arguments that change when the user's rules are made into objects."""
    changed: dict[str, Any] = {}
    agent_counts = (len(market.organizations), len(market.limit_table))
    for (owner, step), agent_count in zip(_STEP_OF.items(), agent_counts, strict=True):
        given = behaviour.get(owner)
        rules = list(given.values()) if isinstance(given, dict) else [given]
        own = {id(rule): rule for rule in rules if isinstance(rule, OwnRule)}  # Two may have one name.
        if built := {key: rule.built(_offered(owner, common)) for key, rule in own.items()}:
            objects = [built.get(id(rule), rule) for rule in rules]
            changed[owner] = dict(zip(given, objects, strict=True)) if isinstance(given, dict) else objects[0]
            by_name = isinstance(given, dict) and len(given) < agent_count
            has_class = not all(rule.is_object for rule in own.values())
            if has_class and not by_name and not any(isinstance(rule, str) for rule in objects):
                changed[step] = None  # It has gone into the rule, if that takes one.
    return changed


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
