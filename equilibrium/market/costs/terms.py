"""Terms: costs of the form coefficient·X^power·Y^with_power, where X and Y are sums of flows."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from equilibrium.basics.arrays import Array, Mask, sums
from equilibrium.basics.errors import InputError, unknown
from equilibrium.basics.sizes import MAX_NUMBER, MAX_POWER
from equilibrium.kernels.matrix import Matrix
from equilibrium.market.costs.interface import ByPayer
from equilibrium.market.options import ALL, Options, Selector

PAYERS = ("organization", "carrier")


@dataclass(frozen=True)
class Term:
    """Adds coefficient·X^power·Y^with_power to the cost of the carrier or organization that it names.

    X sums the flows that match `organization`, `carrier` and `destination`, and Y those that match
    the `with_` names. A name left out matches all. `with_power` defaults to 1 if any `with_` name
    is given, and otherwise to 0.
    """

    paid_by: str
    coefficient: float
    organization: str | None = None
    carrier: str | None = None
    destination: str | None = None
    power: float = 1.0
    with_organization: str | None = None
    with_carrier: str | None = None
    with_destination: str | None = None
    with_power: float | None = None

    def __post_init__(self) -> None:
        if self.with_power is None:
            object.__setattr__(self, "with_power", float(any(name is not None for name in self.y_names)))
        if self.paid_by not in PAYERS:
            raise InputError("paid_by: " + unknown("payer", self.paid_by, PAYERS))
        if self.payer is None:
            raise InputError(
                f"{self.paid_by}: a term paid by the {self.paid_by} must name that {self.paid_by}."
            )
        for field, limit in (("coefficient", MAX_NUMBER), ("power", MAX_POWER), ("with_power", MAX_POWER)):
            value = getattr(self, field)
            if not isinstance(value, Real) or not abs(float(value)) <= limit:
                raise InputError(f"{field}: {value!r} is not a finite number of size {limit:g} or less.")
            object.__setattr__(self, field, float(value))
        self._check_shape()

    def _check_shape(self) -> None:
        p, q = self.power, self.with_power or 0.0
        y_is_own = getattr(self, "with_" + self.paid_by) in (None, self.payer)
        if p < 1:
            fault = "is concave" if p > 0 and self.coefficient > 0 else "has no usable slope at zero flow"
            raise InputError(f"power: {self} {fault}. Use a power of 1 or more.")
        if q < 0 or (0 < q < 1 and y_is_own):
            fault = (
                "is concave in Y" if q > 0 and self.coefficient > 0 else "has no usable slope at zero flow"
            )
            raise InputError(f"with_power: {self} {fault}. Use 0, or a power of 1 or more.")
        bends = p > 1 or (q > 1 and y_is_own) or (q > 0 and self.x_names == self.y_names)
        if self.coefficient < 0 and bends:
            raise InputError(f"coefficient: {self} is concave. A curved cost needs a positive coefficient.")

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

    Each distinct X or Y is one row of a sparse matrix of sums, and a lane is in at most eight.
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
        each, axis = np.arange(len(terms)), self._by_carrier.astype(int)
        self._payer = x[each, axis]
        self._owns_y = ((y[each, axis] == ALL) | (y[each, axis] == self._payer)) & (self._q > 0)
        # A sum over all carriers is fixed by the demands, and a cost on it is the same on all their lanes.
        self._x_matters, self._y_matters = (
            (cells[:, 1] != ALL) | (not options.all_lanes) for cells in (x, y)
        )
        y = np.where(self._q[:, None] > 0, y, x)
        own_y = y.copy()
        own_y[each, axis] = self._payer
        own_y = np.where(self._owns_y[:, None], own_y, x)
        selectors, rows = np.unique(np.concatenate([x, y, own_y]), axis=0, return_inverse=True)
        self._x, self._y, self._own_y = rows.reshape(3, -1)
        self._sums = options.matching(selectors)

    def totals(self, quantities: Array) -> ByPayer:
        cost = self._derivative(self._factors(quantities), 0, 0)
        m, n, _ = self._shape
        carriers, organizations = self._by_carrier, ~self._by_carrier
        return ByPayer(
            sums(self._payer[carriers], cost[carriers], n),
            sums(self._payer[organizations], cost[organizations], m),
        )

    def marginals(self, quantities: Array) -> ByPayer:
        along_x, along_y = self._gradients(quantities)
        parts = (
            self._spread(along_x * payers, along_y * payers) if payers.any() else np.zeros(len(quantities))
            for payers in (self._by_carrier, ~self._by_carrier)
        )
        return ByPayer(*parts)

    def slopes(self, quantities: Array, moving: Mask) -> Array:
        x, y = self._factors(quantities)
        # A power between 1 and 2 is steepest at zero, so an idle sum is judged just above it.
        trace = 1e-12 * quantities.sum()
        xx = np.abs(self._derivative((np.maximum(x, trace), y), 2, 0))
        yy = np.abs(self._derivative((x, np.maximum(y, trace)), 0, 2))
        xy = np.abs(self._derivative((x, y), 1, 1))
        in_x, in_y = self._factors(moving.astype(float))
        in_x, in_y = in_x * self._x_matters, in_y * self._y_matters
        return self._spread((xx * in_x + xy * in_y) * self._x_matters, (xy * in_x + yy * in_y) * self._owns_y)

    def reads(self) -> Matrix:
        bends = (self._coefficient != 0) & ((self._p != 1) | (self._q > 0))
        read = np.zeros(self._sums.shape[0], bool)
        read[self._x[bends & ((self._p != 1) | self._owns_y)]] = read[self._y[bends & (self._q > 0)]] = True
        return self._sums.rows(read)

    def monotonicity(self, start: Array, end: Array) -> Array:
        """Each term's share of (F(end) − F(start))·(end − start), where F is the marginal cost."""
        moved = self._sums.by_row(end - start)
        (x0, y0), (x1, y1) = self._gradients(start), self._gradients(end)
        return (x1 - x0) * moved[self._x] + (y1 - y0) * moved[self._own_y]

    def selections(self, term: int) -> tuple[Array, Array]:
        """Per option, 1 where it counts toward the term's X, and 1 where it counts toward its Y."""
        rows = np.arange(self._sums.shape[0])
        return self._sums.by_option((rows == self._x[term]) * 1.0), self._sums.by_option(
            (rows == self._y[term]) * 1.0
        )

    def _gradients(self, quantities: Array) -> tuple[Array, Array]:
        factors = self._factors(quantities)
        return self._derivative(factors, 1, 0), self._derivative(factors, 0, 1) * self._owns_y

    def _derivative(self, factors: tuple[Array, Array], in_x: int, in_y: int) -> Array:
        x, y = factors
        return self._coefficient * _power_rule(x, self._p, in_x) * _power_rule(y, self._q, in_y)

    def _factors(self, quantities: Array) -> tuple[Array, Array]:
        totals = np.maximum(self._sums.by_row(quantities), 0)
        return totals[self._x], totals[self._y]

    def _spread(self, along_x: Array, along_y: Array) -> Array:
        rows = self._sums.shape[0]
        return self._sums.by_option(sums(self._x, along_x, rows) + sums(self._own_y, along_y, rows))


def _power_rule(base: Array, power: Array, order: int) -> Array:
    """The order-th derivative of base^power, taken as 0 where it is unbounded at base 0."""
    factor = np.ones_like(base)
    for lowered in range(order):
        factor *= power - lowered
    defined = (factor != 0) & ((base > 0) | (power >= order))
    return factor * np.power(base, power - order, out=np.zeros_like(base), where=defined)
