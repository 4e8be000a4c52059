"""Seeded families of uneven, feasible markets. `python -m tests.long_run` tries many seeds of each."""

import numpy as np

from equilibrium import Market, Term
from experiments.benchmark.families import hauliers


class Draw:
    """An ordinary small market for a family to distort. By seed it is linear, curved, or a mixture."""

    def __init__(self, seed, organizations=None):
        self.rng = rng = np.random.default_rng([seed, 9])
        self.shape = m, n, o = organizations or rng.integers(1, 5), rng.integers(2, 7), rng.integers(1, 6)
        self.demand = rng.integers(1_000, 10_000, (m, o)).astype(float)
        self.linear, self.transaction = (
            rng.integers(500, 2_500, self.shape) / 100,
            rng.integers(0, 500, (m, n)) / 100,
        )
        self.quadratic = self.decades(-4, -2, self.shape) * self.some([0, 1, 0.5][seed % 3], self.shape)

    def decades(self, low, high, shape=None):
        return 10 ** self.rng.uniform(low, high, shape)

    def some(self, share, shape):
        return self.rng.random(shape) < share

    def capacities(self, least=1.02, most=1.5):
        """Uneven, and in total a random multiple of demand."""
        shares = self.rng.uniform(0.2, 1, self.shape[1])
        return np.ceil(self.rng.uniform(least, most) * self.demand.sum() * shares / shares.sum())

    def one_plan(self):
        """The lanes and loads of one way to carry each demand whole."""
        carrier = self.rng.integers(self.shape[1], size=self.demand.shape)
        lanes = carrier[:, None] == np.arange(self.shape[1])[:, None]
        return lanes, (lanes * self.demand[:, None]).sum(axis=(0, 2))

    def market(self, capacity=None, **more):
        capacity = self.capacities() if capacity is None else capacity
        return Market.from_arrays(
            self.demand, capacity, self.linear, self.quadratic, self.transaction, **more
        )


def one_organization(seed):
    return Draw(seed, organizations=1).market()


def wide_demands(seed):
    draw = Draw(seed)
    draw.demand, draw.quadratic = draw.decades(0, 6, draw.demand.shape).round(), draw.quadratic / 100
    return draw.market()


def wide_capacities(seed):
    market = wide_demands(seed)
    small = Draw(seed).decades(0, 6, len(market.carriers) - 1).round()
    return market.replace(capacity=[*small, market.demand.sum()])


def wide_costs(seed):
    draw = Draw(seed)
    draw.linear, draw.transaction = draw.decades(-2, 4, draw.shape), 0
    draw.quadratic = np.sign(draw.quadratic) * draw.decades(-8, 0, draw.shape)
    return draw.market()


def big_m(seed):
    draw = Draw(seed)
    needed, loads = draw.one_plan()
    draw.linear[~needed & draw.some(draw.rng.uniform(0.2, 0.8), draw.shape)] = 1e9 if seed % 2 else 1e6
    return draw.market(np.ceil(1.1 * loads) + 100)


def big_m_used(seed):
    draw = Draw(seed)
    draw.linear[:, -1] = 1e9 if seed % 2 else 1e6
    return draw.market([*draw.capacities(0.7, 1.1)[:-1], np.inf])


def ties(seed):
    draw = Draw(seed)
    draw.demand, draw.linear = (
        10.0 * draw.rng.integers(1, 6, draw.demand.shape),
        draw.rng.integers(1, 4, draw.shape),
    )
    draw.quadratic = draw.transaction = 0
    return draw.market(draw.one_plan()[1] + 10 * draw.some(0.5, draw.shape[1]))


def zero_costs(seed):
    draw = Draw(seed)
    draw.linear, draw.transaction = draw.linear * draw.some(draw.rng.uniform(0, 0.8), draw.shape), 0
    return draw.market()


def zero_sizes(seed):
    draw = Draw(seed)
    draw.demand *= draw.some(0.6, draw.demand.shape)
    capacity = draw.capacities()
    kept = capacity[:-1] * draw.some(0.6, len(capacity) - 1)
    return draw.market([*kept, capacity.sum() - kept.sum()])


def tight(seed):
    draw = Draw(seed)
    others = draw.capacities(1, 1)[1:]
    return draw.market([draw.demand.sum() - others.sum() + draw.rng.choice([0, 0, 1e-3, 1]), *others])


def penalty_small(seed):
    draw = Draw(seed)
    return draw.market(draw.capacities(0.5, 1.2), unmet_penalty=draw.rng.choice([0.0, 1, 10, 20, 40]))


def penalty_huge(seed):
    draw = Draw(seed)
    penalty, open_lanes = draw.rng.choice([1e4, 1e6, 1e9]), draw.some(0.7, draw.shape)
    return draw.market(draw.capacities(0.5, 1.2), unmet_penalty=penalty, open_lanes=open_lanes)


def congestion(seed):
    draw = Draw(seed)
    market, rng, terms = draw.market(), draw.rng, []
    for carrier, capacity in zip(market.carriers, market.capacity, strict=True):
        for place in (None, str(rng.choice(market.destinations))):
            power = rng.choice([1.5, 2, 3, 4, 5])
            coefficient = rng.uniform(1, 10) / power * (capacity * rng.uniform(0.3, 1)) ** (1 - power)
            terms.append(Term("carrier", coefficient, carrier=carrier, destination=place, power=power))
    return market.replace(terms=terms)


def _interacting(seed, margin, skew):
    """Loads raise each other's costs, through a matrix that is monotone by the given margin."""
    draw = Draw(seed)
    market, n = draw.market(), draw.shape[1]
    effects = draw.rng.random((n, n))
    np.fill_diagonal(effects, 0)
    effects += skew * (effects - effects.T)
    np.fill_diagonal(effects, (margin - np.linalg.eigvalsh((effects + effects.T) / 2)[0]) / 2)
    effects *= draw.decades(-4, -2.5)
    names = market.carriers
    pairs = np.ndindex(n, n)
    return market.replace(
        terms=[Term("carrier", effects[a, b], carrier=names[a], with_carrier=names[b]) for a, b in pairs]
    )


def cross_monotone(seed):
    return _interacting(seed, margin=1, skew=0)


def cross_barely(seed):
    return _interacting(seed, margin=1e-3, skew=3 * (seed % 2))


def many_carriers(seed, count=200):
    return Market.from_arrays(**hauliers((2, count, count // 10), seed))


_SMALL = [one_organization, wide_demands, wide_capacities, wide_costs, big_m, big_m_used, ties, zero_costs]
_SMALL += [zero_sizes, tight, penalty_small, penalty_huge, congestion, cross_monotone, cross_barely]
SMALL_FAMILIES = {family.__name__: family for family in _SMALL}
FAMILIES = SMALL_FAMILIES | {"many_carriers": many_carriers}
