"""How Sphinx turns README.md and docs/ into a site: `make docs`.

The pages are plain GitHub Markdown, so the navigation and the page of docstrings are added here.
The site must work from a folder with no network, so formulas become MathML when it is built.
"""

import re
import runpy
import shutil
from importlib.resources import files
from pathlib import Path

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

from experiments.version import __version__

DOCSTRINGS = "build/docstrings.md"
LINK_TO_A_PAGE = re.compile(r"\]\(([^)#:]+\.md)[)#]")
LOG = logging.getLogger(__name__)

project = "relief-market"
release = __version__
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", DOCSTRINGS]
exclude_patterns = [".*", "**/.*", "out", "build/site"]

# Read the pages as GitHub does.
myst_enable_extensions = ["alert", "dollarmath", "gfm_autolink", "strikethrough"]
myst_fence_as_directive = ["math"]
myst_dmath_allow_digits = False
myst_dmath_allow_space = False
myst_heading_anchors = 6
highlight_language = "none"
smartquotes = False

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
# MathML needs a font for mathematics, and not every device has one.
html_static_path = ["site.css", str(files("ziamath.fonts") / "STIXTwoMath-Regular.ttf")]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False
# To quote a page in its results, the search would fetch it. Browsers forbid that in a folder.
html_show_search_summary = False


def manual_groups(readme: str) -> dict[str, list[str]]:
    """The pages of each group in the table under "## Manual". An empty first cell continues a group."""
    section = readme.partition("\n## Manual\n")[2].partition("\n## ")[0]
    rows = [line for line in section.splitlines() if line.startswith("|")]
    groups: dict[str, list[str]] = {}
    group = ""
    listed = set()
    for row in rows[2:]:
        group = row.split("|")[1].strip(" *") or group
        for page in LINK_TO_A_PAGE.findall(row):
            if page not in listed:
                listed.add(page)
                groups.setdefault(group, []).append(page)
    return groups


def toctree(pages: list[str], caption: str = "") -> str:
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "", "```{toctree}", *options, "", *pages, "```", ""])


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """The home page leads to the pages in its table. A folder's README leads to those in its folder."""
    text = source[0]
    if name == root_doc:
        for group, pages in manual_groups(text).items():
            if "docs/reference.md" in pages:
                pages.insert(pages.index("docs/reference.md") + 1, DOCSTRINGS)
            source[0] += toctree(pages, group)
    elif name.endswith("/README"):
        linked = dict.fromkeys(LINK_TO_A_PAGE.findall(text))
        source[0] += toctree([page for page in linked if not page.startswith("../")])


def write_docstrings(app: Sphinx) -> None:
    reference = runpy.run_path(str(Path(__file__).parents[1] / "reference.py"))
    path = app.srcdir / DOCSTRINGS
    path.parent.mkdir(exist_ok=True)
    path.write_text(reference["docstrings_page"](), encoding="utf-8")


def write_formula(writer: HTML5Translator, formula: nodes.math | nodes.math_block) -> None:
    is_block = isinstance(formula, nodes.math_block)
    latex = formula.astext().strip("`")  # GitHub also accepts $`x`$.
    try:
        mathml = LatexToMathML(fancy_error=False).convert_with_local_state(latex, displaystyle=is_block)
    except LatexError as error:
        LOG.warning("Cannot typeset %s: %s", latex, error, location=formula)
    else:
        writer.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def find_missed_formulas(app: Sphinx, page: nodes.document) -> None:
    """A block that touches a paragraph would be shown as LaTeX, with no warning."""
    for text in page.findall(nodes.Text):
        if "$$" in text and isinstance(text.parent, nodes.paragraph):
            LOG.warning("Put an empty line before and after each $$ block.", location=text.parent)


def copy_home_page(app: Sphinx, error: Exception | None) -> None:
    """People and web servers look for index.html."""
    if error is None:
        shutil.copyfile(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("builder-inited", write_docstrings)
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", find_missed_formulas)
    app.connect("build-finished", copy_home_page)
