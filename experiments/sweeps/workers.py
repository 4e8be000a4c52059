"""Handing runs to local processes, a few at a time so that memory does not grow with the sweep."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import chain
from queue import Empty, SimpleQueue
from typing import Any

from experiments.basics.processes import worker_pool
from experiments.sweeps.case import Case
from experiments.sweeps.one_run import Measurements, measure, unmeasured

Jobs = Iterator[tuple[int, Case]]
Results = Generator[tuple[int, Measurements], None, None]

KILLED = "The worker process crashed during this run, perhaps because it had too little memory."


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
    with worker_pool(workers) as pool:
        for run, case, future in as_finished(supply, submit, lambda: 2 * workers - 1):
            try:
                yield run, future.result()
            except BrokenProcessPool:
                lost.append((run, case))
    return lost
