"""Markets that many tests share, and their known answers."""

import numpy as np

from equilibrium import Limit, Market, Term, change
from equilibrium.market.ebola import ebola


def random_market(seed, *, spread=1.0, largest=6):
    """A feasible market that mixes every awkward feature; `spread` is the decades that demands span."""
    rng = np.random.default_rng(seed)
    m, n, o = shape = tuple(rng.integers(1, largest + 1, 3))
    demand = 10 ** rng.uniform(3, 3 + spread, (m, o)) * (rng.random((m, o)) > rng.choice([0, 0.3]))
    linear = rng.uniform(5, 25, shape)
    transaction = rng.uniform(0, 5, (m, n))
    if rng.random() < 0.3:
        linear, transaction, demand = (linear / 5).round() - 1, transaction.round(), demand.round(-3)
    quadratic = 10 ** rng.uniform(-4, -2, shape) * (rng.random(shape) < rng.choice([0, 0.5, 1, 1]))
    open_lanes = rng.random(shape) < rng.choice([0.4, 1])
    np.put_along_axis(open_lanes, rng.integers(n, size=(m, 1, o)), True, axis=1)

    # Capacities are the loads of some feasible flows, plus some slack.
    shares = open_lanes * rng.random(shape) ** 3 * np.where(rng.random(n) < 0.15, 1e-30, 1)[:, None]
    shares *= shares > 1e-20 * shares.max(axis=1, keepdims=True)
    capacity = (shares / shares.sum(axis=1, keepdims=True) * demand[:, None]).sum(axis=(0, 2))
    capacity *= rng.choice([1, 1.05, 1.5])
    capacity[rng.random(n) < rng.choice([0, 0.3])] = np.inf
    penalty = rng.uniform(15, 60) if rng.random() < 0.2 else None
    if penalty:
        capacity *= 0.7
    return Market.from_arrays(
        demand, capacity, linear, quadratic, transaction, open_lanes=open_lanes, unmet_penalty=penalty
    )


def with_cross_effects(market, seed):
    """Adds congestion on loads, and lopsided rival effects that the congestion outweighs."""
    rng = np.random.default_rng(seed)
    volume = market.demand.sum() or 1.0
    terms = []
    for carrier in market.carriers:
        terms.append(Term("carrier", rng.uniform(4, 8) / volume, carrier=carrier, power=2))
        rival = market.carriers[market.carriers.index(carrier) - 1]
        terms.append(Term("carrier", rng.uniform(0, 4) / volume, carrier=carrier, with_carrier=rival))
    who, carrier = market.organizations[0], market.carriers[0]
    terms.append(Term("organization", 5 / volume**2, organization=who, carrier=carrier, power=3))
    return market.replace(terms=terms)


def in_units(market, quantity=1.0, money=1.0):
    """The same market with quantities, and prices, multiplied by constants."""
    return market.replace(
        demand=market.demand * quantity,
        capacity=market.capacity * quantity,
        linear=market.linear * money,
        quadratic=market.quadratic * money / quantity,
        transaction=market.transaction * money,
        unmet_penalty=market.unmet_penalty and market.unmet_penalty * money,
    )


def routing():
    return Market.from_arrays(
        demand=[[0.5], [0.5]],
        capacity=[np.inf] * 3,
        linear=[[[0], [np.inf], [0]], [[np.inf], [0], [0]]],
        quadratic=[[[0], [0], [0]], [[0], [1.5], [0]]],
        carriers=["Own 1", "Own 2", "Shared"],
        terms=[Term("carrier", 1, carrier="Own 1", power=3), Term("carrier", 1, carrier="Shared", power=2)],
    )


def crowded_airport():
    airport = [
        Term("carrier", j * 1e-4, carrier=f"Carrier {j}", destination="Liberia", with_destination="Liberia")
        for j in (1, 2, 3)
    ]
    rival = Term("carrier", 5e-5, carrier="Carrier 1", with_carrier="Carrier 2")
    steep = Term("organization", 2e-9, organization="Organization 1", carrier="Carrier 2", power=3)
    return ebola("ebola-2").replace(terms=[*airport, rival, steep])


def shortage():
    return ebola("ebola-3").replace(capacity=[10_000, 12_000, 10_000], unmet_penalty=60)


def cut_off_island(penalty):
    """No lane reaches the second destination. At the first, 80 go by truck, whose shadow price is 70."""
    linear, quadratic = [[[12, np.inf], [90, np.inf]]], [[[0.05, 0], [0, 0]]]
    return Market.from_arrays([[100, 100]], [80, np.inf], linear, quadratic, unmet_penalty=penalty)


def airport_slots():
    airport = Limit("Liberia airport", 7_000, carrier="Carrier 1", destination="Liberia")
    bulky = Limit("Liberia airport", carrier="Carrier 3", destination="Liberia", weight=1.25)
    route = Limit("Sierra Leone route", 8_000, carrier="Carrier 2", destination="Sierra Leone")
    return ebola("ebola-2").replace(limits=[airport, bulky, route])


def priorities():
    floor = Limit("Floor for Guinea", minimum=10_000, destination="Guinea")
    market = shortage().replace(unmet_penalty=None, limits=[floor])
    penalties = zip(market.destinations, (40, 50, 30), strict=True)
    changes = {f"unmet_penalty:Organization 1:{place}": penalty for place, penalty in penalties}
    return change(market, changes | {"unmet_quadratic:Organization 1": 0.002})


