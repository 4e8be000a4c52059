"""The markets that the studies use besides the built-in ones, and what every study asks of a market."""

from typing import Literal

import numpy as np

from equilibrium import Market, Solution, Term, change, load, solve
from equilibrium.toolkit import Array

Capacitated = Literal["ebola-1", "ebola-2", "ebola-3"]
RANDOM_SHAPE = (2, 4, 3)
LINEAR_DEFINITION = (
    "A made-up market with linear costs and a demand of 10,000. One carrier costs 10 a unit and has a "
    "capacity of 6,000. The other costs 12 a unit and has no limit."
)
ONE_ROAD_DEFINITION = (
    "Its numbers are made up. Trucks carry up to 125 at 10 a unit. An airlift has no limit, and costs "
    "14 × flow + flow² for each organization. Medicine needs 60, and its penalty on one more undelivered "
    "unit rises from 50 to 110. Blankets needs 100, and its penalty rises from 10 to 60."
)


def certified(market: Market) -> Solution:
    """The equilibrium at its lowest prices. A study never builds on one that the residual rejects."""
    solution = solve(market, tol=1e-12)
    if not solution.converged:
        raise RuntimeError(f"{market.name} was solved only to a residual of {solution.residual:.1e}.")
    return solution


def incidence(market: Market) -> tuple[Array, Array]:
    """The matrices that sum flattened flows into what each demand receives and each carrier carries."""
    lanes = np.eye(market.open_lanes.size).reshape(*market.shape, -1)
    return lanes.sum(axis=1).reshape(market.demand.size, -1), lanes.sum(axis=(0, 2))


def random_market(seed: int, *, linear: bool) -> Market:
    """A market with 10% spare capacity. Linear costs are whole numbers, so that lanes often tie."""
    # A stream of its own, so that a random start with the same seed is independent of the market.
    rng = np.random.default_rng([seed, 1])
    m, n, o = RANDOM_SHAPE
    demand = rng.uniform(1e3, 1e4, (m, o))
    size = rng.uniform(0.5, 1.5, n)
    return Market.from_arrays(
        demand,
        capacity=1.1 * demand.sum() * size / size.sum(),
        linear=rng.integers(10, 15, RANDOM_SHAPE) + 2 * np.arange(n)[:, None],
        quadratic=0.0 if linear else 10 ** rng.uniform(-4, -3, RANDOM_SHAPE),
        transaction=rng.integers(3, 5, (m, n)),
        name=f"random {'linear' if linear else 'quadratic'} {seed}",
    )


def with_spare(market: Market, spare: float) -> Market:
    """All capacities times one factor, so that they exceed total demand by the share `spare`."""
    return market.replace(
        capacity=market.capacity * (market.demand.sum() / market.capacity.sum()) * (1 + spare)
    )


def two_linear_carriers() -> Market:
    """The smallest market that circles: the cheap carrier cannot take the whole demand."""
    return Market.from_arrays(
        demand=[[10_000]],
        capacity=[6_000, np.inf],
        linear=[[[10], [12]]],
        carriers=["Cheap", "Dear"],
        name="two-linear-carriers",
    )


def one_road() -> Market:
    """One firm's trucks are cheap and full, flying is expensive, and the less urgent need reacts to price."""
    market = Market.from_arrays(
        demand=[[60], [100]],
        capacity=[125, np.inf],
        linear=[[[10], [14]]] * 2,
        quadratic=[[[0], [1]]] * 2,
        organizations=["Medicine", "Blankets"],
        carriers=["Trucks", "Airlift"],
        destinations=["Town"],
        name="one-road",
    )
    penalties = {
        "unmet_penalty:Medicine": 50,
        "unmet_quadratic:Medicine": 0.5,
        "unmet_penalty:Blankets": 10,
        "unmet_quadratic:Blankets": 0.25,
    }
    return change(market, penalties)


def shared_hub(congestion: float) -> Market:
    """ebola-3 with its capacities doubled, where carriers 2 and 3 get in each other's way.

    Each pays congestion × its own load × their joint load.
    """
    market = with_spare(load("ebola-3"), 1.0)
    sharing = market.carriers[1:]
    terms = [
        Term("carrier", congestion, carrier=one, with_carrier=other) for one in sharing for other in sharing
    ]
    return market.replace(terms=terms, name="shared-hub")
