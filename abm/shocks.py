"""Events at the start of a given round: a change to the market, or a party that enters or leaves."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from equilibrium import InfeasibleError, InputError, Market, change
from equilibrium.toolkit import Key, number, position, require_feasible, unknown, warn_unless_monotone, whole

Party = tuple[str, int]
"""("organization" or "carrier", index)"""


@dataclass(frozen=True)
class Situation:
    """The whole market, and who is absent from it for now. Shapes never change during a run."""

    whole: Market
    absent: frozenset[Party] = frozenset()

    @cached_property
    def market(self) -> Market:
        """The market in force: an absent party has no open lanes and no demand."""
        if not self.absent:
            return self.whole
        network = self.whole.network
        organizations = [index for kind, index in self.absent if kind == "organization"]
        carriers = [index for kind, index in self.absent if kind == "carrier"]
        sending = ~np.isin(network.organization, organizations)
        is_open = sending.repeat(network.lanes) & ~np.isin(network.carrier, carriers)
        return self.whole.replace(
            network=replace(network, amount=network.amount * sending).keeping(is_open), incomplete=True
        )


class MarketShock(ABC):
    """A change with a round. `ChangeShock` can state any, and the other four spell out the common ones."""

    round: int

    @abstractmethod
    def change_in(self, market: Market) -> tuple[Key, Any]:
        """Which number changes, and its value or factor."""

    def applied_to(self, situation: Situation) -> Situation:
        key, value = self.change_in(situation.whole)
        return replace(situation, whole=change(situation.whole, {key: value}))


@dataclass(frozen=True)
class ChangeShock(MarketShock):
    """A shock that makes any change that `equilibrium.change` takes.

    For example, `ChangeShock(30, "linear_scale:Carrier 1", 1.5)` multiplies that carrier's linear costs by
    1.5 in round 30. A factor applies to the market as earlier shocks have left it.
    """

    round: int
    name: str
    value: float | str

    def change_in(self, market: Market) -> tuple[Key, Any]:
        return Key.read(self.name, market), self.value

    def __str__(self) -> str:
        name, *parties = (part.strip() for part in self.name.split(":"))
        whose = ", ".join(party for party in parties if party != "*")
        what = f"{name.replace('_scale', ' ×')} {_amount(self.value)}"
        if name == "price_cap":
            is_lifted = self.value is None or str(self.value).strip().lower() in ("none", "inf", "unlimited")
            what = "price cap removed" if is_lifted else f"price cap {_amount(self.value)}"
        return f"{whose}: {what}" if whose else what


@dataclass(frozen=True)
class CapacityShock(MarketShock):
    """A shock that sets a carrier's capacity, at the start of a given round."""

    round: int
    carrier: str
    capacity: float

    def change_in(self, market: Market) -> tuple[Key, Any]:
        return Key.naming("capacity", [str(self.carrier)], market), self.capacity

    def __str__(self) -> str:
        return f"{self.carrier}: capacity {_amount(self.capacity)}"


@dataclass(frozen=True)
class DemandShock(MarketShock):
    """A shock that sets an organization's demand at one destination, at the start of a given round."""

    round: int
    organization: str
    destination: str
    amount: float

    def change_in(self, market: Market) -> tuple[Key, Any]:
        return Key.naming("demand", [str(self.organization), str(self.destination)], market), self.amount

    def __str__(self) -> str:
        return f"{self.organization} to {self.destination}: demand {_amount(self.amount)}"


@dataclass(frozen=True)
class LimitShock(MarketShock):
    """A shock that sets a limit's capacity or minimum to `bound`, at the start of a given round."""

    round: int
    limit: str
    bound: float

    def change_in(self, market: Market) -> tuple[Key, Any]:
        return Key.naming("limit", [str(self.limit)], market), self.bound

    def __str__(self) -> str:
        return f"{self.limit}: limit {'removed' if self.bound == np.inf else _amount(self.bound)}"


@dataclass(frozen=True)
class PenaltyShock(MarketShock):
    """A shock that sets the penalty for a unit of unmet demand, at the start of a given round.

    It applies to every demand, unless an `organization` or a `destination` is named.
    """

    round: int
    penalty: float
    organization: str | None = None
    destination: str | None = None

    def change_in(self, market: Market) -> tuple[Key, Any]:
        return Key.naming("unmet_penalty", [self.organization, self.destination], market), self.penalty

    def __str__(self) -> str:
        whose = " to ".join(name for name in (self.organization, self.destination) if name is not None)
        return f"{whose or 'All demands'}: penalty {_amount(self.penalty)}"


def shock_for(round: int, name: str, value: Any, market: Market) -> MarketShock:
    """The shock for a change, checked. It is of the class that spells the change out, if one does."""
    key = Key.read(name, market)
    value = key.number(value)
    amount = np.inf if value == "unlimited" else value
    match key.name, list(key.whose(market).values()):
        case "capacity", [str(carrier)]:
            return CapacityShock(round, carrier, amount)
        case "demand", [str(organization), str(destination)]:
            return DemandShock(round, organization, destination, amount)
        case "limit", [str(limit)]:
            return LimitShock(round, limit, amount)
        case "unmet_penalty", whose if not key.is_setting:
            return PenaltyShock(round, amount, *whose)
    return ChangeShock(round, name, value)


