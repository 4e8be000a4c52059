import numpy as np
import pytest

from experiments.studies import price_indeterminacy


def test_the_level_depends_on_the_step_and_the_range_opens_only_at_zero(run_and_write):
    result = run_and_write("price-indeterminacy", ebola_1_steps=[0.3, 0.5], spare_points=2)
    levels = result.tables["levels"].set_index("step")
    assert levels.shadow_price_1[0.3] == pytest.approx(1616.76, abs=0.005)
    assert np.ptp(levels.shadow_price_1) > 10
    assert levels.largest_flow_difference.max() < 0.01
    assert "1,616.76, as printed" in result.findings[0]

    # A run that stops far from the equilibrium is still counted, and its residual is stated.
    rough = result.tables | {"levels": result.tables["levels"].assign(residual=[0.02, 1e-6])}
    finding = price_indeterminacy.conclude(rough)[0]
    assert "2 step sizes" in finding
    assert "residual is at most 2.0e-02" in finding

    for _, own in result.tables["ranges"].groupby(["scenario", "carrier"]):
        firm = own[own.unmet_penalty.isna()].set_index("spare")
        penalized = own.dropna(subset="unmet_penalty").set_index("spare")
        assert (firm.least == firm.greatest).drop(0).all()
        assert firm.greatest[0] == np.inf
        # The range at zero spans the jump between a slight surplus and a slight shortage.
        assert firm.least[1e-6] == pytest.approx(firm.least[0], abs=1e-3)
        assert penalized.least[penalized.index < 0].iloc[-1] == pytest.approx(penalized.greatest[0], abs=1e-3)
        assert penalized.greatest[0] > penalized.least[0] + 1
