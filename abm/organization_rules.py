"""How organizations choose shipments. To write a rule, copy a class and change `choose`."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from abm.views import OrganizationView
from equilibrium.arrays import Array
from equilibrium.settings import positive


class OrganizationRule(Protocol):
    def choose(self, view: OrganizationView) -> Array:
        """Return new shipments: none negative, none on a closed lane, and every demand met."""


@dataclass
class ProjectedGradient:
    """Shift shipments toward cheaper lanes, each by `step` times its sensitivity."""

    step: float = 0.5

    def __post_init__(self) -> None:
        positive("step", self.step)

    def choose(self, view: OrganizationView) -> Array:
        return view.shift(self.step * view.sensitivity)


@dataclass
class InertialBestResponse:
    """Go the share `step` of the way to the best response.

    Under linear costs the best response is all or nothing, so a demand that must be split never settles.
    """

    step: float = 0.3

    def __post_init__(self) -> None:
        positive("step", self.step, most=1)

    def choose(self, view: OrganizationView) -> Array:
        return (1 - self.step) * view.shipments + self.step * view.best_response()


@dataclass
class Logit:
    """Drift toward shares in proportion to exp(−cost/temperature).

    Its limit is not the equilibrium: every open lane keeps some flow. The limit nears the
    equilibrium as the temperature falls. The temperature is a share of the organization's average
    cost when it first ships.
    """

    step: float = 0.5
    temperature: float = 0.02

    def __post_init__(self) -> None:
        positive("step", self.step, most=1)
        positive("temperature", self.temperature)
        self._average_cost = 0.0

    def choose(self, view: OrganizationView) -> Array:
        if not self._average_cost:
            costs = np.abs(view.costs[view.shipments > 0])
            self._average_cost = float(costs.mean()) if costs.any() else 1.0
        heat = self.temperature * self._average_cost
        wish = view.in_proportion(np.exp(-view.regret / heat))
        # The colder the choice, the more sharply the wish reacts, so the slower it is followed.
        pace = self.step / (1 + (np.maximum(wish, view.shipments) / view.sensitivity).max(axis=0) / heat)
        return (1 - pace) * view.shipments + pace * wish


@dataclass
class Replicator:
    """Let each lane's share grow in proportion to how cheap it is (multiplicative weights).

    A share of zero stays zero, so a lane that opens is tried with a thousandth of the demand.
    """

    step: float = 0.5

    def __post_init__(self) -> None:
        positive("step", self.step)
        self._known_lanes: np.ndarray | bool = False

    def choose(self, view: OrganizationView) -> Array:
        new = view.open_lanes & np.logical_not(self._known_lanes) & (view.shipments == 0)
        self._known_lanes = view.open_lanes
        shipments = np.maximum(view.shipments, np.where(new, 1e-3, 1e-12) * view.demand)
        heaviest = (shipments * view.open_lanes / view.sensitivity).max(axis=0)
        rate = self.step / np.where(heaviest > 0, heaviest, 1.0)
        return view.in_proportion(shipments * np.exp(-rate * view.regret))


@dataclass
class EulerShipments:
    """The flow half of the plain Euler scheme: one `step` for all lanes, in the market's own units."""

    step: float = 0.1

    def __post_init__(self) -> None:
        positive("step", self.step)

    def choose(self, view: OrganizationView) -> Array:
        return view.shift(self.step)
