"""What a rule tells the model about itself. Our rules and a user's rules do this in the same way."""

import inspect
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

from abm.views import ChoiceOnOptions


@dataclass(frozen=True)
class Declaration:
    """What a rule tells the model about itself, such as which agents it is for.

    A rule does not need one. To give it one, write a line in its class such as
    `declaration = Declaration(partner="tatonnement")`. A step size needs no declaration: a class whose
    constructor has an argument `step` is given the model's `step` or `price_step`.

    agents: who may use the rule, "organization", "carrier" or "ration". The model refuses it for the others.
    partner: the rule that is used together with this one. For an organizations' rule, it is the carriers'
        rule, unless the user chooses another. For a carriers' rule, it is the rule that prices the limits.
    timing: the timing that an organizations' rule needs. If all organizations share the rule, the model uses
        this timing and the `partner`, and gives the partner the same step. Otherwise it uses neither.
    reads_accounts: set it to False if a carriers' rule reads none of `name`, `profit`, `rent`, `posted`,
        `players` and `limit_prices` in its view. The model then saves the time of computing them.
    takes_options: set it to True to give an organizations' rule an `OptionView` in place of grids. Writing
        `@on_options` above its `choose` does the same.
    books_validly: set it to True if a rule that takes options always returns valid shipments. The model then
        saves the time of checking them.
    stays_at_equilibrium: set it to True if the rule never moves at an equilibrium. A run that is averaged
        can then skip its remaining rounds once it is there.
    expects_exactly: set it to True if a ration rule's shares depend only on the bookings, or if its `expect`
        method gives their true average. Otherwise the model tests the rule on future rounds before it
        confirms a rest point.
    caveat: a sentence about the rule's weakness. It is shown when a run does not converge.
    caveat_under_caps: the same, but shown only for a run with a price cap and a ration rule.

    A subclass inherits the declaration. If it has its own `choose`, the promises about the old `choose` no
    longer apply. So `reads_accounts`, `takes_options`, `books_validly`, `stays_at_equilibrium` and
    `expects_exactly` return to their defaults, until the subclass has its own declaration.
    """

    agents: Literal["organization", "carrier", "ration"] | None = None
    partner: Any = None
    timing: str | None = None
    reads_accounts: bool = True
    books_validly: bool = False
    caveat: str = ""
    takes_options: bool = False
    stays_at_equilibrium: bool = False
    caveat_under_caps: str = ""
    expects_exactly: bool = False


def declaration_of(rule: Any) -> Declaration:
    """The declaration of a rule or of its class. A rule need not have one."""
    return _of_class(rule if isinstance(rule, type) else type(rule))


@lru_cache(maxsize=256)  # It is read for every agent in every round.
def _of_class(kind: type) -> Declaration:
    declared = _inherited(kind)
    # Another decorator may stand above `on_options`.
    choose = inspect.unwrap(
        getattr(kind, "choose", kind), stop=lambda each: isinstance(each, ChoiceOnOptions)
    )
    return replace(declared, takes_options=True) if isinstance(choose, ChoiceOnOptions) else declared


def _inherited(kind: type) -> Declaration:
    """The declaration of the nearest ancestor, without its promises about a `choose` that was replaced."""
    has_own_choose = False
    for ancestor in kind.__mro__:
        declared = vars(ancestor).get("declaration")
        if isinstance(declared, Declaration):
            if has_own_choose:
                return replace(
                    declared,
                    reads_accounts=True,
                    books_validly=False,
                    takes_options=False,
                    stays_at_equilibrium=False,
                    expects_exactly=False,
                )
            return declared
        has_own_choose = has_own_choose or "choose" in vars(ancestor)
    return Declaration()
