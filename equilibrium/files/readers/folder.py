"""Reading a folder that holds one CSV file for each table."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import compress, count, islice
from pathlib import Path

from equilibrium.errors import InputError
from equilibrium.files.encoding import detect_encodings
from equilibrium.files.layout.grid import header_score, read_grid
from equilibrium.files.layout.headers import match_tables
from equilibrium.files.layout.settings import read_settings, settings_score
from equilibrium.files.limits import MAX_ROWS, MAX_TABLE_CELLS, MAX_TITLE_ROWS
from equilibrium.files.locations import TABLE_SUFFIXES, table_of_file
from equilibrium.files.problems import Problems
from equilibrium.files.raw import Dialect, RawScenario, read_bytes, reading
from equilibrium.files.schema import table_named

# Excel separates by semicolons just where the comma is the decimal mark.
_DIALECTS = {",": Dialect(",", "."), ";": Dialect(";", ","), "\t": Dialect("\t")}
_DECLARED = re.compile(r'"?sep=([,;\t])"?[\r\n]', re.I)
_SAMPLE = 100_000


def read_folder(folder: Path, problems: Problems) -> RawScenario:
    files = _find_tables(folder, problems)
    contents = {}
    for path in files.values():
        with problems.gathering():
            contents[path] = read_bytes(path)
    encodings = detect_encodings(contents, problems)
    samples = {path: _text(contents[path], encoding).read(_SAMPLE) for path, encoding in encodings.items()}
    candidates = {
        table: _delimiters(table, samples[path]) for table, path in files.items() if path in samples
    }
    # A table of one column shows no delimiter of its own.
    usual = candidates.get("lanes", [","])[0]

    scenario = RawScenario(folder)
    for table in sorted(candidates, key=lambda table: table != "settings"):
        path = files[table]
        delimiter = usual if usual in candidates[table] else candidates[table][0]
        with problems.gathering():
            rows = _rows(path, contents.pop(path), encodings[path], delimiter)
            if _DECLARED.match(samples[path]):
                next(rows)
            if table == "settings":
                read_settings(scenario, rows, str(path), _DIALECTS[delimiter], problems)
            else:
                scenario.tables[table] = read_grid(table, rows, str(path), _DIALECTS[delimiter], problems)
    return scenario


def _find_tables(folder: Path, problems: Problems) -> dict[str, Path]:
    with reading(folder):
        # Office, LibreOffice and macOS leave lock files and hidden companions.
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith(("~$", ".")))
    tables = set(map(table_of_file, entries)) - {None}
    if not tables:
        raise InputError(
            f"{folder} is a folder without a scenario: it needs carriers.csv, demands.csv and lanes.csv."
        )
    files = []
    for path in entries:
        suffix, meant = path.suffix.lower(), table_named(path.name.split(".")[0])
        if table_of_file(path) or suffix == ".csv" or (suffix in TABLE_SUFFIXES and meant):
            files.append(path)
        elif meant and meant not in tables and suffix != ".bak":
            problems.add(f"{path}: a folder's tables must be CSV files. Save it as {meant}.csv.")
    found = match_tables(str(folder), "file", [(path.name, path.stem) for path in files], problems)
    return {table: files[position] for table, position in found.items()}


def _text(data: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")


def _delimiters(table: str, sample: str) -> list[str]:
    """Those under which the header is best recognized. Titles and decimal commas mislead `csv.Sniffer`."""
    if declared := _DECLARED.match(sample):
        return [declared[1]]
    score = settings_score if table == "settings" else partial(header_score, table)
    best = dict.fromkeys(_DIALECTS, 0)
    for delimiter in best:
        with suppress(csv.Error):
            rows = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
            for row in islice(rows, MAX_TITLE_ROWS + 1):
                best[delimiter] = max(best[delimiter], score(row))
    return [delimiter for delimiter in best if best[delimiter] == max(best.values())]


def _rows(path: Path, data: bytes, encoding: str, delimiter: str) -> Iterator[list[str]]:
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS + MAX_TITLE_ROWS + 1:
        raise InputError(f"{path}: the limit is {MAX_ROWS:,} rows.")
    if data.count(delimiter.encode()) > MAX_TABLE_CELLS:
        raise InputError(f"{path}: the limit is {MAX_TABLE_CELLS:,} cells.")
    # Without `strict`, a quote that is never closed swallows the rest of the file unnoticed.
    reader = csv.reader(_text(data, encoding), delimiter=delimiter, skipinitialspace=True, strict=True)
    numbers = count(1)
    try:
        # compress keeps every row and counts them, at no cost in Python for each.
        yield from compress(reader, numbers)
    except csv.Error as error:
        raise InputError(
            f"{path}, row {next(numbers)}: a double quote is not closed or has text after it, or a cell is "
            f'too long ({error}). A quote inside a quoted value is written twice: "12"" pipe".'
        ) from None
