"""With `--quick`, a study still shows the point of its full run.

The quick runs of continuous-limit, rules and stability are tested in their own files. The studies paper,
shock and policy have no smaller settings.
"""

import numpy as np
import pytest

from experiments.studies import STUDY_NAMES, run_study
from experiments.studies.catalogue import study_named

AXES = {
    "continuous-limit": ["halvings"],
    "stability": ["cells"],
    "rules": ["noises", "delays"],
    "price-indeterminacy": ["ebola_1_steps", "spare_points"],
    "cooperation": ["points"],
    "market-power": ["carriers", "spares", "scenarios", "points"],
    "rationing": ["price_steps", "points"],
}


@pytest.mark.parametrize("name", STUDY_NAMES)
def test_no_axis_has_a_single_value(name):
    study = study_named(name)
    settings = study.settings(**study.quick)
    for axis in AXES.get(name, []):
        values = getattr(settings, axis)
        assert (values if isinstance(values, int) else len(set(values))) >= 2, axis


@pytest.mark.slow
def test_convergence_states_the_starts_that_it_played():
    result = run_study("convergence", quick=True)
    runs = result.tables["runs"]
    assert runs.groupby("group").size().tolist() == [2] * 6
    assert "2 random starts in each of 6 groups" in result.findings[0]
    assert "in 12 of 12 runs" in result.findings[0]
    assert "gets 2 random starts" in result.definitions["Markets"]
    legend = result.figure("distance").legends[0]
    assert [text.get_text() for text in legend.texts] == ["Median", "Range of 2 starts"]
    linear = runs[runs.group == "random linear"]
    assert (5 * linear.adaptive_rounds < linear.rounds).all()


@pytest.mark.slow
def test_market_power_shows_that_being_indispensable_matters_and_its_agents_settle():
    tables = run_study("market-power", quick=True).tables
    nash = tables["markups"].set_index(["spare", "carriers"]).surcharge_nash
    assert nash[0.2].tolist() == pytest.approx([28.56, 28.08], abs=0.01)
    assert nash[0.75, 3] == pytest.approx(2, abs=0.01)
    assert nash[np.inf].tolist() == pytest.approx([6, 2], abs=0.01)
    assert tables["ebola"].indispensable.tolist() == [2, 2, 1, 1]
    agents = tables["agents"]
    assert agents.verdict.tolist() == ["settled"] * 4
    assert agents.surcharge_agents.tolist() == pytest.approx(agents.surcharge_nash.tolist(), rel=0.05)


@pytest.mark.slow
def test_the_level_of_the_papers_method_depends_on_its_step():
    levels = run_study("price-indeterminacy", quick=True).tables["levels"]
    assert levels.shadow_price_1.tolist() == pytest.approx([1737.80, 1616.76, 1586.17], abs=0.01)


@pytest.mark.slow
def test_rationing_shows_slow_prices_helpful_caps_and_harmful_caps():
    tables = run_study("rationing", quick=True).tables
    lost = tables["losses"].query("agents == 'default' and ration == 'pro-rata'").lost
    assert lost.tolist() == pytest.approx([258, 159, 90], abs=1)
    assert tables["caps"].at_rest.all()
    games = tables["power"].query("allocation == 'coordinator'")
    assert games.shortage.tolist() == [False] * 4 + [True] * 2
    rationed = tables["power"].query("allocation != 'coordinator'")
    assert rationed.delivered.between(games.delivered.min(), games.delivered.max()).all()
