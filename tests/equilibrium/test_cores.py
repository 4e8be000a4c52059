import os

import pytest

from equilibrium.basics.cores import available_cores


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="This system cannot confine a process.")
def test_only_the_cores_that_the_process_may_use_count():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert available_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)
    assert available_cores() == len(allowed)


@pytest.mark.parametrize(("installed", "expected"), [(12, 12), (None, 1)])
def test_without_affinity_as_on_windows_and_macos_all_cores_count(monkeypatch, installed, expected):
    for name in ("process_cpu_count", "sched_getaffinity"):
        monkeypatch.delattr(os, name, raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: installed)
    assert available_cores() == expected
