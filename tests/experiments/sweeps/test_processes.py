"""Spawned workers, and what happens when they or the sweep are killed."""

import os
import subprocess

import psutil
import pytest

from experiments.sweeps import Sweep, run_sweep, workers
from tests.experiments.sweeps.samples import MIXED, python, written
from tests.experiments.waiting import has_ended, wait_until

PAUSING = """
import sys
from experiments.sweeps import run_sweep

def pause(done, total):
    if done == 12:
        print("paused", flush=True)
        sys.stdin.read()

if __name__ == "__main__":
    run_sweep(sys.argv[1], sys.argv[2], workers=2, progress=pause)
"""


@pytest.mark.slow
def test_a_killed_sweep_leaves_no_workers_and_resumes_to_the_same_table(tmp_path, monkeypatch, mixed):
    path, pipes = written(tmp_path, MIXED), dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with python("-c", PAUSING, path, tmp_path / "out", stderr=subprocess.DEVNULL, **pipes) as sweep:
        assert sweep.stdout.readline().strip() == b"paused"
        children = psutil.Process(sweep.pid).children(recursive=True)
        sweep.kill()
    assert len(children) >= 2
    wait_until(lambda: all(map(has_ended, children)))

    measure, measured = workers.measure, []
    monkeypatch.setattr(workers, "measure", lambda case: measured.append(case) or measure(case))
    result = run_sweep(path, tmp_path / "out", workers=1)
    assert (result.resumed, len(measured)) == (12, 20)
    assert result.path.read_bytes() == mixed.path.read_bytes()


class Fatal:
    """Ends the process that receives it, as running out of memory would."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.slow
def test_only_the_run_that_kills_its_worker_is_recorded_as_failed():
    case = Sweep("ebola-2")._case(1)
    results = dict(workers.run_locally(iter([(1, Fatal()), (2, case)]), 2))
    assert (results[1]["status"], results[1]["message"]) == ("failed", workers.KILLED)
    assert results[2] == workers.measure(case)
