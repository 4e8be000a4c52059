import numpy as np
from numpy.testing import assert_allclose

from equilibrium import filling, filling_compiled
from tests.seeds import for_seeds


def problem(seed):
    rng = np.random.default_rng(seed)
    m, n, o = shape = rng.integers(1, 7, 3)
    threshold = np.where(rng.random(shape) < 0.3, np.inf, rng.integers(0, 5, shape) * rng.choice([1, 0.37]))
    demand = (
        10 ** rng.uniform(-9, 3, (m, o)) * (rng.random((m, o)) < 0.8) * np.isfinite(threshold).any(axis=1)
    )
    return threshold, 10 ** rng.uniform(-4, 4, shape), rng.uniform(0, 2, n) * rng.integers(2), demand


@for_seeds(100)
def test_the_split_meets_demand_and_equalizes_cost(seed):
    threshold, weight, shift, demand = problem(seed)
    flows = np.empty(threshold.shape)
    value = filling.fill(threshold, weight, shift, demand, flows)
    assert not np.signbit(flows).any()
    assert_allclose(flows.sum(axis=1), demand, rtol=1e-14)
    cost, used = threshold + shift[:, None] + flows / weight, flows > 0
    assert_allclose(cost[used], np.broadcast_to(cost.min(axis=1, keepdims=True), cost.shape)[used], rtol=1e-9)
    assert_allclose(value, np.sum(flows[used] * (cost - flows / weight / 2)[used]), rtol=1e-9)


@for_seeds(100)
def test_the_compiled_kernels_match_their_numpy_statement(seed):
    threshold, weight, shift, demand = problem(seed)
    plain, compiled = np.empty(threshold.shape), np.empty(threshold.shape)
    value = filling.fill(threshold, weight, shift, demand, plain)
    assert_allclose(filling_compiled.fill(threshold, weight, shift, demand, compiled), value, rtol=1e-11)
    assert (np.abs(compiled - plain) <= 1e-12 * demand[:, None]).all()
    assert_allclose(
        filling_compiled.substitution(plain, weight), filling.substitution(plain, weight), rtol=1e-12
    )
