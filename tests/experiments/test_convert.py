import pytest

from equilibrium import load
from experiments.cli import main


@pytest.fixture
def convert(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(source, out):
        with pytest.raises(SystemExit) as stopped:
            main(["convert", source, out])
        return stopped.value.code, *capsys.readouterr()

    return run


def test_through_all_four_formats(convert):
    source = "ebola-3"
    for out in ("mine.XLSX", "new folder/tables", "[mine].toml", "mine.json"):
        status, printed, errors = convert(source, out)
        assert (status, errors) == (0, "")
        assert printed.startswith("Wrote ")
        source = out
    assert load(source) == load("ebola-3")


@pytest.mark.parametrize("name", ["mine.toml", "mine"])
def test_the_input_is_never_overwritten(convert, name):
    convert("ebola-1", name)
    status, _, errors = convert(name, f"./{name}")
    assert status == 2
    assert "would overwrite the input" in errors


@pytest.mark.parametrize("out", ["mine.csv", "mine.xls"])
def test_an_unknown_format_is_not_taken_for_a_folder(convert, tmp_path, out):
    status, _, errors = convert("ebola-1", out)
    assert status == 2
    assert ".xlsx" in errors
    assert not list(tmp_path.iterdir())


def test_faults_are_listed_and_nothing_is_written(convert, tmp_path):
    convert("ebola-1", "mine")
    (tmp_path / "mine" / "carriers.csv").write_text("name,capcity\nCarrier 1,5\nCarrier 2,5\nCarrier 2,6\n")
    status, printed, errors = convert("mine", "mine.json")
    assert (status, printed) == (2, "")
    misspelt, duplicate = errors.splitlines()
    assert "carriers.csv, row 1: unknown field 'capcity'. Did you mean 'capacity'?" in misspelt
    assert "carriers.csv, row 4, name: duplicate of row 3" in duplicate
    assert not (tmp_path / "mine.json").exists()


@pytest.mark.filterwarnings("default::equilibrium.files.ScenarioWarning")
def test_an_assumption_is_printed(convert, tmp_path):
    convert("ebola-1-uncapacitated", "mine")
    (tmp_path / "mine" / "carriers.csv").write_text("name;capacity\nCarrier 1;1,125\nCarrier 2;\n")
    status, _, errors = convert("mine", "mine.json")
    assert status == 0
    assert "'1,125' was read as 1.125" in errors
