"""The help of every command is whole at 80 columns, and its example can be typed as it stands."""

import re
import shlex

import pytest
from typer.main import get_command

from experiments.benchmark.suite import CASES
from experiments.cli import app

COMMANDS = get_command(app).commands


@pytest.fixture(autouse=True)
def narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_list_of_commands_gives_the_whole_first_sentence(name, relief):
    assert COMMANDS[name].help.splitlines()[0] in relief("--help")[1]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_fits_and_has_an_example_that_it_accepts(name, relief):
    text = relief(name, "--help")[1]
    assert max(map(len, text.splitlines())) <= 80
    (example,) = re.findall(rf"^ +Example.*:\n +relief {name}(.*)$", text, re.MULTILINE)
    assert COMMANDS[name].make_context(name, shlex.split(example)).args == []


def test_the_help_of_the_benchmark_names_every_case(relief):
    assert set(CASES) <= set(re.findall(r"[\w-]+", relief("benchmark", "--help")[1]))


@pytest.mark.parametrize(
    "line", ["solve ebola-2 --set capacity:Carrier 3=5000", "simulate ebola-2 --shock 40:leave:Carrier 3"]
)
def test_a_forgotten_pair_of_quotes_is_explained(line, relief):
    *_, option, _, last_word = line.split()
    status, _, err = relief(*line.split())
    assert status == 2
    assert f"Did not expect {last_word!r}" in err
    assert f'in quotes: {option} "' in err
