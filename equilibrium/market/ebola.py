"""The Ebola case study of Nagurney (2017): protective equipment flown to West Africa in 2014."""

import numpy as np

from equilibrium.market.market import Market

_DESTINATIONS = ("Liberia", "Sierra Leone", "Guinea")
_DEMAND = np.array([[10_000, 10_000, 10_000], [3_000, 3_000, 4_000]])
_CAPACITY = np.array([10_000, 20_000, 10_000])
_TRANSACTION = np.array([[4.5, 4.25, 4.75], [3, 3.5, 3]])
_LINEAR = np.array(
    [
        [[18.48, 16.59, 12.81], [18.48, 16.59, 12.81], [12, 12.5, 11.5]],
        [[10, 8, 9], [8, 7, 6], [9, 7, 6]],
    ]
)
_QUADRATIC = np.array(
    [
        [[1e-4, 1e-3, 1e-3], [1e-3, 1e-4, 1e-2], [1e-4, 1e-4, 1e-4]],
        [[2e-4, 1e-4, 2e-4], [1e-4, 2e-4, 1e-4], [2e-4, 1e-4, 1e-4]],
    ]
)

# Each scenario takes the first m organizations and the first n carriers.
_SIZES = {"ebola-1-uncapacitated": (1, 2), "ebola-1": (1, 2), "ebola-2": (1, 3), "ebola-3": (2, 3)}
BUILT_IN = tuple(_SIZES)


def ebola(name: str) -> Market:
    """The scenario with one of the names in `BUILT_IN`."""
    m, n = _SIZES[name]
    return Market.from_arrays(
        demand=_DEMAND[:m],
        capacity=np.full(n, np.inf) if name.endswith("uncapacitated") else _CAPACITY[:n],
        linear=_LINEAR[:m, :n],
        quadratic=_QUADRATIC[:m, :n],
        transaction=_TRANSACTION[:m, :n],
        destinations=_DESTINATIONS,
        name=name,
    )
