"""Worker processes, which behave alike on every system and never outlive the process that started them."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import parent_process
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from equilibrium import InputError

MOST_WORKERS = 61 if os.name == "nt" else 1_024
"""Windows cannot wait on more processes than that."""

_CANNOT_START = (
    'The worker processes could not start. In a script, put the call under if __name__ == "__main__":, '
    "or pass workers=1."
)
_DIED = "A worker process was killed, perhaps because it had too little memory."


class WorkerProcess(SpawnProcess):
    """Spawned, as it must be on Windows. It leaves Ctrl+C to its parent, and ends even if that is killed."""

    def run(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=_end_with_parent, daemon=True).start()
        super().run()


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)


class _Workers(SpawnContext):
    """Makes a pool's processes and remembers them, since a pool has no way to stop work under way."""

    def __init__(self) -> None:
        self._made: list[WorkerProcess] = []

    def Process(self, *arguments: Any, **options: Any) -> WorkerProcess:  # type: ignore[override]
        self._made.append(WorkerProcess(*arguments, **options))
        return self._made[-1]

    def kill(self) -> None:
        for process in self._made:
            if process.pid is not None:
                process.kill()


@contextmanager
def worker_pool(count: int) -> Iterator[ProcessPoolExecutor]:
    """A pool of `WorkerProcess`. An error or Ctrl+C in the block stops the work under way at once."""
    workers = _Workers()
    started = False
    with ProcessPoolExecutor(count, workers) as pool:
        try:
            for greeting in [pool.submit(os.getpid) for _ in range(count)]:
                greeting.result()
            started = True
            yield pool
        except BrokenProcessPool:
            raise InputError(_DIED if started else _CANNOT_START) from None
        except BaseException:
            workers.kill()
            raise
