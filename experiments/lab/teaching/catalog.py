"""The scenarios on offer: the lessons, the built-in ones and the instructor's own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from equilibrium import InputError, Market, load
from equilibrium.toolkit import BUILT_IN, ebola
from experiments.lab.basics import limits
from experiments.lab.basics.settings import Settings
from experiments.lab.game.answers import short
from experiments.lab.game.parallel_market import capacities_of
from experiments.lab.storage.documents import document_of, market_of, playable
from experiments.lab.storage.store import Store
from experiments.lab.teaching.lessons import LESSONS
from experiments.units import unit_fields


@dataclass(frozen=True)
class Entry:
    id: str
    title: str
    market: Market
    settings: Settings
    is_public: bool = True

    @cached_property
    def summary(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "title": self.title,
            "settings": self.settings.model_dump(),
            **outline(self.market),
            **_limits_and_penalties(self.market),
            "why_no_game": limits.why_no_game(self.market),
        }


def outline(market: Market) -> dict[str, Any]:
    """A market's names and sizes, without its costs."""
    return {
        "organizations": market.organizations,
        "carriers": market.carriers,
        "destinations": market.destinations,
        "capacity": capacities_of(market),
        "demand": market.demand.tolist(),
        **unit_fields(market.units),
        "served": market.open_lanes.any(axis=1).tolist(),
    }


def _limits_and_penalties(market: Market) -> dict[str, Any]:
    """`penalty` is that of the first unit of each demand, or None where all must be delivered."""
    shared, network = market.shared, market.network
    penalty = np.full(market.demand.shape, np.nan if market.unmet_penalty is None else market.unmet_penalty)
    own = network.has_penalty
    penalty[network.organization[own], network.destination[own]] = np.nan_to_num(
        network.penalty[own], nan=market.unmet_penalty or 0.0
    )
    return {
        "limits": [
            {"name": name, "is_floor": is_floor, "bound": bound if bound < np.inf else None}
            for name, is_floor, bound in zip(
                shared.names, shared.is_minimum.tolist(), shared.bound.tolist(), strict=True
            )
        ],
        "penalty": short(penalty),
    }


def usual_settings(market: Market) -> Settings:
    curved = market.costs.per_lane and (market.quadratic[market.open_lanes] > 0).all()
    cap = max(float(f"{2 * market.problem.typical_cost:.1g}"), market.unmet_penalty or 0.0)
    return Settings(bots="quick" if curved else "cautious", price_cap=min(cap, limits.AMOUNT))


def read_scenario(source: str | None) -> str | Market:
    """What SCENARIO stands for: the id of a shipped scenario, or else a market fit to play."""
    if source is None:
        return next(iter(LESSONS))
    return source if source in LESSONS or source in BUILT_IN else playable(load(source))


class Catalog:
    """`first` is the scenario that pages offer first."""

    def __init__(self, store: Store, first: str | Market) -> None:
        self._store, self.entries = store, {}
        for name, lesson in LESSONS.items():
            market = lesson.market
            cap = lesson.settings.price_cap or usual_settings(market).price_cap
            self.entries[name] = Entry(
                name, lesson.title, market, lesson.settings.model_copy(update={"price_cap": cap})
            )
        for name in BUILT_IN:
            self.entries[name] = Entry(name, name, ebola(name), usual_settings(ebola(name)))
        for number, document in store.scenarios().items():
            self._offer(number, document)
        self.first = first if isinstance(first, str) else self.add(document_of(first)).id

    def add(self, document: str) -> Entry:
        stored = self._store.scenarios().values()
        if len(stored) >= limits.UPLOADS and document not in stored:
            raise InputError(f"A database holds up to {limits.UPLOADS} scenarios. Start another with --db.")
        return self._offer(self._store.add_scenario(document), document)

    def for_students(self, in_play: Iterable[Market]) -> dict[str, Entry]:
        """Shipped scenarios, but none that would give away costs from a game that is not over."""
        private = set().union(*map(_lane_costs, in_play))
        return {
            name: entry
            for name, entry in self.entries.items()
            if entry.is_public and private.isdisjoint(_lane_costs(entry.market))
        }

    def _offer(self, number: int, document: str) -> Entry:
        market = market_of(document)
        title = f"{market.name} (upload {number})"
        entry = Entry(f"upload-{number}", title, market, usual_settings(market), is_public=False)
        self.entries[entry.id] = entry
        return entry


def _lane_costs(market: Market) -> set[tuple[str, str, float]]:
    return {
        (market.carriers[j], market.destinations[k], market.linear[i, j, k])
        for i, j, k in np.argwhere(market.open_lanes)
    }
