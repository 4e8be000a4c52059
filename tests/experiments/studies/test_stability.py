import pytest

from abm import ReliefModel
from equilibrium import load
from experiments.studies.distance import EquilibriumSet
from experiments.studies.linearization import SCHEMES
from experiments.studies.stability import boundary, converges_from_nearby, fate, linearized


@pytest.mark.slow
def test_the_map_agrees_with_the_linearization_and_anticipation_cures_the_cycle(run_and_write):
    result = run_and_write("stability")
    cells = result.tables["map"]
    assert {"settles", "cycles", "diverges"} <= set(cells.fate)
    assert (cells.radius[cells.fate == "settles"] < 1).all()
    failing = cells[cells.fate.isin(["cycles", "diverges"])]
    assert ((failing.radius > 1) | failing.settles_from_nearby.fillna(False)).all()

    schemes = result.tables["linear_schemes"].set_index("scheme")
    assert list(schemes.verdict) == ["cycling", "cycling", "converged"]
    # One lane pair and one price: the determinant is 1 + g, 1 or 1 − g for one gain g.
    gain = schemes.radius.simultaneous**2 - 1
    assert gain > 0.1
    assert schemes.radius.to_numpy() ** 2 == pytest.approx([1 + gain, 1, 1 - gain])


@pytest.mark.parametrize("timing", ["simultaneous", "alternating"])
def test_the_agents_converge_just_inside_the_boundary_and_not_just_outside(timing):
    market = load("ebola-2")
    line = boundary(linearized(market), timing)
    _, step, price_step = line.iloc[(line.step - 1).abs().argmin()]
    assert converges_from_nearby(market, SCHEMES[timing], step, 0.85 * price_step, 600)
    assert not converges_from_nearby(market, SCHEMES[timing], step, 1.1 * price_step, 300)


def test_the_radius_is_the_rate_at_which_the_real_agents_converge():
    equilibria = EquilibriumSet(load("ebola-2"))
    market, scheme = equilibria.solution.market, SCHEMES["alternating"]
    model = ReliefModel(market, step=0.5, price_step=0.2, **scheme.options)
    for _ in range(300):
        model.step()
    early, late = equilibria.distances(model.trajectory(), slice(200, None, 100))
    assert (late / early) ** (1 / 100) == pytest.approx(linearized(market).radius(scheme, 0.5, 0.2), abs=1e-4)


def test_a_slow_run_is_undecided_and_not_a_cycle():
    equilibria = EquilibriumSet(load("ebola-2"))
    assert fate(equilibria, SCHEMES["alternating"], 0.1, 0.1, 200, patient=True)["fate"] == "undecided"
