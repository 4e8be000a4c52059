import numpy as np
import pytest

from equilibrium import InputError, Market, Outcome, certify

# At equilibrium the cheap carrier takes 6 at a shadow price of 2, and the other takes 4.
MARKET = Market.from_arrays([[10]], [6, np.inf], [[[1], [3]]])


def check(flows, prices, market=MARKET, **unmet):
    return certify(market, np.reshape(flows, market.shape), prices, **unmet)


def test_the_equilibrium_has_no_residual():
    assert check([6, 4], [2, 0]).residual == 0


def test_each_violation_is_measured():
    assert check([6, 4], [0, 0]).gap == pytest.approx(4 * 2 / 18)
    assert check([5, 5], [2, 0]).gap == pytest.approx(2 * 1 / 20)
    assert check([6, 4], [3, 1]).gap == pytest.approx(1 * 10 / 18)
    assert check([6, 3], [2, 0]).demand == pytest.approx(0.1)
    assert check([9, 1], [2, 0]).overload == pytest.approx(0.5)
    assert check([-1, 11], [0, 0]).forbidden == pytest.approx(0.1)
    assert check([6, 4], [2, -0.5]).forbidden == 0.5
    assert check([6, 4], [0, 0], MARKET.replace(open_lanes=[[[False], [True]]])).forbidden == pytest.approx(
        0.6
    )


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_numbers_that_are_not_finite_never_pass(bad):
    assert check([6, bad], [2, 0]).residual == np.inf
    assert check([6, 4], [bad, 0]).residual == np.inf


def test_unmet_demand_is_a_choice_like_any_other():
    market = MARKET.replace(unmet_penalty=2)
    assert check([6, 0], [1, 0], market).residual == 0
    assert check([6, 0], [1, 0], market, unmet=[[3]]).demand == pytest.approx(0.1)
    assert check([6, 4], [2, 0], market).gap == pytest.approx(10 / 18)


def test_a_wrong_shape_is_named():
    with pytest.raises(InputError, match="shadow_prices has shape"):
        check([6, 4], [2])


def test_accounts():
    market = MARKET.replace(quadratic=[[[0.5], [0]]], transaction=[[1, 2]], unmet_penalty=100)
    outcome = Outcome(market, [[[6], [3]]], [2, 0], [[1]])
    assert outcome.prices.ravel().tolist() == [1 + 6 + 2, 3]
    assert outcome.payments.tolist() == [9 * 6 + 3 * 3]
    assert outcome.total_costs.tolist() == [63 + 6 + 6 + 100]
    assert outcome.profits.tolist() == [54 - 6 - 18, 0]
