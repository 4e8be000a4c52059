"""How organizations choose shipments. To write a rule, copy a class and change `choose`.

A `choose` that is marked `on_options` sees a list of the organization's options. Without the mark it
sees grids, with a row for each carrier and a column for each destination.
"""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from abm.rules.declaration import Declaration
from abm.views import OptionView, on_options
from equilibrium.toolkit import Array, positive

_FIRST_SHARE = 1e-3
"""The share of a demand with which the replicator tries a new lane: it disturbs little, and can grow."""

_LEAST_SHARE = 1e-12
"""The replicator keeps this share on every lane. It is far below any tolerance, yet can grow again."""


class OrganizationRule(Protocol):
    def choose(self, view: Any) -> Array:
        """Return new shipments: none negative, none on a closed lane, and every demand met."""


@dataclass
class ProjectedGradient:
    """The default rule for organizations: move a little freight to cheaper lanes in each round.

    Each lane moves by `step` times its sensitivity, for each unit by which its cost differs.
    """

    step: float = 0.5

    declaration = Declaration("organization", books_validly=True, stays_at_equilibrium=True)

    def __post_init__(self) -> None:
        positive("step", self.step)

    @on_options
    def choose(self, view: OptionView) -> Array:
        return view.shift(self.step * view.sensitivity)


@dataclass
class InertialBestResponse:
    """A rule for organizations: move part of the way to the cheapest split of each demand.

    `step` is that part, from 0 to 1. With linear costs, the cheapest split puts everything on one lane. So
    if the equilibrium splits a demand between lanes, this rule never converges.
    """

    step: float = 0.3

    declaration = Declaration("organization", books_validly=True, stays_at_equilibrium=True)

    def __post_init__(self) -> None:
        positive("step", self.step, most=1)

    @on_options
    def choose(self, view: OptionView) -> Array:
        return (1 - self.step) * view.shipments + self.step * view.best_response()


@dataclass
class Logit:
    """A rule for organizations: prefer cheaper lanes, but keep some freight on every open lane.

    The organization moves toward shares in proportion to exp(−cost/temperature), at a speed set by `step`.
    So it does not end at the equilibrium, but it ends closer to it with a lower temperature. `temperature`
    is a share of the organization's average cost in its first round.
    """

    step: float = 0.5
    temperature: float = 0.02

    declaration = Declaration(
        "organization",
        books_validly=True,
        caveat="The logit rule does not end at the equilibrium, because it keeps some flow on every open "
        "lane.",
    )

    def __post_init__(self) -> None:
        positive("step", self.step, most=1)
        positive("temperature", self.temperature)
        self._average_cost = 0.0

    @on_options
    def choose(self, view: OptionView) -> Array:
        if not self._average_cost:
            costs = np.abs(view.costs[view.shipments > 0])
            self._average_cost = float(costs.mean()) if costs.any() else 1.0
        heat = self.temperature * self._average_cost
        wish = view.in_proportion(np.exp(-view.excess_cost / heat))
        # At a low temperature the wished shares react sharply to costs, so it moves toward them more slowly.
        pace = self.step / (1 + view.most(np.maximum(wish, view.shipments) / view.sensitivity) / heat)
        return (1 - pace) * view.shipments + pace * wish


@dataclass
class Replicator:
    """A rule for organizations: let the share of cheap lanes grow, and that of expensive lanes shrink.

    Each share is multiplied by a factor (multiplicative weights), and `step` sets the speed. A share of zero
    would stay zero, so a lane that opens is tried with a thousandth of the demand.
    """

    step: float = 0.5

    declaration = Declaration("organization", books_validly=True)

    def __post_init__(self) -> None:
        positive("step", self.step)
        self._known = np.zeros(0, np.intp)

    @on_options
    def choose(self, view: OptionView) -> Array:
        trial: Array | float = _LEAST_SHARE
        lanes = view.menu.cells
        if lanes is not self._known:
            is_new = ~np.isin(lanes, self._known) & (view.shipments == 0)
            trial = np.where(is_new, _FIRST_SHARE, _LEAST_SHARE)
            self._known = lanes
        shipments = np.maximum(view.shipments, trial * view.demand)
        heaviest = view.most(shipments / view.sensitivity)
        rate = self.step / np.where(heaviest > 0, heaviest, 1.0)
        return view.in_proportion(shipments * np.exp(-rate * view.excess_cost))


@dataclass
class EulerShipments:
    """The flow half of the plain Euler scheme: one `step` for all lanes, in the market's own units."""

    step: float = 0.1

    declaration = Declaration(
        "organization", books_validly=True, caveat="One step size rarely suits both flows and prices."
    )

    def __post_init__(self) -> None:
        positive("step", self.step)

    @on_options
    def choose(self, view: OptionView) -> Array:
        return view.shift(self.step)


class EulerScheme(EulerShipments):
    """The whole plain Euler scheme: flows and prices move at once, and by the same `step`."""

    declaration = replace(EulerShipments.declaration, partner="euler", timing="simultaneous")
