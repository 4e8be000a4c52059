"""What an animation shows: its frames, the curves behind them, and the market between shocks."""

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from abm import Run
from abm.toolkit import named_by
from equilibrium import Units
from equilibrium.toolkit import Array, Indices, LimitResults, Mask, share_met
from experiments.animation.gauge import NOTICEABLE
from experiments.animation.schedule import Schedule
from experiments.figures.style import plain
from experiments.judging import Judgement
from experiments.showing.network import Nodes

MOST_NODES = 6
MOST_LIMITS = 3
TAIL = 20
"""Rounds before each frame that are always kept, to show where the state has just been."""


@dataclass(frozen=True)
class Target:
    """A certified equilibrium, by priced node. Its prices are the least; `greatest` may be infinite.

    `all_prices` run over the whole table of limits.
    """

    loads: Array
    prices: Array
    greatest: Array
    all_prices: Array


@dataclass(frozen=True)
class Stage:
    """The market from one shock to the next. `present` tells, column by column, which nodes take part.

    `capacity` and the middle column run over the priced nodes. A floor's capacity is its minimum.
    If carriers choose markups, the `target` is a Nash equilibrium, and prices are whole surcharges.
    `price_caps` are those at which the agents' prices stop, so they are all NaN without a ration rule.
    `table` is the whole table of limits, and `has_lanes` tells which of its rows take part.
    """

    first: int
    last: int
    news: str
    capacity: Array
    present: tuple[Mask, Mask, Mask]
    may_go_unmet: bool
    price_caps: Array
    table: LimitResults
    has_lanes: Mask
    target: Target | None
    cartel: Target | None = None

    @property
    def marks(self) -> list[Target]:
        """All that is drawn for comparison."""
        return [each for each in (self.target, self.cartel) if each]

    @cached_property
    def is_bounded(self) -> Mask:
        """Which rows of the table take part and have a bound."""
        return self.has_lanes & np.isfinite(self.table.bound)

    def is_full(self, frame: "Frame") -> Mask:
        """Which rows of the table are at their capacity or above it."""
        is_reached = frame.loads >= (1 - NOTICEABLE) * self.table.bound
        return self.is_bounded & ~self.table.is_minimum & is_reached


@dataclass(frozen=True)
class Frame:
    """One round's flows into each carrier node and out of it.

    After the carriers comes a row for bumped freight, if there is a ration rule, and then one for demand
    that was never booked, if that is allowed.

    The other arrays are not merged. `loads`, `booked` and `prices` run over the table of limits, `markups`
    and `payoffs` over the carriers, and `need` and `delivered` over the destinations.
    """

    round: int
    point: int
    inbound: Array
    outbound: Array
    loads: Array
    booked: Array
    prices: Array
    markups: Array
    payoffs: Array
    need: Array
    delivered: Array

    @cached_property
    def shares_met(self) -> Array:
        return share_met(self.delivered, self.need)