@dataclass(frozen=True)
class _Move:
    round: int
    name: str
    kind: str | None = None

    def party(self, market: Market) -> Party:
        groups = {"organization": market.organizations, "carrier": market.carriers}
        if self.kind is not None and self.kind not in groups:
            raise InputError(unknown("kind", self.kind, groups))
        kinds = [self.kind] if self.kind else [kind for kind, names in groups.items() if self.name in names]
        if not kinds:
            raise InputError(
                unknown("carrier or organization", self.name, market.carriers + market.organizations)
            )
        if len(kinds) > 1:
            raise InputError(
                f"{self.name!r} is both a carrier and an organization. Say which kind is meant, as in "
                "leave-carrier or enter-organization, or with kind= in Python."
            )
        return kinds[0], position(kinds[0], self.name, groups[kinds[0]])


class Entry(_Move):
    """A shock in which a carrier or an organization enters the market.

    It must be in the scenario, and it is absent until that round. `kind` ("carrier" or "organization") is
    needed only if a carrier and an organization have the same name.
    """

    def applied_to(self, situation: Situation) -> Situation:
        party = self.party(situation.whole)
        if party not in situation.absent:
            raise InputError(f"{self.name} is already in the market.")
        return replace(situation, absent=situation.absent - {party})

    def __str__(self) -> str:
        return f"{self.name} enters"


class Exit(_Move):
    """A shock in which a carrier or an organization leaves the market.

    A carrier's customers book with other carriers at once. `kind` is as for `Entry`.
    """

    def applied_to(self, situation: Situation) -> Situation:
        party = self.party(situation.whole)
        if party in situation.absent:
            raise InputError(f"{self.name} has already left.")
        return replace(situation, absent=situation.absent | {party})

    def __str__(self) -> str:
        return f"{self.name} leaves"


Shock = MarketShock | Entry | Exit


def named_by(shocks: Iterable[Shock], market: Market) -> set[str]:
    """The parties and limits that the shocks single out."""
    names = set()
    for shock in shocks:
        if isinstance(shock, MarketShock):
            key, _ = shock.change_in(market)
            names |= {name for name in key.whose(market).values() if name is not None}
        else:
            names.add(shock.name)
    return names


def absent_at_first(market: Market, shocks: Iterable[Shock]) -> frozenset[Party]:
    """Given shocks in order, whoever enters before leaving."""
    first: dict[Party, Shock] = {}
    for shock in shocks:
        if isinstance(shock, Entry | Exit):
            first.setdefault(shock.party(market), shock)
    return frozenset(party for party, shock in first.items() if isinstance(shock, Entry))


def opening(market: Market, shocks: Iterable[Shock]) -> Situation:
    """The situation before round 1."""
    situation = Situation(market, absent_at_first(market, shocks))
    _require_feasible(situation, "Before anyone enters: " if situation.absent else "")
    return situation


def applied(situation: Situation, shocks: list[Shock]) -> Situation:
    for shock in shocks:
        try:
            situation = shock.applied_to(situation)
        except InputError as error:
            raise InputError(f"In the shock at round {shock.round}: {error}") from None
    return situation


def after(situation: Situation, shocks: list[Shock]) -> Situation:
    """The situation after one round's shocks, which must leave the demand deliverable."""
    changed = applied(situation, shocks)
    _require_feasible(changed, f"After round {shocks[0].round}'s shock ({'; '.join(map(str, shocks))}): ")
    # Flatter lanes may no longer outweigh the cross effects between them.
    if (changed.whole.network.quadratic < situation.whole.network.quadratic).any():
        warn_unless_monotone(changed.whole)
    return changed


def unfold(situation: Situation, shocks: Iterable[Shock]) -> dict[int, Situation]:
    """The situation after each round of shocks that are in order. A bad one is refused here."""
    coming = {}
    for when, together in groupby(shocks, lambda shock: shock.round):
        situation = after(situation, list(together))
        coming[when] = situation
    return coming


def markets_after(market: Market, shocks: Iterable[Shock]) -> dict[int, Market]:
    """Each market that comes into force, by its first round."""
    shocks = in_order(shocks, earliest=1)
    start = opening(market, shocks)
    return {when: situation.market for when, situation in ({0: start} | unfold(start, shocks)).items()}


def in_order(shocks: Iterable[Shock], earliest: int) -> list[Shock]:
    shocks = list(shocks)
    for shock in shocks:
        if not isinstance(shock, Shock):
            raise InputError(
                f"{shock!r} is not a shock. Use ChangeShock, CapacityShock, DemandShock, LimitShock, "
                "PenaltyShock, Entry or Exit."
            )
        whole("The round of a shock", shock.round, earliest)
    return sorted(shocks, key=lambda shock: shock.round)


def _require_feasible(situation: Situation, when: str) -> None:
    try:
        require_feasible(situation.market)
    except InfeasibleError as error:
        raise InfeasibleError(
            when + str(error), error.demands, error.carriers, error.shortfall, error.limits
        ) from None


def _amount(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "unlimited" if value == np.inf else number(value, digits=10)  # Enough to show it as it was typed.
