import pytest

from experiments.cli import main


@pytest.fixture
def relief(capsys, tmp_path, monkeypatch):
    """Run a command in a folder of its own. Gives its exit status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(list(arguments))
        return stopped.value.code, *capsys.readouterr()

    return run
