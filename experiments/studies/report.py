"""One HTML page with every study's findings, figures and definitions. It loads nothing from elsewhere."""

import json
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from pathlib import Path

import pandas as pd

from experiments.studies.catalogue import study_named
from experiments.studies.study import StudyResult

_STYLE = """
body { font: 17px/1.55 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 3rem; padding-top: 1rem; border-top: 1px solid #ccc; }
a { color: #005a8c; }
li { margin: .4rem 0; }
figure { margin: 2rem 0; break-inside: avoid; }
img { width: 100%; }
figcaption, dl, pre { font-size: .9rem; color: #444; }
dt { font-weight: 600; color: #1a1a1a; }
dd { margin: 0 0 .5rem 1.2rem; }
summary { cursor: pointer; font-weight: 600; margin: .6rem 0; }
.question { font-size: 1.15rem; font-style: italic; }
.wide, pre { overflow-x: auto; }
table { border-collapse: collapse; font-size: .82rem; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .6rem; text-align: right; border-bottom: 1px solid #ddd; }
td { white-space: nowrap; }
"""


def report(results: Sequence[StudyResult], folder: Path) -> str:
    """The page, with the PNG files that the studies have written under `folder` set into it."""
    contents = "".join(
        f'<li><a href="#{escape(each.name)}">{escape(each.name)}</a>: '
        f"{escape(study_named(each.name).question)}</li>"
        for each in results
    )
    sections = "\n".join(_section(result, folder / result.name) for result in results)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Studies of the relief freight market</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>Studies of the relief freight market</h1>
<p>Relief organizations buy transport from carriers with limited capacity, in the model of Nagurney (2017).
A carrier's shadow price is what it adds to its marginal cost when it is full. The residual is the largest
violation of an equilibrium condition, free of units. Every finding below is computed from this run.</p>
<nav><ol>{contents}</ol></nav>
{sections}
</body>
</html>
"""


def _section(result: StudyResult, folder: Path) -> str:
    study = study_named(result.name)
    findings = "".join(f"<li>{escape(finding)}</li>" for finding in result.findings)
    figures = "\n".join(_figure(folder / f"{name}.png", plot.caption) for name, plot in study.plots.items())
    definitions = "".join(
        f"<dt>{escape(term)}</dt><dd>{escape(meaning)}</dd>" for term, meaning in study.definitions.items()
    )
    return f"""<section id="{escape(study.name)}">
<h2>{escape(study.name)}</h2>
<p class="question">{escape(study.question)}</p>
<ul>{findings}</ul>
{figures}
<details open><summary>Definitions</summary><dl>{definitions}</dl></details>
<details><summary>Table: {escape(study.summary)}.csv</summary>
<div class="wide">{_table(result.tables[study.summary])}</div></details>
<details><summary>Settings and seeds</summary>
<pre>{escape(json.dumps(result._record(), indent=1))}</pre></details>
</section>"""


def _figure(picture: Path, caption: str) -> str:
    source = "data:image/png;base64," + b64encode(picture.read_bytes()).decode("ascii")
    text = escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def _table(table: pd.DataFrame) -> str:
    def number(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.6g}"

    readable = table.rename(columns=lambda heading: heading.replace("_", " "))
    return readable.to_html(index=False, border=0, na_rep="", float_format=number)
