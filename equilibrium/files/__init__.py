"""Scenario files: JSON, TOML, .xlsx workbooks and folders of CSV files."""

from equilibrium.files.formats import convert, load, save
from equilibrium.files.problems import ScenarioWarning

__all__ = ["ScenarioWarning", "convert", "load", "save"]
