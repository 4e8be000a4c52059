"""python -m experiments.lab.benchmark: a scripted class plays lesson 1 against its own lab on loopback."""

import json
import random
import secrets
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, NamedTuple

import numpy as np
import typer

from experiments.lab.basics import limits
from experiments.lab.launch import Launched, launched
from experiments.lab.storage.store import Store

_TARGET_SECONDS = 0.2


class Acknowledged(NamedTuple):
    name: str
    round: int
    value: Any
    seconds: float


class Client:
    """One kept connection. httpx would spend more time than the lab does, on the same processors."""

    def __init__(self, lab: Launched, secret: str) -> None:
        self._connection = HTTPConnection("127.0.0.1", lab.port, timeout=60)
        self._headers = {"Authorization": f"Bearer {secret}"}

    def ask(self, path: str, body: object = None) -> Any:
        content = None if body is None else json.dumps(body).encode()
        self._connection.request("POST" if content else "GET", path, content, self._headers)
        response = self._connection.getresponse()
        answer = response.read()
        if response.status >= 400:
            raise RuntimeError(f"{path} answered {response.status}: {answer.decode()}")
        return json.loads(answer) if answer else None

    def close(self) -> None:
        self._connection.close()


def student(lab: Launched, code: str, number: int, think: float) -> list[Acknowledged]:
    """Like a phone, it waits for news on one connection all the time, and moves on another."""
    path = f"/api/play/{code}"
    token = secrets.token_hex(20)
    name = f"Student {number}"
    rng = random.Random(number)
    moves: dict[int, Future[Acknowledged]] = {}

    def move(screen: dict[str, Any]) -> Acknowledged:
        time.sleep(rng.uniform(0, think))
        value: Any = rng.uniform(0, 20)
        if screen["role"] == "organization":
            (camp,) = screen["destinations"]
            weights = [rng.random() for _ in camp["lanes"]]
            value = [[camp["demand"] * weight / sum(weights)] for weight in weights]
        field = "surcharge" if screen["role"] == "carrier" else "shipments"
        started = time.perf_counter()
        hand.ask(f"{path}/move", {"round": screen["round"], field: value})
        return Acknowledged(name, screen["round"], value, time.perf_counter() - started)

    with (
        closing(Client(lab, token)) as ear,
        closing(Client(lab, token)) as hand,
        ThreadPoolExecutor(1) as thinking,
    ):
        screen = ear.ask(f"{path}/join", {"name": name})
        while screen["status"] != "finished":
            if screen["to_move"] == screen["role"] and screen["round"] not in moves:
                moves[screen["round"]] = thinking.submit(move, screen)
            screen = ear.ask(f"{path}?after={screen['version']}") or screen
    return [each.result() for each in moves.values()]


def explorer(lab: Launched, over: threading.Event) -> int:
    """Asks for the longest run there is, again and again. Returns how many it got."""
    runs = 0
    with closing(Client(lab, "")) as client:
        while not over.is_set():
            client.ask(
                "/api/explore", {"scenario": "ebola-3", "rule": "logit", "first": limits.EXPLORER_ROUNDS}
            )
            runs += 1
    return runs


def play(lab: Launched, players: int, rounds: int, think: float, explorers: int) -> tuple[str, list, int]:
    """The game's code, every acknowledged move, and the number of explorer runs."""
    over = threading.Event()
    deadline = time.monotonic() + 60 + 2 * rounds * (think + 5)
    with closing(Client(lab, lab.key)) as instructor, ThreadPoolExecutor(players + explorers) as pool:
        settings = {"rounds": rounds, "seconds": 0, "bots": "quick"}
        game = instructor.ask("/api/games", {"scenario": "lesson-1", "settings": settings})
        code = game["code"]
        students = [pool.submit(student, lab, code, number, think) for number in range(players)]
        busy = [pool.submit(explorer, lab, over) for _ in range(explorers)]
        try:
            while game["status"] != "finished" and time.monotonic() < deadline:
                if game["status"] == "lobby" and len(game["players"]) == players:
                    instructor.ask(f"/api/games/{code}/control", {"action": "start"})
                time.sleep(0.4)  # The instructor's page and the projector ask this often between them.
                game = instructor.ask(f"/api/games/{code}")
            instructor.ask(f"/api/games/{code}/control", {"action": "finish"})
        except BaseException:
            lab.process.kill()  # Or the students would wait for news forever.
            raise
        finally:
            over.set()
    return code, [move for each in students for move in each.result()], sum(each.result() for each in busy)


def lost(database: Path, code: str, moves: list[Acknowledged]) -> int:
    with closing(Store(database)) as store:
        history = store.history(code)
    stored = {
        (history.players[move.player].name, move.round): move.value
        for move in history.moves.values()
        if move.source == "student" and move.player
    }
    return sum(
        not np.allclose(stored.get((move.name, move.round), np.nan), move.value, rtol=1e-12, atol=0)
        for move in moves
    )


def main(
    players: Annotated[int, typer.Option(min=1, max=limits.PLAYERS)] = 300,
    rounds: Annotated[int, typer.Option(min=1, max=limits.ROUNDS)] = 20,
    think: Annotated[
        float, typer.Option(min=0, max=30, help="The most seconds that a student takes to move.")
    ] = 2,
    explorers: Annotated[
        int,
        typer.Option(min=0, max=limits.WAITING_JOBS, help="How many visitors use the explorer meanwhile."),
    ] = 0,
) -> None:
    """Time each move, kill the lab, and look for every acknowledged move in its database.

    Exits 1 unless every move is there and 95% were acknowledged within 200 ms.
    """
    with TemporaryDirectory() as folder:
        database = Path(folder, "benchmark.db")
        with launched(database) as lab:
            code, moves, runs = play(lab, players, rounds, think, explorers)
        missing = lost(database, code, moves)
    median, most, slowest = np.quantile([move.seconds for move in moves] or [np.nan], [0.5, 0.95, 1])
    print(f"{players} players, {rounds} rounds, moves within {think:g} s, {runs} explorer runs")
    print(f"{len(moves):,} of {players * rounds:,} moves acknowledged, {missing} lost")
    print(f"median {median * 1e3:.1f} ms, 95% within {most * 1e3:.1f} ms, slowest {slowest * 1e3:.1f} ms")
    raise typer.Exit(0 if len(moves) == players * rounds and not missing and most <= _TARGET_SECONDS else 1)


if __name__ == "__main__":
    typer.run(main)
