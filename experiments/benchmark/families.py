"""Seeded markets to time, as the arrays that `Market.from_arrays` takes."""

from typing import Any

import numpy as np

from equilibrium import Limit, Term
from equilibrium.toolkit import position

FAMILIES = ("base", "tight", "sparse", "linear", "cross", "limits")
HAULIERS = ("hauliers-linear", "hauliers-curved")
Shape = tuple[int, int, int]


def arrays(family: str, shape: Shape, seed: int) -> dict[str, Any]:
    """base: 10% spare capacity. tight: none. sparse: about 90% of lanes closed. linear: no
    quadratic costs. cross: congestion on each carrier's load, a rival's effect and crowded destinations.
    limits: 100 limits that overlap the carriers and each other.
    """
    if family in HAULIERS:
        return hauliers(shape, 2 * seed + HAULIERS.index(family))
    position("family", family, FAMILIES)
    rng = np.random.default_rng(seed)
    m, n, o = shape
    quadratic = rng.uniform(np.log(1e-4), np.log(1e-2), shape)
    np.exp(quadratic, out=quadratic)
    linear = rng.uniform(6, 20, shape)
    linear += rng.uniform(0, 6, (n, 1))
    demand, size = rng.uniform(1e3, 1e4, (m, o)), rng.uniform(0.3, 1.7, n)
    market: dict[str, Any] = {
        "demand": demand,
        "capacity": size / size.sum() * demand.sum() * (1.0 if family == "tight" else 1.1),
        "linear": linear,
        "quadratic": 0.0 if family == "linear" else quadratic,
        "transaction": rng.uniform(3, 5, (m, n)),
    }
    if family == "sparse":
        is_open = rng.random(shape) < 0.1 * size[:, None]
        np.put_along_axis(is_open, rng.choice(n, (m, 1, o), p=size / size.sum()), True, axis=1)
        # Capacity follows the loads of an even split, so that the market is always feasible.
        even = (is_open * (demand / is_open.sum(axis=1))[:, None]).sum(axis=(0, 2))
        market |= {"open_lanes": is_open, "capacity": 1.1 * even}
    if family == "limits":
        market["limits"] = _limits(rng, demand, market["capacity"])
    if family == "cross":
        market["terms"] = _cross_effects(rng, n, o, float(demand.sum()))
    return market


def hauliers(shape: Shape, seed: int) -> dict[str, Any]:
    """Many small carriers, each serving about three destinations. An odd seed gives curved costs."""
    rng = np.random.default_rng(seed)
    m, n, o = shape
    draws = rng.random((n, o))
    serves = draws < 3 / o
    serves[draws.argmin(axis=0), np.arange(o)] = True
    capacity = rng.integers(10, 200, n).astype(float)
    # Each carrier could give an equal part of its room to each of its lanes, so the market is feasible.
    offered = (capacity / np.maximum(m * serves.sum(axis=1), 1)) @ serves
    return {
        "demand": np.floor(offered * rng.uniform(0.7, 1, (m, o))),
        "capacity": capacity,
        "linear": rng.uniform(5, 25, shape).round(2),
        "quadratic": 10 ** rng.uniform(-3, -1, shape) if seed % 2 else 0.0,
        "open_lanes": np.broadcast_to(serves, shape),
    }


def _limits(rng: np.random.Generator, demand: np.ndarray, capacity: np.ndarray) -> list[Limit]:
    """Airports, routes, quotas and floors, each 2% looser than a split in proportion to capacity needs."""
    (m, o), n, share = demand.shape, len(capacity), capacity / capacity.sum()
    rows = []
    for number in range(100):
        kind, i, k = ("Airport", "Route", "Quota", "Floor")[number % 4], rng.integers(m), rng.integers(o)
        where: dict[str, Any] = (
            {"organization": f"Organization {i + 1}"}
            if kind == "Quota"
            else {"destination": f"Destination {k + 1}"}
        )
        carriers = rng.choice(n, 1 if kind == "Route" else n // 2, replace=False)
        weights = rng.uniform(0.5, 1.5, len(carriers))
        load = (demand[i] if kind == "Quota" else demand[:, k]).sum() * (weights @ share[carriers])
        bound = {"minimum": load / 1.02} if kind == "Floor" else {"capacity": load * 1.02}
        for j, weight in zip(carriers, weights, strict=True):
            rows.append(
                Limit(f"{kind} {number}", carrier=f"Carrier {j + 1}", weight=weight, **where, **bound)
            )
    return rows


def _cross_effects(rng: np.random.Generator, n: int, o: int, volume: float) -> list[Term]:
    """Each kind adds a few units to a typical price, and the rivals' effects are lopsided."""
    terms = []
    for j in range(n):
        carrier, rival = f"Carrier {j + 1}", f"Carrier {(j + 1) % n + 1}"
        terms.append(Term("carrier", rng.uniform(1, 2) * n / volume, carrier=carrier, power=2))
        terms.append(Term("carrier", rng.uniform(0, 1.5) * n / volume, carrier=carrier, with_carrier=rival))
        for k in range(o):
            place, crowding = f"Destination {k + 1}", rng.uniform(1, 3) * o / volume
            terms.append(
                Term("carrier", crowding, carrier=carrier, destination=place, with_destination=place)
            )
    return terms
