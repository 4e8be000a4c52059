import numpy as np
import pytest
from scipy.optimize import minimize

from equilibrium import InputError, convert, load
from experiments.studies import run_study

NEED = np.array([[500, 250, 100], [125, 125, 100]])


def least_system_cost(helicopters=(40,), airport=650, unreserved=650, floor=0.0):
    """The manual's numbers as a planner's problem, which has the equilibrium's flows. In 100 t."""
    rates = np.array([[400, 1100, 0], [700, 0, 2800], *[[0, 800, 900]] * len(helicopters)])
    room = np.array([1, 0, *[1.25] * len(helicopters)])
    rise, shape = np.array([[5000], [3000]]), (2, *rates.shape)

    def cost(x):
        flows = 100 * x.reshape(shape)
        unmet = NEED - flows.sum(axis=1)
        penalties = 1000 * unmet + rise * unmet**2 / (2 * NEED)
        return ((rates * flows + 0.25 * flows**2).sum() + penalties.sum()) / 1e5

    def slack(x):
        flows = 100 * x.reshape(shape)
        used = flows.sum(axis=2) @ room
        return np.hstack(
            [
                (NEED - flows.sum(axis=1)).ravel(),
                [700, 100, *helicopters] - flows.sum(axis=(0, 2)),
                [airport - used.sum(), unreserved - used[0]],
                flows.sum(axis=(0, 1)) - floor * NEED.sum(axis=0),
            ]
        )

    bounds = [(0, None if rate else 0) for rate in np.broadcast_to(rates, shape).flat]
    found = minimize(
        cost, np.zeros(len(bounds)), bounds=bounds, constraints={"type": "ineq", "fun": slack}, tol=1e-11
    )
    return 1e5 * found.fun, 100 * found.x.sum() / NEED.sum()


@pytest.mark.slow
def test_the_interventions_trade_off_and_the_agents_reach_each(run_and_write):
    result = run_and_write("policy", rounds=650)
    policies, runs = result.tables["policies"].set_index("policy"), result.tables["runs"]
    plans = [{}, {"helicopters": (40, 60)}, {"airport": 812.5, "unreserved": 812.5}]
    plans += [{"unreserved": 455}, {"floor": 0.55}]
    expected = np.array([least_system_cost(**plan) for plan in plans])
    assert policies[["system_cost", "need_met"]].to_numpy() == pytest.approx(expected, rel=1e-5)
    assert (policies.freight_cost + policies.penalties).tolist() == pytest.approx(expected[:, 0], rel=1e-5)
    assert policies.loc["Set floors", "worst_place_met"] == pytest.approx(0.55)
    assert policies.loc["Set floors", "worst_place"] == "Hill Towns and Outer Islands"
    assert (policies.subsidies > 0).tolist() == [False] * 4 + [True]

    assert "made up" in result.findings[0]
    assert "falls for Hill Towns" in result.findings[1]
    assert (
        "For need met: enlarge the airport. For the worst-served place: set floors. For the worst-served "
        "organization: reserve room. For freight cost: add a shared carrier."
    ) in result.findings[5]
    assert len(runs) == 10
    assert runs[runs.converged].flow_difference.max() < 0.01
    assert result.findings[-1].startswith("The adaptive agents reach 5 of the 5 equilibria")
    assert result.findings[-2].endswith(
        "After 650 rounds they have not converged for these choices: reserve room and set floors."
    )


def test_floors_that_cannot_be_met_are_named():
    with pytest.raises(InputError, match="Floor for Outer Islands"):
        run_study("policy", floor_share=0.9)


def test_the_scenario_loads_by_name_and_converts_with_its_limits_and_units(tmp_path):
    convert("made-up-airlift", tmp_path / "mine.xlsx")
    mine = load(tmp_path / "mine.xlsx")
    assert mine == load("made-up-airlift")
    assert (mine.limit_names, mine.units.price) == (("Airport",), "USD/t")
    with pytest.raises(InputError, match=r"Did you mean 'made-up-airlift'.*ebola-3, made-up-airlift"):
        load("airlift")
