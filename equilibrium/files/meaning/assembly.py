"""What checked tables mean: the arrays of a market."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from equilibrium.basics.arrays import find, runs, sums
from equilibrium.basics.sizes import check_lanes
from equilibrium.files.names import BLANK
from equilibrium.market.fees import Fees
from equilibrium.market.market import Market
from equilibrium.market.network import Network, Shape

Coded = dict[str, np.ndarray]
"""A table whose names are positions, or BLANK, and whose blank numbers are NaN."""


def assemble(
    names: tuple[Sequence[str], Sequence[str], Sequence[str]],
    tables: Mapping[str, Coded],
    **others: Any,
) -> Market:
    shape = len(names[0]), len(names[1]), len(names[2])
    capacity = tables["carriers"]["capacity"]
    return Market(
        organizations=names[0],
        carriers=names[1],
        destinations=names[2],
        network=_network(shape, tables["demands"], tables["lanes"]),
        capacity=np.where(np.isnan(capacity), np.inf, capacity),
        fees=_fees(shape, tables["transactions"]),
        **others,
    )


def _network(shape: Shape, demands: Coded, lanes: Coded) -> Network:
    """A lane row serves its organization's demand, or if it names none, every demand at its destination."""
    _, n, o = shape
    order = np.lexsort((demands["destination"], demands["organization"]))
    who, where = (demands[name][order].astype(np.intp) for name in ("organization", "destination"))
    sender, carrier, place = (
        lanes[name].astype(np.intp) for name in ("organization", "carrier", "destination")
    )

    named = np.flatnonzero(sender != BLANK)
    own_demand, needed = find(who * o + where, sender[named] * o + place[named])
    general, at_place = np.flatnonzero(sender == BLANK), np.bincount(where, minlength=o)
    served = at_place[place[general]]
    check_lanes(int(served.sum()))
    any_demand = np.argsort(where, kind="stable")[
        runs((at_place.cumsum() - at_place)[place[general]], served)
    ]

    # Of two rows for one lane the first is kept, which is the one that names its organization.
    row = np.concatenate([named[needed], general.repeat(served)])
    keys, first = np.unique(
        np.concatenate([own_demand[needed], any_demand]) * n + carrier[row], return_index=True
    )
    check_lanes(len(keys))
    row, counts = row[first], np.bincount(keys // n, minlength=len(who))
    penalties = demands["unmet_penalty"][order], demands["unmet_quadratic"][order]
    costs = lanes["linear"][row], np.nan_to_num(lanes["quadratic"][row])
    return Network(shape, who, where, demands["amount"][order], counts, carrier[row], *costs, *penalties)


def _fees(shape: Shape, rows: Coded) -> Fees:
    """Rows add up."""
    m, n, _ = shape
    sender, carrier = rows["organization"].astype(np.intp), rows["carrier"].astype(np.intp)
    named = sender != BLANK
    general = sums(carrier[~named], rows["linear"][~named], n)
    keys, pair = np.unique(sender[named] * n + carrier[named], return_inverse=True)
    return Fees(m, general, keys, sums(pair, rows["linear"][named], len(keys)) + general[keys % n])
