"""Output on Windows, by stand-ins: streams in a code page, and pipes that break with EINVAL."""

import errno
import io
import os
import subprocess
import sys

import pytest

from equilibrium import load, save
from experiments.cli import main

NAMES = ["Gdańsk", "حلب", "حمص"]


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    save(load("ebola-2").replace(destinations=NAMES), tmp_path / "names.toml")
    return str(tmp_path / "names.toml")


def status_of(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(list(arguments))
    return stopped.value.code


def in_code_page(monkeypatch, name):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, name, stream)
    return stream.buffer


def test_redirected_reports_and_errors_keep_every_name(scenario, monkeypatch):
    out, err = in_code_page(monkeypatch, "stdout"), in_code_page(monkeypatch, "stderr")
    assert status_of("solve", scenario) == 0
    assert all(name in out.getvalue().decode("utf-8") for name in NAMES)
    assert status_of("solve", "Gdańsk.toml") == 2
    assert "Gdańsk.toml" in err.getvalue().decode("utf-8")


def test_an_encoding_that_the_user_chose_is_kept_and_other_letters_are_escaped(scenario, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    out = in_code_page(monkeypatch, "stdout")
    assert status_of("solve", scenario) == 0
    rows = [row for row in out.getvalue().decode("cp1252").splitlines() if "\\u" in row]
    assert {row.split("|")[2].strip().encode().decode("unicode_escape") for row in rows} == set(NAMES)
    assert len(set(map(len, rows))) == 1


def test_a_pipe_on_windows_gets_rules_that_any_code_page_can_read(relief, monkeypatch):
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: True)
    out = relief("solve", "ebola-2")[1]
    assert "Carrier 3" in out
    assert out.isascii()


class WindowsPipe(io.FileIO):
    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None


@pytest.mark.parametrize("line", ["solve ebola-2", "solve ebola-2 --json", "--help"])
def test_a_pipe_that_breaks_as_on_windows_ends_the_command_in_silence(line, monkeypatch, capsys):
    reading, writing = os.pipe()
    os.close(reading)
    with (
        io.TextIOWrapper(io.BufferedWriter(WindowsPipe(writing, "w"))) as pipe,
        monkeypatch.context() as patch,
    ):
        patch.setattr(sys, "stdout", pipe)
        assert status_of(*line.split()) == 1
    assert capsys.readouterr().err == ""


def test_python_adds_no_complaint_about_a_broken_pipe_as_it_exits():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        line = [sys.executable, "-m", "experiments", "solve", "ebola-2", "--json"]
        done = subprocess.run(line, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"")


def test_an_invalid_argument_from_elsewhere_is_still_reported(relief, monkeypatch):
    def refuse(name):
        raise OSError(errno.EINVAL, "Invalid argument", name)

    monkeypatch.setattr("equilibrium.load", refuse)
    status, _, err = relief("solve", "what?.toml")
    assert status == 2
    assert "Invalid argument: 'what?.toml'" in err
