"""Handing runs to a Dask cluster. Only this process writes, so workers need no shared disk."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from time import monotonic, sleep
from typing import Any

from equilibrium import InputError, Market
from equilibrium.toolkit import quoted
from experiments.sweeps.one_run import DISTRIBUTION, Measurements, installed_version, measure, unmeasured
from experiments.sweeps.sweep import Case
from experiments.sweeps.workers import KILLED, Jobs, Results, as_finished

_RECOUNT_SECONDS = 5
_CONNECT_SECONDS = 10


def run_on_cluster(jobs: Jobs, market: Market, address: str, notify: Callable[[str], None]) -> Results:
    with _connected(address) as client:
        window = _Window(client, notify)
        while not window():
            sleep(0.5)
        # The market travels once. Unlike scattered data, a task's result is made again if its worker dies.
        shared = client.submit(_same, market, pure=False)

        def submit(case: Case) -> Any:
            # Dask searches arguments for its own keys, but leaves those inside a partial alone.
            rest = partial(_measure_in, settings=case.settings, seed=case.seed, details=case.details)
            return client.submit(rest, shared, pure=False)

        yield from _gather(jobs, submit, window)


def _gather(jobs: Jobs, submit: Callable[[Case], Any], window: Callable[[], int]) -> Results:
    from distributed import KilledWorker

    suspects: list[tuple[int, Case]] = []
    # Dask blames every run that was queued on a dying worker, so suspects are tried again one by one.
    for alone, batch in ((False, jobs), (True, suspects)):
        for run, case, future in as_finished(iter(batch), submit, (lambda: 1) if alone else window):
            try:
                yield run, future.result()
            except KilledWorker as death:
                if death.task != future.key:
                    raise InputError(
                        "The Dask workers died on receiving the market. Give them more memory."
                    ) from None
                if alone:
                    yield run, unmeasured("failed", KILLED)
                else:
                    suspects.append((run, case))
            future.release()


def _same(market: Market) -> Market:
    return market


def _measure_in(market: Market, **rest: Any) -> Measurements:
    return measure(Case(market, **rest))


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    from distributed import Client
    from distributed.client import ClosedClientError

    try:
        if not address.strip():
            raise ValueError("the address is blank")
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {quoted(address)}: {error}. Start one with: dask scheduler"
        ) from None
    try:
        with client:
            yield client
    except (OSError, CancelledError, ClosedClientError):
        raise InputError(
            f"Lost the Dask scheduler at {address}. "
            "The finished runs are saved: start the sweep again to resume."
        ) from None


class _Window:
    """How many runs to have under way. Workers may come and go, so they are recounted now and then."""

    def __init__(self, client: Any, notify: Callable[[str], None]) -> None:
        self._client, self._notify = client, notify
        self._threads: dict[str, int] | None = None
        self._due = 0.0

    def __call__(self) -> int:
        if monotonic() >= self._due:
            threads = self._client.nthreads()
            if not threads and self._threads != {}:
                self._notify("Waiting for a worker to join the Dask scheduler.")
            if newcomers := [worker for worker in threads if worker not in (self._threads or {})]:
                self._check(newcomers)
            self._threads, self._due = threads, monotonic() + (_RECOUNT_SECONDS if threads else 0)
        return 3 * sum((self._threads or {}).values())

    def _check(self, workers: list[str]) -> None:
        # The question uses only the standard library, so a worker without our package can answer it.
        answers = self._client.run(version, DISTRIBUTION, workers=workers, on_error="return")
        for worker, found in answers.items():
            if found != installed_version() and not isinstance(found, OSError):
                has = f"has version {found}" if isinstance(found, str) else "does not have it"
                raise InputError(
                    f"Every worker needs {DISTRIBUTION} {installed_version()}, but {worker} {has}. "
                    'Install the same clone there with: pip install ".[cluster]"'
                )
