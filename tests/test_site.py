"""`make docs` on a small manual, read from its folder with no network. `.ci/run` builds the real one."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.experiments.lab.test_browser import PHONE, browser  # noqa: F401
from tests.manual.pages import PAGES, ROOT, read

README = """# Home

See [a step](docs/theory.md#1-the-step_size), and [how to cite](CITATION.cff).

## Manual

| For | Page | Subject |
|---|---|---|
| Learning | [Theory](docs/theory.md), with [lessons](docs/lessons/README.md) | |
| Looking up | [Reference](docs/reference.md) | |
| | [Glossary](docs/glossary.md) | |
"""
THEORY = r"""# Theory

The price $\lambda_j^\ast$ is typeset. The code `$HOME/$USER` is not, and neither are $5 and $6.

## 1. The `step_size`

$$
\begin{aligned}
\lambda_j &\leftarrow \max\left(0, \lambda_j + \sum_i \frac{\partial c}{\partial q_i}\right) \\
q &= \operatorname{project}(q) \quad \text{in a formula that is far too wide for the screen of a phone}
\end{aligned}
$$

| Name | Meaning |
|---|---|
| `a_name_that_is_far_too_wide_for_the_screen_of_a_phone` | `and_a_meaning_that_is_just_as_wide` |
"""
SMALL_MANUAL = {
    "README.md": README,
    "CITATION.cff": "title: Ours\n",
    "docs/theory.md": THEORY,
    "docs/reference.md": "# Reference\n",
    "docs/.ipynb_checkpoints/reference-checkpoint.md": "# A copy that JupyterLab leaves behind\n",
    "docs/glossary.md": "# Glossary\n\nA zeppelin is a slow carrier.\n",
    "docs/lessons/README.md": "# Lessons\n\n[Notes](notes.md), [handout](handout.md), [why](../theory.md)\n",
    "docs/lessons/handout.md": "# Handout\n",
    "docs/lessons/notes.md": "# Notes\n",
}
# Each fault, by the words that must name it.
FAULTS = {
    "no-page": "[A page](no-page.md)",
    "no-heading": "[A heading](theory.md#no-heading)",
    "not-here": "[A heading of this page](#not-here)",
    "no-picture": "![A picture](no-picture.png)",
    "no-file": "[A file](../no-file.ipynb)",
    "nocommand": r"$\nocommand$",
    "empty line": "A formula that touches its paragraph:\n$$\nx\n$$",
}


def make_docs(folder, pages):
    if os.name == "nt" or not shutil.which("make"):
        pytest.skip("This needs make and a POSIX shell.")
    shutil.copy(ROOT / "Makefile", folder)
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    for name, text in pages.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    installed = ["VENV=.venv", "--old-file=.venv/.installed-docs", f"BIN={Path(sys.executable).parent}"]
    return subprocess.run(["make", "docs", *installed], cwd=folder, capture_output=True, text=True)


def test_no_page_shows_a_picture_from_the_network():
    from_outside = re.compile(r"(!\[[^]]*\]\(|src=.)(https?:)?//")
    assert [page for page in PAGES if from_outside.search(read(page))] == []


@pytest.mark.slow
def test_broken_links_bad_formulas_and_unlisted_pages_fail_the_build(tmp_path):
    glossary = "\n\n".join(["# Glossary", *FAULTS.values()])
    done = make_docs(
        tmp_path, SMALL_MANUAL | {"docs/glossary.md": glossary, "docs/unlisted.md": "# Unlisted\n"}
    )
    assert done.returncode != 0
    assert "Open build/site" not in done.stdout
    warnings = [line for line in done.stderr.splitlines() if "WARNING" in line]
    for name in [*FAULTS, "unlisted.md"]:
        assert any(name in warning for warning in warnings), name


@pytest.mark.slow
def test_the_site_has_navigation_formulas_and_search_with_no_network(tmp_path, browser):  # noqa: F811
    done = make_docs(tmp_path, SMALL_MANUAL)
    assert done.returncode == 0, done.stderr
    [home] = re.findall(r"Open (\S+)", done.stdout)
    page = browser.new_page(offline=True, **PHONE)
    page.set_default_timeout(180_000)
    faults = []
    page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(error))

    page.goto((tmp_path / home).as_uri())
    assert page.locator(".sidebar-tree :is(.caption, a)").all_text_contents() == [
        *("Learning", "Theory", "Lessons", "Notes", "Handout"),
        *("Looking up", "Reference", "Python docstrings", "Glossary"),
    ]
    download = page.get_by_role("link", name="how to cite").get_attribute("href")
    assert ((tmp_path / home).parent / download).read_text(encoding="utf-8") == SMALL_MANUAL["CITATION.cff"]

    page.get_by_role("link", name="a step").click()
    expect(page.locator(":target h2")).to_contain_text("1. The step_size")
    expect(page.locator("[id='1-the-step_size']")).to_be_attached()
    expect(page.locator("math")).to_have_count(2)
    expect(page.locator("article")).to_contain_text("$HOME/$USER is not, and neither are $5 and $6.")
    above, below = (part.bounding_box() for part in page.locator("mfrac > *").all())
    assert above["y"] + above["height"] <= below["y"]
    assert page.evaluate("document.fonts.load('1em Formulas').then(fonts => fonts.length)") == 1
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    for wide in (".formula", ".table-wrapper"):
        assert page.locator(wide).evaluate("box => { box.scrollLeft = 20; return box.scrollLeft }") == 20

    page.set_viewport_size({"width": 1280, "height": 800})
    page.get_by_placeholder("Search").fill("zeppelins")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results li a")).to_have_text(["Glossary"])
    page.close()
    assert faults == []
