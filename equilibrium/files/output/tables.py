"""Writing tables of results. A table maps each header to a column; None and NaN are blank."""

import os
from typing import IO

from equilibrium.files.locations import Location, as_path, check_folder_name
from equilibrium.files.output.guards import protect_scenario_folder, protect_scenario_workbook
from equilibrium.files.output.replacing import atomic, atomic_folder
from equilibrium.files.output.spreadsheets import Columns, Tables, dump_csv, dump_folder, dump_workbook


def write_csv(path: Location, columns: Columns) -> None:
    """Write one table as a CSV file, unless that would damage a scenario."""
    path = as_path(path)
    protect_scenario_folder(path.parent, [path.name])
    with atomic(path) as temporary, temporary.open("wb") as stream:
        dump_csv(stream, columns)


def write_workbook(target: Location | IO[bytes], tables: Tables) -> None:
    """Write one sheet for each table to a binary stream, or to a path that holds no scenario."""
    if not isinstance(target, str | os.PathLike):
        dump_workbook(target, tables)
        return
    protect_scenario_workbook(as_path(target))
    with atomic(target) as temporary, temporary.open("wb") as stream:
        dump_workbook(stream, tables)


def write_tables(path: Location, tables: Tables) -> None:
    """Write a workbook if `path` ends in .xlsx, and otherwise a folder with a CSV file for each table.

    Earlier results are replaced. A scenario is not, and nor are other files in the folder.
    """
    path = as_path(path)
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, tables)
        return
    check_folder_name(path, [".xlsx"])
    protect_scenario_folder(path, [f"{name}.csv" for name in tables])
    with atomic_folder(path) as staging:
        dump_folder(staging, tables)
