"""Each field and column that the manual names is in a real result."""

import json
import re
from contextlib import redirect_stdout
from io import StringIO

import pandas as pd
import pytest

from equilibrium import Limit, load, save
from experiments.cli import main
from experiments.sweeps import Sweep, run_sweep
from experiments.sweeps.parameters import SETTINGS
from tests.manual.pages import rows, section, spans

SEEKING = ["--carrier-rule", "profit-seeking", "--cap", 5, "--player", "Trucks", "--set", "price_cap=none"]
WORDS = {"solve", "simulate", "null", "true"}
"""These stand in backticks too, but are not fields."""


def relief(*arguments):
    """What the command prints with --json."""
    with redirect_stdout(StringIO()) as out, pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments), "--json"])
    assert stopped.value.code in (0, 1)
    return json.loads(out.getvalue())


def keys(document):
    """The names of the fields, at any depth."""
    if isinstance(document, dict):
        return set(document).union(*map(keys, document.values()))
    return set().union(*map(keys, document)) if isinstance(document, list) else set()


def fields(text):
    return {name for name in spans(text) if re.fullmatch("[a-z_]+", name)} - WORDS


@pytest.fixture(scope="module")
def market():
    """It has a price cap, a shortage, units, and a limit with a unit of its own."""
    slots = Limit("Airport", 10, carrier="Airlift", weight=0.5, unit="landings")
    return load("capped-trucks").replace(limits=[slots], units=load("made-up-airlift").units)


@pytest.fixture(scope="module")
def scenario(market, tmp_path_factory):
    path = tmp_path_factory.mktemp("manual") / "market.toml"
    save(market, path)
    return path


def assert_tables_have(text, documents):
    """A row that begins with a table's name lists columns of that table. All else may be anywhere."""
    assert fields(text) - keys(documents) == set()
    for part, columns in rows(text):
        if re.fullmatch("`[a-z]+`", part):
            tables = [document.get(part.strip("`")) for document in documents]
            assert fields(columns) - keys(tables) == set(), part


def test_a_solution_and_a_run(scenario):
    documents = [
        relief("solve", scenario, "--set", "capacity:Trucks=50"),
        relief("simulate", scenario, "--ration", "pro-rata", "--rounds", 3),
        relief("simulate", scenario, *SEEKING, "--rounds", 3),
    ]
    assert_tables_have(section("docs/results.md", "A solution or a run"), documents)


def test_a_comparison(scenario):
    document = relief("compare", scenario, "--set", "capacity:Trucks=50")
    assert_tables_have(section("docs/results.md", "A comparison"), [document])


def test_a_competition(scenario):
    document = relief("compete", scenario, *SEEKING[2:])
    assert_tables_have(section("docs/results.md", "A competition"), [document])


@pytest.mark.slow
def test_the_rounds_of_a_run(scenario, tmp_path):
    relief("simulate", scenario, "--ration", "pro-rata", "--rounds", 3, "--out", tmp_path)
    for file, columns in rows(section("docs/results.md", "The rounds of a run")):
        assert fields(columns) <= set(pd.read_csv(tmp_path / spans(file)[0])), file


@pytest.mark.slow
def test_a_sweeps_table(market, tmp_path):
    fixed = {"rounds": 3, "cap": 5}
    grid = {"carrier_rule:Trucks": ["anticipating", "profit-seeking"], "price_cap": ["none"]}
    sweep = Sweep(market, grid, fixed=fixed, vary={"demand_scale": (0.9, 1)}, samples=2, measures=[])
    table = run_sweep(sweep, tmp_path, workers=1).table()
    columns = {re.sub(":.*", ":NAME", column) for column in table}
    for named, _ in rows(section("docs/sweep-reference.md", "The table")):
        assert set(spans(named)) - columns == set()


def test_a_sweeps_settings_and_parameters():
    assert fields(section("docs/sweep-reference.md", "Settings")) == set(SETTINGS)
    grid = {name: [1] for name in fields(section("docs/sweep-reference.md", "Parameters"))}
    assert {"step", "noise", "cap"} <= set(grid)
    grid |= {"rule": ["logit"], "carrier_rule": ["profit-seeking"], "timing": ["simultaneous"]}
    grid |= {"start": ["random"], "ration": ["none"], "payoff": ["rent"], "shocks": [[]], "tol": [1e-3]}
    assert len(Sweep("ebola-2", grid)) == 1
