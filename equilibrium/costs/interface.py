"""The one interface through which a market's costs are read."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from equilibrium.arrays import Array, Mask

EVERYONE = slice(None)


class ByPayer(NamedTuple):
    """One quantity, split into the carriers' part and the organizations' part."""

    carrier: Array
    organization: Array

    def plus(self, other: "ByPayer") -> "ByPayer":
        return ByPayer(self.carrier + other.carrier, self.organization + other.organization)


class Coupling(Protocol):
    """A cost that may depend on many lanes at once."""

    def totals(self, flows: Array) -> ByPayer:
        """What each carrier (n,) and each organization (m,) pays."""

    def marginals(self, flows: Array) -> ByPayer:
        """Per lane, the derivative of its own carrier's cost and of its own organization's cost."""

    def stiffness(self, flows: Array, moving: Mask) -> Array:
        """Per lane, about how fast its marginal cost changes if each `moving` lane moves by one unit."""


@dataclass(frozen=True, eq=False)
class Costs:
    """Carriers pay linear·Q + quadratic·Q² a lane, organizations transaction·Q, and both their couplings."""

    linear: Array
    quadratic: Array
    transaction: Array
    couplings: tuple[Coupling, ...] = ()

    @property
    def per_lane(self) -> bool:
        """Whether each lane's marginal cost depends on its own flow alone."""
        return not self.couplings

    def totals(self, flows: Array) -> ByPayer:
        """What each carrier (n,) and each organization (m,) spends, payments between them aside."""
        total = ByPayer(
            np.einsum("ijk,ijk->j", self.linear + self.quadratic * flows, flows),
            np.einsum("ij,ijk->i", self.transaction, flows),
        )
        for coupling in self.couplings:
            total = total.plus(coupling.totals(flows))
        return total

    def marginals(self, flows: Array, rows: slice = EVERYONE) -> ByPayer:
        """Each party's derivative of its own cost, on the lanes of the organizations in `rows`.

        The carriers' part is a new array. The organizations' part broadcasts against it.
        """
        carrier = self.quadratic[rows] * flows[rows]
        carrier *= 2
        carrier += self.linear[rows]
        marginal = ByPayer(carrier, self.transaction[rows, :, None])
        for coupling in self.couplings:
            added = coupling.marginals(flows)
            marginal = marginal.plus(ByPayer(added.carrier[rows], added.organization[rows]))
        return marginal

    def combined(self, flows: Array, rows: slice = EVERYONE) -> Array:
        """The generalized cost of each lane before its shadow price, as a new array."""
        carrier, organization = self.marginals(flows, rows)
        carrier += organization
        return carrier

    def stiffness(self, flows: Array, moving: Mask, rows: slice = EVERYONE) -> Array:
        """Row sums of the absolute Jacobian of `combined`, over the lanes that are `moving`.

        For per-lane costs this is the exact curvature. Its inverse is a safe step for the lane.
        """
        stiffness = 2 * self.quadratic[rows]
        for coupling in self.couplings:
            stiffness += coupling.stiffness(flows, moving)[rows]
        return stiffness
