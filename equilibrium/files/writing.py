"""Writing a scenario in the format that a path names."""

from pathlib import Path

from equilibrium.errors import InputError, listing
from equilibrium.files.limits import MAX_BYTES, MAX_ROWS
from equilibrium.files.locations import FILE_SUFFIXES, check_folder_name, is_scenario, table_files
from equilibrium.files.output.replacing import atomic, atomic_folder
from equilibrium.files.output.spreadsheets import Tables, dump_folder, dump_workbook, row_count
from equilibrium.files.readers.documents import dump_json, dump_toml
from equilibrium.files.scenario import Scenario
from equilibrium.files.schema import FIELDS, FORMAT, NUMBERS

_NAME_FIELDS = frozenset(field for fields in FIELDS.values() for field in fields) - NUMBERS


def write_scenario(scenario: Scenario, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in FILE_SUFFIXES:
        _write_folder(scenario, path)
        return
    if (rows := sum(map(row_count, scenario.tables.values()))) > MAX_ROWS:
        raise InputError(
            f"{path} would have {rows:,} rows; the limit is {MAX_ROWS:,}. Write a folder instead."
        )
    with atomic(path) as temporary:
        with temporary.open("wb") as stream:
            if suffix == ".xlsx":
                dump_workbook(stream, _sheets(scenario), _NAME_FIELDS)
            else:
                (dump_json if suffix == ".json" else dump_toml)(stream, scenario)
        _check_loadable(temporary, path)


def _write_folder(scenario: Scenario, folder: Path) -> None:
    check_folder_name(folder, FILE_SUFFIXES)
    stale = table_files(folder)
    if stale and not is_scenario(file.stem for file in stale):
        raise InputError(
            f"{folder} is not a scenario, but has {listing([file.name for file in stale])}, "
            "which would be lost. Choose another folder."
        )
    with atomic_folder(folder, stale) as staging:
        dump_folder(staging, _sheets(scenario))
        for file in staging.iterdir():
            _check_loadable(file, folder / file.name)


def _check_loadable(written: Path, shown: Path) -> None:
    if (size := written.stat().st_size) > MAX_BYTES:
        raise InputError(f"{shown} would have {size:,} bytes; the limit is {MAX_BYTES:,}.")
    if shown.suffix.lower() == ".xlsx":
        from equilibrium.files.readers.workbook import check_unpacked_size

        check_unpacked_size(shown, written.read_bytes())


def _sheets(scenario: Scenario) -> Tables:
    """Empty tables and blank settings are written too, as a form to fill in."""
    settings = {"format": FORMAT, **scenario.settings}
    return {**scenario.tables, "settings": {"setting": list(settings), "value": list(settings.values())}}
