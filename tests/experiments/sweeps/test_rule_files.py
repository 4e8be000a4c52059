"""Rules from the user's Python file, and rows repeated by relief simulate."""

import csv
import json
import re

import pytest

from abm import ReliefModel
from equilibrium import InputError
from experiments.sweeps import Sweep, run_sweep
from tests.experiments.sweeps.samples import RULES, written

MINE = {"rule": "mine.py:Switcher"}


@pytest.fixture(autouse=True)
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(RULES)
    return tmp_path / "mine.py"


def test_a_rule_takes_its_argument_and_edited_code_is_not_mixed_in(tmp_path, mine):
    text = 'scenario = "ebola-2"\n[fixed]\nrule = "mine.py:Switcher"\nrounds = 400\n'
    file = written(tmp_path, text + '[grid]\n"rule.eagerness" = [0.2, 1e-6]')
    table = run_sweep(file, tmp_path / "out", workers=1).table()
    assert (table.status == "converged").tolist() == [True, False]
    assert table["shadow_price:Carrier 3"][0] == pytest.approx(6.6, abs=0.01)
    mine.write_text(RULES.replace("= eagerness", "= eagerness / 2"))
    with pytest.raises(InputError, match=r"changed: the code of mine\.py:Switcher"):
        run_sweep(file, tmp_path / "out", workers=1)


def test_simulate_repeats_each_row(relief, tmp_path):
    grid = {"rule": ["logit", "mine.py:Switcher"]}
    fixed = {"temperature": 0.3, "rule.eagerness": 0.1, "step": 0.2, "rounds": 9, "start": "random"}
    fixed["shocks"] = ["3:capacity:Carrier 3=9000", "5:capacity:Carrier 3=8000"]
    result = run_sweep(Sweep("ebola-2", grid, fixed=fixed), "out", workers=1)
    for row in csv.DictReader(result.path.read_text(encoding="utf-8-sig").splitlines()):
        flags = [f"--{name}={row[name]}" for name in ("seed", "rule", "temperature")]
        flags += [f"--set={name}={row[name]}" for name in fixed if name != "temperature"]
        _, output, _ = relief("simulate", "ebola-2", "--json", *flags)
        assert json.loads(output)["residual"] == float(row["residual"])


def test_a_carriers_rule_from_a_file_can_choose_markups(relief):
    flags = "--carrier-rule", "mine.py:Greedy", "--cap", "7", "--player", "Carrier 1", "--rounds", "3"
    _, output, _ = relief("simulate", "ebola-2", "--json", *flags)
    assert [carrier["markup"] for carrier in json.loads(output)["carriers"]] == [7, 0, 0]


@pytest.mark.parametrize(
    ("code", "fixed", "message"),
    [
        (RULES, MINE, 'write "rule.eagerness" = VALUE'),
        (RULES, MINE | {"rule.eager": 1}, "take these arguments: rule.eagerness"),
        (RULES, {"rule": "mine.py:Swicher"}, "Did you mean 'Switcher'"),
        (RULES, {"rule": "mine.py"}, "name the class"),
        (RULES, {"rule": "other.py:Switcher"}, "other.py"),
        (RULES, {"carrier_rule": "mine.py:Greedy"}, "need a cap"),
        ("class Switcher: pass", MINE, "needs a method choose"),
        ("\nnp.zeros(1)", MINE, "mine.py, line 2: NameError"),
        ("class Switcher", MINE, "SyntaxError"),
    ],
)
def test_a_faulty_rule_is_refused_before_any_run(tmp_path, mine, code, fixed, message):
    mine.write_text(code)
    with pytest.raises(InputError, match=re.escape(message)):
        Sweep("ebola-2", fixed=fixed, folder=tmp_path)


def test_the_model_itself_loads_no_file(mine):
    with pytest.raises(InputError, match="rule for organizations"):
        ReliefModel("ebola-2", rule=f"{mine}:Switcher")
