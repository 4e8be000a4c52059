"""The version, and who is blamed for an error that escapes a command."""

import subprocess
import sys

import pytest

from experiments.version import __version__


def fail_with(monkeypatch, error):
    def load(*_, **__):
        raise error

    monkeypatch.setattr("equilibrium.solvers.driver.require_capacity", load)


def test_the_version_is_shown_without_loading_numpy():
    line = [sys.executable, "-X", "importtime", "-m", "experiments", "--version"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert done.stdout == f"relief-market {__version__}\n"
    assert "numpy" not in done.stderr


@pytest.mark.parametrize("error", [ValueError("no rows"), IndexError("no rows")])
def test_an_unforeseen_error_is_our_fault(relief, monkeypatch, error):
    fail_with(monkeypatch, error)
    status, _, said = relief("solve", "ebola-2")
    assert status == 3
    for part in ("our fault", "report it", "Traceback", "no rows", "relief solve ebola-2", __version__):
        assert part in said
    assert "3 There is a fault in relief-market" in " ".join(relief("--help")[1].split())


@pytest.mark.parametrize(("error", "expected"), [(KeyboardInterrupt(), 130), (BrokenPipeError(), 1)])
def test_ctrl_c_and_a_closed_pipe_are_nobodys_fault(relief, monkeypatch, error, expected):
    fail_with(monkeypatch, error)
    status, _, said = relief("solve", "ebola-2")
    assert (status, said.strip()) == (expected, "")


def test_an_error_in_a_users_rule_is_not_our_fault(relief, tmp_path):
    (tmp_path / "mine.py").write_text("class Mine:\n    def choose(self, view):\n        return 1 / 0\n")
    status, _, said = relief("simulate", "ebola-2", "--rule", "mine.py:Mine")
    assert status == 2
    assert "your rule failed in mine.py, line 3" in said
    assert "ZeroDivisionError" in said
    assert "our fault" not in said
