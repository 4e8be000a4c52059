import numpy as np
import pytest

from experiments.studies import market_power


def test_markups_match_closed_forms_and_only_the_cap_restrains_ebola_1(run_and_write):
    result = run_and_write(
        "market-power", carriers=[2], spares=[0.2], scenarios=["ebola-1"], points=2, rounds=50
    )
    markups, replies, ebola, agents = (
        result.tables[name] for name in ("markups", "replies", "ebola", "agents")
    )
    # With 20% spare, one carrier takes the cap on 48 units. The other is full with 72, at 2.4 less.
    # With no limit the markup is slope × demand / (n × (n − 1)).
    assert markups.surcharge_nash.tolist() == pytest.approx([30 - 2.4 * 72 / 120, 6], abs=1e-3)
    assert markups.indispensable.tolist() == [2, 0]
    assert replies.reply[replies.rival == 0].tolist() == pytest.approx([30, 4], abs=1e-3)
    assert (ebola.total_cost_nash - ebola.total_cost_competitive).tolist() == pytest.approx(
        30_000 * ebola.cap
    )
    assert any("adds 1.00 to the Nash surcharge" in finding for finding in result.findings)
    assert set(agents.verdict) == {"unsettled"}
    assert "settle in 0 of 1 run" in result.findings[-1]

    # Settled markups with a large regret must not pass for an equilibrium.
    stuck = agents.assign(
        verdict="settled", regret=1.5, surcharge_agents=35.0, surcharge_at_lowest_prices=9.0
    )
    finding = market_power.conclude(result.tables | {"agents": stuck})[-1]
    assert "markups that are not an equilibrium" in finding
    assert finding.endswith("would give a surcharge of 9.00.")
    figure = market_power.STUDY.plots["agents"].draw({"agents": stuck})
    assert [text.get_text() for text in figure.axes[0].texts] == ["Agents' regret", *["150.00%"] * 3]

    missed = {"nash_found": False} | dict.fromkeys(ebola.filter(like="_nash"), np.nan)
    tables = {name: table.assign(**missed) for name, table in result.tables.items()}
    text = " ".join(market_power.conclude(tables))
    assert "found no equilibrium" in text
    assert not any(word in text for word in ("at Nash", "Nash surcharge", "Nash markups", " nan"))
    assert all(plot.draw(tables).axes for plot in market_power.STUDY.plots.values())
