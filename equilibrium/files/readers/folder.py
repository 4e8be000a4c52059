"""Reading a folder that holds one CSV file for each table, as it is or zipped."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, count, islice
from pathlib import Path, PurePosixPath

from equilibrium.basics.errors import InputError
from equilibrium.basics.wording import listing
from equilibrium.files.archive import explaining_damage, open_archive
from equilibrium.files.layout.grid import header_score
from equilibrium.files.layout.headers import match_tables
from equilibrium.files.layout.settings import settings_score
from equilibrium.files.layout.tables import add_sheet, in_reading_order
from equilibrium.files.limits import MAX_ROWS, MAX_TABLE_CELLS, MAX_TITLE_ROWS
from equilibrium.files.locations import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, is_scenario, table_of_file
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import Dialect, RawScenario, Row, read_bytes, reading
from equilibrium.files.readers.encoding import detect_encodings
from equilibrium.files.schema import table_named

# Excel separates by semicolons just where the comma is the decimal mark.
DIALECTS = {",": Dialect(",", "."), ";": Dialect(";", ","), "\t": Dialect("\t")}
_DECLARED = re.compile(r'"?sep=([,;\t])"?[\r\n]', re.I)
_SAMPLE = 100_000


def read_folder(folder: Path, problems: Problems) -> RawScenario:
    with reading(folder):
        entries = sorted(folder.iterdir())
    scenario = RawScenario(str(folder), os.path.basename(os.path.abspath(folder)))
    return _read_tables(scenario, entries, read_bytes, problems)


def read_zipped(path: Path, problems: Problems) -> RawScenario:
    """The tables may be at the top of the archive or in any one folder of it. Nothing is unpacked to disk."""
    data = read_bytes(path)
    with explaining_damage(path, data, "zip archive", "Unpack it and give the folder, or zip it again."):
        archive = open_archive(path, data)
    # Some Windows programs write backslashes.
    members = [
        (PurePosixPath(each.filename.replace("\\", "/").lstrip("/")), each) for each in archive.infolist()
    ]
    members = [(name, each) for name, each in members if not each.is_dir() and "__MACOSX" not in name.parts]
    tables: dict[PurePosixPath, set[str]] = {}
    for name, _ in members:
        if table := table_of_file(name):
            tables.setdefault(name.parent, set()).add(table)
    # A folder of results has carriers too.
    folders = [folder for folder, names in tables.items() if is_scenario(names)] or list(tables)
    if len(folders) != 1:
        shown = listing([quoted(str(each)) for each in folders or dict(members)]) or "nothing"
        raise InputError(
            f"{path} must hold one folder with carriers.csv, demands.csv and lanes.csv, but it holds "
            f"{shown}. Unpack it and give the folder or file that you mean."
        )
    inside = [(path / name, each) for name, each in members if name.parent == folders[0]]
    member_at = dict(inside)
    scenario = RawScenario(str(path), folders[0].name or path.stem)
    return _read_tables(
        scenario, sorted(name for name, _ in inside), lambda name: archive.read(member_at[name]), problems
    )


def _read_tables(
    scenario: RawScenario, entries: Sequence[Path], read: Callable[[Path], bytes], problems: Problems
) -> RawScenario:
    files = _find_tables(scenario.where, entries, read, problems)
    contents = {}
    for path in files.values():
        with problems.gathering():
            contents[path] = read(path)
    encodings = detect_encodings(contents, problems)
    samples = {
        path: text_stream(contents[path], encoding).read(_SAMPLE) for path, encoding in encodings.items()
    }
    candidates = {
        table: _delimiters(table, samples[path]) for table, path in files.items() if path in samples
    }
    # A table of one column shows no delimiter of its own.
    usual = candidates.get("lanes", [","])[0]

    for table in in_reading_order(candidates):
        path = files[table]
        delimiter = usual if usual in candidates[table] else candidates[table][0]
        with problems.gathering():
            rows = text_rows(path, contents.pop(path), encodings[path], delimiter)
            if _DECLARED.match(samples[path]):
                next(rows)
            add_sheet(scenario, table, rows, str(path), DIALECTS[delimiter], problems)
    return scenario


def first_rows(data: bytes) -> list[Row]:
    """A rough look at a file in any encoding and with any delimiter, which is enough to know a header."""
    text = data[:_SAMPLE].replace(b"\0", b"").decode(errors="ignore").replace('"', "").lstrip("\ufeff")
    return [re.split("[,;\t]", line) for line in text.splitlines()[: MAX_TITLE_ROWS + 1]]


def _find_tables(
    folder: str, entries: Sequence[Path], read: Callable[[Path], bytes], problems: Problems
) -> dict[str, Path]:
    # Office, LibreOffice and macOS leave lock files and hidden companions.
    entries = [path for path in entries if not path.name.startswith(("~$", "."))]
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
            fault = f"{path}: a folder's tables must be CSV files. Save it as {meant}.csv."
            if meant != "limits":
                problems.add(fault)
            elif suffix in WORKBOOK_SUFFIXES:
                problems.assume(f"{fault} The file was skipped, so its limits were not used.")
    names = [(path.name, path.stem) for path in files]
    found = match_tables(folder, "file", names, lambda at: first_rows(read(files[at])), problems)
    return {table: files[position] for table, position in found.items()}


def text_stream(data: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")


def _delimiters(table: str, sample: str) -> list[str]:
    """Those under which the header is best recognized. Titles and decimal commas mislead `csv.Sniffer`."""
    if declared := _DECLARED.match(sample):
        return [declared[1]]
    score = settings_score if table == "settings" else partial(header_score, table)
    best = dict.fromkeys(DIALECTS, 0)
    for delimiter in best:
        with suppress(csv.Error):
            rows = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
            for row in islice(rows, MAX_TITLE_ROWS + 1):
                best[delimiter] = max(best[delimiter], score(row))
    if table == "lanes" and not any(best.values()):
        # A matrix may name no field. Its delimiter is on the most lines, as a decimal comma seldom is.
        lines = sample.splitlines()[:MAX_TITLE_ROWS]
        return [max("\t;,", key=lambda delimiter: sum(delimiter in line for line in lines))]
    return [delimiter for delimiter in best if best[delimiter] == max(best.values())]


def text_rows(path: Path, data: bytes, encoding: str, delimiter: str) -> Iterator[list[str]]:
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS + MAX_TITLE_ROWS + 1:
        raise InputError(f"{path}: the limit is {MAX_ROWS:,} rows.")
    if data.count(delimiter.encode()) > MAX_TABLE_CELLS:
        raise InputError(f"{path}: the limit is {MAX_TABLE_CELLS:,} cells.")
    # Without `strict`, a quote that is never closed swallows the rest of the file unnoticed.
    reader = csv.reader(text_stream(data, encoding), delimiter=delimiter, skipinitialspace=True, strict=True)
    numbers = count(1)
    try:
        # compress keeps every row and counts them, at no cost in Python for each.
        yield from compress(reader, numbers)
    except csv.Error as error:
        raise InputError(
            f"{path}, row {next(numbers)}: a double quote is not closed or has text after it, or a cell is "
            f'too long ({error}). Inside a quoted value, write a double quote twice, as in "12"" pipe".'
        ) from None
