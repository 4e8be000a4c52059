"""Checks on what a market is built from. Each message names the parties at fault."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.basics.arrays import Array
from equilibrium.basics.errors import InputError
from equilibrium.basics.wording import listing
from equilibrium.market.declaring import AXES_OF_TABLE, KINDS, Number, numbers_in
from equilibrium.market.fees import TRANSACTION, Fees
from equilibrium.market.network import DemandsAndLanes, Shape


def checked_names(kind: str, given: Sequence[str]) -> tuple[str, ...]:
    if isinstance(given, str) or not all(isinstance(name, str) and name.strip() for name in given):
        raise InputError(f"{kind} must be a list of names, none of them blank.")
    if len(given) == 0:
        raise InputError(f"The market has no {kind}; it needs at least one.")
    if len(set(given)) < len(given):
        repeated = [repr(name) for name, count in Counter(given).items() if count > 1]
        raise InputError(f"{kind} must have different names, but these are repeated: {listing(repeated)}.")
    return tuple(map(str, given))


def numbers(name: str, values: ArrayLike, kind: type = float) -> np.ndarray:
    try:
        return np.asarray(values, dtype=kind)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers ({error}).") from None


def checked_grid(name: str, values: ArrayLike, table: str, sizes: Shape) -> np.ndarray:
    """An array with an axis for each kind of party in a table, or one value for all of it."""
    array = numbers(name, values, bool if name == "open_lanes" else float)
    axes = AXES_OF_TABLE[table]
    shape = tuple(sizes[axis] for axis in axes)
    if array.shape not in (shape, ()):
        kinds = ", ".join(f"{KINDS[axis]}s" for axis in axes)
        raise InputError(
            f"{name} has shape {array.shape}, but it needs the shape ({kinds}), which is {shape}."
        )
    return array


def out_of_range(
    names: Sequence[Sequence[str]], network: DemandsAndLanes, of_carriers: Mapping[Number, Array], fees: Fees
) -> Iterator[str]:
    """A sentence for each field that has a number out of its range, or missing."""

    def check(field: Number, values: Array, parties_at: Callable[[int], Sequence[int]]) -> Iterator[str]:
        at = field.first_out_of_range(values)
        if at is None:
            return
        parties = zip(AXES_OF_TABLE[field.table], parties_at(at), strict=True)
        whose = ", ".join(names[axis][position] for axis, position in parties)
        reason = (
            ", which makes the cost concave (each extra unit would cost less)"
            if field.name == "quadratic" and values[at] < 0
            else ""
        )
        yield f"{field.change or field.name} for {whose} is {values[at]:g}{reason}. It must be {field.range}."

    def parties_of_demand(demand: int) -> list[int]:
        return [network.organization[demand], network.destination[demand]]

    def parties_of_lane(lane: int) -> list[int]:
        return [positions[lane] for positions in network.lane_parties]

    for field in numbers_in(DemandsAndLanes, "demands"):
        yield from check(field, getattr(network, field.attribute), parties_of_demand)
    for field, values in of_carriers.items():
        yield from check(field, values, lambda carrier: [carrier])
    for field in numbers_in(DemandsAndLanes, "lanes"):
        yield from check(field, getattr(network, field.attribute), parties_of_lane)
    yield from check(TRANSACTION, fees.general, lambda carrier: [0, carrier])
    yield from check(TRANSACTION, fees.own, lambda at: divmod(int(fees.keys[at]), len(fees.general)))
