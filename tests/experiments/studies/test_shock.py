import numpy as np
import pytest

from experiments.studies import run_study
from experiments.studies.shock import overshoot, recovery_time
from tests.markets import EBOLA_ANSWERS


@pytest.mark.slow
def test_each_shock_leads_to_the_next_scenario_of_the_paper(run_and_write):
    result = run_and_write("shock")
    recovery, paths = result.tables["recovery"], result.tables["paths"]
    assert (recovery["rounds_to_1e-3"] < recovery["rounds_to_1e-6"]).all()
    for row, name in zip(recovery.itertuples(), 2 * ["ebola-1", "ebola-2", "ebola-3"], strict=True):
        last = row.round + result.settings["spacing"] - 1
        end = paths[(paths.carrier_rule == row.carrier_rule) & (paths["round"] == last)]
        loads = np.reshape(EBOLA_ANSWERS[name]["flows"], (-1, len(end), 3)).sum(axis=(0, 2))
        assert end.load.to_numpy() == pytest.approx(loads, abs=0.01)
        assert end.least_shadow_price.to_numpy() == pytest.approx(
            EBOLA_ANSWERS[name]["shadow_prices"], abs=1e-4
        )
    # Carrier 1 still holds its uncapacitated load in the round in which it loses its crews.
    assert recovery.peak_overload[0] == pytest.approx(18_852.27 / 10_000 - 1, abs=1e-5)
    assert recovery.price_overshoot[1] > 1


def test_no_recovery_is_reported_where_there_was_no_time_for_one():
    result = run_study("shock", spacing=10)
    assert result.tables["recovery"][["rounds_to_1e-3", "price_overshoot"]].isna().all(axis=None)
    assert all("does not recover" in finding for finding in result.findings)
    assert "not recovered" in [text.get_text() for text in result.figure("recovery").axes[-1].texts]


def test_overshoot_counts_only_what_lies_beyond_the_old_and_new_prices():
    prices = np.array([[2, 9, 5], [7, 3, 6], [4, 4, 5]])
    assert list(overshoot(np.array([0, 10, 5]), prices)) == [3, 1, 1]


def test_recovery_must_last():
    assert recovery_time(np.array([5, 0, 5, 0, 0]), 1) == 4
    assert recovery_time(np.array([0, 0]), 1) == 1
    assert np.isnan(recovery_time(np.array([0, 0, 5]), 1))
