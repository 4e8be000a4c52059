"""Flows and shadow prices in a market, and the accounts that follow from them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.basics.arrays import Array, Mask, frozen, sums
from equilibrium.basics.display import MOST_ROWS, Frames, as_frames, card, part
from equilibrium.basics.errors import InputError
from equilibrium.basics.grids import NOT_GIVEN, is_given, with_grids
from equilibrium.checks.certificate import Certificate, measure
from equilibrium.checks.rest_point import as_expected
from equilibrium.market.costs.interface import ByPayer
from equilibrium.market.market import Market
from equilibrium.market.price_caps import CAPS_ASSUME
from equilibrium.market.problem import Problem
from equilibrium.results.furthest_off import furthest_off
from equilibrium.results.limit_results import LimitResults
from equilibrium.results.rationing import Rationing
from equilibrium.results.strict_json import strict, strict_rows
from equilibrium.results.tables import result_tables


@with_grids(
    flows=lambda outcome: frozen(outcome.market.options.grid(outcome.quantities)),
    unmet=lambda outcome: frozen(outcome.market.options.demand_grid(outcome.unmet_by_demand)),
    quantities=lambda outcome: outcome._quantities_in_grids(),
)
@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The flows and prices in a market, with the costs and profits that follow from them.

    An outcome need not be an equilibrium: read `residual`. Its arrays are read-only. In the shapes below, m
    is the number of organizations, n of carriers, o of destinations and L of limits. Each axis is in the
    order of the market's names, such as `market.carriers` or `market.limit_names`.

    These describe the outcome:

    market: the `Market` that it belongs to.
    flows (m, n, o): the quantity on each lane. It is 0 on a closed lane.
    shadow_prices (n,): each carrier's shadow price, which is the premium on its capacity.
    unmet (m, o): the part of each demand that is not delivered.
    limit_prices (L,): each limit's shadow price. It is empty if the market has no limits.
    all_prices (n + L,): `shadow_prices` followed by `limit_prices`.
    quantities: the flows and the unmet demand in one flat array, with an entry for each option (an open lane,
        or leaving a demand unmet). For a large market this is far smaller than `flows`, which is built only
        when it is read.
    rationing: the ration rule's name and the bookings, after a round with a ration rule. Otherwise None.

    These are calculated when they are first read:

    prices (m, n, o): the price of a unit on each lane. It is NaN on a closed lane.
    loads (n,): what each carrier carries.
    carrier_costs (n,): what each carrier spends on its freight.
    profits (n,): each carrier's revenue minus its cost.
    payments (m,): what each organization pays its carriers.
    tolls (m,): what each organization pays to authorities, minus the subsidies that it gets.
    penalties (m,): what each organization's unmet demand costs it.
    total_costs (m,): the sum of each organization's payment, tolls, own costs and penalties.
    shortfalls (m,): the quantity that each organization does not deliver.
    limit_loads (L,): the weighted total of the flows under each limit.
    limit_revenues (L,): the money that each limit's surcharge collects. A subsidy is negative.
    booked_flows (m, n, o): what is booked on each lane. Without a ration rule, it equals `flows`.
    bumped (m,): what each organization booked but a ration rule turned away.
    system_cost: one number, the sum of the carriers' costs, the organizations' own costs and the penalties.
    residual: one number that says how far this is from an equilibrium. It is 0 at an equilibrium.
    certificate: the `Certificate`, which holds the five numbers behind the residual.
    furthest_off: text that names the demand, carrier or limit that is furthest from equilibrium.

    A shadow price is paid only up to its price cap, if it has one. Prices, payments and profits use the part
    that is paid, which is `limit_table.surcharge`.

    With a ration rule, the flows, costs and profits are those of the freight that was carried. The residual
    then says how far the bookings are from a rationed rest point.
    """

    market: Market
    flows: Array = field(repr=False)
    shadow_prices: Array
    unmet: Array = field(repr=False)
    limit_prices: Array = field(default_factory=lambda: np.zeros(0), kw_only=True, repr=False)
    rationing: Rationing | None = field(default=None, kw_only=True, repr=False)
    quantities: Array = field(init=False, repr=False)
    all_prices: Array = field(init=False, repr=False)

    _was_given_grids = False

    @classmethod
    def of_options(cls, market: Market, quantities: Array, prices: Array, **more: Any) -> Self:
        """Build an outcome from a quantity for each option and a price for each carrier and limit.

        The arrays are not copied, and become read-only. `more` holds the fields that a subclass adds.
        """
        prices = frozen(prices)
        count = len(market.carriers)
        outcome = cls(market, NOT_GIVEN, prices[:count], NOT_GIVEN, limit_prices=prices[count:], **more)
        object.__setattr__(outcome, "quantities", frozen(quantities))
        object.__setattr__(outcome, "all_prices", prices)
        return outcome

    def __post_init__(self) -> None:
        if not is_given(self, "flows"):
            return  # `of_options` has read-only arrays already. It is called in every round.
        for name in ("flows", "shadow_prices", "unmet", "limit_prices"):
            object.__setattr__(self, name, _read_only(getattr(self, name)))
        object.__setattr__(self, "all_prices", frozen(np.append(self.shadow_prices, self.limit_prices)))
        object.__setattr__(self, "_was_given_grids", True)

    def _quantities_in_grids(self) -> Array:
        market = self.market
        m, n, o = market.shape
        _shaped("flows", self.flows, (m, n, o))
        _shaped("shadow_prices", self.shadow_prices, (n,))
        if not market.options.all_lanes:
            _shaped("unmet", self.unmet, (m, o))
        _shaped("limit_prices", self.limit_prices, (len(market.limit_names),))
        return frozen(market.options.from_grids(self.flows, self.unmet))

    @cached_property
    def certificate(self) -> Certificate:
        """The five numbers that measure how far this outcome is from an equilibrium."""
        booked = self.booked
        stray = self._stray_quantity() if self._was_given_grids else 0.0
        return measure(self._problem_faced, booked, self.all_prices, stray)

    @property
    def _problem_faced(self) -> Problem:
        """The market as organizations should see it: with expected costs, if a cap holds freight back."""
        if self.rationing is None or self.rationing.expected_shares is None:
            return self.market.problem
        return as_expected(self.market, self.booked, self.all_prices, self.rationing.expected_shares)

    def _stray_quantity(self) -> float:
        """What the given grids put on closed lanes, or leave unmet of demands that must be met."""
        stray = np.abs(self.flows[~self.market.open_lanes]).sum()
        if not self.market.options.all_lanes:
            stray += np.abs(self.unmet[~_may_go_unmet(self.market)]).sum()
        return float(stray)

    @cached_property
    def residual(self) -> float:
        """How far this outcome is from an equilibrium. It has no unit, and is 0 at an equilibrium."""
        return self.certificate.residual

    @cached_property
    def furthest_off(self) -> str:
        """Text that names the demand, carrier or limit that is furthest from equilibrium, and why."""
        return furthest_off(self.market, self._problem_faced, self.booked, self.all_prices)

    def is_at_rest(self, tol: float) -> bool:
        """Whether the residual confirms an equilibrium or a rationed rest point."""
        return self.residual <= tol and (self.rationing is None or self.rationing.is_exact)

    def is_equilibrium(self, tol: float) -> bool:
        """Whether the bookings and prices are a competitive equilibrium, within `tol`.

        A rationed rest point is not an equilibrium. Use `is_at_rest` to accept it too.
        """
        if self.rationing is None:
            return self.residual <= tol
        return max(self.residual, measure(self.market.problem, self.booked, self.all_prices).residual) <= tol

    @property
    def booked(self) -> Array:
        """What is booked on each option. Without a ration rule, it equals `quantities`."""
        return self.quantities if self.rationing is None else self.rationing.booked

    @cached_property
    def booked_flows(self) -> Array:
        """What is booked on each lane (m, n, o)."""
        return frozen(self.market.options.grid(self.booked))

    @cached_property
    def bumped(self) -> Array:
        """What each organization booked but a ration rule turned away (m,)."""
        return frozen(sums(self.market.options.sender, self.bumped_by_demand, len(self.market.organizations)))

    @cached_property
    def bumped_by_demand(self) -> Array:
        options = self.market.options
        return frozen(options.groups.total((self.booked - self.quantities) * options.is_lane))

    @cached_property
    def unmet_by_demand(self) -> Array:
        """What is not delivered, as a flat array with an entry for each demand.

        It includes freight that a ration rule turned away, even from a demand that must be met.
        """
        options = self.market.options
        left = options.groups.total(self.quantities * ~options.is_lane)
        if self.rationing is not None:
            left += self.bumped_by_demand * ~options.may_go_unmet
        return frozen(left)

    @cached_property
    def limit_table(self) -> LimitResults:
        """The market's table of limits, carriers included, with their loads and prices."""
        return LimitResults(**self._limit_columns())

    def _limit_columns(self) -> dict[str, Any]:
        load = np.append(self.loads, self.limit_loads)
        booked = load if self.rationing is None else self.market.problem.limits.absolute().loads(self.booked)
        return self.market.limit_table.columns() | {
            "load": load,
            "booked": booked,
            "shadow_price": self.all_prices,
        }

    @cached_property
    def loads(self) -> Array:
        """What each carrier carries (n,)."""
        return frozen(self._by_carrier(self.quantities))

    @cached_property
    def prices(self) -> Array:
        """The price of a unit on each lane (m, n, o), or NaN on a closed lane.

        It is the carrier's marginal cost plus its own surcharges. Tolls are not included.
        """
        return frozen(self.market.options.grid(self.option_prices, np.nan, "prices"))

    @cached_property
    def payments(self) -> Array:
        """What each organization pays its carriers (m,)."""
        return frozen(self._by_organization(self.option_prices * self.quantities))

    @cached_property
    def shortfalls(self) -> Array:
        """What each organization leaves undelivered (m,)."""
        return frozen(sums(self.market.options.sender, self.unmet_by_demand, len(self.market.organizations)))

    @cached_property
    def total_costs(self) -> Array:
        """The sum of each organization's payment, tolls, own costs and penalties (m,)."""
        return frozen(self.payments + self.tolls + self._spending.organization)

    @cached_property
    def tolls(self) -> Array:
        """What each organization pays to authorities, minus the subsidies that it gets (m,)."""
        return frozen(self._by_organization(self.option_tolls * self.quantities))

    @cached_property
    def penalties(self) -> Array:
        """What each organization's unmet demand costs it (m,)."""
        options = self.market.options
        undelivered = self.quantities * ~options.is_lane
        return frozen(self.market.problem.costs.fees(undelivered, options))

    @cached_property
    def carrier_costs(self) -> Array:
        """What each carrier spends on its freight (n,)."""
        return frozen(self._spending.carrier)

    @property
    def system_cost(self) -> float:
        """The sum of the carriers' costs, the organizations' own costs and the penalties.

        Payments and tolls are not included, because they only move money from one party to another.
        """
        return float(self._spending.carrier.sum() + self._spending.organization.sum())

    @cached_property
    def limit_loads(self) -> Array:
        """The weighted total of the flows under each limit (L,)."""
        return frozen(self.market.shared.weights.by_row(self.quantities))

    @cached_property
    def limit_revenues(self) -> Array:
        """The money that each limit's surcharge collects (L,). A minimum's subsidy is negative."""
        return frozen(self.limit_table.shared.revenue)

    @cached_property
    def profits(self) -> Array:
        """Each carrier's revenue minus its cost (n,)."""
        return frozen(self._by_carrier(self.option_prices * self.quantities) - self._spending.carrier)

    @cached_property
    def option_prices(self) -> Array:
        """The price of a unit on each option: the carrier's marginal cost plus its own surcharges."""
        problem = self.market.problem
        owned_prices = self._surcharges * self.market.limit_table.is_owned
        return frozen(problem.costs.marginals(self.quantities).carrier + problem.limits.charges(owned_prices))

    @cached_property
    def option_tolls(self) -> Array:
        """The toll for a unit on each option, from limits that no carrier owns. A subsidy is negative."""
        other_prices = np.where(self.market.limit_table.is_owned, 0.0, self._surcharges)
        return frozen(self.market.problem.limits.charges(other_prices))

    @cached_property
    def _surcharges(self) -> Array:
        return self.market.limit_table.capped(self.all_prices)

    @cached_property
    def _spending(self) -> ByPayer:
        return self.market.problem.costs.totals(self.quantities, self.market.options)

    def _by_carrier(self, values: Array) -> Array:
        # The last sum is that of the unmet demand, which has no carrier.
        return sums(self.market.options.carrier, values, len(self.market.carriers) + 1)[:-1]

    def _by_organization(self, values: Array) -> Array:
        options = self.market.options
        return sums(options.sender, options.groups.total(values), len(self.market.organizations))

    def tables(self) -> dict[str, dict[str, Any]]:
        """The result as tables: flows, carriers, organizations, unmet, and limits if there are any.

        Each table is a dict of columns, which `pandas.DataFrame` accepts.
        """
        return result_tables(self)

    def frames(self) -> Frames:
        """The same tables as `tables()`, each as a pandas DataFrame."""
        return as_frames(self.tables())

    def summary(self) -> dict[str, Any]:
        """The values that describe the whole result, such as the scenario's name and the residual."""
        summary = {"format": self._oldest_format(), "scenario": self.market.name, "residual": self.residual}
        return summary | {"ration": self.rationing.rule} if self.rationing else summary

    def _oldest_format(self) -> int:
        if self.market.has_price_caps or self.rationing:
            return 3
        return 2 if self.market.limits else 1

    def to_dict(self) -> dict[str, Any]:
        """The result as a dict that can be written as JSON. A number that is not finite becomes None."""
        document = {name: strict(value) for name, value in self.summary().items()}
        for name, columns in self.tables().items():
            document[name] = strict_rows(columns)
        return document | {"warnings": list(self.market.warnings)}

    def __repr__(self) -> str:
        return f"<Outcome of {self.market.name!r}>"

    def _repr_html_(self) -> str:
        if self.rationing:
            return self._card(
                "These are the deliveries of one round. The market has come to rest only if the residual "
                "is near 0."
            )
        return self._card("This outcome is an equilibrium only if the residual is near 0.")

    def _card(self, *notes: str, warning: str = "") -> str:
        with np.errstate(all="ignore"):  # A run that diverged has no finite sums.
            tables: dict[str, Any] = self.tables()
            facts = f"Residual: {self.residual:.2g}. {self.market.units.sentence}"
        flows = tables.pop("flows")
        if len(flows["quantity"]) <= MOST_ROWS:
            tables["flows"] = flows
        else:
            largest_first = np.argsort(-flows["quantity"], kind="stable")
            tables["flows, largest first"] = part(flows, rows=largest_first)
        for name in tables.keys() & {"carriers", "limits"}:
            without_ranges = [key for key in tables[name] if not key.endswith("_shadow_price")]
            tables[name] = part(tables[name], without_ranges)
        assumed = CAPS_ASSUME if self.limit_table.cap_binds.any() else ""
        return card(self, tables, [facts, assumed, *notes], [warning, *self.market.warnings])


