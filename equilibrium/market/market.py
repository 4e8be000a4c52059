"""The market: who must ship what, who can carry it, and at what cost."""

# ruff: noqa: RUF009 (`declare` gives a dataclass field, not a shared default)

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from math import inf
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.basics.arrays import Array, Mask, frozen
from equilibrium.basics.display import card
from equilibrium.basics.errors import InputError
from equilibrium.basics.grids import NOT_GIVEN, is_given, with_grids
from equilibrium.basics.sizes import MAX_OVERLAPPING, check_size
from equilibrium.basics.units import LimitUnits, Units
from equilibrium.market.costs.custom import CustomCost, FunctionCost
from equilibrium.market.costs.grids import GridCosts
from equilibrium.market.costs.interface import Costs, Coupling
from equilibrium.market.costs.terms import Term, TermCosts
from equilibrium.market.declaring import Number, declare, numbers_in
from equilibrium.market.fees import Fees
from equilibrium.market.limit_table import LimitTable, list_limits
from equilibrium.market.limits import Limits
from equilibrium.market.network import DemandsAndLanes
from equilibrium.market.options import Options
from equilibrium.market.problem import Problem
from equilibrium.market.shared import CAP_OF_ZERO, UNNAMED_UNIT, Limit, SharedLimits
from equilibrium.market.validation import checked_grid, checked_names, numbers, out_of_range

_NAMES = ("organizations", "carriers", "destinations")
_NETWORK_GRIDS = {"demand": "demands", "linear": "lanes", "quadratic": "lanes", "open_lanes": "lanes"}
"""The grids that are stored as a market's `network`, each with the table whose axes it has."""
_GRIDS = (*_NETWORK_GRIDS, "transaction")


