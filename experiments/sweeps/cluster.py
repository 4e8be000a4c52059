"""Handing runs to a Dask cluster. Only this process writes, so workers need no shared disk.

A worker may have other code than ours, or none. If Dask cannot unpack a task there, it never reports that.
So we send only bytes and functions of the standard library, and the task itself looks for our code.
"""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pkgutil import resolve_name
from time import monotonic, sleep
from typing import Any

from equilibrium import InputError, Market
from equilibrium.toolkit import quoted
from experiments.sweeps.case import Case
from experiments.sweeps.fingerprint import code_fingerprint
from experiments.sweeps.one_run import Measurements, measure, unmeasured
from experiments.sweeps.reuse import packed, unpacked
from experiments.sweeps.workers import KILLED, Jobs, Results, as_finished
from experiments.version import __version__

CODE = __version__, code_fingerprint()
"""Taken on import, because a worker keeps the code that it has loaded even if its files are updated."""

_TASK = f"resolve_name('{__name__}:_measure_packed')(code, market, rest)"
_RECOUNT_SECONDS = 1
_CONNECT_SECONDS = 10


def run_on_cluster(jobs: Jobs, market: Market, address: str, notify: Callable[[str], None]) -> Results:
    with _connected(address) as client:
        window = _Window(client, notify)
        while not window():
            sleep(0.5)
        # The market travels once. Unlike scattered data, a task's result is made again if its worker dies.
        shared = client.submit(bytes, packed(market), pure=False)

        def submit(case: Case) -> Any:
            rest = pickle.dumps({name: value for name, value in case._asdict().items() if name != "market"})
            names = {"resolve_name": resolve_name, "code": CODE, "market": shared, "rest": rest}
            return client.submit(eval, _TASK, names, pure=False)

        try:
            yield from _gather(jobs, submit, window)
        except (ImportError, AttributeError) as error:
            # A worker that joined since the last count was given a run. Name it, if it is still there.
            _require_our_code(client, list(client.nthreads()))
            raise _refusal("A worker", error) from None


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
                        "The Dask workers crashed when they received the market. Give them more memory."
                    ) from None
                if alone:
                    yield run, unmeasured("failed", KILLED)
                else:
                    suspects.append((run, case))
            future.release()


def _measure_packed(code: tuple[str, str], market: bytes, rest: bytes) -> Measurements:
    """What a worker does with a run."""
    if code != CODE:
        raise ImportError("This worker has other code than the sweep.")
    return measure(Case(unpacked(market), **pickle.loads(rest)))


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
                _require_our_code(self._client, newcomers)
            self._threads, self._due = threads, monotonic() + (_RECOUNT_SECONDS if threads else 0)
        return 3 * sum((self._threads or {}).values())


def _require_our_code(client: Any, workers: list[str]) -> None:
    answers = client.run(resolve_name, f"{__name__}:CODE", workers=workers, on_error="return")
    for worker, answer in answers.items():
        has_left = isinstance(answer, OSError)
        if answer != CODE and not has_left:
            raise _refusal(f"The worker {worker}", answer)


def _refusal(worker: str, answer: object) -> InputError:
    """`answer` is the worker's `CODE`, or the error that it met in looking for that."""
    match answer:
        case (version, _) if version == __version__:
            fault = "has the same version number, but other code"
        case (version, _):
            fault = f"has version {version}"
        case ModuleNotFoundError():
            fault = f"cannot load relief-market ({answer})"
        case AttributeError():
            fault = "has an older release"
        case _:
            fault = "has other code"
    return InputError(
        f"{worker} {fault}. Every worker needs the same code as this relief-market {__version__}. "
        'Install the same clone there with: pip install ".[cluster]". Then restart the worker, and start '
        "the sweep again. The finished runs are saved."
    )
