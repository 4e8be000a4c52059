"""What a Mesa user expects of a model."""

import copy
import pickle

import mesa
import numpy as np
import pytest
from numpy.testing import assert_allclose

from abm import Carrier, Organization, ReliefModel, simulate
from abm.rules.choosing import RULES
from equilibrium import InfeasibleError, InputError, load, solve

CHANCE = {"start": "random", "timing": "asynchronous", "noise": 0.01}


def after(rounds, model):
    for _ in range(rounds):
        model.step()
    return model


def test_with_no_seed_one_is_drawn_and_recorded():
    first, second = (simulate(ReliefModel("ebola-2", **CHANCE), 5) for _ in range(2))
    assert first.seed != second.seed
    assert np.array_equal(simulate(ReliefModel("ebola-2", rng=first.seed, **CHANCE), 5).flows, first.flows)


def test_a_generator_gives_a_seed():
    shared = np.random.default_rng(1)
    seeds = [
        ReliefModel("ebola-2", rng=rng).random_seed for rng in (shared, shared, np.random.default_rng(1))
    ]
    assert seeds[0] == seeds[2] != seeds[1]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))], ids=["copy", "pickle"]
)
def test_a_copy_goes_on_along_the_same_path(rule, duplicate):
    model = after(7, ReliefModel("ebola-3", rule=rule, delay=1, shocks="12:leave:Organization 2", **CHANCE))
    twin = duplicate(model)
    paths = [after(22, each).trajectory() for each in (twin, model)]
    assert paths[0].rounds.tolist() == list(range(30))
    assert np.array_equal(paths[0].flows, paths[1].flows)
    assert np.array_equal(paths[0].shadow_prices, paths[1].shadow_prices)
    assert mesa.Agent(twin).unique_id == mesa.Agent(model).unique_id == 6


def test_agents_show_their_accounts_to_reporters():
    reporters = {Carrier: {"load": "load", "profit": "profit"}, Organization: {"cost": "total_cost"}}
    model = ReliefModel(
        "ebola-3",
        model_reporters={"paid": lambda model: model.outcome.payments.sum()},
        agent_reporters={"name": "name"},
        agenttype_reporters=reporters,
    )
    outcome, records = after(3, model).outcome, model.datacollector
    assert model.agents_by_type[Carrier].get("load") == outcome.loads.tolist()
    assert model.agents_by_type[Carrier].get("capacity") == [10_000, 20_000, 10_000]
    assert model.agents_by_type[Organization].get("payment") == outcome.payments.tolist()
    assert records.get_agenttype_vars_dataframe(Carrier)["profit"].tolist()[-3:] == outcome.profits.tolist()
    assert (
        records.get_agenttype_vars_dataframe(Organization)["cost"].tolist()[-2:]
        == outcome.total_costs.tolist()
    )
    assert records.get_model_vars_dataframe()["paid"].iloc[-1] == outcome.payments.sum()
    assert len(records.get_agent_vars_dataframe()) == 4 * 5
    with pytest.raises(InputError, match="already records 'flows'"):
        ReliefModel("ebola-3", model_reporters={"flows": "round"})


@pytest.mark.parametrize("timing", ["alternating", "asynchronous"])
def test_a_removed_carrier_leaves_the_market(timing):
    roomy = {"capacity": [20_000, 20_000, 10_000]}
    model = after(30, ReliefModel(load("ebola-2").replace(**roomy), rng=0, timing=timing))
    model.carriers[2].remove()
    run = simulate(model)
    assert (run.loads[2], run.shadow_prices[2], len(model.agents)) == (0, 0, 3)
    assert_allclose(run.flows[:, :2], solve(load("ebola-1").replace(capacity=[20_000] * 2)).flows, atol=0.1)
    with pytest.raises(InputError, match="was removed"):
        model.schedule("900:enter:Carrier 3")


def test_a_carrier_that_is_needed_cannot_be_removed():
    model = ReliefModel("ebola-1")
    with pytest.raises(InfeasibleError, match="Carrier 1 leaves"):
        model.carriers[0].remove()
    assert model.carriers[0] in model.agents
    model.remove_all_agents()
    assert (len(model.agents), model.running) == (0, False)


class Witness:
    """Stands still, and notes each view in a list that all its copies share."""

    def __init__(self, notes):
        self.notes = notes

    def __deepcopy__(self, memo):
        return Witness(self.notes)

    def choose(self, view):
        self.notes.append((self, view))
        return view.shipments if hasattr(view, "shipments") else view.shadow_price


def test_noise_has_the_stated_size():
    notes = []
    model = after(
        100, ReliefModel("ebola-2", rng=0, rule=Witness(notes), carrier_rule=Witness([]), noise=0.1)
    )
    errors = np.log([view.costs for _, view in notes] / model.market.costs.combined(model.flows))
    assert errors.std() == pytest.approx(0.1, rel=0.1)
    assert errors.mean() == pytest.approx(0, abs=0.01)


def test_the_asynchronous_order_is_new_in_each_round():
    notes = []
    after(
        20,
        ReliefModel(
            "ebola-3", rng=0, rule=Witness(notes), carrier_rule=Witness(notes), timing="asynchronous"
        ),
    )
    orders = [tuple(rule for rule, view in notes if view.round == round) for round in range(1, 21)]
    assert {len(set(order)) for order in orders} == {5}
    assert len(set(orders)) > 10


def test_a_carrier_forgets_its_previous_load_at_a_shock():
    notes = []
    shock = "3:demand:Organization 1:Guinea=1000"
    after(3, ReliefModel("ebola-2", carrier_rule={"Carrier 1": Witness(notes)}, shocks=shock))
    first, second, shocked = (view for _, view in notes)
    assert second.previous_load == first.load != second.load
    assert shocked.previous_load == shocked.load != second.load
