"""What checked tables mean: the arrays of a market."""

from collections.abc import Mapping, Sequence

import numpy as np

from equilibrium.costs.terms import Term
from equilibrium.files.names import BLANK
from equilibrium.market import Market

Coded = dict[str, np.ndarray]
"""A table whose names are positions, or BLANK, and whose blank numbers are NaN."""


def assemble(
    names: tuple[Sequence[str], Sequence[str], Sequence[str]],
    tables: Mapping[str, Coded],
    terms: Sequence[Term],
    unmet_penalty: float | None,
    name: str,
) -> Market:
    m, n, o = map(len, names)
    demands, lanes, fees = tables["demands"], tables["lanes"], tables["transactions"]
    capacity = tables["carriers"]["capacity"]
    demand = np.full((m, o), np.nan)
    demand[demands["organization"], demands["destination"]] = demands["amount"]

    # BLANK is -1, so rows without an organization land in an extra last layer.
    row_of = np.full((m + 1, n, o), BLANK, np.int32)
    row_of[lanes["organization"], lanes["carrier"], lanes["destination"]] = np.arange(len(lanes["linear"]))
    row_of = np.where(row_of[:BLANK] == BLANK, row_of[BLANK], row_of[:BLANK])
    transaction = np.zeros((m + 1, n))
    np.add.at(transaction, (fees["organization"], fees["carrier"]), fees["linear"])

    return Market.from_arrays(
        demand=np.nan_to_num(demand),
        capacity=np.where(np.isnan(capacity), np.inf, capacity),
        linear=np.append(lanes["linear"], 0.0)[row_of],
        quadratic=np.append(np.nan_to_num(lanes["quadratic"]), 0.0)[row_of],
        transaction=transaction[:BLANK] + transaction[BLANK],
        open_lanes=(row_of != BLANK) & ~np.isnan(demand)[:, None, :],
        organizations=names[0],
        carriers=names[1],
        destinations=names[2],
        terms=terms,
        unmet_penalty=unmet_penalty,
        name=name,
    )
