"""Rules and timings by name, and one rule for each agent."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any

from abm.rules.adaptive import Adaptive, AdaptivePrice
from abm.rules.carriers import Anticipating, CarrierRule, EulerPrice, Tatonnement
from abm.rules.markups import MarkupRule, ProfitSeeking
from abm.rules.organizations import (
    EulerShipments,
    InertialBestResponse,
    Logit,
    OrganizationRule,
    ProjectedGradient,
    Replicator,
)
from equilibrium import InputError
from equilibrium.toolkit import position, unknown

RULES: dict[str, Callable[..., OrganizationRule]] = {
    "projected-gradient": ProjectedGradient,
    "best-response": InertialBestResponse,
    "logit": Logit,
    "replicator": Replicator,
    "euler": EulerShipments,
    "adaptive": Adaptive,
}
CARRIER_RULES: dict[str, Callable[..., CarrierRule]] = {
    "anticipating": Anticipating,
    "tatonnement": Tatonnement,
    "euler": EulerPrice,
    "adaptive": AdaptivePrice,
    "profit-seeking": ProfitSeeking,
}
_STEPLESS = ("adaptive", "profit-seeking")
TIMINGS = ("alternating", "simultaneous", "asynchronous")
STARTS = ("even", "random")


def partner_of(rule: Any) -> str:
    """The carriers' rule that goes with the organizations', unless another is asked for."""
    if isinstance(rule, str) and rule == "euler":
        return "euler"
    rules = rule.values() if isinstance(rule, Mapping) else [rule]
    adaptive = (each == "adaptive" or each is Adaptive or isinstance(each, Adaptive) for each in rules)
    return "adaptive" if any(adaptive) else "anticipating"


def one_each(
    kind: str,
    given: Any,
    names: Sequence[str],
    known: Mapping[str, Callable[..., Any]],
    step: float | None,
    cap: float | None = None,
    payoff: str = "profit",
) -> list[Any]:
    """A rule of its own for each agent, so that a rule may remember things.

    `given` is a name, a rule, or a mapping from some agents' names to either. Agents that a
    mapping leaves out get the first known rule.
    """
    if isinstance(given, Mapping):
        for name in given.keys() - set(names):
            position(kind, name, names)
    chosen = [given.get(name, next(iter(known))) if isinstance(given, Mapping) else given for name in names]
    if step is not None and not any(isinstance(rule, str) for rule in chosen):
        raise InputError(
            f"A step applies to rules given by name. Set it on the {kind}'s rule object instead."
        )

    if step is not None and all(rule in _STEPLESS for rule in chosen if isinstance(rule, str)):
        raise InputError(
            f"Adaptive and profit-seeking agents learn their own pace, so these {kind}s take no step."
        )

    def strategic(kind: Callable[..., Any]) -> Any:
        if cap is None:
            raise InputError(
                "Carriers who choose markups need a cap on them (--cap): "
                "one that the market cannot do without would charge any amount."
            )
        return kind(cap, payoff)

    def build(rule: Any) -> Any:
        if isinstance(rule, str):
            if rule not in known:
                raise InputError(unknown(f"rule for {kind}s", rule, known))
            if rule == "profit-seeking":
                return strategic(known[rule])
            return known[rule]() if step is None or rule in _STEPLESS else known[rule](step=step)
        if not callable(getattr(rule, "choose", None)):
            raise InputError(f"{rule!r} is not a rule: it needs a method choose(self, view).")
        if type(rule) in {*RULES.values(), *CARRIER_RULES.values()} - {*known.values()}:
            raise InputError(f"{rule!r} is not a rule for {kind}s.")
        if isinstance(rule, type):
            return strategic(rule) if issubclass(rule, MarkupRule) else rule()
        return deepcopy(rule)

    return [build(rule) for rule in chosen]
