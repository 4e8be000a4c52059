"""Scenario files: JSON, TOML, workbooks and folders of CSV files, and the same tables in Python."""

from equilibrium.files.formats import convert, from_tables, load, save
from equilibrium.files.problems import ScenarioWarning

__all__ = ["ScenarioWarning", "convert", "from_tables", "load", "save"]
