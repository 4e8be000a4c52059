"""Stand-ins for the instructor and students, with and without a server."""

import secrets
from functools import cache
from pathlib import Path

import httpx

from equilibrium import load
from experiments.lab.basics.settings import Settings
from experiments.lab.game.game import Game
from experiments.lab.game.moves import MoveForm
from experiments.lab.storage.documents import document_of
from experiments.lab.storage.store import Header, now

SPLIT = [[40], [30], [30]]


class Clock:
    time = 0.0

    def __call__(self):
        return self.time


@cache
def lesson(number):
    """A small market with round answers, which stays as it is when the ready lessons are tuned."""
    return load(Path(__file__).parents[2] / "released" / "lessons" / f"lesson-{number}.toml")


def new_game(store, clock, market=None, **settings):
    market = market or lesson(1)
    header = Header(secrets.token_hex(4), "Test", now(), document_of(market), Settings(**settings))
    store.write(header.code, header=header)
    return Game(store, header, market, clock)


def rebuilt(game, store, clock):
    return Game(store, store.headers()[game.header.code], game.market, clock)


def seat(game, count):
    first = len(game.history.players) + 1
    return [game.join(f"Student {number}", f"token {number}") for number in range(first, first + count)]


def move(game, player, value):
    field = "surcharge" if player.seat.role == "carrier" else "shipments"
    game.submit(player, MoveForm(round=game.round, **{field: value}))
    game.settle()


class Caller:
    """Calls the lab with one secret. `get` and `post` expect success, and `request` does not."""

    def __init__(self, port, secret, http=None):
        self.port, self.secret = port, secret
        self.http = http or httpx.Client(
            base_url=f"http://127.0.0.1:{port}", trust_env=False, verify=False, timeout=120
        )

    def close(self):
        self.http.close()

    def with_secret(self, secret):
        return Caller(self.port, secret, self.http)

    def request(self, method, path, **options):
        headers = {"Authorization": f"Bearer {self.secret}"} if self.secret else {}
        return self.http.request(method, path, headers=headers, **options)

    def get(self, path):
        return _success(self.request("GET", path))

    def post(self, path, **body):
        return _success(self.request("POST", path, json=body))

    def create(self, scenario="lesson-1", **settings):
        return self.post("/api/games", scenario=scenario, settings={"seconds": 0} | settings)["code"]

    def control(self, code, action, **more):
        return self.post(f"/api/games/{code}/control", action=action, **more)

    def student(self, code, name):
        student = self.with_secret(secrets.token_hex(20))
        student.post(f"/api/play/{code}/join", name=name)
        return student


def _success(response):
    assert response.status_code == 200, response.text
    return response.json() if "json" in response.headers["content-type"] else response.content
