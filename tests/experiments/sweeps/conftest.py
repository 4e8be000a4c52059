import pytest

from experiments.sweeps import run_sweep
from tests.experiments.sweeps.samples import MIXED, written


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    """The mixed sweep, run without interruption in this process."""
    folder = tmp_path_factory.mktemp("mixed")
    return run_sweep(written(folder, MIXED), folder / "out", workers=1)
