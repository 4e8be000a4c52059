"""What a sweep can vary: each parameter's name, whom it applies to, and the values that it takes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from abm.toolkit import CARRIER_RULES, RULES, STARTS, TIMINGS, rehearse
from equilibrium import InputError, Market
from equilibrium.toolkit import AXES_OF, non_negative, position, positive, quoted, unknown, whole

Check = Callable[[str, Any], Any]

ARRAYS = {name: axes for name, axes in AXES_OF.items() if name != "open_lanes"}
"""The market's arrays, with their axes among organizations, carriers and destinations."""

_AXES = (
    ARRAYS | {f"{name}_scale": axes for name, axes in ARRAYS.items()} | {"rule": (0,), "carrier_rule": (1,)}
)
_KINDS = ("organization", "carrier", "destination")


def _one_of(known: Sequence[str]) -> Check:
    return lambda name, value: known[position(name, value, known)]


def _capacity(name: str, value: Any) -> float | str:
    return "unlimited" if value in ("unlimited", math.inf) else non_negative(name, value)


def _shock_texts(name: str, value: Any) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f'{name} must be text or a list of texts, such as ["40:leave:Carrier 3"].')
    return [text for text in texts if text.strip()]


_CHECKS: dict[str, Check] = dict.fromkeys(_AXES, non_negative) | {
    "capacity": _capacity,
    "unmet_penalty": non_negative,
    "rule": _one_of(list(RULES)),
    "carrier_rule": _one_of(list(CARRIER_RULES)),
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


@dataclass(frozen=True)
class Parameter:
    """A key such as `demand:Guinea`. `parties` has, for each axis, a position or None for all."""

    key: str
    name: str
    parties: tuple[int | None, ...]

    @classmethod
    def read(cls, key: str, market: Market) -> "Parameter":
        name, colon, names = (part.strip() for part in str(key).partition(":"))
        if name in ("seed", "replications", "scenario", "details", "format"):
            raise InputError(
                f"{name} is a setting of the whole sweep. In a file, put it above the first [table]."
            )
        if name not in _CHECKS:
            raise InputError(unknown("parameter", name, _CHECKS))
        axes = _AXES.get(name, ())
        if not colon:
            return cls(key, name, (None,) * len(axes))
        if not axes:
            raise InputError(f"{name} applies to the whole market, so it takes no name after a colon.")
        readings = set(_readings(names, [market.names[axis] for axis in axes]))
        form = ":".join([name, *(_KINDS[axis].upper() for axis in axes)])
        if len(readings) > 1:
            raise InputError(f"{quoted(key)} has more than one meaning. Write {form}, with * for all.")
        if not readings:
            known = [each for axis in axes for each in market.names[axis]]
            strangers = [part.strip() for part in names.split(":") if part.strip() not in (*known, "*")]
            kind = " or ".join(_KINDS[axis] for axis in axes)
            fault = (
                unknown(kind, strangers[0], known) if strangers else f"write the names in the order {form}."
            )
            raise InputError(f"in {quoted(key)}: {fault}")
        return cls(key, name, readings.pop())

    @property
    def named_parties(self) -> int:
        return sum(party is not None for party in self.parties)

    def checked(self, value: Any, market: Market) -> Any:
        """The value as a plain number, text or list of texts."""
        value = _CHECKS[self.name](self.key, value)
        if self.name == "shocks" and value:
            rehearse(value, market)
        return value


def _readings(text: str, axes: Sequence[Sequence[str]]) -> Iterator[tuple[int | None, ...]]:
    """Each way to read names, in the order of the axes. Axes may be skipped, and names may hold colons."""
    if not axes:
        return
    names, *later = axes
    yield from ((None, *rest) for rest in _readings(text, later))
    for end in [at for at, letter in enumerate(text) if letter == ":"] + [len(text)]:
        name = text[:end].strip()
        if name in names or name == "*":
            party = names.index(name) if name in names else None
            endings = _readings(text[end + 1 :], later) if end < len(text) else [(None,) * len(later)]
            yield from ((party, *rest) for rest in endings)
