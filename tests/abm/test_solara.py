"""The manual's page on Mesa. Its app is drawn as widgets with no browser, and so with no network."""

import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.manual.pages import ROOT, blocks

EXAMPLE, APP = blocks("docs/mesa.md", "python")

USE_THE_APP = """
import ipyvuetify, ipywidgets, solara

def show(model, plots, parameters):
    model = solara.reactive(model)
    app = SolaraViz(model, components=plots, model_params=parameters)
    _, screen = solara.render(solara.AppLayout(children=[app]), handle_error=False)
    return model, screen

def press(label):
    screen.find(ipyvuetify.Btn, children=[label]).widget.click()

def pictures():
    return [bytes(each.value) for each in screen.find(ipywidgets.Image).widgets]

def play_to_rest():
    for _ in range(2_000):
        if model.value.running:
            model.value.step()
    assert not model.value.running
    return model.value.measures

model, screen = show(CappedTrucks(), plots, sliders)
before = pictures()
press("Step")
assert model.value.round == 1
assert len(before) == 2 and pictures() != before
assert round(play_to_rest()["total_bumped"], 2) == 16

screen.find(ipyvuetify.Slider, label="Cap on their surcharge").widget.v_model = 11
press("Reset")
assert (model.value.round, model.value.market.price_cap[0]) == (0, 11)
assert round(play_to_rest()["share_met"], 4) == 1

for parameters, market in [({}, "ebola-2"), ({"market": "ebola-3", "noise": sliders["noise"]}, "ebola-3")]:
    model, screen = show(ReliefModel(market), [(plot, 0) for plot, _ in plots[2:]], parameters)
    press("Step")
    press("Reset")
    assert (model.value.round, model.value.market.name) == (0, load(market).name)
    assert len(pictures()) == 2
"""


def test_the_first_example_runs():
    assert "assert" in EXAMPLE
    exec(EXAMPLE, {})


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("solara"), reason="This needs the extra viz.")
def test_the_app_steps_draws_and_resets_with_its_sliders(tmp_path):
    """In a process of its own, because importing Solara changes ipywidgets for every later test."""
    script = tmp_path / "app.py"
    script.write_text(f"import sys\nsys.path.insert(0, {str(ROOT)!r})\n{APP}{USE_THE_APP}", encoding="utf-8")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
