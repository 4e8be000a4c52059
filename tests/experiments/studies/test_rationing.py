"""The rationing study, against answers that were worked by hand."""

import numpy as np
import pytest

from equilibrium import Limit, Market, change, load, solve
from experiments.studies import run_study
from experiments.studies.markets import one_road
from experiments.studies.rationing import after_shock, against_markups, falling_cap, subject
from experiments.studies.rationing.settings import Settings
from experiments.studies.scenario import NotApplicableError, recorded
from tests.capped import free_bridge

RULES = ["pro-rata", "priority", "first-come"]


def answer(question, market, **given):
    """The tables and the findings of one question."""
    settings = Settings(scenario=recorded(market), **{"points": 3, "starts": 1, "price_steps": [1]} | given)
    markets, description = subject.prepare(settings)
    tables = {"market": description} | question.measure(markets, settings)
    return tables, " ".join(question.conclude(tables))


def test_capped_trucks(run_and_write):
    result = run_and_write(
        "rationing", scenario="capped-trucks", price_steps=[0.5, 1], points=3, averaged_rounds=2
    )
    tables = result.tables

    # The airlift can take everything, so here all that is lost was bumped. Slow prices lose more.
    losses = tables["losses"]
    assert losses.lost.tolist() == pytest.approx(losses.bumped.tolist(), abs=0.01)
    slow, usual = losses.query("agents == 'default' and ration == 'pro-rata'").lost
    assert slow > usual > 0
    first_round = tables["shock_paths"].query("round == 1")
    assert first_round.lost.tolist() == pytest.approx([30] * len(first_round), abs=0.01)

    # At a cap c, the queue grows until share × (10 + c) + (1 − share) × 50 = 20, the cost of flying.
    falling = tables["caps"].query("caps == 'falling'").set_index("allocation")
    for rule in RULES:
        assert falling.bumped[rule].tolist() == pytest.approx([0, 10, 20], abs=0.01)
        assert falling.total_cost[rule].tolist() == pytest.approx([2_000] * 3, abs=0.5)
    assert falling.payments["coordinator"].tolist() == pytest.approx([2_000, 1_700, 1_400])
    assert falling.profits["coordinator"].tolist() == pytest.approx([600, 300, 0])
    own = tables["caps"].query("caps == 'own'")
    assert own.delivered.tolist() == pytest.approx([100, 84, 84, 84], abs=0.01)
    assert own.system_cost.tolist() == pytest.approx([1_400, 1_880, 1_880, 1_880], abs=0.5)

    # The airlift already holds the trucks to their shadow price, so a cap can only do harm.
    assert tables["players"].nash_surcharge.tolist() == pytest.approx([10])
    assert tables["power"].query("allocation == 'pro-rata'").delivered.tolist() == pytest.approx(
        [90, 80], abs=0.01
    )
    findings = " ".join(result.findings)
    assert "No cap tried raises the aid" in findings
    assert "not rebooked in the same round" in findings


def test_a_cap_between_scarcity_and_monopoly_raises_aid():
    # At a price p, the trucks are asked for 194 − 3p, and 180 − 2p is delivered. They cost 10.
    tables, findings = answer(against_markups, one_road(), points=4, averaged_rounds=5)
    games = tables["power"].query("allocation == 'coordinator'")
    monopoly = 82 / 3
    caps = [np.inf, monopoly, 2 / 3 * monopoly, 13, monopoly / 3, 0]
    assert games.cap.tolist() == pytest.approx(caps, abs=0.01)
    assert games.shortage.tolist() == [False] * 4 + [True] * 2
    surcharges = np.clip(caps, 13, monopoly)
    assert games.delivered.tolist() == pytest.approx(160 - 2 * surcharges, abs=0.02)
    assert games.profits.iloc[3] == pytest.approx(solve(one_road()).profits.sum())
    assert games.system_cost.iloc[3] == pytest.approx(solve(one_road()).system_cost)
    assert (tables["power"].query("allocation != 'coordinator'").delivered < 134).all()
    assert "13 and 18.22 raised the aid delivered with no shortage" in findings


@pytest.mark.slow
def test_the_ration_rule_decides_whose_aid_is_lost_after_a_shock():
    tables, findings = answer(after_shock, one_road())
    usual = tables["losses"].query("agents == 'default'")
    assert usual.lost.tolist() == pytest.approx([usual.lost.iloc[0]] * 3)
    assert (usual.bumped > 2 * usual.lost).all()
    medicine = tables["shock_organizations"].query("agents == 'default' and organization == 'Medicine'")
    lost = medicine.set_index("ration").lost
    assert lost["priority"] == pytest.approx(0, abs=0.01)
    assert lost["pro-rata"] > 10
    assert "0 under priority" in findings


@pytest.mark.slow
def test_a_shared_limit_is_capped_and_first_come_is_averaged():
    tables, _ = answer(falling_cap, change(free_bridge(), {"price_cap": "none"}), averaged_rounds=2)
    at_zero = tables["cap_organizations"].query("cap_share == 0 and start == 1").set_index("allocation")
    assert at_zero.delivered["pro-rata"].tolist() == pytest.approx([40, 60], abs=0.01)
    assert at_zero.delivered["priority"].tolist() == pytest.approx([40, 80], abs=0.01)

    # Two equal organizations each book all 10 on room for 10. One round gives it all to one of them.
    twins = Market.from_arrays([[10], [10]], [10], linear=1, unmet_penalty=5)
    tables, _ = answer(falling_cap, twins)
    shares = tables["cap_organizations"].query("cap_share == 0 and allocation == 'first-come'").need_met
    assert shares.tolist() == pytest.approx([0.5, 0.5], abs=0.15)


def test_runs_that_are_not_at_rest_are_counted_and_give_no_figures():
    result = run_study("rationing", quick=True, price_steps=[1], points=3, rounds=1)
    rationed = result.tables["caps"].query("allocation != 'coordinator'")
    assert rationed.delivered.isna().all()
    findings = " ".join(result.findings)
    assert "Of 9 runs, 0 came to rest" in findings
    assert "cannot measure the aid lost after a shock" in findings
    assert "No run came to rest" in result.figure("losses").texts[0].get_text()


def test_an_assumed_penalty_is_stated_and_leaves_the_equilibrium_alone():
    markets, description = subject.prepare(Settings(scenario="ebola-2"))
    assert solve(markets.free).flows == pytest.approx(solve(load("ebola-2")).flows)
    assert "3 demands with no penalty" in subject.conclude({"market": description})[0]
    assert subject.prepare(Settings(scenario="ebola-2", penalty=70))[0].free.unmet_penalty == 70


@pytest.mark.parametrize(
    ("question", "market", "reason"),
    [
        (falling_cap, change(one_road(), {"capacity": "unlimited"}), "no price to cap"),
        (against_markups, Market.from_arrays([[9]], [5] * 5, linear=1), "at most 4 players"),
        (after_shock, one_road().replace(limits=[Limit("Floor", minimum=99, carrier="Trucks")]), "minimums"),
    ],
)
def test_a_question_that_does_not_suit_the_market_is_declined(question, market, reason):
    with pytest.raises(NotApplicableError, match=reason):
        answer(question, market)