def certify(
    market: Market,
    flows: ArrayLike,
    shadow_prices: ArrayLike,
    unmet: ArrayLike | None = None,
    limit_prices: ArrayLike = (),
) -> Certificate:
    """Measure how far any flows and prices are from an equilibrium, and return a `Certificate`.

    Use it to check an answer from any source. There are m organizations, n carriers and o destinations.

    flows (m, n, o): the quantity on each lane.
    shadow_prices (n,): each carrier's shadow price.
    unmet (m, o): the part of each demand that is not delivered. If you leave it out, it is calculated from
        the flows for each demand that has a penalty.
    limit_prices: each limit's shadow price, in the order of `market.limit_names`. It is required if the
        market has limits.
    """
    grid = _shaped("flows", flows, market.shape)
    if unmet is None:
        with np.errstate(all="ignore"):
            undelivered = np.maximum(market.demand - grid.sum(axis=1), 0)
        unmet = np.where(_may_go_unmet(market), undelivered, 0.0)
    outcome = Outcome(
        market,
        grid,
        np.asarray(shadow_prices, float),
        np.asarray(unmet, float),
        limit_prices=np.asarray(limit_prices, float),
    )
    return outcome.certificate


def _may_go_unmet(market: Market) -> Mask:
    """Which demands (m, o) have the option of going unmet."""
    return market.options.demand_grid(market.options.may_go_unmet) > 0


def _read_only(values: ArrayLike) -> Array:
    """A copy if the caller could still change the array."""
    array = np.asarray(values, dtype=float)
    return frozen(array.copy()) if array.flags.writeable else array


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but this market needs {shape}.")
    return array
