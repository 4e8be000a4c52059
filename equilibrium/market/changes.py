"""Change a market's numbers by name, as in {"capacity:Carrier 3": 5000}. Sweeps and shocks share this."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask
from equilibrium.basics.errors import InputError, unknown
from equilibrium.basics.settings import non_negative
from equilibrium.market.fees import Fees
from equilibrium.market.market import Market
from equilibrium.market.network import Network
from equilibrium.market.shared import with_bound

KINDS = ("organization", "carrier", "destination", "limit")
_NUMBERS = {
    "demand": (0, 2),
    "capacity": (1,),
    "linear": (0, 1, 2),
    "quadratic": (0, 1, 2),
    "transaction": (0, 1),
    "unmet_penalty": (0, 2),
    "unmet_quadratic": (0, 2),
    "limit": (3,),
}
CHANGEABLE = _NUMBERS | {f"{name}_scale": axes for name, axes in _NUMBERS.items()}
"""Each name, with the kinds of party that it can be narrowed to."""

_COLUMNS = {"demand": "amount", "unmet_penalty": "penalty", "unmet_quadratic": "penalty_quadratic"}

Parties = tuple[int | None, ...]


@dataclass(frozen=True)
class Key:
    """A key such as `demand:Guinea`. `parties` has, for each axis, a position or None for all."""

    key: str
    name: str
    parties: Parties

    @classmethod
    def read(cls, key: str, market: Market, known: Mapping[str, Sequence[int]] = CHANGEABLE) -> Any:
        name, colon, names = (part.strip() for part in str(key).partition(":"))
        # A limit also answers to the word for its bound, unless a carrier has its name.
        word, scale, _ = name.partition("_scale")
        if word == "minimum" or (
            word == "capacity" and names in market.limit_names and names not in market.carriers
        ):
            name = "limit" + scale if colon else name
        if name not in known:
            raise InputError(unknown("parameter", name, known))
        axes, every = known[name], (*market.names, market.limit_names)
        if axes == (3,) and not market.limits:
            raise InputError(f"{key!r} changes a limit, but the scenario has no limits table.")
        if not colon:
            return cls(key, name, (None,) * len(axes))
        if not axes:
            raise InputError(f"{name} applies to the whole market, so it takes no name after a colon.")
        readings = set(_readings(names, [every[axis] for axis in axes]))
        form = ":".join([name, *(KINDS[axis].upper() for axis in axes)])
        if len(readings) > 1:
            raise InputError(f"{key!r} has more than one meaning. Write {form}, with * for all.")
        if not readings:
            choices = [each for axis in axes for each in every[axis]]
            strangers = [part.strip() for part in names.split(":") if part.strip() not in (*choices, "*")]
            kind = " or ".join(KINDS[axis] for axis in axes)
            fault = (
                unknown(kind, strangers[0], choices) if strangers else f"write the names in the order {form}."
            )
            raise InputError(f"in {key!r}: {fault}")
        return cls(key, name, readings.pop())

    @property
    def named_parties(self) -> int:
        return sum(party is not None for party in self.parties)

    def number(self, value: Any) -> float | str:
        """The value, checked."""
        if self.name in ("capacity", "limit") and value in ("unlimited", inf):
            return "unlimited"
        return non_negative(self.key, value)


def change(market: Market, changes: Mapping[Any, Any]) -> Market:
    """A copy of the market with some numbers set or scaled, by the names that sweeps use.

    As in `change(market, {"capacity:Carrier 3": 5000, "demand_scale:Guinea": 1.2})`. Values are set
    first, the narrower overriding the wider, and then every factor applies.
    """
    keyed = {key if isinstance(key, Key) else Key.read(key, market): value for key, value in changes.items()}
    for key in sorted(keyed, key=lambda key: (key.name not in _NUMBERS, key.named_parties, key.key)):
        value = key.number(keyed[key])
        market = _changed(market, key, inf if isinstance(value, str) else value)
    return market


def _changed(market: Market, key: Key, value: float) -> Market:
    name, network = key.name.removesuffix("_scale"), market.network

    def updated(values: Array, *positions: Indices) -> Array:
        chosen = _matching(key.parties, positions)
        if name == key.name:
            return np.where(chosen, value, values)
        return np.where(chosen, values * value if value else np.where(np.isnan(values), np.nan, 0.0), values)

    if name == "capacity":
        return market.replace(capacity=updated(market.capacity, np.arange(len(market.carriers))))
    if name == "limit":
        bounds = updated(market.shared.bound, np.arange(len(market.shared)))
        return market.replace(
            limits=with_bound(market.limits, dict(zip(market.limit_names, bounds.tolist(), strict=True)))
        )
    if name == "transaction":
        fees = _listing(market.fees, *key.parties)
        own = updated(fees.own, *np.divmod(fees.keys, len(fees.general)))
        general = updated(fees.general, np.full(len(fees.general), -1), np.arange(len(fees.general)))
        return market.replace(fees=replace(fees, general=general, own=own))
    if name in ("linear", "quadratic"):
        return market.replace(
            network=_with(network, name, updated(getattr(network, name), *network.lane_parties))
        )
    if key.key.strip() == "unmet_penalty":
        return market.replace(unmet_penalty=value)

    who, where = key.parties
    if who is not None and where is not None and key.name == "demand":
        place = np.array([who * len(market.destinations) + where])
        return market.replace(network=network.with_amounts(place, np.array([value])))
    values = getattr(network, _COLUMNS[name])
    if key.name == "unmet_penalty_scale" and market.unmet_penalty is not None:
        values = np.where(np.isnan(values), market.unmet_penalty, values)
    return market.replace(
        network=_with(network, _COLUMNS[name], updated(values, network.organization, network.destination))
    )


def _with(network: Network, column: str, values: Any) -> Network:
    return replace(network, **{column: values})


def _matching(parties: Parties, positions: Sequence[Indices]) -> Mask:
    chosen = np.ones(len(positions[0]), bool)
    for party, position in zip(parties, positions, strict=True):
        chosen &= party is None or position == party
    return chosen


def _listing(fees: Fees, organization: int | None, carrier: int | None = None) -> Fees:
    """The same fees, with a named organization's own listed."""
    if organization is None:
        return fees
    n = len(fees.general)
    keys = np.union1d(fees.keys, organization * n + (np.arange(n) if carrier is None else carrier))
    return replace(fees, keys=keys, own=fees.at(*np.divmod(keys, n)))


def _readings(text: str, axes: Sequence[Sequence[str]]) -> Iterator[Parties]:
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
