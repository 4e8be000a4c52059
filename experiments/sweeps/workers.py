"""Handing runs to local processes, a few at a time so that memory does not grow with the sweep."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue
from typing import Any

from equilibrium import InputError
from experiments.sweeps.one_run import Measurements, measure, unmeasured
from experiments.sweeps.sweep import Case

Jobs = Iterator[tuple[int, Case]]
Results = Generator[tuple[int, Measurements], None, None]

MOST_WORKERS = 61 if os.name == "nt" else 1_024
"""Windows cannot wait on more processes than that."""

KILLED = "The run killed its worker, perhaps by running out of memory."
_CANNOT_START = (
    'The worker processes could not start. In a script, call run_sweep under if __name__ == "__main__":, '
    "or pass workers=1."
)


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_WORKERS)


def as_finished(
    jobs: Jobs, submit: Callable[[Case], Any], window: Callable[[], int]
) -> Iterator[tuple[int, Case, Any]]:
    """Each job with its future, as it finishes. No more than `window()` are under way at once."""
    finished: SimpleQueue[tuple[int, Case, Any]] = SimpleQueue()
    under_way: dict[int, Any] = {}  # Dask forgets a task once nobody holds its future.

    def report(run: int, case: Case, future: Any) -> None:
        finished.put((run, case, future))

    more = True
    while more or under_way:
        # Saving a finished run comes before starting another.
        if more and finished.empty() and len(under_way) < window():
            job = next(jobs, None)
            more = job is not None
            if job is not None:
                run, case = job
                under_way[run] = submit(case)
                under_way[run].add_done_callback(partial(report, run, case))
            continue
        try:
            result = finished.get(timeout=0.5)  # Windows cannot interrupt a wait that has no limit.
        except Empty:
            continue
        del under_way[result[0]]
        yield result


def run_locally(jobs: Jobs, workers: int) -> Results:
    """With one worker, in this process."""
    if workers == 1:
        yield from ((run, measure(case)) for run, case in jobs)
        return
    while suspects := (yield from _until_a_worker_dies(jobs, workers)):
        # One death takes the whole pool with it. Only a run that also dies alone is to blame.
        retried = iter(suspects)
        while culprits := (yield from _until_a_worker_dies(retried, 1)):
            yield from ((run, unmeasured("failed", KILLED)) for run, _ in culprits)


def _until_a_worker_dies(
    jobs: Jobs, workers: int
) -> Generator[tuple[int, Measurements], None, list[tuple[int, Case]]]:
    """Yields results, and returns the jobs that were lost."""
    if (first := next(jobs, None)) is None:
        return []
    lost: list[tuple[int, Case]] = []

    def submit(case: Case) -> Future[Measurements]:
        try:
            return pool.submit(measure, case)
        except BrokenProcessPool as error:
            refused: Future[Measurements] = Future()
            refused.set_exception(error)
            return refused

    supply = chain([first], iter(lambda: None if lost else next(jobs, None), None))
    with _pool(workers) as pool:
        for run, case, future in as_finished(supply, submit, lambda: 2 * workers - 1):
            try:
                yield run, future.result()
            except BrokenProcessPool:
                lost.append((run, case))
    return lost


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Processes are spawned on every platform, as they must be on Windows."""
    context = multiprocessing.get_context("spawn")
    listening, lifeline = context.Pipe(duplex=False)
    with listening, lifeline, ProcessPoolExecutor(workers, context, _serve_while_open, (listening,)) as pool:
        try:
            _check_start(pool, workers)
            yield pool
        except BaseException:
            lifeline.close()  # Otherwise Ctrl+C would wait for the runs under way.
            raise


def _check_start(pool: ProcessPoolExecutor, workers: int) -> None:
    try:
        for started in [pool.submit(os.getpid) for _ in range(workers)]:
            started.result()
    except BrokenProcessPool:
        raise InputError(_CANNOT_START) from None


def _serve_while_open(lifeline: Connection) -> None:
    """Make this worker end with the sweep, even one that is killed, and leave Ctrl+C to the sweep."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
