"""A folder of CSV files as it is mailed."""

import zipfile

import pytest

from equilibrium.files import load
from equilibrium.files.limits import SMALL_WORKBOOK
from tests.equilibrium.files.samples import EXPECTED, only_problem, sample, write, zipped


@pytest.fixture
def files(tmp_path):
    return {file.name: file.read_bytes() for file in write(tmp_path, "csv", sample()).iterdir()}


def inside(folder, files):
    return {folder + name: content for name, content in files.items()}


@pytest.mark.parametrize("folder", ["", "mail/flood/", "flood\\"])
def test_the_folder_may_lie_anywhere(tmp_path, files, folder):
    extras = {"__MACOSX/flood/._lanes.csv": b"\xff", "results/carriers.csv": "name,load", "map.png": b"\xff"}
    assert load(zipped(tmp_path / "a.zip", inside(folder, files) | extras)) == EXPECTED


def test_a_fault_names_the_file_inside(tmp_path, files):
    files["carriers.csv"] += b"Sea,-1\n"
    path = zipped(tmp_path / "a.zip", files)
    assert f"{path / 'carriers.csv'}, row 4, capacity" in only_problem(path)


def test_two_scenarios_or_none(tmp_path, files):
    assert "holds 'a', 'b'" in only_problem(
        zipped(tmp_path / "a.zip", inside("a/", files) | inside("b/", files))
    )
    assert "holds 'mine.xlsx'" in only_problem(zipped(tmp_path / "a.zip", {"mine.xlsx": ""}))


def test_an_archive_that_grows_too_much(tmp_path):
    assert "unpacks to" in only_problem(zipped(tmp_path / "a.zip", {"lanes.csv": bytes(SMALL_WORKBOOK + 1)}))


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("file_size", 10, "not a readable zip archive"),
        ("flag_bits", 1, "has a password"),
        ("compress_type", 12, "unusual method"),
    ],
)
def test_a_member_that_cannot_be_trusted(tmp_path, files, attribute, value, message):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
        setattr(archive.getinfo("lanes.csv"), attribute, value)
    assert message in only_problem(tmp_path / "a.zip")
