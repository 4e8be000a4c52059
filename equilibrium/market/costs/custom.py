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


@dataclass(frozen=True)
class CustomCost:
    """A cost that one carrier or organization pays, as any function of all the flows (m, n, o).

    `paid_by` is "carrier" or "organization", and `payer` is its name. `gradient` returns the
    derivative of `value` on every lane; only the payer's own lanes are used.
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
        self.cost, self._options = cost, options
        self._axis = PAYERS.index(cost.paid_by)
        self._payer = position(cost.paid_by, cost.payer, names[self._axis])
        self.own_lanes = options.is_lane & (
            (options.organization, options.carrier)[self._axis] == self._payer
        )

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
            raise InputError(f"The gradient of {self.cost} must be finite at all flows, zero included.")
        return own

    def totals(self, quantities: Array) -> ByPayer:
        paid = [np.zeros(count) for count in self._options.shape[:2]]
        paid[self._axis][self._payer] = self.value(quantities)
        return ByPayer(carrier=paid[1], organization=paid[0])

    def marginals(self, quantities: Array) -> ByPayer:
        own, other = self.own_gradient(quantities), np.zeros_like(quantities)
        return ByPayer(own, other) if self.cost.paid_by == "carrier" else ByPayer(other, own)

    def slopes(self, quantities: Array, moving: Mask) -> Array:
        # Effects of opposite sign cancel in a single difference, so the lanes move in separate groups.
        options = self._options
        moving = moving & options.is_lane
        nudge = 1e-4 * (quantities[options.is_lane].sum() / max(int(moving.sum()), 1) or 1.0)
        parity = (options.organization + options.carrier + options.destination) % 2 == 0
        here = self.own_gradient(quantities)
        groups = (
            moving & own & half for own in (self.own_lanes, ~self.own_lanes) for half in (parity, ~parity)
        )
        changes = [np.abs(self.own_gradient(quantities + nudge * group) - here) for group in groups]
        return np.sum(changes, axis=0) / nudge

    def reads(self) -> None:
        return None
