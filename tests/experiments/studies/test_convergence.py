import numpy as np
import pytest

from experiments.studies import run_study
from experiments.studies.convergence import fitted_rate


def test_every_start_converges_at_the_rate_that_the_linearization_predicts(run_and_write):
    result = run_and_write("convergence", starts=1, seed=2)
    runs, bands = result.tables["runs"], result.tables["bands"]
    assert len(runs) == 6
    assert runs.converged.all()
    assert runs.final_distance.max() < 1e-7
    assert runs.fitted_rate.to_numpy() == pytest.approx(runs.predicted_rate, abs=0.02)
    assert runs.price_difference.max() > 1, "some run should end at another price level than the solver's"
    assert (np.diff(bands[["least", "p10", "median", "p90", "greatest"]], axis=1) >= 0).all()
    assert "in 6 of 6 runs" in result.findings[0]

    assert runs.adaptive_converged.all()
    assert runs.adaptive_final_distance.max() < 1e-7
    assert (runs["adaptive_rounds_to_1e-6"] < runs.adaptive_rounds).all()
    linear = result.tables["arrivals"].set_index(["group", "rule"]).median_rounds["random linear"]
    assert linear.adaptive <= min(400, linear.default)
    assert f"{linear.adaptive:.0f} against {linear.default:,.0f} in random linear" in result.findings[-1]
    by_round = result.tables["by_round"].query("group == 'random linear'")
    assert linear.default == by_round["round"][by_round.residual <= 1e-6].min()


def test_runs_that_are_cut_short_are_not_called_converged():
    result = run_study("convergence", starts=1, rounds=3)
    assert result.findings == (
        "The default agents played from 1 random start in each of 6 groups of markets. They reached a "
        "residual of 1e-09 in 0 of 6 runs. The runs that did not converge are in "
        "ebola-1-uncapacitated, ebola-1, ebola-2, ebola-3, random quadratic and random linear.",
        "From the same starts, the adaptive agents reached 1e-09 in 0 of 6 runs.",
    )
    assert result.tables["arrivals"].median_rounds.isna().all()
    assert "0 of 1 reached it" in result.figure("adaptive").axes[0].texts[0].get_text()
    assert len(result.figure("rates").axes[0].lines) == 1, "only the diagonal"


def test_one_seed_gives_one_result_and_the_next_seed_shares_no_run():
    first, again, other = (
        run_study("convergence", starts=1, rounds=2, seed=seed).tables["by_round"] for seed in (4, 4, 5)
    )
    assert first.equals(again)
    assert set(first.distance).isdisjoint(other.distance)


def test_the_fit_ignores_the_early_rounds():
    distances = np.append(np.ones(50), 1e-4 * 0.8 ** np.arange(100))
    assert fitted_rate(distances) == pytest.approx({"fitted_rate": 0.8, "r_squared": 1})
