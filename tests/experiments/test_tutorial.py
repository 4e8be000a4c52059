"""Types docs/tutorial.md in order and checks each output that it shows; then the examples that follow it."""

import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
STEP = re.compile(r"```python\n(?P<code>[^`]*)```(?:\s*```text\n(?P<output>[^`]*)```)?")


@pytest.mark.slow
def test_the_tutorial_ends_with_a_students_rule_simulated_and_animated(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    session = {}
    for step in STEP.finditer(PAGE.read_text(encoding="utf-8")):
        exec(step["code"], session)
        assert capsys.readouterr().out == (step["output"] or "")

    assert (session["shocked"].profits > session["run"].profits).all()
    assert session["mine"].flows == pytest.approx(session["solution"].flows, abs=0.1)
    assert (session["animation"].run.flows == session["mine"].flows).all()
    assert f"Round {session['mine'].rounds}," in Path("my-rule.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("page", "made"), [("animation.md", "still.pdf"), ("sweeps.md", "capacity/results.csv")]
)
def test_the_first_python_example_of_a_manual_page_runs(page, made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(STEP.search(PAGE.with_name(page).read_text(encoding="utf-8"))["code"], {"__name__": "__main__"})
    assert Path(made).stat().st_size > 0
