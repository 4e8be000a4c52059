import threading
from concurrent.futures import Future
from contextlib import closing, contextmanager

import pytest

from experiments.lab.classroom import Classroom
from experiments.lab.server import LabServer, listen
from experiments.lab.storage.store import Store
from tests.experiments.lab.people import Caller, Clock, new_game


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "lab.db")) as opened:
        yield opened


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def make_game(store, clock):
    return lambda *scenario, **settings: new_game(store, clock, *scenario, **settings)


@contextmanager
def serving(path, public_url=None):
    """The real server on loopback, in a thread. Gives its port and the instructor's key."""
    ready = Future()

    def serve(listener):
        with closing(Store(path)) as store:
            server = LabServer(Classroom(store, "lesson-1"), listener, public_url)
            ready.set_result((server, store.instructor_key))
            server.run([listener])

    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=serve, args=(listener,), daemon=True)
        thread.start()
        server, key = ready.result(timeout=60)
        try:
            yield listener.getsockname()[1], key
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("lab") / "lab.db") as served:
        yield served


@pytest.fixture
def instructor(lab):
    with closing(Caller(*lab)) as caller:
        yield caller
        for game in caller.get("/api/games")["games"]:
            if game["status"] != "finished":
                caller.control(game["code"], "finish")
