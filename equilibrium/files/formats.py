"""Loading, saving and converting scenarios, in whichever format a path names.

Loading has three steps, a folder each: `readers` give rows, `layout` finds the tables in them, and `meaning`
checks the tables and builds the market. Saving has two: `scenario` gives tables, and `writing` stores them.

Readers and writers are imported when needed, so that a built-in scenario starts quickly.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from equilibrium.basics.errors import InputError
from equilibrium.basics.units import Units
from equilibrium.files.locations import (
    READABLE_SUFFIXES,
    TABLE_SUFFIXES,
    WORKBOOK_SUFFIXES,
    Location,
    as_path,
    is_built_in,
    is_scenario,
    table_files,
)
from equilibrium.files.problems import NewerFormatError, Problems
from equilibrium.files.raw import RawScenario, reading
from equilibrium.files.scenario import Scenario, scenario_of, unit_settings
from equilibrium.market.built_in import SCENARIOS
from equilibrium.market.market import Market


def load(source: Location) -> Market:
    """Read a market from a file, a folder or the name of a built-in scenario.

    The file can be a workbook (.xlsx, .xlsm, .xls or .ods), a .json file or a .toml file. The folder has one
    CSV file for each table, and can be packed as a .zip file.

    Raises `InputError` with the problems found. Gives a `ScenarioWarning` for each thing that had to be
    assumed. The market keeps these in its `warnings`, and its results show them too.

    Whether there is enough capacity is checked later, when the market is solved or simulated.
    """
    return _read(source)[1]


def from_tables(
    carriers: Any = None, demands: Any = None, lanes: Any = None, *, units: Units | None = None, **more: Any
) -> Market:
    """Build a market from tables in Python, such as pandas DataFrames.

    Each table is a DataFrame, a list of records or a dict of columns. None and NaN count as blank cells. Give
    other tables and settings by name, as in `transactions=df, unmet_penalty=1000`. The tables are checked in
    the same way as in `load`.
    """
    from equilibrium.files.readers.frames import read_objects

    if not isinstance(units, Units | None):
        raise InputError(f'units must be given as in Units("t", "USD"), not as {units!r}.')
    given = {
        "carriers": carriers,
        "demands": demands,
        "lanes": lanes,
        **unit_settings(units or Units()),
        **more,
    }
    problems = Problems()
    _, market = _checked(partial(read_objects, given), problems)
    problems.warn(stacklevel=2)
    return market


def save(market: Market, path: Location) -> None:
    """Write a market to a file or a folder, from which `load` reads the same market.

    If `path` ends in .json, .toml or .xlsx, one file is written. Otherwise it is the name of a folder, which
    gets one CSV file for each table.

    Raises `InputError` if the market has something that a file cannot store: a custom cost, a name that
    begins or ends with a space, or two names that differ only in letter case or spacing.
    """
    from equilibrium.files.writing import write_scenario

    if not isinstance(market, Market):
        raise InputError(
            f"The first argument of save must be a Market, not {market!r}. Write save(market, path)."
        )
    write_scenario(scenario_of(market), as_path(path))


def convert(source: Location, path: Location) -> None:
    """Check a scenario, and write it in another file format.

    Its rows and its columns of notes are kept.
    """
    from equilibrium.files.output import protect_input
    from equilibrium.files.writing import write_scenario

    protect_input(source, path)
    write_scenario(_read(source)[0], as_path(path))


def _read(source: Location) -> tuple[Scenario, Market]:
    problems = Problems()
    if is_built_in(source):
        name = os.fspath(source)
        if is_scenario(file.stem for file in table_files(Path(name))):
            problems.assume(
                f"The built-in scenario {name} was used. To use your folder of the same name, write "
                f".{os.sep}{name}."
            )
        market = SCENARIOS[name]()
        if problems.warnings:
            market = market.replace(warnings=problems.warnings)
        read = scenario_of(market), market
    else:
        read = _checked(partial(_read_raw, as_path(source)), problems)
    problems.warn(stacklevel=3)
    return read


def _checked(read: Callable[[Problems], RawScenario], problems: Problems) -> tuple[Scenario, Market]:
    from equilibrium.files.meaning.validation import validate

    try:
        return validate(read(problems), problems)
    except NewerFormatError as error:
        raise InputError(str(error)) from None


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
    if suffix == ".zip":
        from equilibrium.files.readers.folder import read_zipped

        return read_zipped(path, problems)
    if suffix in WORKBOOK_SUFFIXES:
        from equilibrium.files.readers.workbook import read_workbook

        return read_workbook(path, problems)
    if suffix in READABLE_SUFFIXES:
        from equilibrium.files.readers.documents import read_document

        return read_document(path, problems)
    if suffix in TABLE_SUFFIXES:
        raise InputError(
            f"{path} holds only one table, and a scenario needs three. Give the folder that has "
            "carriers.csv, demands.csv and lanes.csv."
        )
    raise InputError(
        f"{path} is not in a known format. Save it as {', '.join(READABLE_SUFFIXES)} "
        "or a folder of CSV files."
    )


def _not_found(path: Path) -> str:
    known = {name: name for name in SCENARIOS}
    with suppress(OSError):
        for other in path.parent.iterdir():
            if other.suffix.lower() in READABLE_SUFFIXES or os.path.isfile(other / "lanes.csv"):
                known[other.name.casefold()] = str(other)
    nearest = get_close_matches(path.name.casefold(), known, n=1)
    advice = f"Did you mean '{known[nearest[0]]}'? " if nearest else ""
    return (
        f"There is no file, folder or built-in scenario '{path}'. "
        f"{advice}The built-in scenarios are {', '.join(SCENARIOS)}."
    )
