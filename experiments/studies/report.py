"""One web page with every study's findings, figures and definitions."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pandas.api.types import is_numeric_dtype

from equilibrium.toolkit import Column, number
from experiments.showing.pages import build_page, data_address
from experiments.studies.catalogue import study_named
from experiments.studies.study import Setting, Study, StudyResult


class _Section(NamedTuple):
    study: Study
    findings: Sequence[str]
    pictures: dict[str, str]
    definitions: dict[str, str]
    summary: list[Column]
    settings: list[Setting]
    record: str


def report(results: Sequence[StudyResult], folder: Path) -> str:
    """The page, with the PNG files that the studies have written under `folder` set into it."""
    sections = [_section(result, folder / result.name) for result in results]
    return build_page("studies/templates/report.html", sections=sections)


def _section(result: StudyResult, folder: Path) -> _Section:
    study = study_named(result.name)
    pictures = {
        name: data_address((folder / f"{name}.png").read_bytes(), "image/png") for name in study.plots
    }
    summary = [
        Column(str(heading).replace("_", " "), [_cell(value) for value in values], is_numeric_dtype(values))
        for heading, values in result.tables[study.summary].items()
    ]
    record = json.dumps(result._record(), indent=1)
    return _Section(
        study, result.findings, pictures, result.definitions, summary, result._explained_settings(), record
    )


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    return number(value, decimals=0) if abs(value) >= 10_000 else number(value, digits=6)
