import numpy as np
import pytest
from numpy.testing import assert_allclose

from abm import Authority, LimitShock, PenaltyShock, ReliefModel, Tatonnement, simulate
from equilibrium import InfeasibleError, InputError, change, load, solve
from tests.markets import LIMIT_ANSWERS, airport_slots, priorities, with_limits


@pytest.mark.parametrize("rule", ["adaptive", "projected-gradient"])
@pytest.mark.parametrize("build", LIMIT_ANSWERS, ids=lambda build: build.__name__)
def test_agents_reach_the_known_answers(build, rule):
    run = simulate(ReliefModel(build(), rule=rule, record_every=0))
    assert run.converged
    for name, values in LIMIT_ANSWERS[build].items():
        assert_allclose(
            getattr(run, name).ravel(), values, rtol=1e-4, atol=0.1 if name in ("flows", "unmet") else 1e-3
        )


@pytest.mark.parametrize("seed", range(10))
def test_adaptive_agents_reach_random_markets_with_limits(seed):
    market = with_limits(seed)
    run = simulate(ReliefModel(market, seed, rule="adaptive", start="random", record_every=0))
    assert run.converged
    assert run.system_cost == pytest.approx(solve(market).system_cost, rel=1e-4)


def test_each_limit_has_an_agent_who_follows_a_carriers_rule():
    model = ReliefModel(airport_slots(), carrier_rule={"Liberia airport": "tatonnement"})
    run, authorities = simulate(model), model.agents_by_type[Authority]
    assert isinstance(model.authorities[0].rule, Tatonnement)
    assert authorities.get("name") == ["Liberia airport", "Sierra Leone route"]
    assert_allclose([authorities.get("load"), authorities.get("bound")], [[7_000, 8_000]] * 2, rtol=1e-5)
    assert run.trajectory.limit_prices.shape == run.trajectory.limit_loads.shape == (run.rounds + 1, 2)
    assert run.trajectory.outcome(-1).residual == run.residual
    with pytest.raises(InputError, match="needs its agent"):
        model.authorities[0].remove()


def test_shocks_change_a_limit_and_a_penalty():
    shocks = [
        "20:limit:Floor for Guinea=8000",
        "30:penalty:Organization 2:Liberia=35",
        PenaltyShock(30, 45, "Organization 1"),
    ]
    model = ReliefModel(priorities(), rule="adaptive", shocks=shocks)
    changes = {"limit": 8_000, "unmet_penalty:Organization 2:Liberia": 35, "unmet_penalty:Organization 1": 45}
    assert model.shocks[0] == LimitShock(20, "Floor for Guinea", 8_000)
    assert_allclose(simulate(model).unmet, solve(change(priorities(), changes)).unmet, atol=0.5)
    with pytest.raises(InfeasibleError, match="Floor for Guinea"):
        ReliefModel(priorities(), shocks="5:limit:Floor for Guinea=15000")


def test_a_penalty_can_arrive_in_mid_run_and_a_limit_can_lose_its_lanes():
    run = simulate(ReliefModel(load("ebola-2"), rule="adaptive", shocks="10:penalty:Guinea=20"))
    assert run.unmet[0, 2] > 1_000
    roomy = airport_slots().replace(capacity=[3e4, 3e4, 3e4])
    run = simulate(
        ReliefModel(
            roomy, rule="adaptive", shocks=["5:capacity:Liberia airport=unlimited", "9:leave:Carrier 2"]
        )
    )
    assert run.converged
    assert np.array_equal(run.limit_prices, [0, 0])