def river_basin():
    """The game of Krawczyk and Uryasev (2000). Output is freight, and its price of 3 the penalty."""
    firms = [f"Organization {i}" for i in (1, 2, 3)]
    weights = {"Station 1": (3.25, 1.25, 4.125), "Station 2": (2.2915, 1.5625, 2.8125)}
    return Market.from_arrays(
        [[100]] * 3,
        [np.inf],
        [[[0.10]], [[0.12]], [[0.15]]],
        [[[0.01]], [[0.05]], [[0.01]]],
        terms=[Term("organization", 0.01, organization=firm, with_carrier="Carrier 1") for firm in firms],
        limits=[
            Limit(name, 100, organization=firm, weight=weight)
            for name in weights
            for firm, weight in zip(firms, weights[name], strict=True)
        ],
        unmet_penalty=3,
    )


def with_limits(seed):
    """A feasible market with overlapping limits, floors and penalties. One plan sets the bounds."""
    rng, market = np.random.default_rng([seed, 2]), random_market(seed, largest=4)
    market = change(
        market,
        {
            f"unmet_penalty:{place}": rng.uniform(10, 50)
            for place in market.destinations
            if rng.random() < 0.3
        },
    )
    market = change(
        market, {f"unmet_quadratic:{who}": 1e-3 for who in market.organizations if rng.random() < 0.2}
    )
    problem, options, rows = market.problem, market.options, []
    plan = options.grid(problem.groups.in_proportion(rng.random(len(options)) ** 3, problem.amount))
    for number in range(rng.integers(1, 6)):
        lanes = rng.permutation(np.argwhere(market.open_lanes))[: rng.integers(1, 4)]
        picks = [[at if rng.random() < 0.6 else None for at in lane] for lane in lanes]
        weights = rng.choice([1, 1, 0.5, 1.25], len(picks))
        load = sum(
            weight * plan[tuple(slice(None) if at is None else at for at in pick)].sum()
            for pick, weight in zip(picks, weights, strict=True)
        )
        slack = rng.choice([1, 1.1])
        bound = {"minimum": load / slack} if rng.random() < 0.3 else {"capacity": load * slack}
        for pick, weight in zip(picks, weights, strict=True):
            who, carrier, place = (
                None if at is None else names[at] for names, at in zip(market.names, pick, strict=True)
            )
            rows.append(
                Limit(
                    f"Limit {number}",
                    organization=who,
                    carrier=carrier,
                    destination=place,
                    weight=weight,
                    **bound,
                )
            )
    capacity = np.where(np.isinf(market.capacity), np.inf, plan.sum(axis=(0, 2)) * rng.choice([1, 1.2]))
    return market.replace(capacity=capacity, limits=rows)


# fmt: off
LIMIT_ANSWERS = {
    airport_slots: {
        "flows": [4564.046, 845.529, 2809.758, 3487.191, 8000, 293.476, 1948.763, 1154.471, 6896.766],
        "shadow_prices": [0, 0, 5.3002],
        "limit_prices": [5.8116, 0.3411],
    },
    priorities: {
        "unmet": [3244.045, 755.955, 4000, 0, 0, 0],
        "shadow_prices": [29.5578, 31.0330, 35.3134],
        "limit_prices": [6.1902],
    },
    river_basin: {"flows": [21.145, 16.028, 2.726], "limit_prices": [0.5744, 0]},
}
EBOLA_ANSWERS = {
    "ebola-1-uncapacitated": {
        "flows": [8977.2727, 795.4545, 9079.5455, 1022.7273, 9204.5455, 920.4545],
        "shadow_prices": [0, 0],
        "total_costs": [829_254.55],
        "profits": [91_130.04, 17_990.70],
    },
    "ebola-1": {
        "flows": [1652.8926, 0, 8347.1074, 8347.1074, 10000, 1652.8926],
        "shadow_prices": [16.1136, 0],
        "total_costs": [1_123_820.66],
        "profits": [231_083.77, 106_994.74],
    },
    "ebola-2": {
        "flows": [5572.6584, 795.4545, 3393.2507, 682.2658, 9204.5455, 351.8251, 3745.0758, 0, 6254.9242],
        "shadow_prices": [0, 0, 6.5955],
        "total_costs": [708_719.42],
        "profits": [15_252.35, 10_175.66, 71_270.13],
    },
    "ebola-3": {
        "flows": [
            5411.7283, 634.5244, 3377.1577, 843.1960, 9365.4756, 367.9181, 3745.0758, 0, 6254.9242,
            0, 576.5896, 0, 3000, 2423.4104, 4000, 0, 0, 0,
        ],
        "shadow_prices": [0.3540, 0, 6.9174],
        "total_costs": [715_478.49, 111_908.09],
        "profits": [18_310.20, 14_510.41, 74_488.73],
    },
}
CROWDED_AIRPORT_FLOWS = [
    6728.7543, 609.0691, 2662.1765, 725.6114, 8979.2850, 295.1036, 2545.6343, 411.6458, 7042.7199,
]
# fmt: on