@with_grids(
    demand=lambda market: market.network.grid("demand"),
    linear=lambda market: market.network.grid("linear"),
    quadratic=lambda market: market.network.grid("quadratic"),
    open_lanes=lambda market: market.network.grid("open_lanes"),
    transaction=lambda market: market.fees.grid(),
)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Market:
    """A market for freight: the demands, the carriers, the lanes, their costs and any limits.

    Get one from `load`, `from_tables` or `Market.from_arrays`. A market is checked when it is built, and
    cannot be changed afterwards. Use `change` or `replace` to get a changed copy.

    In the shapes below, m is the number of organizations, n of carriers and o of destinations.

    name: the scenario's name.
    organizations, carriers, destinations: tuples of names, in the order of the arrays' axes.
    demand (m, o): what each organization must deliver to each destination.
    capacity (n,): the most that each carrier can carry. It is infinite if there is no limit.
    price_cap (n,): the highest surcharge that each carrier may charge, or NaN if it has no cap.
    open_lanes (m, n, o): whether each lane is open.
    linear (m, n, o), quadratic (m, n, o): a flow q on a lane costs the carrier linear × q + quadratic × q².
        Both are 0 on a closed lane.
    transaction (m, n): an organization's own cost for each unit that it sends with a carrier.
    unmet_penalty: the cost of each undelivered unit, for demands with no penalty of their own. If it is None,
        those demands must be met.
    terms, custom_costs, limits: tuples of `Term`, `CustomCost` and `Limit`.
    units: the `Units` that label the numbers.
    warnings: the warnings from reading the scenario. They are ignored when two markets are compared with ==.
    incomplete: whether some parties are absent during a run. Only then may a limit match no lane.
    network, fees: the demands, the open lanes and the transaction costs, stored as lists. The arrays
        `demand`, `linear`, `quadratic`, `transaction` and `open_lanes` are built from these when first read.
        If you give one of those arrays, it replaces the values in the lists.

    Whether there is enough capacity is checked only when the market is solved or simulated. So you can still
    save and fix a market that has too little.
    """

    organizations: tuple[str, ...]
    carriers: tuple[str, ...]
    destinations: tuple[str, ...]
    demand: Array = NOT_GIVEN
    capacity: Array = declare(
        Number(
            "carriers",
            "capacity",
            unit="quantity",
            default=inf,
            change="capacity",
            zero_means="the carrier can carry nothing. If it has no limit, write unlimited.",
        )
    )
    linear: Array = NOT_GIVEN
    quadratic: Array = NOT_GIVEN
    transaction: Array = NOT_GIVEN
    open_lanes: Mask = NOT_GIVEN
    terms: tuple[Term, ...] = ()
    custom_costs: tuple[CustomCost, ...] = ()
    unmet_penalty: float | None = declare(
        Number(
            "settings",
            "unmet_penalty",
            unit="price",
            zero_means="any demand may go unmet at no cost. If demands must be met, leave the cell empty.",
        )
    )
    name: str = "market"
    units: Units = Units()
    limits: tuple[Limit, ...] = ()
    incomplete: bool = False
    warnings: tuple[str, ...] = ()
    network: DemandsAndLanes = NOT_GIVEN
    fees: Fees = NOT_GIVEN
    price_cap: Array = declare(
        Number(
            "carriers",
            "price_cap",
            since=3,
            unit="price",
            change="price_cap",
            removable=True,
            zero_means=CAP_OF_ZERO,
        )
    )

    @classmethod
    def from_arrays(
        cls,
        demand: ArrayLike,
        capacity: ArrayLike,
        linear: ArrayLike,
        quadratic: ArrayLike = 0.0,
        transaction: ArrayLike = 0.0,
        *,
        open_lanes: ArrayLike = True,
        organizations: Sequence[str] | None = None,
        carriers: Sequence[str] | None = None,
        destinations: Sequence[str] | None = None,
        terms: Sequence[Term] = (),
        custom_costs: Sequence[CustomCost] = (),
        unmet_penalty: float | None = None,
        name: str = "market",
        units: Units | None = None,
        limits: Sequence[Limit] = (),
    ) -> "Market":
        """Build a market from arrays of demands, capacities and costs.

        There are m organizations, n carriers and o destinations. The shapes are `demand` (m, o), `capacity`
        (n,), `linear` and `quadratic` (m, n, o), and `transaction` (m, n). `Market` explains each. For a
        cost, you can give one number in place of the whole array. The arrays are copied.

        An infinite capacity means no limit. A lane is closed where `open_lanes` is false or `linear` is
        infinite.
        """
        demand = numbers("demand", demand)
        capacity = numbers("capacity", capacity)
        if demand.ndim != 2 or capacity.ndim != 1:
            raise InputError(
                "demand must have shape (organizations, destinations) and capacity (carriers,), "
                f"not {demand.shape} and {capacity.shape}."
            )
        m, o = demand.shape
        n = len(capacity)
        check_size(m, n, o)

        def named(given: Sequence[str] | None, kind: str, count: int) -> Sequence[str]:
            return [f"{kind} {number + 1}" for number in range(count)] if given is None else given

        # The constructor turns each of these into the type of its field.
        given: dict[str, Any] = {
            "organizations": named(organizations, "Organization", m),
            "carriers": named(carriers, "Carrier", n),
            "destinations": named(destinations, "Destination", o),
            "linear": linear,
            "quadratic": quadratic,
            "transaction": transaction,
            "open_lanes": open_lanes,
            "terms": terms,
            "custom_costs": custom_costs,
            "limits": limits,
        }
        return cls(
            demand=demand,
            capacity=capacity,
            unmet_penalty=unmet_penalty,
            name=name,
            units=units or Units(),
            **given,
        )

    def __post_init__(self) -> None:
        for kind in _NAMES:
            self._set(kind, checked_names(kind, getattr(self, kind)))
        check_size(*self.shape)
        of_carriers = {field: self._per_carrier(field) for field in numbers_in(Market, "carriers")}
        for field, values in of_carriers.items():
            self._set(field.attribute, values)
        self._set("network", self._network_with_given_grids())
        self._set("fees", self._fees_with_given_grid())
        for name in _GRIDS:
            self._set(name, NOT_GIVEN)  # The caller may still change those arrays, so they are not kept.
        for name in ("terms", "custom_costs", "limits"):
            rows = getattr(self, name)
            self._set(name, tuple(rows) if isinstance(rows, Iterable) else (rows,))
        self._set("warnings", tuple(self.warnings))

        problems = [
            *out_of_range(self.names, self.network, of_carriers, self.fees),
            *self._check_settings(),
            *self._check_types(),
        ]
        if problems:
            raise InputError(*problems)
        if self.terms or self.custom_costs:
            _ = self.problem  # Binding them to the options checks their names.
        if self.limits:
            self._check_limits()

    def _set(self, name: str, value: Any) -> None:
        """The class is frozen, so this is how a field gets its checked form while a market is built."""
        object.__setattr__(self, name, value)

    def _per_carrier(self, field: Number) -> Array:
        values = numbers(field.attribute, getattr(self, field.attribute))
        if field.since > 1 and field.is_default(values).all():
            # A program that is older than the field may change the number of carriers and leave it out.
            values = np.array(field.blank)
        values = checked_grid(field.attribute, values, "carriers", self.shape)
        return frozen(np.full(len(self.carriers), values))

    def _network_with_given_grids(self) -> DemandsAndLanes:
        old = self.network
        given = [name for name in _NETWORK_GRIDS if is_given(self, name)]
        if old is NOT_GIVEN:
            if missing := sorted(_NETWORK_GRIDS.keys() - given):
                raise TypeError(f"Market needs a network, or else the grids {', '.join(missing)}.")
        elif old.shape == self.shape and not given:
            return old
        elif old.shape == self.shape and given == ["demand"]:
            # The lanes stay as they are, so no grid of them is built.
            demand = checked_grid("demand", self.demand, "demands", self.shape)
            amounts = np.full(self.shape[::2], demand).ravel()
            return old.with_amounts(np.arange(len(amounts)), amounts)
        grids = {
            name: checked_grid(name, getattr(self, name), table, self.shape)
            for name, table in _NETWORK_GRIDS.items()
        }
        network = DemandsAndLanes.from_grids(self.shape, **grids)
        return network if old is NOT_GIVEN else network.with_other_fields_of(old)

    def _fees_with_given_grid(self) -> Fees:
        old = self.fees
        if not is_given(self, "transaction"):
            if old is NOT_GIVEN:
                raise TypeError("Market needs fees, or else the grid transaction.")
            if (old.organizations, len(old.general)) == self.shape[:2]:
                return old
        grid = checked_grid("transaction", self.transaction, "transactions", self.shape)
        return Fees.from_grid(self.shape[:2], grid)

    def _check_settings(self) -> list[str]:
        problems = []
        for field in numbers_in(Market, "settings"):
            value = getattr(self, field.attribute)
            if isinstance(value, Real) and field.range.holds(float(value)):
                self._set(field.attribute, float(value))
            elif value is not None:
                problems.append(f"{field.name} must be a number {field.range}, not {value!r}.")
        return problems

    def _check_types(self) -> list[str]:
        problems = []
        for name, kind in (("terms", Term), ("custom_costs", CustomCost), ("limits", Limit)):
            if not all(isinstance(each, kind) for each in getattr(self, name)):
                problems.append(f"{name} must hold {kind.__name__} objects.")
        if not isinstance(self.units, Units):
            problems.append(f'units must be Units, as in Units("t", "USD"), not {self.units!r}.')
        return problems

    def _check_limits(self) -> None:
        if not self.incomplete:
            self.shared.require_lanes()
        count = len(self.shared) + np.isfinite(self.capacity).sum()
        if count > MAX_OVERLAPPING:
            raise InputError(
                f"The market has {count:,} limits, counting each carrier that has a capacity. A market with "
                f"a limits table can have at most {MAX_OVERLAPPING:,}."
            )

    @property
    def names(self) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
        """The names of the organizations, the carriers and the destinations, as three tuples."""
        return self.organizations, self.carriers, self.destinations

    @property
    def shape(self) -> tuple[int, int, int]:
        """(m, n, o): the numbers of organizations, carriers and destinations."""
        return len(self.organizations), len(self.carriers), len(self.destinations)

    @property
    def lane_count(self) -> int:
        """The number of open lanes."""
        return len(self.network.carrier)

    @property
    def limit_names(self) -> tuple[str, ...]:
        """The name of each limit, in the order of a result's `limit_prices`."""
        return self.shared.names if self.limits else ()

    @property
    def limit_units(self) -> tuple[Units, ...]:
        """The units of each limit's load and price. A limit that counts freight has the market's units."""
        same = ("", self.units.quantity or UNNAMED_UNIT)
        own = self.shared.units if self.limits else ()
        return tuple(self.units if unit in same else LimitUnits(unit, self.units.money) for unit in own)

    @property
    def has_limit_units(self) -> bool:
        """Whether some limit counts in a unit other than the market's."""
        return any(each != self.units for each in self.limit_units)

    @cached_property
    def has_price_caps(self) -> bool:
        """Whether some carrier or limit has a price cap."""
        return bool(self.limit_table.has_cap.any())

    @cached_property
    def may_go_unmet(self) -> Mask:
        """For each demand of the `network`, whether it has a penalty and so may go undelivered."""
        return self.network.has_penalty | (self.unmet_penalty is not None)

    @cached_property
    def options(self) -> Options:
        return Options.of(self.network, self.may_go_unmet)

    @cached_property
    def shared(self) -> SharedLimits:
        return SharedLimits.of(self.limits, self.names, self.options)

    @cached_property
    def limit_table(self) -> LimitTable:
        return list_limits(
            self.carriers, self.capacity, self.price_cap, self.units, self.shared, self.limit_units
        )

    @cached_property
    def problem(self) -> Problem:
        network = self.network
        has_no_option = (network.lanes == 0) & ~self.may_go_unmet
        return Problem(
            groups=self.options.groups,
            amount=self.options.amount,
            costs=self._costs_of_options(),
            limits=self._limits_on_options(),
            stranded=float(network.amount[has_no_option].sum()),
        )

    def _costs_of_options(self) -> Costs:
        network = self.network
        options = self.options
        couplings: list[Coupling] = [TermCosts(self.terms, self.names, options)] if self.terms else []
        couplings += [FunctionCost(cost, self.names, options) for cost in self.custom_costs]
        penalty = np.nan_to_num(network.penalty[self.may_go_unmet], nan=self.unmet_penalty or 0.0)
        rising = np.nan_to_num(network.penalty_quadratic[self.may_go_unmet])
        return Costs(
            linear=options.joined(network.linear, 0.0),
            quadratic=options.joined(network.quadratic, 0.0),
            fee=frozen(options.joined(self.fees.on_lanes(network), penalty)),
            couplings=tuple(couplings),
            fee_quadratic=options.joined(np.zeros(self.lane_count), rising) if rising.any() else None,
        )

    def _limits_on_options(self) -> Limits:
        if not self.limits:
            return Limits(self.capacity, len(self.carriers), self.options.carrier)
        # A minimum is a capacity with its weights and its bound negated.
        sign = self.shared.sign
        weights = self.shared.weights
        signed_weights = weights.with_weights(sign[weights.row] * weights.weight)
        bound = np.append(self.capacity, sign * self.shared.bound)
        return Limits(bound, len(self.carriers), self.options.carrier, signed_weights)

    @cached_property
    def costs(self) -> GridCosts:
        return GridCosts(self.problem.costs, self.options, self.fees)

    def replace(self, **changes: Any) -> "Market":
        """A checked copy with some fields replaced, as in `market.replace(capacity=[5e3, 3e4])`."""
        return type(self)(**self._stored() | changes)

    def _stored(self) -> dict[str, Any]:
        """Every field but the grids, which only show what `network` and `fees` hold."""
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name not in _GRIDS}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Market):
            return False
        compared = self._stored()
        del compared["warnings"]
        return all(_is_same(value, getattr(other, name)) for name, value in compared.items())

    def __hash__(self) -> int:
        return hash((self.name, self.names))

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays are writable, so a copy goes through validation again.
        return partial(Market, **self._stored()), ()

    def __repr__(self) -> str:
        m, n, o = self.shape
        return f"<Market {self.name!r}: {m} organizations, {n} carriers, {o} destinations>"

    def _repr_html_(self) -> str:
        network = self.network
        organizations, _, destinations = (np.array(names, dtype=object) for names in self.names)
        tables: dict[str, Any] = {
            "carriers": {"name": self.carriers, "capacity": self.capacity},
            "demands": {
                "organization": organizations[network.organization],
                "destination": destinations[network.destination],
                "amount": network.amount,
                "lanes": network.lanes,
            },
        }
        if self.limits:
            kinds = np.where(self.shared.is_minimum, "minimum", "capacity")
            tables["limits"] = {"name": self.limit_names, "kind": kinds, "bound": self.shared.bound}
            if self.has_limit_units:
                tables["limits"]["unit"] = [each.quantity for each in self.limit_units]
        if self.has_price_caps:
            tables["carriers"]["price_cap"] = self.price_cap
            if self.limits:
                tables["limits"]["price_cap"] = self.limit_table.shared.price_cap
        return card(self, tables, [f"Open lanes: {self.lane_count:,}. {self.units.sentence}"], self.warnings)


def _is_same(mine: Any, theirs: Any) -> bool:
    if isinstance(mine, np.ndarray):
        return np.array_equal(mine, theirs, equal_nan=True)
    return bool(mine == theirs)