@dataclass(frozen=True)
class Film:
    """Frames, and the curves behind them: a frame's `point` is its place along `rounds`.

    Loads and prices run over the priced nodes: the `charted` carriers, and then the shared limits that are
    shown. `limits` has their rows in the table of limits. The network view charts its own `carriers`, which
    may be merged. The other views chart as many single carriers.
    `loads` are what is carried, which only a ration rule makes less than what is `booked`.
    If carriers choose markups there is a `judgement`, `residuals` take the markups as given, and
    `payoffs` run over the charted carriers.
    """

    run: Run
    title: str
    view: str
    schedule: Schedule = field(repr=False)
    charted: Nodes
    organizations: Nodes
    carriers: Nodes
    destinations: Nodes
    limits: Indices
    stages: list[Stage]
    frames: list[Frame] = field(repr=False)
    rounds: Indices = field(repr=False)
    residuals: Array = field(repr=False)
    loads: Array = field(repr=False)
    booked: Array = field(repr=False)
    prices: Array = field(repr=False)
    payoffs: Array = field(repr=False)
    judgement: Judgement | None = None

    @property
    def ration(self) -> str | None:
        """The name of the ration rule, if there is one."""
        return self.run.rationing.rule if self.run.rationing else None

    @property
    def caps_hold(self) -> bool:
        """Whether prices can stop at a cap, so that the agents may rest away from the solver's answer."""
        return self.run.trajectory.may_have_queues

    def shares_of_need(self, frame: Frame) -> tuple[float, float]:
        """The share that is delivered and the share that is bumped, in a run with a ration rule."""
        rows = frame.inbound.sum(axis=1)
        carriers = len(self.carriers)
        delivered, bumped = share_met(np.array([rows[:carriers].sum(), rows[carriers]]), rows.sum())
        return delivered, bumped

    @property
    def may_fall_short(self) -> bool:
        """Whether a destination can get less than it needs."""
        return bool(self.ration) or any(stage.may_go_unmet for stage in self.stages)

    @property
    def payoff(self) -> str:
        """What carriers who choose markups seek: "profit" or "rent". It is empty if there are none."""
        return self.run.strategy.payoff if self.run.strategy else ""

    @cached_property
    def is_player(self) -> Mask:
        players = self.run.strategy.players if self.run.strategy else ()
        return np.array([name in players for name in self.run.market.carriers])

    @cached_property
    def highest_markup(self) -> float:
        return float(max(frame.markups.max() for frame in self.frames))

    @cached_property
    def shocked(self) -> set[str]:
        """The names that occur in shocks."""
        return set(named_by(self.run.trajectory.shocks, self.run.market))

    @cached_property
    def charted_rows(self) -> list[int]:
        """Each priced node's row in the table of limits. A merged node has that of its largest member."""
        return [members[0] for members in self.charted.members] + self.limits.tolist()

    @property
    def charts_means(self) -> bool:
        return any(len(members) > 1 for members in self.charted.members)

    @cached_property
    def floors(self) -> Mask:
        """Which priced nodes are minimums, whose price is a subsidy."""
        is_minimum = self.run.market.limit_table.is_minimum
        return np.append(np.zeros(len(self.carriers), bool), is_minimum[self.limits])

    @cached_property
    def labels(self) -> list[tuple[str, str]]:
        """For each priced node, its name and what follows it."""
        market = self.run.market
        shown = market.limit_table.rows(self.limits)
        labels = list(self.charted.labels)
        for name, is_floor, units in zip(shown.name, shown.is_minimum, shown.units, strict=True):
            words = ["floor"] if is_floor and not name.lower().endswith(" floor") else []
            if units != market.units:
                words.append(plain(units.quantity, 12))
            labels.append((name, f" ({', '.join(words)})" if words else ""))
        return labels

    @property
    def charted_units(self) -> Units:
        """Those that all priced nodes share. A limit with a unit of its own has that beside its name."""
        market = self.run.market
        if all(market.limit_table.units[row] == market.units for row in self.limits):
            return market.units
        return Units(money=market.units.money)

    @property
    def limit_nodes(self) -> range:
        return range(len(self.carriers), len(self.labels))

    @cached_property
    def usual_price(self) -> float:
        """The size that shadow prices have when nothing runs away."""
        predicted = [mark.prices.max() for stage in self.stages for mark in stage.marks]
        return float(max([self.run.market.problem.typical_cost, *predicted]))

    @cached_property
    def pricing(self) -> list[int]:
        """The nodes whose prices are shown: those that may have one, or else all."""
        limited = np.any([np.isfinite(stage.capacity) & stage.present[1] for stage in self.stages], axis=0)
        priced = limited | self.prices.any(axis=0)
        if self.payoff:
            priced[: len(self.charted)] = True
        for stage in self.stages:
            for mark in stage.marks:
                priced |= mark.prices > 0
        return np.flatnonzero(priced if priced.any() else ~priced).tolist()

    @property
    def unique_prices(self) -> bool:
        return not any(
            (stage.target.greatest > stage.target.prices)[stage.present[1]].any()
            for stage in self.stages
            if stage.target
        )

    def stage_number(self, frame: Frame) -> int:
        return bisect_right(self.stages, frame.round, key=lambda stage: stage.first) - 1
