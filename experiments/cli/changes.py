"""Reading --set NAME=VALUE. The names and their checks are those of sweeps."""

from collections.abc import Sequence
from typing import Any

from equilibrium import InputError, Market
from equilibrium.toolkit import Key, Problems, change_named, name_and_value


def read_changes(texts: Sequence[str] | None, market: Market, agents: bool = False) -> dict[Any, Any]:
    """Each key with its checked value. Only a command with `agents` may set how they behave."""
    changes: dict[Key, Any] = {}
    problems = Problems()
    for text in texts or ():
        with problems.gathering("--set: "):
            key, value = _read(text, market, agents)
            if any((key.name, key.parties) == (old.name, old.parties) for old in changes):
                raise InputError(f"{key.key!r} is given twice. Keep one.")
            changes[key] = value
    problems.raise_any()
    return changes


def by_name(changes: dict[Key, Any]) -> dict[str, Any]:
    return {key.key: value for key, value in changes.items()}


def _read(text: str, market: Market, agents: bool) -> tuple[Key, Any]:
    # The text of a shock has an equals sign of its own.
    name, value = name_and_value(text, at_first_sign=text.lstrip().startswith("shocks"))
    if name == "seed":
        raise InputError("the seed cannot be changed with --set. In simulate and animate, use --seed.")
    if not agents and change_named(name):
        key = Key.read(name, market)
        return key, key.number(value)

    from experiments.sweeps.parameters import Parameter  # It loads Mesa, which solve does without.

    parameter = Parameter.of(name, market)
    if not agents:
        raise InputError(
            f"{parameter.name} is a setting of the agents, so only the commands simulate and animate take it."
        )
    return parameter, parameter.checked(value, market)
