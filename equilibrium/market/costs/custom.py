"""Costs that a user writes as Python functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.basics.arrays import Array, Mask, frozen
from equilibrium.basics.errors import InputError, position, unknown
from equilibrium.basics.sizes import check_grid
from equilibrium.market.costs.interface import ByPayer
from equilibrium.market.costs.terms import PAYERS
from equilibrium.market.options import Options

_NUDGE = 1e-4
"""The step of a finite difference, as a share of a mean flow. It only has to give a slope roughly."""


@dataclass(frozen=True)
class CustomCost:
    """A cost that you write as a Python function of the flows.

    paid_by: "carrier" or "organization".
    payer: the name of the carrier or organization that pays the cost.
    value: a function that takes all the flows, as an array of shape (organizations, carriers, destinations),
        and returns the cost as one number.
    gradient: a function that takes the same flows, and returns the derivative of `value` on every lane, in
        the same shape. Only the payer's own lanes are used. `check_gradient` can test it.
    name: what messages call this cost.
    """

    paid_by: str
    payer: str
    value: Callable[[Array], float]
    gradient: Callable[[Array], ArrayLike]
    name: str = ""

    def __post_init__(self) -> None:
        if self.paid_by not in PAYERS:
            raise InputError("paid_by: " + unknown("payer", self.paid_by, PAYERS))
        if not (callable(self.value) and callable(self.gradient)):
            raise InputError(f"The value and the gradient of {self} must both be functions of the flows.")

    def __str__(self) -> str:
        return f"the cost {self.name or getattr(self.value, '__name__', 'custom')!r} paid by {self.payer}"


class FunctionCost:
    """A `CustomCost` bound to a market's options, as a coupling. Its functions see the flows as a grid."""

    def __init__(self, cost: CustomCost, names: Sequence[Sequence[str]], options: Options) -> None:
        check_grid(f"the flows for {cost}", options.shape)
        self.cost = cost
        self._options = options
        self._payer = position(cost.paid_by, cost.payer, names[PAYERS.index(cost.paid_by)])
        party = options.carrier if cost.paid_by == "carrier" else options.organization
        self.own_lanes = options.is_lane & (party == self._payer)

    def value(self, quantities: Array) -> float:
        value = np.asarray(self.cost.value(frozen(self._options.grid(quantities))), dtype=float)
        if value.shape or not np.isfinite(value):
            raise InputError(f"The value of {self.cost} must be one finite number, not {value}.")
        return float(value)

    def own_gradient(self, quantities: Array) -> Array:
        flows = frozen(self._options.grid(quantities))
        gradient = np.asarray(self.cost.gradient(flows), dtype=float)
        if gradient.shape != flows.shape:
            raise InputError(f"The gradient of {self.cost} has shape {gradient.shape}, not {flows.shape}.")
        own = np.where(self.own_lanes, self._options.from_grids(gradient), 0.0)
        if not np.isfinite(own).all():
            raise InputError(f"The gradient of {self.cost} must be finite at all flows, including zero.")
        return own

    def totals(self, quantities: Array) -> ByPayer:
        m, n, _ = self._options.shape
        paid = ByPayer(carrier=np.zeros(n), organization=np.zeros(m))
        of_its_kind = paid.carrier if self.cost.paid_by == "carrier" else paid.organization
        of_its_kind[self._payer] = self.value(quantities)
        return paid

    def marginals(self, quantities: Array) -> ByPayer:
        own = self.own_gradient(quantities)
        other = np.zeros_like(quantities)
        return ByPayer(own, other) if self.cost.paid_by == "carrier" else ByPayer(other, own)

    def slopes(self, quantities: Array, moving: Mask) -> Array:
        # Effects of opposite sign cancel in a single difference, so the lanes move in separate groups.
        options = self._options
        moving = moving & options.is_lane
        mean_flow = quantities[options.is_lane].sum() / max(int(moving.sum()), 1)
        nudge = _NUDGE * (mean_flow or 1.0)
        is_even = (options.organization + options.carrier + options.destination) % 2 == 0
        here = self.own_gradient(quantities)
        changes = []
        for whose in (self.own_lanes, ~self.own_lanes):
            for half in (is_even, ~is_even):
                nudged = quantities + nudge * (moving & whose & half)
                changes.append(np.abs(self.own_gradient(nudged) - here))
        return np.sum(changes, axis=0) / nudge

    def reads(self) -> None:
        return None
