"""Loading, saving and converting scenarios, in whichever format a path names.

Readers and writers are imported when needed, so that a built-in scenario starts quickly.
"""

import os
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from equilibrium.ebola import BUILT_IN, ebola
from equilibrium.errors import InputError
from equilibrium.files.layout.settings import NewerFormatError
from equilibrium.files.locations import (
    FILE_SUFFIXES,
    TABLE_SUFFIXES,
    Location,
    as_path,
    is_built_in,
    is_scenario,
    table_files,
)
from equilibrium.files.problems import Problems
from equilibrium.files.raw import RawScenario, reading
from equilibrium.files.scenario import Scenario, scenario_of
from equilibrium.market import Market


def load(source: Location) -> Market:
    """The market in a built-in scenario, a .json, .toml or .xlsx file, or a folder of CSV files.

    Raises `InputError` with the faults found, and issues a `ScenarioWarning` for each assumption made.
    Whether capacity suffices is checked later, when the market is solved or simulated.
    """
    return _read(source)[1]


def save(market: Market, path: Location) -> None:
    """Write a .json, .toml or .xlsx file, or else a folder of CSV files, from which `load` gives `market`.

    Raises `InputError` for what no file can hold: custom costs, and names that begin or end with a
    space or differ from another only in letter case or spacing.
    """
    from equilibrium.files.writing import write_scenario

    if not isinstance(market, Market):
        raise InputError(f"save takes a Market and then a path, not {market!r} first.")
    write_scenario(scenario_of(market), as_path(path))


def convert(source: Location, path: Location) -> None:
    """Check a scenario and write it in another format, row for row and with its notes columns."""
    from equilibrium.files.output import protect_input
    from equilibrium.files.writing import write_scenario

    protect_input(source, path)
    write_scenario(_read(source)[0], as_path(path))


def _read(source: Location) -> tuple[Scenario, Market]:
    problems = Problems()
    if is_built_in(source):
        name = os.fspath(source)
        if is_scenario(file.stem for file in table_files(Path(name))):
            problems.assume(f"Using the built-in {name}. For the folder of that name, write .{os.sep}{name}.")
        market = ebola(name)
        read = scenario_of(market), market
    else:
        from equilibrium.files.validation import validate

        try:
            read = validate(_read_raw(as_path(source), problems), problems)
        except NewerFormatError as error:
            raise InputError(str(error)) from None
    problems.warn(stacklevel=3)
    return read


def _read_raw(path: Path, problems: Problems) -> RawScenario:
    suffix = path.suffix.lower()
    with reading(path):
        try:
            path.stat()
        except FileNotFoundError:
            raise InputError(_not_found(path)) from None
    if path.is_dir():
        from equilibrium.files.readers.folder import read_folder

        return read_folder(path, problems)
    if path.name.startswith("~$"):
        raise InputError(
            f"{path} is the lock file that Excel keeps for an open workbook. Use {path.name[2:]}."
        )
    if suffix == ".xlsx":
        from equilibrium.files.readers.workbook import read_workbook

        return read_workbook(path, problems)
    if suffix in FILE_SUFFIXES:
        from equilibrium.files.readers.documents import read_document

        return read_document(path, problems)
    if suffix in TABLE_SUFFIXES:
        raise InputError(
            f"{path} holds one table. Give the folder that has carriers.csv, demands.csv and lanes.csv."
        )
    raise InputError(
        f"{path} is not in a known format. Save it as {', '.join(FILE_SUFFIXES)} or a folder of CSV files."
    )


def _not_found(path: Path) -> str:
    known = {name: name for name in BUILT_IN}
    with suppress(OSError):
        for other in path.parent.iterdir():
            if other.suffix.lower() in FILE_SUFFIXES or os.path.isfile(other / "lanes.csv"):
                known[other.name.casefold()] = str(other)
    nearest = get_close_matches(path.name.casefold(), known, n=1)
    advice = f"Did you mean '{known[nearest[0]]}'? " if nearest else ""
    return (
        f"There is no file, folder or built-in scenario '{path}'. "
        f"{advice}The built-in scenarios are {', '.join(BUILT_IN)}."
    )
