import pytest

from equilibrium import load
from experiments.studies import rules
from experiments.studies.distance import EquilibriumSet


@pytest.mark.slow
def test_rules_timings_noise_and_delay(run_and_write):
    result = run_and_write("rules")
    runs = result.tables["runs"]
    assert (runs.converged == (runs.residual <= 1e-6)).all()
    adaptive, runs = runs[runs.rule == "adaptive"], runs[runs.rule != "adaptive"]
    assert set(adaptive.carrier_rule) == {"adaptive"}
    assert len(adaptive) == 2 * 3 + 2 + 2, "markets × timings, noises and delays"
    designed = adaptive.query("timing == 'alternating' and noise == 0 and delay == 0")
    assert designed.converged.tolist() == [True, True]
    for rounds, finding in zip(designed.rounds, result.findings[1::3], strict=False):
        assert f"With alternating moves, it converges in {rounds} rounds" in finding

    calm = runs.query("noise == 0 and delay == 0 and pace == 1")
    curved, linear = calm[calm.market == "ebola-2"], calm[calm.market != "ebola-2"]
    assert len(curved) == len(linear) == 24
    assert curved.query("rule != 'logit'").converged.all()
    assert curved.query("rule == 'logit'").late_distance.min() > 0.01

    converged = linear[linear.converged]
    assert set(converged.carrier_rule) == {"anticipating"}
    assert "projected-gradient" in set(converged.rule)
    assert set(converged.rule).isdisjoint({"best-response", "logit"})

    gradient = runs.query("rule == 'projected-gradient'")
    quiet, loud = gradient.query("noise > 0").late_distance
    assert loud / quiet == pytest.approx(10, rel=0.15)

    # A delay stops the default steps, but not smaller steps or the adaptive rule.
    assert not runs.query("delay > 0 and pace == 1").converged.any()
    assert gradient.query("delay == 2 and pace < 1").converged.tolist() == [True]
    assert adaptive.query("delay > 0").converged.tolist() == [True, True]
    assert result.findings[-1].startswith("The delays tried are 0, 2 and 4 rounds.")
    assert result.findings[-1].endswith("does not converge for logit.")


def test_stale_prices_make_the_default_steps_cycle_but_not_smaller_ones():
    markets = {"ebola-2": EquilibriumSet(load("ebola-2"))}
    runs = (
        rules._play(markets, 0, 500, "ebola-2", "projected-gradient", pace, delay=2) for pace in (1, 0.25)
    )
    assert [run["verdict"] for run in runs] == ["cycling", "converged"]


def test_logit_spiralling_into_its_own_limit_is_not_called_a_cycle():
    markets = {"ebola-2": EquilibriumSet(load("ebola-2"))}
    options = {"carrier_rule": "tatonnement", "timing": "simultaneous"}
    assert rules._play(markets, 0, 500, "ebola-2", "logit", 1, **options)["verdict"] == "stalled"
