"""Finished runs on disk. Each is one SQLite transaction, so a kill can neither lose nor half-write it."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from equilibrium import InputError
from experiments.sweeps.one_run import Measurements

FORMAT = 1

_SCHEMA = (
    "CREATE TABLE sweep (definition TEXT NOT NULL)",
    "CREATE TABLE runs (run INTEGER PRIMARY KEY, status TEXT NOT NULL, measurements TEXT NOT NULL)",
    f"PRAGMA user_version = {FORMAT}",
)
_ELSEWHERE = "Choose another folder, or delete this one to start again."


class Store:
    """The runs of a sweep with so many `replications`, numbered as in that sweep.

    The file numbers its runs for the most replications that were ever asked for, which are `kept`.
    The runs of replications beyond those now asked for stay in it, unseen.
    """

    def __init__(self, connection: sqlite3.Connection, replications: int, kept: int) -> None:
        self._connection = connection
        self._replications = replications
        self._kept = kept

    def __contains__(self, run: int) -> bool:
        found = self._connection.execute("SELECT 1 FROM runs WHERE run = ?", (self._in_file(run),))
        return found.fetchone() is not None

    def __iter__(self) -> Iterator[tuple[int, Measurements]]:
        for run, text in self._select("run, measurements", "ORDER BY run"):
            combination, replication = divmod(run - 1, self._kept)
            yield combination * self._replications + replication + 1, json.loads(text)

    def add(self, run: int, measurements: Measurements) -> None:
        row = self._in_file(run), measurements["status"], json.dumps(measurements)
        self._connection.execute("INSERT INTO runs VALUES (?, ?, ?)", row)

    def counts(self) -> Counter[str]:
        """How many runs have each status."""
        return Counter(dict(self._select("status, count(*)", "GROUP BY status")))

    def versions(self) -> Counter[str]:
        """How many runs each version of relief-market made."""
        return Counter(measurements["version"] for _, measurements in self)

    def _in_file(self, run: int) -> int:
        combination, replication = divmod(run - 1, self._replications)
        return combination * self._kept + replication + 1

    def _select(self, columns: str, ending: str) -> sqlite3.Cursor:
        query = f"SELECT {columns} FROM runs WHERE (run - 1) % ? < ? {ending}"
        return self._connection.execute(query, (self._kept, self._replications))


@contextmanager
def opened(path: Path, definition: dict[str, Any]) -> Iterator[Store]:
    """The store of this sweep and no other, locked until the block or the process ends."""
    try:
        with closing(sqlite3.connect(path, timeout=0.5, isolation_level=None)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
            kept = _claim(connection, path, definition)
            connection.execute("COMMIT")
            # Under an exclusive lock the log needs no shared memory, which network drives lack.
            for setting in ("journal_mode = WAL", "synchronous = NORMAL", "cache_size = -256"):
                connection.execute(f"PRAGMA {setting}")
            yield Store(connection, definition["replications"], kept)
    except sqlite3.DatabaseError as error:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            raise InputError(
                f"Another sweep is running in {path.parent}, or {path.name} is open elsewhere."
            ) from None
        raise InputError(
            f"Cannot use {path}: {error}. If you cannot fix that, choose another folder."
        ) from None


def _claim(connection: sqlite3.Connection, path: Path, definition: dict[str, Any]) -> int:
    """Gives the number of replications for which the file numbers its runs."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > FORMAT:
        raise InputError(
            f"{path} is in format {version}, which is newer than the format {FORMAT} that this version "
            "reads. Upgrade relief-market."
        )
    if version == 0:
        if connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise InputError(f"{path} does not hold a sweep's runs. Choose another folder.")
        for statement in _SCHEMA:
            connection.execute(statement)
    if connection.execute("SELECT 1 FROM runs").fetchone() is None:
        connection.execute("DELETE FROM sweep")
        connection.execute("INSERT INTO sweep VALUES (?)", (json.dumps(definition),))
        return definition["replications"]
    stored = json.loads(connection.execute("SELECT definition FROM sweep").fetchone()[0])
    compared = [name for name in definition | stored if name != "replications"]
    if changed := [name for name in compared if stored.get(name) != definition.get(name)]:
        raise InputError(
            f"{path.parent} holds the runs of a different sweep (changed: {', '.join(changed)}). {_ELSEWHERE}"
        )
    if definition["replications"] <= stored["replications"]:
        return stored["replications"]
    _make_room(connection, stored["replications"], definition["replications"])
    connection.execute("UPDATE sweep SET definition = ?", (json.dumps(definition),))
    return definition["replications"]


def _make_room(connection: sqlite3.Connection, old: int, new: int) -> None:
    """Give each run its number in a sweep with more replications. Its seed is the same there.

    The numbers are negative on the way, so that no two runs ever have the same.
    """
    renumber = "UPDATE runs SET run = -((run - 1) / :old * :new + (run - 1) % :old + 1)"
    connection.execute(renumber, {"old": old, "new": new})
    connection.execute("UPDATE runs SET run = -run")
