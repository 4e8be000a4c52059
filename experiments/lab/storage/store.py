"""Reading and writing the lab's records. A write is on disk when its method returns."""

import json
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Protocol

from experiments.lab.basics.grading import ClassList, Grading
from experiments.lab.basics.records import Answer, History, Move, Player, Result, Seat, Status
from experiments.lab.basics.script import Script
from experiments.lab.basics.settings import Settings
from experiments.lab.storage.database import connect, has_newer_tables, mark_newer, scrub

_LOW_DISK_BYTES = 50_000_000


@dataclass(frozen=True)
class Header:
    """A row of `games`. `scenario` is a JSON scenario, and `turn` counts the turns played."""

    code: str
    title: str
    created_at: str
    scenario: str
    settings: Settings
    status: Status = "lobby"
    turn: int = 0
    locked: bool = False
    script: Script = field(default_factory=Script)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class Records(Protocol):
    """What a game needs of the store."""

    def history(self, code: str) -> History: ...

    def write(
        self,
        code: str,
        *,
        header: Header | None = None,
        player: Player | None = None,
        moves: Iterable[Move] = (),
        withdrawn: Iterable[Move] = (),
        results: Iterable[tuple[int, Result]] = (),
        answer: Answer | None = None,
    ) -> None: ...


class Store:
    def __init__(self, path: Path) -> None:
        self._db = connect(path)
        self._folder = path.resolve().parent
        self._fault: str | None = None
        self.instructor_key: str = self._db.execute("SELECT instructor_key FROM lab").fetchone()[0]

    def close(self) -> None:
        self._db.close()

    def trouble(self) -> str | None:
        """What the instructor must know about the disk, if anything."""
        if self._fault:
            return (
                f"The lab could not save ({self._fault}), so students' moves are not being accepted. Free "
                "some space on the disk that holds its database. Play will then continue, and everything "
                "that was saved before is kept."
            )
        with suppress(OSError):
            if (free := shutil.disk_usage(self._folder).free) < _LOW_DISK_BYTES:
                return f"The disk with the lab's database has only {free // 10**6} MB left. Free some space."
        return None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._db as db:
                yield db
        except sqlite3.OperationalError as error:
            self._fault = str(error)
            raise
        self._fault = None

    def class_lists(self) -> dict[int, ClassList]:
        rows = self._db.execute("SELECT * FROM class_lists") if has_newer_tables(self._db) else ()
        return {number: ClassList.model_validate_json(document) for number, document in rows}

    def write_class_list(self, number: int | None, class_list: ClassList) -> int:
        """Without a number it is a new list, which gets one."""
        with self._transaction() as db:
            mark_newer(db)
            return (
                db.execute(
                    "INSERT OR REPLACE INTO class_lists VALUES (?, ?)", (number, class_list.model_dump_json())
                ).lastrowid
                or 0
            )

    def gradings(self) -> dict[str, Grading]:
        """Of the games for which the instructor has made a choice."""
        rows = self._db.execute("SELECT * FROM grading") if has_newer_tables(self._db) else ()
        return {code: Grading.model_validate_json(document) for code, document in rows}

    def delete(self, codes: list[str], class_list: int | None = None) -> None:
        """Delete these games and this list, or nothing. Call `scrub` afterwards."""
        tables = ["answers", "results", "moves", "players"]
        with self._transaction() as db:
            if has_newer_tables(db):
                tables.append("grading")
                db.execute("DELETE FROM class_lists WHERE id = ?", (class_list,))
            for code in codes:
                for table in tables:
                    db.execute(f"DELETE FROM {table} WHERE game = ?", (code,))
                db.execute("DELETE FROM games WHERE code = ?", (code,))

    def scrub(self) -> None:
        scrub(self._db)

    def scenarios(self) -> dict[int, str]:
        return dict(self._db.execute("SELECT id, document FROM scenarios ORDER BY id"))

    def add_scenario(self, document: str, is_newer: bool = False) -> int:
        """The same scenario always gets the same number. `is_newer` is as for a lesson."""
        with self._transaction() as db:
            db.execute("INSERT OR IGNORE INTO scenarios (document) VALUES (?)", (document,))
            if is_newer:
                mark_newer(db)
            return db.execute("SELECT id FROM scenarios WHERE document = ?", (document,)).fetchone()[0]

    def lessons(self) -> dict[int, str]:
        return dict(self._db.execute("SELECT id, text FROM lessons ORDER BY id"))

    def add_lesson(self, text: str, is_newer: bool = False) -> int:
        """`is_newer` says that the first versions of the lab could not read it."""
        with self._transaction() as db:
            db.execute("INSERT OR IGNORE INTO lessons (text) VALUES (?)", (text,))
            if is_newer:
                mark_newer(db)
            return db.execute("SELECT id FROM lessons WHERE text = ?", (text,)).fetchone()[0]

    def headers(self) -> dict[str, Header]:
        """Every game by its code, oldest first."""
        return {
            code: Header(
                code,
                title,
                created_at,
                scenario,
                Settings.model_validate_json(settings),
                status,
                turn,
                locked,
                Script.model_validate_json(script),
            )
            for code, title, created_at, scenario, settings, status, turn, locked, script in self._db.execute(
                "SELECT * FROM games ORDER BY created_at"
            )
        }

    def history(self, code: str) -> History:
        def rows(table: str) -> Iterable[tuple]:
            return self._db.execute(f"SELECT * FROM {table} WHERE game = ? ORDER BY 2, 3", (code,))

        players = {
            number: Player(number, name, Seat(market, role, agent), token_hash, bool(removed), student)
            for _, number, name, market, role, agent, token_hash, removed, student in rows("players")
        }
        moves = (
            Move(round, Seat(market, role, agent), json.loads(value), *rest)
            for _, round, market, role, agent, value, *rest in rows("moves")
        )
        markets = 1 + max((player.seat.market for player in players.values()), default=0)
        results: list[list[Result]] = [[] for _ in range(markets)]
        for _, market, _, result in rows("results"):
            results[market].append(Result(**json.loads(result)))
        answers = {
            (player, question): Answer(player, question, json.loads(value), *rest)
            for _, player, question, value, *rest in rows("answers")
        }
        return History(players, {(move.round, move.seat): move for move in moves}, results, answers)

    def write(
        self,
        code: str,
        *,
        header: Header | None = None,
        player: Player | None = None,
        moves: Iterable[Move] = (),
        withdrawn: Iterable[Move] = (),
        results: Iterable[tuple[int, Result]] = (),
        answer: Answer | None = None,
        grading: Grading | None = None,
    ) -> None:
        """Write all of these or none."""
        with self._transaction() as db:
            if header:
                db.execute(
                    "INSERT INTO games VALUES (:code, :title, :created_at, :scenario, :settings, :status, "
                    ":turn, :locked, :script) ON CONFLICT (code) DO UPDATE "
                    "SET settings = :settings, status = :status, turn = :turn, locked = :locked",
                    vars(header)
                    | {
                        "settings": header.settings.model_dump_json(),
                        "script": header.script.model_dump_json(),
                    },
                )
                if header.settings.is_newer or header.script.is_newer:
                    mark_newer(db)
            if grading:
                mark_newer(db)
                db.execute("INSERT OR REPLACE INTO grading VALUES (?, ?)", (code, grading.model_dump_json()))
            if player:
                db.execute(
                    "INSERT OR REPLACE INTO players VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    (
                        code,
                        player.id,
                        player.name,
                        *player.seat,
                        player.token_hash,
                        player.removed,
                        player.student_number,
                    ),
                )
            if answer:
                db.execute(
                    "INSERT OR REPLACE INTO answers "
                    "VALUES (:game, :player, :question, :value, :round, :made_at)",
                    vars(answer) | {"game": code, "value": json.dumps(answer.value)},
                )
            db.executemany(
                "DELETE FROM moves WHERE (game, round, market, role, agent) = (?, ?, ?, ?, ?)",
                ((code, move.round, *move.seat) for move in withdrawn),
            )
            db.executemany(
                "INSERT INTO moves VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (
                    (
                        code,
                        move.round,
                        *move.seat,
                        json.dumps(move.value),
                        move.source,
                        move.player,
                        move.made_at,
                    )
                    for move in moves
                ),
            )
            db.executemany(
                "INSERT INTO results VALUES (?, ?, ?, ?)",
                ((code, market, result.round, json.dumps(result.as_stored())) for market, result in results),
            )
