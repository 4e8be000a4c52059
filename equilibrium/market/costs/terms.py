"""Terms: costs of the form coefficient·X^power·Y^with_power, where X and Y are sums of flows."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from equilibrium.basics.arrays import Array, Mask, sums
from equilibrium.basics.errors import InputError, unknown
from equilibrium.basics.sizes import MAX_POWER
from equilibrium.kernels.matrix import Matrix
from equilibrium.market.costs.interface import ByPayer
from equilibrium.market.declaring import ANY_SIGN, Field, Number, Range, declare, numbers_in
from equilibrium.market.options import ALL, Options, Selector

PAYERS = ("organization", "carrier")

_POWERS = Range(-MAX_POWER, MAX_POWER)
"""Powers that are too low are refused later, by a check that can say why."""

_NEAR_ZERO = 1e-12
"""As a share of all freight: far below any flow that matters, and far above rounding."""


@dataclass(frozen=True)
class Term:
    """An extra cost that depends on sums of flows, such as congestion.

    The cost is coefficient × X^power × Y^with_power. X is the sum of the flows that match `organization`,
    `carrier` and `destination`. Y is the sum of those that match `with_organization`, `with_carrier` and
    `with_destination`. A name that is left out matches all.

    `paid_by` is "carrier" or "organization". The cost is paid by the one that is named in that field. The
    default of `with_power` is 1 if any `with_` name is given, and otherwise 0.
    """

    paid_by: str = declare(Field("terms", "paid_by", required=True))
    coefficient: float = declare(Number("terms", "coefficient", required=True, unit="money", range=ANY_SIGN))
    organization: str | None = declare(Field("terms", "organization"))
    carrier: str | None = declare(Field("terms", "carrier"))
    destination: str | None = declare(Field("terms", "destination"))
    power: float = declare(Number("terms", "power", unit=None, range=_POWERS, default=1.0))
    with_organization: str | None = declare(Field("terms", "with_organization"))
    with_carrier: str | None = declare(Field("terms", "with_carrier"))
    with_destination: str | None = declare(Field("terms", "with_destination"))
    with_power: float | None = declare(Number("terms", "with_power", unit=None, range=_POWERS))

    def __post_init__(self) -> None:
        if self.with_power is None:
            has_y = any(name is not None for name in self.y_names)
            object.__setattr__(self, "with_power", 1.0 if has_y else 0.0)
        if self.paid_by not in PAYERS:
            raise InputError("paid_by: " + unknown("payer", self.paid_by, PAYERS))
        if self.payer is None:
            raise InputError(
                f"{self.paid_by}: a term paid by the {self.paid_by} must name that {self.paid_by}."
            )
        for field in numbers_in(Term, "terms"):
            value = getattr(self, field.attribute)
            if not (isinstance(value, Real) and field.range.holds(float(value))):
                raise InputError(f"{field.name}: {value!r} is not a number {field.range}.")
            object.__setattr__(self, field.attribute, float(value))
        self._check_shape()

    def _check_shape(self) -> None:
        p = self.power
        q = self.with_power or 0.0
        y_is_own = getattr(self, "with_" + self.paid_by) in (None, self.payer)
        if p < 1:
            fault = (
                "is concave (each extra unit would cost less)"
                if p > 0 and self.coefficient > 0
                else "has no usable marginal cost at zero flow"
            )
            raise InputError(f"power: {self} {fault}. Use a power of 1 or more.")
        if q < 0 or (0 < q < 1 and y_is_own):
            fault = (
                "is concave in Y (the sum of the flows that the with_ fields match)"
                if q > 0 and self.coefficient > 0
                else "has no usable marginal cost at zero flow"
            )
            raise InputError(f"with_power: {self} {fault}. Use 0, or a power of 1 or more.")
        is_curved = p > 1 or (q > 1 and y_is_own) or (q > 0 and self.x_names == self.y_names)
        if self.coefficient < 0 and is_curved:
            raise InputError(
                f"coefficient: {self} is concave (each extra unit would cost less). A cost that is not "
                "linear needs a positive coefficient."
            )

    @property
    def payer(self) -> str | None:
        return self.carrier if self.paid_by == "carrier" else self.organization

    @property
    def x_names(self) -> tuple[str | None, ...]:
        return self.organization, self.carrier, self.destination

    @property
    def y_names(self) -> tuple[str | None, ...]:
        return self.with_organization, self.with_carrier, self.with_destination

    def __str__(self) -> str:
        def factor(names: tuple[str | None, ...], power: float) -> str:
            label = ", ".join(name for name in names if name is not None) or "all"
            return f" * flow({label})" + ("" if power == 1 else f"^{power:g}")

        second = factor(self.y_names, self.with_power) if self.with_power else ""
        return f"the term {self.coefficient:g}{factor(self.x_names, self.power)}{second} paid by {self.payer}"


class TermCosts:
    """All of a market's terms, evaluated together in time proportional to lanes plus terms.

    A term is coefficient·X^p·Y^q. Each distinct X or Y is one row of a sparse matrix of sums, and a
    lane is in at most eight of them.
    """

    def __init__(self, terms: Sequence[Term], names: Sequence[Sequence[str]], options: Options) -> None:
        self.terms = tuple(terms)
        self._shape = options.shape
        select = Selector(names)
        x = np.array([select(term.x_names, term) for term in terms])
        y = np.array([select(term.y_names, term) for term in terms])
        self._coefficient = np.array([term.coefficient for term in terms])
        self._p = np.array([term.power for term in terms])
        self._q = np.array([term.with_power for term in terms], dtype=float)
        self._by_carrier = np.array([term.paid_by == "carrier" for term in terms])

        # A payer differentiates only along its own lanes: all of X, and its own part of Y.
        each = np.arange(len(terms))
        payer_axis = self._by_carrier.astype(int)
        self._payer = x[each, payer_axis]
        payer_in_y = y[each, payer_axis]
        self._owns_y = ((payer_in_y == ALL) | (payer_in_y == self._payer)) & (self._q > 0)
        # A sum over all carriers is fixed by the demands, and a cost on it is the same on all their lanes.
        self._x_matters = (x[:, 1] != ALL) | (not options.all_lanes)
        self._y_matters = (y[:, 1] != ALL) | (not options.all_lanes)
        # X stands in for a sum that is never used, which saves the matrix a row.
        y = np.where(self._q[:, None] > 0, y, x)
        own_y = y.copy()
        own_y[each, payer_axis] = self._payer
        own_y = np.where(self._owns_y[:, None], own_y, x)
        selectors, rows = np.unique(np.concatenate([x, y, own_y]), axis=0, return_inverse=True)
        self._x, self._y, self._own_y = rows.reshape(3, -1)
        self._sums = options.matching(selectors)

    def totals(self, quantities: Array) -> ByPayer:
        cost = self._derivative(self._factors(quantities), 0, 0)
        m, n, _ = self._shape
        carriers = self._by_carrier
        organizations = ~self._by_carrier
        return ByPayer(
            sums(self._payer[carriers], cost[carriers], n),
            sums(self._payer[organizations], cost[organizations], m),
        )

    def marginals(self, quantities: Array) -> ByPayer:
        along_x, along_y = self._gradients(quantities)

        def paid_by(payers: Mask) -> Array:
            if not payers.any():
                return np.zeros(len(quantities))
            return self._spread(along_x * payers, along_y * payers)

        return ByPayer(carrier=paid_by(self._by_carrier), organization=paid_by(~self._by_carrier))

    def slopes(self, quantities: Array, moving: Mask) -> Array:
        x, y = self._factors(quantities)
        # A power between 1 and 2 is steepest at zero, so an idle sum is judged just above it.
        near_zero = _NEAR_ZERO * quantities.sum()
        xx = np.abs(self._derivative((np.maximum(x, near_zero), y), 2, 0))
        yy = np.abs(self._derivative((x, np.maximum(y, near_zero)), 0, 2))
        xy = np.abs(self._derivative((x, y), 1, 1))
        moving_in_x, moving_in_y = self._factors(moving.astype(float))
        moving_in_x = moving_in_x * self._x_matters
        moving_in_y = moving_in_y * self._y_matters
        along_x = (xx * moving_in_x + xy * moving_in_y) * self._x_matters
        along_y = (xy * moving_in_x + yy * moving_in_y) * self._owns_y
        return self._spread(along_x, along_y)

    def reads(self) -> Matrix:
        is_curved = (self._coefficient != 0) & ((self._p != 1) | (self._q > 0))
        reads_x = is_curved & ((self._p != 1) | self._owns_y)
        reads_y = is_curved & (self._q > 0)
        is_read = np.zeros(self._sums.shape[0], bool)
        is_read[self._x[reads_x]] = True
        is_read[self._y[reads_y]] = True
        return self._sums.rows(is_read)

    def monotonicity(self, start: Array, end: Array) -> Array:
        """Each term's share of (F(end) − F(start))·(end − start), where F is the marginal cost."""
        moved = self._sums.by_row(end - start)
        x0, y0 = self._gradients(start)
        x1, y1 = self._gradients(end)
        return (x1 - x0) * moved[self._x] + (y1 - y0) * moved[self._own_y]

    def selections(self, term: int) -> tuple[Array, Array]:
        """Per option, 1 where it counts toward the term's X, and 1 where it counts toward its Y."""
        rows = np.arange(self._sums.shape[0])
        in_x = self._sums.by_option((rows == self._x[term]).astype(float))
        in_y = self._sums.by_option((rows == self._y[term]).astype(float))
        return in_x, in_y

    def _gradients(self, quantities: Array) -> tuple[Array, Array]:
        """Each term's derivative in X, and in the part of Y that its payer owns."""
        factors = self._factors(quantities)
        along_x = self._derivative(factors, 1, 0)
        along_y = self._derivative(factors, 0, 1) * self._owns_y
        return along_x, along_y

    def _derivative(self, factors: tuple[Array, Array], in_x: int, in_y: int) -> Array:
        """Each term, differentiated `in_x` times in X and `in_y` times in Y."""
        x, y = factors
        return self._coefficient * _power_rule(x, self._p, in_x) * _power_rule(y, self._q, in_y)

    def _factors(self, quantities: Array) -> tuple[Array, Array]:
        """Each term's X and Y."""
        totals = np.maximum(self._sums.by_row(quantities), 0)
        return totals[self._x], totals[self._y]

    def _spread(self, along_x: Array, along_y: Array) -> Array:
        """For each option, the total of the terms' values for the X and own Y that it is in."""
        rows = self._sums.shape[0]
        return self._sums.by_option(sums(self._x, along_x, rows) + sums(self._own_y, along_y, rows))


def _power_rule(base: Array, power: Array, order: int) -> Array:
    """The order-th derivative of base^power, taken as 0 where it is unbounded at base 0."""
    factor = np.ones_like(base)
    for lowered in range(order):
        factor *= power - lowered
    defined = (factor != 0) & ((base > 0) | (power >= order))
    return factor * np.power(base, power - order, out=np.zeros_like(base), where=defined)
