import asyncio
import os
import time
from contextlib import closing

import numpy as np
import pytest

from abm import ReliefModel
from equilibrium import InputError, change, load, solve
from experiments.lab.basics import limits
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Change
from experiments.lab.game import answers
from experiments.lab.screens.explorer import RunForm, explore
from experiments.lab.worker import Worker
from tests.experiments.lab.people import lesson
from tests.markets import airport_slots, crowded_airport


def test_frames_are_the_real_model_beside_the_solver():
    market, capacity = load("ebola-2"), [12e3, None, 8e3]
    behaviour = {"rule": "replicator", "carrier_rule": "tatonnement", "step": 0.4, "price_step": 0.7}
    shock = Change(round=8, carrier="Carrier 3", amount=5e3)
    run = explore(
        market, RunForm(scenario="", capacity=capacity, shocks=[shock], first=6, count=5, **behaviour)
    )
    start = market.replace(capacity=[12e3, np.inf, 8e3])
    model = ReliefModel(start, rng=0, shocks="8:capacity:Carrier 3=5000", **behaviour)
    assert [frame["round"] for frame in run["frames"]] == [6, 7, 8, 9, 10]
    for frame in run["frames"]:
        while model.round < frame["round"]:
            model.step()
        assert np.array(frame["flows"]) == pytest.approx(model.flows, rel=1e-5)
        assert frame["residual"] == pytest.approx(model.residual, rel=1e-5)
    for stage, expected in zip(run["stages"], (start, model.market), strict=True):
        assert stage["equilibrium"]["surcharges"] == pytest.approx(solve(expected).shadow_prices, rel=1e-5)


@pytest.mark.parametrize("carrier_rule", [None, "tatonnement"])
def test_bounds_shocks_and_the_adaptive_rule_reach_the_model(carrier_rule):
    shocks = [
        Change(round=2, limit="Liberia airport", amount=5e3),
        Change(round=3, organization="Organization 1", destination="Liberia", penalty=True, amount=20),
    ]
    behaviour = {"rule": "adaptive", "carrier_rule": carrier_rule}
    form = RunForm(scenario="", bounds=[6e3, None], shocks=shocks, first=9, count=1, **behaviour)
    run = explore(airport_slots(), form)
    start = change(airport_slots(), {"limit:Liberia airport": 6e3, "limit:Sierra Leone route": np.inf})
    texts = ["2:limit:Liberia airport=5000", "3:penalty:Organization 1:Liberia=20"]
    model = ReliefModel(start, rng=0, shocks=texts, **behaviour)
    while model.round < 9:
        model.step()
    for name in ("limit_loads", "limit_prices", "unmet"):
        assert np.array(run["frames"][0][name]) == pytest.approx(getattr(model.outcome, name), rel=1e-5)
    assert [stage["bounds"] for stage in run["stages"]] == [[6e3, None], [5e3, None], [5e3, None]]
    toll = solve(start).limit_prices[0]
    to_liberia = np.array(run["stages"][0]["equilibrium"]["tolls"])[0, :, 0]
    assert to_liberia == pytest.approx([toll, 0, 1.25 * toll], rel=1e-5)


def test_a_run_says_why_it_ended():
    settled = explore(load("ebola-1-uncapacitated"), RunForm(scenario=""))
    assert (settled["ended"], settled["frames"][-1]["residual"] <= 1e-6) == ("converged", True)
    wild = explore(lesson(1), RunForm(scenario="", step=10, price_step=10, first=limits.EXPLORER_ROUNDS))
    assert (wild["ended"], len(wild["frames"])) == ("limit", 1)


def test_an_unconfirmed_equilibrium_is_not_shown(monkeypatch):
    monkeypatch.setattr(limits, "SOLVER_ITERATIONS", 1)
    assert answers.equilibria({0: crowded_airport().replace(name="unsolved")})[0]["equilibrium"] is None


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"first": limits.EXPLORER_ROUNDS + 1}, "first is too large"),
        ({"count": limits.EXPLORER_BATCH + 1}, "count is too large"),
        ({"capacity": [1, 1, 1]}, "short"),
        ({"capacity": [1]}, "shape"),
        ({"demand": [[1], [1, 2]]}, "rectangular"),
        ({"bounds": [1]}, "a value for each limit"),
        ({"rule": "adaptive", "step": 0.5}, "take no step"),
        ({"shocks": [{"round": 1, "amount": 1, "carrier": "Road", "penalty": True}]}, "a penalty must name"),
        ({"price_caps": [1]}, "a value for each carrier and each limit"),
        ({"price_caps": [-1, None, None]}, "price_caps"),
        ({"ration": "pro-rata", "penalty": 0}, "penalty"),
        ({"ration": "prorata"}, "Did you mean 'pro-rata'?"),
        ({"ration": "mine.py:Rule"}, "ration rule"),
        ({"rule": "logti"}, "Did you mean 'logit'?"),
    ],
)
def test_bad_runs_are_explained(instructor, body, message):
    response = instructor.request("POST", "/api/explore", json={"scenario": "lesson-1"} | body)
    assert response.status_code == 422
    assert message in response.json()["error"]


def test_slow_work_runs_elsewhere_waits_in_a_bounded_queue_and_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "WAITING_JOBS", 1)

    async def use(worker):
        first = await worker.run(os.getpid)
        with monkeypatch.context() as patch:
            patch.setattr(worker, "_seconds", 0.2)
            patch.setattr("experiments.lab.worker._PATIENCE", 1e6)
            endless = asyncio.create_task(worker.run(sum, range(10**15)))
            await asyncio.sleep(0)
            with pytest.raises(Refusal, match="busy"):
                await worker.run(os.getpid)
            with pytest.raises(InputError, match="was stopped"):
                await endless
        second = await worker.run(os.getpid)
        # Time spent waiting, as on a busy computer, counts only against a far longer limit.
        monkeypatch.setattr(worker, "_seconds", 0.1)
        monkeypatch.setattr("experiments.lab.worker._PATIENCE", 1e6)
        await worker.run(time.sleep, 0.3)
        monkeypatch.setattr("experiments.lab.worker._PATIENCE", 1)
        with pytest.raises(InputError, match="was stopped"):
            await worker.run(time.sleep, 600)
        return first, second

    with closing(Worker(60)) as worker:
        assert len({os.getpid(), *asyncio.run(use(worker))}) == 3
