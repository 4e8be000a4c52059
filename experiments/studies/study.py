"""What a study consists of, and what running one gives."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pydantic import BaseModel, ConfigDict, Field

from equilibrium.toolkit import (
    Location,
    as_path,
    atomic_folder,
    card,
    position,
    protect_scenario_folder,
    write_csv,
)
from experiments.figures.fonts import supply_fonts
from experiments.figures.style import save_figure, styled
from experiments.version import __version__

SETTINGS_FORMAT = 1
_DPI = 200
_PACKAGES = ("mesa", "numpy", "scipy")

Tables = Mapping[str, pd.DataFrame]
Seed = Annotated[int, Field(ge=0, lt=2**32)]


def seeds_from(seed: int, count: int) -> list[int]:
    """One seed a run. Neighbouring values of `seed` share none, so they are true replications."""
    return np.random.SeedSequence(seed).generate_state(count).tolist()


class StudySettings(BaseModel):
    """The numbers that a study can be run with. A misspelt name is refused.

    The docstring under each field is shown to users, in findings.md and in the report.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Setting(NamedTuple):
    """One setting as a reader sees it: its value in a run, its default and its meaning."""

    name: str
    value: str
    default: str
    meaning: str


def _in_words(value: Any) -> str:
    if value is None:
        return "not set"
    if isinstance(value, dict):
        return "your own market"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_in_words, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


class Plot(NamedTuple):
    draw: Callable[[Tables], Figure]
    caption: str


@dataclass(frozen=True)
class Study:
    """`measure` turns settings into tables. Findings and figures are made from those tables.

    `define` turns the same settings into definitions, so that their numbers are those of the run.
    `quick` holds the settings for a rough run, and `summary` names the table that the report shows.
    """

    name: str
    question: str
    define: Callable[[Any], dict[str, str]]
    settings: type[StudySettings]
    quick: Mapping[str, Any]
    measure: Callable[[Any], Tables]
    conclude: Callable[[Tables], list[str]]
    plots: Mapping[str, Plot]
    summary: str


@dataclass(frozen=True, eq=False)
class StudyResult:
    """The result of one run of a study.

    `tables` holds a pandas DataFrame for each CSV file, and `findings` holds the sentences that are computed
    from those tables. `settings` holds the values that repeat the run.
    """

    name: str
    settings: Mapping[str, Any]
    tables: Tables = field(repr=False)
    findings: tuple[str, ...]
    _study: Study = field(repr=False)

    @property
    def definitions(self) -> dict[str, str]:
        """The study's terms and assumptions, each with its explanation."""
        return self._study.define(self._study.settings(**self.settings))

    @property
    def figure_names(self) -> tuple[str, ...]:
        """The names that `figure` accepts."""
        return tuple(self._study.plots)

    def figure(self, name: str | None = None) -> Figure:
        """Draw one of the study's figures with Matplotlib.

        If you give no name, it draws the first one.
        """
        names = self.figure_names
        plot = self._study.plots[names[0 if name is None else position("figure", name, names)]]
        with styled():
            figure = plot.draw(self.tables)
        supply_fonts(figure)
        return figure

    def write(self, folder: Location) -> None:
        """Write the study's files into a folder.

        They are the CSV files, the figures, settings.json and findings.md. If one of them cannot be written,
        the folder stays as it was.
        """
        folder = as_path(folder)
        protect_scenario_folder(folder, [f"{name}.csv" for name in self.tables])
        with atomic_folder(folder) as staging:
            self._write_into(staging)

    def __repr__(self) -> str:
        return f"<StudyResult of {self.name!r}: {len(self.tables)} tables, {len(self.figure_names)} figures>"

    def _repr_html_(self) -> str:
        main = self._study.summary
        return card(self, {main: self.tables[main]}, [self._study.question, *self.findings])

    def _write_into(self, folder: Path) -> None:
        for name, table in self.tables.items():
            columns = {str(heading): table[heading].to_numpy(object, na_value=None) for heading in table}
            write_csv(folder / f"{name}.csv", columns)
        for name in self.figure_names:
            figure = self.figure(name)
            save_figure(figure, folder / f"{name}.png", _DPI)
            figure.set_layout_engine("none")  # The PDF keeps the layout that the PNG has just worked out.
            save_figure(figure, folder / f"{name}.pdf")
        (folder / "settings.json").write_text(json.dumps(self._record(), indent=2) + "\n", encoding="utf-8")
        (folder / "findings.md").write_text(self._markdown(), encoding="utf-8")

    def _record(self) -> dict[str, Any]:
        columns = [table["seed"].dropna() for table in self.tables.values() if "seed" in table]
        seeds = {int(seed) for column in columns for seed in column}
        return {
            "format": SETTINGS_FORMAT,
            "study": self.name,
            "settings": dict(self.settings),
            "seeds": sorted(seeds),
            "versions": {"relief-market": __version__} | {package: version(package) for package in _PACKAGES},
        }

    def _explained_settings(self) -> list[Setting]:
        used = self._study.settings(**self.settings)
        return [
            Setting(
                name,
                _in_words(getattr(used, name)),
                _in_words(declared.default),
                " ".join((declared.description or "").split()),
            )
            for name, declared in self._study.settings.model_fields.items()
        ]

    def _markdown(self) -> str:
        study = self._study
        sections = {
            "Findings": self.findings,
            "Definitions": [f"**{term}.** {meaning}" for term, meaning in self.definitions.items()],
            "Figures": [f"`{name}`: {plot.caption}" for name, plot in study.plots.items()],
            "Settings": [
                f"`{each.name}`: {each.meaning} In this run: {each.value}. Default: {each.default}."
                for each in self._explained_settings()
            ],
        }
        lines = [f"# {self.name}", "", study.question]
        for heading, items in sections.items():
            if items:
                lines += ["", f"## {heading}", "", *(f"- {item}" for item in items)]
        return "\n".join(lines) + "\n"
