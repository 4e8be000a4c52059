"""The manual's examples run, its links lead somewhere, and its generated parts are current."""

import re
import runpy
import shlex

import pytest

from abm import ReliefModel, simulate
from equilibrium.market.ebola import BUILT_IN
from experiments.cli import main
from experiments.sweeps import load_sweep, run_sweep
from experiments.version import __version__
from tests.manual.pages import PAGES, ROOT, anchors, blocks, read


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/notebooks.md",
        "docs/solving.md",
        "docs/simulation.md",
        "docs/what-if.md",
        "docs/market-power.md",
        "docs/rules.md",
        pytest.param("docs/experiments.md", marks=pytest.mark.slow),
    ],
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(blocks(page, "python"))
    assert "assert" in code
    exec(code, {})


@pytest.mark.parametrize(
    "page",
    ["docs/solving.md", "docs/simulation.md", "docs/what-if.md", "docs/market-power.md", "docs/rationing.md"],
)
def test_commands_succeed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "console")).splitlines():
        with pytest.raises(SystemExit) as stopped:
            main(shlex.split(line)[1:])
        assert stopped.value.code == 0, line


def sweep_files(folder):
    """Each example of the page on sweeps, saved beside the tutorial's rule."""
    [rule] = [code for code in blocks("docs/tutorial.md", "python") if "class Switcher" in code]
    (folder / "mine.py").write_text(rule.split("mine = ")[0], encoding="utf-8")
    for number, text in enumerate(blocks("docs/sweeps.md", "toml")):
        (folder / f"{number}.toml").write_text(text, encoding="utf-8")
        yield folder / f"{number}.toml"


def test_the_sweep_files_load(tmp_path):
    assert [len(load_sweep(path)) for path in sweep_files(tmp_path)] == [120, 3, 8 * (2 + 2), 3]
    assert "= 120 runs" in " ".join(read("docs/sweeps.md").split())


@pytest.mark.slow
def test_the_sweeps_end_as_the_page_says(tmp_path):
    first, *_, own_rule = sweep_files(tmp_path)
    statuses = run_sweep(first, tmp_path / "first", workers=1).table().status
    assert dict(statuses.value_counts()) == {"converged": 110, "infeasible": 10}
    statuses = run_sweep(own_rule, tmp_path / "own", workers=1).table().status
    assert list(statuses) == ["converged", "converged", "cycling"]


@pytest.mark.parametrize("rule", ["projected-gradient", "adaptive"])
def test_the_published_round_counts_are_current(rule):
    counts = [f"{simulate(ReliefModel(name, rule=rule, record_every=0)).rounds} rounds" for name in BUILT_IN]
    assert " | ".join(counts) in read("docs/simulation.md")


def test_the_reference_is_current():
    assert runpy.run_path(str(ROOT / "scripts" / "reference.py"))["page"]() == read("docs/reference.md")


def test_links_to_headings_lead_somewhere():
    pages = [ROOT / page for page in PAGES]
    links = [(page, *link) for page in pages for link in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", read(page))]
    assert links
    broken = [
        (page.name, anchor)
        for page, to, anchor in links
        if anchor not in anchors(page.parent / to if to else page)
    ]
    assert broken == []


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in read("CITATION.cff")


def test_links_lead_somewhere():
    pages = [ROOT / page for page in PAGES]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)[)#]", read(page))]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
