import numpy as np
import pytest
from numpy.testing import assert_allclose

from equilibrium import (
    CustomCost,
    InputError,
    Market,
    NotMonotoneWarning,
    Term,
    check_gradient,
    check_monotone,
    load,
    solve,
)
from experiments.benchmark.families import arrays
from tests.markets import CROWDED_AIRPORT_FLOWS, crowded_airport, random_market, routing, with_cross_effects
from tests.seeds import for_seeds


def test_routing():
    solution = solve(routing())
    assert solution.residual <= 1e-9
    assert_allclose([solution.flows[0, 0, 0], solution.flows[1, 1, 0]], [0.463325, 0.214670], atol=1e-6)


def test_crowded_airport():
    solution = solve(crowded_airport())
    assert solution.residual <= 1e-9
    assert_allclose(solution.flows.ravel(), CROWDED_AIRPORT_FLOWS, atol=1e-4)
    assert_allclose(solution.shadow_prices, [0.4277, 0, 5.9035], atol=1e-4)
    with pytest.raises(InputError, match="newton needs per-lane costs"):
        solve(crowded_airport(), "newton")


@for_seeds(25)
def test_monotone_cross_effects_converge(seed):
    assert solve(with_cross_effects(random_market(seed, largest=4), seed)).residual <= 1e-9


def random_term(rng, market):
    def some():
        return [rng.choice(names) if rng.random() < 0.5 else None for names in market.names]

    axis, x, y = rng.integers(2), some(), some()
    x[axis] = rng.choice(market.names[axis])
    return Term(
        ("organization", "carrier")[axis],
        rng.random(),
        *x,
        rng.choice([1, 1.5, 3]),
        *y,
        rng.choice([0, 1, 2]),
    )


@for_seeds(30)
def test_terms_add_their_formula_and_each_party_differentiates_its_own_cost(seed):
    rng = np.random.default_rng(seed)
    market = Market.from_arrays(np.ones((2, 2)), np.ones(3), 0)
    market = market.replace(terms=[random_term(rng, market) for _ in range(4)])
    flows = rng.uniform(0.2, 1, market.shape)

    def selected(names):
        index = (
            slice(None) if name is None else axis.index(name)
            for axis, name in zip(market.names, names, strict=True)
        )
        return flows[tuple(index)].sum()

    expected = dict.fromkeys(market.carriers + market.organizations, 0.0)
    for term in market.terms:
        factors = selected(term.x_names) ** term.power * selected(term.y_names) ** term.with_power
        expected[term.payer] += term.coefficient * factors
    assert_allclose(np.concatenate(market.costs.totals(flows)), list(expected.values()))

    marginals = market.costs.marginals(flows)
    for i, j, k in np.ndindex(market.shape):
        step = np.zeros(market.shape)
        step[i, j, k] = 1e-5
        above, below = market.costs.totals(flows + step), market.costs.totals(flows - step)
        measured = (above.carrier - below.carrier)[j], (above.organization - below.organization)[i]
        assert_allclose(
            [part[i, j, k] for part in marginals], np.array(measured) / 2e-5, rtol=1e-6, atol=1e-5
        )


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"power": 0.5}, r"flow\(Carrier 1\)\^0.5 paid by Carrier 1 is concave"),
        ({"coefficient": -1, "power": 2}, "is concave"),
        ({"coefficient": -1, "with_carrier": "Carrier 1"}, "is concave"),
        ({"with_destination": "Guinea", "with_power": 0.5}, "concave in Y"),
        ({"power": 99}, "power: 99"),
        ({"carrier": None}, "must name that carrier"),
        ({"paid_by": "carier"}, "Did you mean 'carrier'"),
        ({"destination": "Guinee"}, "Did you mean 'Guinea'"),
    ],
)
def test_bad_terms_are_refused_by_name(fields, message):
    with pytest.raises(InputError, match=message):
        load("ebola-2").replace(
            terms=[Term(**{"paid_by": "carrier", "coefficient": 1, "carrier": "Carrier 1"} | fields)]
        )


def rivals(strength):
    """Moving x from one carrier to the other gives (4 − strength)·x², so 4 is the boundary."""
    term = Term("carrier", strength, carrier="Carrier 1", with_carrier="Carrier 2")
    return Market.from_arrays([[10]], [np.inf, np.inf], [[[1], [2]]], 1, terms=[term])


def test_monotonicity_is_exact_for_quadratic_costs():
    inside, outside = check_monotone(rivals(3.999)), check_monotone(rivals(4.001))
    assert (inside.monotone, inside.exact) == (True, True)
    assert outside.causes == ("the term 4.001 * flow(Carrier 1) * flow(Carrier 2) paid by Carrier 1",)
    with pytest.warns(NotMonotoneWarning, match="The cause is the term 5 "):
        solve(rivals(5))


def test_other_costs_are_sampled():
    verdict = check_monotone(crowded_airport())
    assert (verdict.monotone, verdict.exact) == (True, False)
    steep = Term("carrier", 1e-6, carrier="Carrier 1", with_carrier="Carrier 2", with_power=2)
    assert check_monotone(load("ebola-2").replace(terms=[steep])).causes == (str(steep),)
    large = Market.from_arrays(**arrays("cross", (10, 10, 30), seed=0))
    assert check_monotone(large).monotone
    strong = Term("carrier", 1e-3, carrier="Carrier 1", with_carrier="Carrier 5")
    assert str(strong) in check_monotone(large.replace(terms=[*large.terms, strong])).causes


def on_third_load(value, slope):
    """A custom cost that is a function of Carrier 3's load."""
    return CustomCost(
        "carrier",
        "Carrier 3",
        lambda flows: value(flows[:, 2].sum()),
        lambda flows: np.full(flows.shape, slope(flows[:, 2].sum())) * [[0], [0], [1]],
        name="fatigue",
    )


def test_a_custom_cost_gives_the_same_equilibrium_as_its_term():
    market = load("ebola-2")
    cost = on_third_load(lambda x: 1e-7 * x**3, lambda x: 3e-7 * x**2)
    assert check_gradient(market, cost) < 1e-6
    custom = solve(market.replace(custom_costs=[cost]))
    term = solve(market.replace(terms=[Term("carrier", 1e-7, carrier="Carrier 3", power=3)]))
    assert custom.converged
    assert_allclose(custom.flows, term.flows, atol=1e-4)
    assert_allclose(custom.profits, term.profits)


def test_a_wrong_gradient_is_caught():
    with pytest.raises(
        InputError, match=r"'fatigue' paid by Carrier 3 is wrong on the lane \(Organization 1"
    ):
        check_gradient(load("ebola-2"), on_third_load(lambda x: x**2, lambda x: x))


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (on_third_load(np.log1p, lambda x: 1 / (1 + x)), "'fatigue' paid by Carrier 3: it is concave"),
        (on_third_load(float, lambda x: np.nan), "must be finite"),
        (CustomCost("carrier", "Carrier 3", np.sum, np.sum), r"has shape \(\)"),
    ],
)
def test_bad_custom_costs_are_refused_by_name(cost, message):
    with pytest.raises(InputError, match=message):
        solve(load("ebola-2").replace(custom_costs=[cost]))
