import pytest

from equilibrium import CustomCost, InputError, load, save
from experiments.sweeps import Sweep, load_sweep
from tests.experiments.sweeps.samples import written

HEAD = 'scenario = "ebola-2"\n'


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_as_people_save_it_is_the_same_sweep(tmp_path, encoding, newline):
    (tmp_path / "data").mkdir()
    save(load("ebola-1").replace(carriers=["Aérien", "Route"]), tmp_path / "data" / "mine.json")
    text = "scenario = 'data\\mine.json'\n[grid]\n\"capacity:Aérien\" = [1, 2]\n"
    (tmp_path / "saved.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert (
        load_sweep(tmp_path / "saved.toml")._definition() == load_sweep(written(tmp_path, text))._definition()
    )


def test_ranges_give_round_numbers(tmp_path):
    text = """[grid]
    noise = { from = 0, to = 0.3, count = 4 }
    delay = { from = 0, to = 4, count = 3 }
    step = { from = 0.01, to = 1, count = 3, spacing = "log" }"""
    assert dict(load_sweep(written(tmp_path, HEAD + text))._definition()["grid"]) == {
        "noise": [0, 0.1, 0.2, 0.3],
        "delay": [0, 2, 4],
        "step": [0.01, 0.1, 1],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "name the market"),
        ('scenario = "ebola2"', "Did you mean 'ebola-2'"),
        ("[[lanes]]\ncarrier = 'A'", "a scenario, not a sweep"),
        (HEAD + "format = 4\nnovelty = 1", "newer than the format 3"),
        (HEAD + "replicatons = 2", "Did you mean 'replications'"),
        (HEAD + "noise = 0.1", r"go under \[fixed\], \[grid\]"),
        (HEAD + "replications = 0", "replications must be a whole number"),
        (HEAD + "seed = true", "seed must be a whole number"),
        (HEAD + "details = ['Carier 1']", "Did you mean 'Carrier 1'"),
        (HEAD + "details = 'Carrier 1'", "details must be a list"),
        (HEAD + "grid = 3", "grid must be a table"),
        (HEAD + "[grid]\nseed = [1, 2]", "setting of the whole sweep"),
        (HEAD + "[grid]\nnoize = [0]", "Did you mean 'noise'"),
        (HEAD + "[grid]\nnoise = 0.1", "needs a list"),
        (HEAD + "[grid]\nnoise = []", "needs a list"),
        (HEAD + "[grid]\nnoise = [0, 0.0]", "lists a value twice"),
        (HEAD + "[grid]\nnoise = [nan]", "noise must be a number"),
        (HEAD + "[grid]\nrule = ['logitt']", "Did you mean 'logit'"),
        (HEAD + "[grid]\nrule = [['logit']]", "unknown rule"),
        (HEAD + "[grid]\ncapacity = [-1]", "capacity must be a number"),
        (HEAD + "[grid]\n'noise:Carrier 1' = [0]", "takes no name"),
        (HEAD + "[grid]\n'capacity:Carrier 9' = [1]", "unknown carrier 'Carrier 9'"),
        (HEAD + "[grid]\n'demand:Guinea:Organization 1' = [1]", "demand:ORGANIZATION:DESTINATION"),
        (HEAD + "[grid]\ncapacity:Carrier 1 = [1]", "not valid TOML.*line 3.*quotes"),
        (HEAD + "[grid]\nshocks = ['5:leave:Carier 1']", "Did you mean 'Carrier 1'"),
        (HEAD + "[grid]\nshocks = [5]", "shocks must be text"),
        (HEAD + "[grid]\nstep = { from = 1, to = 2 }", "or a range such as"),
        (
            HEAD + "[grid]\nstep = { from = 0, to = 2, count = 3, spacing = 'log' }",
            "from must be a number above 0",
        ),
        (HEAD + "[fixed]\nnoise = 0\n[grid]\nnoise = [1]", "given twice"),
        (HEAD + "[grid]\nstep = { from = 1, to = 2, count = 1_000_000_000 }", "from 2 to 1,000,000"),
        (HEAD + "replications = 600_000\n[grid]\nnoise = [0, 1]", "1,200,000 runs"),
        pytest.param(HEAD + "#" * 20_000, "the limit for a sweep file", id="long"),
        pytest.param(HEAD + "a = " + "[" * 9_000, "not valid TOML", id="deep"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"sweep\.toml.*{message}"):
        load_sweep(written(tmp_path, text))


def test_several_faults_are_reported_together():
    with pytest.raises(InputError) as caught:
        Sweep("ebola-2", {"step": [0], "timing": ["soon"]}, fixed={"delay": 0.5})
    assert len(caught.value.problems) == 3


def test_a_name_with_two_meanings_must_be_placed():
    market = load("ebola-2").replace(organizations=["Guinea"], carriers=["Air: North", "Air", "North"])
    with pytest.raises(InputError, match=r"more than one meaning.*with \* for all"):
        Sweep(market, {"demand:Guinea": [1]})
    case = Sweep(market, {"demand:*:Guinea": [1], "linear:Air: North:Liberia": [1]})._case(1)
    assert [parameter.parties for parameter in case.settings] == [(None, 2), (None, 0, 0)]


def test_custom_costs_are_refused():
    cost = CustomCost("carrier", "Carrier 1", lambda flows: 0.0, lambda flows: 0 * flows)
    with pytest.raises(InputError, match="custom cost"):
        Sweep(load("ebola-2").replace(custom_costs=[cost]))
