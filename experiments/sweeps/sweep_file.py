"""The TOML file that describes a sweep."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from equilibrium import InputError, Market
from equilibrium.toolkit import (
    SCENARIOS,
    Location,
    Problems,
    as_path,
    detect_encodings,
    is_built_in,
    non_negative,
    positive,
    quoted,
    read_bytes,
    reading,
    unknown,
    whole,
)
from experiments.sweeps.parameters import SETTINGS
from experiments.sweeps.sweep import MOST_RUNS, Sweep, check_run_count

FORMAT = 3
MOST_BYTES = 20_000
"""tomllib takes quadratic time over some keys, which is harmless in a file this small."""

_SETTINGS = (*SETTINGS, "fixed", "grid", "vary")
_RANGE = '{ from = 0.5, to = 2, count = 4 }, to which you may add spacing = "log"'


def load_sweep(path: Location) -> Sweep:
    """Read a `Sweep` from a TOML file.

    Paths in the file are relative to its folder. Any Python files that it names are run.
    """
    path = as_path(path)
    document = _parse(path)
    try:
        return _sweep(document, path.parent)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def _parse(path: Path) -> dict[str, Any]:
    with reading(path):
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(
                f"{path} has {size:,} bytes; the limit for a sweep file is {MOST_BYTES:,}. "
                f"A long list can be written as a range: {_RANGE}."
            )
    data, problems = read_bytes(path), Problems()
    encodings = detect_encodings({path: data}, problems)
    problems.raise_any()
    problems.warn(stacklevel=3)
    try:
        return tomllib.loads(data.decode(encodings[path]).replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Names and keys with a colon go in straight quotes, as in "
            '"capacity:Carrier 3", and paths use / instead of \\.'
        ) from None


def _sweep(document: dict[str, Any], folder: Path) -> Sweep:
    version = whole("format", document.pop("format", 1), 1)
    if version > FORMAT:
        raise InputError(
            f"the sweep is in format {version}, which is newer than the format {FORMAT} that this version "
            "reads. Upgrade relief-market."
        )
    if "lanes" in document:
        raise InputError('this is a scenario, not a sweep. A sweep file names one: scenario = "mine.toml".')
    if strangers := [key for key in document if key not in _SETTINGS]:
        raise InputError(
            *(
                f"{unknown('setting', key, _SETTINGS)} Parameters go under [fixed], [grid] or [vary]."
                for key in strangers
            )
        )
    scenario = document.pop("scenario", None)
    if not isinstance(scenario, str):
        raise InputError('name the market at the top, as in scenario = "ebola-2" or scenario = "mine.xlsx".')
    if isinstance(grid := document.get("grid"), dict):
        runs = 1
        for key, values in grid.items():
            grid[key] = values = _range(key, values) if isinstance(values, dict) else values
            check_run_count(runs := runs * (len(values) or 1 if isinstance(values, list) else 1))
    if version >= 3:
        document.setdefault("measures", [])  # This asks for the columns of format 3.
    return Sweep(_scenario(scenario, folder), **document, folder=folder)


def _scenario(name: str, folder: Path) -> Market | Location:
    """A folder with a newer built-in name counts only if it is beside the sweep file."""
    if not is_built_in(name, folder):
        return folder / as_path(name.replace("\\", "/"))
    return name if is_built_in(name) else SCENARIOS[name]()


def _range(key: str, given: dict[str, Any]) -> list[float]:
    spacing = given.get("spacing", "even")
    if given.keys() - {"spacing"} != {"from", "to", "count"} or spacing not in ("even", "log"):
        raise InputError(f"[grid] {quoted(key)} must be a list, or a range such as {_RANGE}.")
    check, space = (positive, np.geomspace) if spacing == "log" else (non_negative, np.linspace)
    first, last = (check(f"[grid] {key}: {end}", given[end]) for end in ("from", "to"))
    values = space(first, last, whole(f"[grid] {key}: count", given["count"], 2, MOST_RUNS))
    # Rounding gives 0.3 for 0.30000000000000004, and the same values on every platform.
    rounded = (float(f"{value:.12g}") for value in values)
    return [int(value) if value.is_integer() else value for value in rounded]
