"""Each command, option and file that the manual names is in the product."""

import re
import shlex
import tomllib
from importlib.util import find_spec

import pytest
import typer

from abm import ReliefModel
from equilibrium import change, load, solve
from experiments.cli import app
from tests.manual.pages import PAGES, ROOT, blocks, read, rows, section, spans

COMMANDS = typer.main.get_command(app).commands
OPTIONS = {
    name: {flag for each in command.params for flag in each.opts} for name, command in COMMANDS.items()
}


def written(pattern):
    """Each line of a shell example, and each text in backticks, that matches."""
    found = []
    for page in PAGES:
        lines = "".join(blocks(page, "sh", "console")).splitlines()
        found += [text for text in (*lines, *spans(read(page))) if re.search(pattern, text)]
    assert found
    return sorted(set(found))


def flags(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def source_of(module):
    spec = find_spec(module)
    assert spec, module
    if spec.submodule_search_locations:
        spec = find_spec(f"{module}.__main__")
    return read(spec.origin)


def test_each_command_takes_the_options_that_it_is_shown_with():
    for line in written(r"^relief \w"):
        _, name, *_ = shlex.split(line, comments=True)
        assert flags(line) <= OPTIONS[name], line


def test_each_other_program_takes_the_options_that_it_is_shown_with():
    for line in written(r"^python -m (tests|experiments)"):
        source = source_of(line.split()[2])
        for flag in flags(line):
            assert flag in source or re.search(rf"\b{flag[2:]}: ", source), line


def test_each_option_in_the_text_belongs_to_a_command():
    known = {"--version", "--help"}.union(*OPTIONS.values())
    of_the_labs_benchmark = {"--think", "--explorers"}
    for text in written(r"^--\w"):
        assert flags(text) <= known | of_the_labs_benchmark, text
    for flag in of_the_labs_benchmark:
        assert f"{flag[2:]}: " in source_of("experiments.lab.benchmark")


def test_the_manual_names_every_command():
    named = {line.split()[1] for line in written(r"^relief \w")}
    assert named == set(COMMANDS)


def first_column(page, header):
    table = re.search(rf"^\| {header} \|.*\n(\|.*\n)+", read(page), re.MULTILINE)[0]
    return [name for cells in rows(table) for name in spans(cells[0])]


def test_the_rules_shocks_and_methods_in_the_tables_are_taken():
    for rule in first_column("docs/simulation.md", "`--rule`"):
        ReliefModel("ebola-3", rule=rule).step()
    for rule in first_column("docs/simulation.md", "`--carrier-rule`"):
        ReliefModel("ebola-3", carrier_rule=rule, cap=5 if rule == "profit-seeking" else None).step()
    for shock in first_column("docs/simulation.md", "`--shock`"):
        ReliefModel(change(load("ebola-3"), {"capacity_scale": 3}), shocks=shock.strip('"')).step()
    for method in first_column("docs/solving.md", "`--method`"):
        assert solve(load("ebola-2"), method, max_iterations=2).method == method.replace(
            "auto", "extragradient"
        )


def test_the_changes_in_the_table_change_a_market():
    market = load("made-up-airlift")
    for name, _, _ in rows(section("docs/what-if.md", "Change a number")):
        for key in spans(name):
            assert change(market, {key: 7}) != market, key


@pytest.mark.parametrize("folder", ["abm", "equilibrium", "experiments", "tests", "scripts"])
def test_the_files_that_are_named_exist(folder):
    for text in written(rf"(^| ){folder}/"):
        assert (ROOT / re.search(rf"{folder}/\S*", text)[0]).exists(), text


def test_the_targets_and_extras_exist():
    for line in written(r"^make \w"):
        for target in re.findall(r" ([a-z-]+)(?= |$)", line.split("#")[0]):
            assert f"\n{target}:" in read("Makefile"), line
    extras = tomllib.loads(read("pyproject.toml"))["project"]["optional-dependencies"]
    named = [re.search(r"\.\[(\w+)\]", line)[1] for line in written(r"pip install .*\.\[")]
    assert {*named, *first_column("docs/installing.md", "Extra")} <= set(extras)
