"""Refusing output that would destroy a scenario."""

import os
from collections.abc import Collection
from pathlib import Path

from equilibrium.basics.errors import InputError
from equilibrium.files.locations import (
    Location,
    as_path,
    is_built_in,
    is_scenario,
    table_files,
    table_of_file,
)
from equilibrium.files.raw import read_bytes
from equilibrium.files.schema import table_named


def protect_input(source: Location, target: Location) -> None:
    """Raise `InputError` if writing to `target`, a file or a folder, would alter the scenario `source`."""
    if is_built_in(source):
        return
    scenario, out = as_path(source), as_path(target)
    adds_table = table_of_file(out) is not None and _same(out.parent, scenario)
    holds_table = any(
        _same(file, out) or _same(Path(os.path.realpath(file)).parent, out) for file in table_files(scenario)
    )
    if _same(scenario, out) or adds_table or holds_table:
        raise InputError(f"Writing {out} would overwrite the input {scenario}. Choose another name.")


def protect_scenario_folder(folder: Path, file_names: Collection[str]) -> None:
    """Refuse results whose files would replace or join the tables of a scenario in the folder."""
    writing = {table_of_file(Path(name)) for name in file_names} - {None}
    present = {table_named(file.stem) for file in table_files(folder)}
    if not writing:
        return
    if is_scenario(filter(None, present)) or (present - writing) & {"demands", "lanes"}:
        raise InputError(f"{folder} holds a scenario, which the results would damage. Choose another folder.")
    # Earlier results would have left their other tables beside carriers.csv.
    others = [name for name in file_names if not table_of_file(Path(name))]
    if "carriers" in present & writing and others and not any(os.path.exists(folder / n) for n in others):
        raise InputError(
            f"{folder} has a carriers table that does not seem to be a result, and it could be lost. Choose "
            "another folder."
        )


def protect_scenario_workbook(path: Path) -> None:
    if not os.path.isfile(path):
        return
    from equilibrium.files.archive import explaining_damage, open_archive
    from equilibrium.files.workbook_values import Values

    try:
        data = read_bytes(path)
        with explaining_damage(path, data, "workbook", ""):
            names = Values(data, open_archive(path, data)).book.sheet_names
    except InputError:
        return
    if is_scenario(names):
        raise InputError(f"{path} holds a scenario, which the results would replace. Choose another name.")


def _same(one: Path, other: Path) -> bool:
    # realpath also resolves a detour such as new/../mine through a folder that is yet to be made.
    try:
        return os.path.samefile(os.path.realpath(one), os.path.realpath(other))
    except OSError:
        return False
