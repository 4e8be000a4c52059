"""Reading and writing the lab's records. A write is on disk when its method returns."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from experiments.lab.basics.records import History, Move, Player, Result, Seat, Status
from experiments.lab.basics.settings import Settings
from experiments.lab.storage.database import connect


@dataclass(frozen=True)
class Header:
    """A row of `games`. `scenario` is a JSON scenario in format 1, and `turn` counts the turns played."""

    code: str
    title: str
    created_at: str
    scenario: str
    settings: Settings
    status: Status = "lobby"
    turn: int = 0
    locked: bool = False


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class Store:
    def __init__(self, path: Path) -> None:
        self._db = connect(path)
        self.instructor_key: str = self._db.execute("SELECT instructor_key FROM lab").fetchone()[0]

    def close(self) -> None:
        self._db.close()

    def scenarios(self) -> dict[int, str]:
        return dict(self._db.execute("SELECT id, document FROM scenarios ORDER BY id"))

    def add_scenario(self, document: str) -> int:
        """The same scenario always gets the same number."""
        with self._db as db:
            db.execute("INSERT OR IGNORE INTO scenarios (document) VALUES (?)", (document,))
            return db.execute("SELECT id FROM scenarios WHERE document = ?", (document,)).fetchone()[0]

    def headers(self) -> dict[str, Header]:
        """Every game by its code, oldest first."""
        return {
            row[0]: Header(row[0], row[1], row[2], row[3], Settings.model_validate_json(row[4]), *row[5:])
            for row in self._db.execute("SELECT * FROM games ORDER BY created_at")
        }

    def history(self, code: str) -> History:
        def rows(table: str) -> Iterable[tuple]:
            return self._db.execute(f"SELECT * FROM {table} WHERE game = ? ORDER BY 2, 3", (code,))

        players = {
            number: Player(number, name, Seat(market, role, agent), token_hash, bool(removed))
            for _, number, name, market, role, agent, token_hash, removed in rows("players")
        }
        moves = (
            Move(round, Seat(market, role, agent), json.loads(value), *rest)
            for _, round, market, role, agent, value, *rest in rows("moves")
        )
        markets = 1 + max((player.seat.market for player in players.values()), default=0)
        results: list[list[Result]] = [[] for _ in range(markets)]
        for _, market, _, result in rows("results"):
            results[market].append(Result(**json.loads(result)))
        return History(players, {(move.round, move.seat): move for move in moves}, results)

    def write(
        self,
        code: str,
        *,
        header: Header | None = None,
        player: Player | None = None,
        moves: Iterable[Move] = (),
        withdrawn: Iterable[Move] = (),
        results: Iterable[tuple[int, Result]] = (),
    ) -> None:
        """Write all of these or none."""
        with self._db as db:
            if header:
                db.execute(
                    "INSERT INTO games VALUES (:code, :title, :created_at, :scenario, :settings, :status, "
                    ":turn, :locked) ON CONFLICT (code) DO UPDATE "
                    "SET settings = :settings, status = :status, turn = :turn, locked = :locked",
                    vars(header) | {"settings": header.settings.model_dump_json()},
                )
            if player:
                db.execute(
                    "INSERT OR REPLACE INTO players VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                    (code, player.id, player.name, *player.seat, player.token_hash, player.removed),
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
                ((code, market, result.round, json.dumps(vars(result))) for market, result in results),
            )
