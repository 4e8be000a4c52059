"""The market: who must ship what, who can carry it, and at what cost."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.arrays import Array, Mask, frozen
from equilibrium.costs.custom import CustomCost, FunctionCost
from equilibrium.costs.interface import Costs, Coupling
from equilibrium.costs.terms import Term, TermCosts
from equilibrium.errors import InputError, listing
from equilibrium.limits import MAX_NUMBER, check_size
from equilibrium.units import Units

_NAMES = ("organizations", "carriers", "destinations")
AXES_OF = {
    "demand": (0, 2),
    "capacity": (1,),
    "linear": (0, 1, 2),
    "quadratic": (0, 1, 2),
    "transaction": (0, 1),
    "open_lanes": (0, 1, 2),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Market:
    """An immutable, validated market. Get one from `load` or `Market.from_arrays`.

    On a closed lane, `linear` and `quadratic` are held as 0. Whether capacity suffices is checked
    when the market is solved or simulated, so that a short market can still be saved and mended.
    """

    organizations: tuple[str, ...]
    carriers: tuple[str, ...]
    destinations: tuple[str, ...]
    demand: Array
    capacity: Array
    linear: Array
    quadratic: Array
    transaction: Array
    open_lanes: Mask
    terms: tuple[Term, ...] = ()
    custom_costs: tuple[CustomCost, ...] = ()
    unmet_penalty: float | None = None
    name: str = "market"
    units: Units = field(default_factory=Units)
    costs: Costs = field(init=False)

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
    ) -> "Market":
        """Build a market from copies of the arrays.

        Shapes are demand (m, o), capacity (n,), linear and quadratic (m, n, o) and transaction
        (m, n); one number stands for a whole array of costs. An infinite capacity is unlimited.
        A lane is closed where `open_lanes` is false or `linear` is infinite.
        """
        demand, capacity = _numbers("demand", demand), _numbers("capacity", capacity)
        if demand.ndim != 2 or capacity.ndim != 1:
            raise InputError(
                "demand must have shape (organizations, destinations) and capacity (carriers,), "
                f"not {demand.shape} and {capacity.shape}."
            )
        (m, o), n = demand.shape, len(capacity)
        check_size(m, n, o)

        def named(given: Sequence[str] | None, kind: str, count: int) -> Sequence[str]:
            return [f"{kind} {number + 1}" for number in range(count)] if given is None else given

        unchecked: dict[str, Any] = {
            "organizations": named(organizations, "Organization", m),
            "carriers": named(carriers, "Carrier", n),
            "destinations": named(destinations, "Destination", o),
            "linear": linear,
            "quadratic": quadratic,
            "transaction": transaction,
            "open_lanes": open_lanes,
            "terms": terms,
            "custom_costs": custom_costs,
            "units": units or Units(),
        }
        return cls(demand=demand, capacity=capacity, unmet_penalty=unmet_penalty, name=name, **unchecked)

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        for kind in _NAMES:
            store(kind, _checked_names(kind, getattr(self, kind)))
        check_size(*self.shape)
        arrays = {name: self._shaped(name) for name in AXES_OF}
        is_open = arrays["open_lanes"] = arrays["open_lanes"] & (arrays["linear"] != np.inf)
        for name, array in arrays.items():
            closing = name in ("linear", "quadratic") and not is_open.all()
            store(
                name, frozen(np.ascontiguousarray(np.where(is_open, array, 0.0)) if closing else array.copy())
            )
        problems = [problem for name in AXES_OF if (problem := self._out_of_range(name))]
        if (penalty := self.unmet_penalty) is not None:
            if isinstance(penalty, Real) and 0 <= float(penalty) <= MAX_NUMBER:
                store("unmet_penalty", float(penalty))
            else:
                problems.append(f"unmet_penalty must be a number from 0 to {MAX_NUMBER:g}, not {penalty!r}.")
        for name, kind_of_cost in (("terms", Term), ("custom_costs", CustomCost)):
            given = getattr(self, name)
            store(name, tuple(given) if isinstance(given, Iterable) else (given,))
            if not all(isinstance(cost, kind_of_cost) for cost in getattr(self, name)):
                problems.append(f"{name} must hold {kind_of_cost.__name__} objects.")
        if problems:
            raise InputError(*problems)
        couplings: list[Coupling] = [TermCosts(self.terms, self.names, penalty is None)] if self.terms else []
        couplings += [FunctionCost(cost, self.names) for cost in self.custom_costs]
        store("costs", Costs(self.linear, self.quadratic, self.transaction, tuple(couplings)))

    def _shaped(self, name: str) -> np.ndarray:
        array = _numbers(name, getattr(self, name), bool if name == "open_lanes" else float)
        shape = tuple(self.shape[axis] for axis in AXES_OF[name])
        if array.shape not in (shape, ()):
            axes = ", ".join(_NAMES[axis] for axis in AXES_OF[name])
            raise InputError(f"{name} has shape {array.shape}, but ({axes}) is {shape}.")
        return array if array.shape else np.full(shape, array)

    def _out_of_range(self, name: str) -> str | None:
        array = getattr(self, name)
        if name == "capacity":
            array = np.where(array == np.inf, 0.0, array)
        if name == "open_lanes" or (array.min() >= 0 and array.max() <= MAX_NUMBER):
            return None
        index = tuple(np.argwhere(~((array >= 0) & (array <= MAX_NUMBER)))[0])
        where = ", ".join(self.names[axis][at] for axis, at in zip(AXES_OF[name], index, strict=True))
        reason = ", which makes the cost concave" if name == "quadratic" and array[index] < 0 else ""
        return f"{name} for {where} is {array[index]:g}{reason}. It must be from 0 to {MAX_NUMBER:g}."

    @property
    def names(self) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
        """The names along each axis of a per-lane array."""
        return self.organizations, self.carriers, self.destinations

    @property
    def shape(self) -> tuple[int, int, int]:
        """(m, n, o): the numbers of organizations, carriers and destinations."""
        return len(self.organizations), len(self.carriers), len(self.destinations)

    @cached_property
    def lane_count(self) -> int:
        """The number of open lanes."""
        return int(np.count_nonzero(self.open_lanes))

    def replace(self, **changes: Any) -> "Market":
        """A validated copy with some fields changed, as in `market.replace(capacity=[5e3, 3e4])`."""
        return dataclasses.replace(self, **changes)

    def _fields(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self) if each.init}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Market) and all(
            np.array_equal(value, getattr(other, name)) if name in AXES_OF else value == getattr(other, name)
            for name, value in self._fields().items()
        )

    def __hash__(self) -> int:
        return hash((self.name, self.names))

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays are writable, so a copy goes through validation again.
        return partial(Market, **self._fields()), ()

    def __repr__(self) -> str:
        m, n, o = self.shape
        return f"<Market {self.name!r}: {m} organizations, {n} carriers, {o} destinations>"


def _numbers(name: str, values: ArrayLike, kind: type = float) -> np.ndarray:
    try:
        return np.asarray(values, dtype=kind)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers ({error}).") from None


def _checked_names(kind: str, given: Sequence[str]) -> tuple[str, ...]:
    if isinstance(given, str) or not all(isinstance(name, str) and name.strip() for name in given):
        raise InputError(f"{kind} must be a list of names, none of them blank.")
    if len(given) == 0:
        raise InputError(f"The market has no {kind}; it needs at least one.")
    if repeated := [repr(name) for name, count in Counter(given).items() if count > 1]:
        raise InputError(f"{kind} must have different names; repeated: {listing(repeated)}.")
    return tuple(map(str, given))
