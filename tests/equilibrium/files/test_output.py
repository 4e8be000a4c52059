import errno
import io
import os
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook

from equilibrium.basics.errors import InputError
from equilibrium.files import load, save
from equilibrium.files.limits import CELL_LENGTH, SHEET_ROWS
from equilibrium.files.output import atomic, csv_bytes, protect_input, write_csv, write_tables, write_workbook
from tests.equilibrium.files.samples import EXPECTED

RESULTS = {"flows": {"quantity": [1.5]}, "carriers": {"name": ["A"], "load": [1.5]}}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links or permission bits")


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def write_text(path, text, failure=None):
    with atomic(path) as temporary:
        assert temporary.suffix == path.suffix
        temporary.write_text(text)
        if failure:
            raise failure


def test_atomic_makes_folders_and_leaves_only_the_file(tmp_path):
    write_text(tmp_path / "new" / "a.png", "done")
    assert contents(tmp_path) == {Path("new"): False, Path("new/a.png"): b"done"}


@pytest.mark.parametrize(
    ("failure", "raised", "message"),
    [
        (KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
        (OSError(errno.ENOSPC, "No space left on device"), InputError, "a.txt: No space left"),
        (PermissionError(errno.EACCES, "Access is denied"), InputError, "open in Excel"),
    ],
)
def test_a_failure_keeps_the_old_file(tmp_path, failure, raised, message):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(raised, match=message):
        write_text(tmp_path / "a.txt", "half", failure)
    assert contents(tmp_path) == {Path("a.txt"): b"old"}


def test_something_in_the_way(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="a folder has that name"):
        write_text(tmp_path, "")
    with pytest.raises(InputError, match="is a file, not a folder"):
        write_text(tmp_path / "file" / "a.txt", "")
    with pytest.raises(InputError, match="is a file, not a folder"):
        write_tables(tmp_path / "file", RESULTS)


@posix_only
def test_permissions_are_ordinary_and_links_are_kept(tmp_path):
    (tmp_path / "ordinary").touch()
    write_text(tmp_path / "a", "old")
    assert (tmp_path / "a").stat().st_mode == (tmp_path / "ordinary").stat().st_mode
    (tmp_path / "a").chmod(0o600)
    (tmp_path / "link").symlink_to("a")
    write_text(tmp_path / "link", "new")
    assert (tmp_path / "a").read_text() == "new"
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600


def test_csv_for_excel():
    columns = {
        "=name": ["Côte d'Ivoire", "=1+1", "-a", " @b", "a,b", None],
        "value": np.array([0.1 + 0.2, -2, np.nan, np.inf, 1e22, 1e-7]),
    }
    assert csv_bytes(columns).decode().split("\r\n") == [
        "\ufeff'=name,value",
        "Côte d'Ivoire,0.30000000000000004",
        "'=1+1,-2",
        "'-a,",
        "' @b,inf",
        '"a,b",1e+22',
        ",1e-07",
        "",
    ]


def test_a_workbook_keeps_text_as_text_and_numbers_to_the_bit():
    stream = io.BytesIO()
    columns = {
        "=name": ["=1+1", "#N/A", "001", "a\x01"],
        "value": [np.float64(0.1 + 0.2), np.nan, np.inf, np.True_],
    }
    write_workbook(stream, {"table": columns})
    sheet = load_workbook(stream)["table"]
    assert [cell.value for cell in sheet["A"]] == ["=name", "=1+1", "#N/A", "001", "a_x0001_"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert [cell.value for cell in sheet["B"]] == ["value", 0.1 + 0.2, None, "inf", True]


@pytest.mark.parametrize(
    ("column", "message"),
    [(np.zeros(SHEET_ROWS), "a sheet holds 1,048,575"), (["x" * (CELL_LENGTH + 1)], "longer")],
)
def test_what_a_workbook_would_cut_short_is_refused(tmp_path, column, message):
    with pytest.raises(InputError, match=message):
        write_tables(tmp_path / "a.xlsx", {"flows": {"quantity": column}})
    assert not contents(tmp_path)


def test_results_replace_results_and_nothing_else(tmp_path):
    (tmp_path / "thesis.csv").write_text("mine")
    write_tables(tmp_path, RESULTS)
    write_tables(tmp_path, {**RESULTS, "flows": {"quantity": [2]}})
    assert contents(tmp_path) == {
        Path("thesis.csv"): b"mine",
        Path("flows.csv"): csv_bytes({"quantity": [2]}),
        Path("carriers.csv"): csv_bytes(RESULTS["carriers"]),
    }


@pytest.mark.parametrize("name", ["mine", "mine.xlsx"])
def test_results_never_replace_a_scenario(tmp_path, name):
    save(EXPECTED, tmp_path / name)
    with pytest.raises(InputError, match="holds a scenario"):
        write_tables(tmp_path / name, RESULTS)
    assert load(tmp_path / name) == EXPECTED


def test_one_table_never_replaces_a_scenarios(tmp_path):
    save(EXPECTED, tmp_path)
    with pytest.raises(InputError, match="holds a scenario"):
        write_csv(tmp_path / "carriers.csv", RESULTS["carriers"])
    assert load(tmp_path) == EXPECTED


def test_results_spare_a_scenario_just_begun(tmp_path):
    (tmp_path / "carriers.csv").write_text("name,capacity\n")
    with pytest.raises(InputError, match="does not seem to be a result"):
        write_tables(tmp_path, RESULTS)


@pytest.mark.parametrize("failing", range(4))
def test_a_folder_gets_all_its_files_or_none(tmp_path, monkeypatch, failing):
    write_tables(tmp_path, RESULTS)
    before, replace, calls = contents(tmp_path), os.replace, iter(range(100))

    def locked(source, target):
        if next(calls) == failing:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(InputError, match="open in Excel"):
        write_tables(tmp_path, {"flows": {"quantity": [2]}, "carriers": {"name": ["B"]}})
    assert contents(tmp_path) == before


def test_a_new_folder_is_not_left_half_written(tmp_path):
    with pytest.raises(ValueError, match="differ in length"):
        write_tables(tmp_path / "new", {**RESULTS, "uneven": {"a": [1], "b": []}})
    assert not contents(tmp_path)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("a.json", "a.json"),
        ("a.json", "new/../a.json"),
        ("mine", "mine/"),
        ("mine", "mine/lanes.csv"),
        ("mine", "mine/Term.txt"),
        pytest.param("a.json", "symbolic.json", marks=posix_only),
        pytest.param("hard.json", "a.json", marks=posix_only),
        pytest.param("linked", "mine", marks=posix_only),
    ],
)
def test_the_input_is_protected(tmp_path, monkeypatch, source, target):
    monkeypatch.chdir(tmp_path)
    save(EXPECTED, "a.json")
    save(EXPECTED, "mine")
    if os.name == "posix":
        os.symlink("a.json", "symbolic.json")
        os.link("a.json", "hard.json")
        os.mkdir("linked")
        os.symlink("../mine/lanes.csv", "linked/lanes.csv")
    with pytest.raises(InputError, match="would overwrite the input"):
        protect_input(source, target)


@pytest.mark.parametrize(
    ("source", "target"), [("mine", "mine/results"), ("mine", "mine/r.xlsx"), ("a.json", ".")]
)
def test_output_may_lie_beside_the_input(tmp_path, monkeypatch, source, target):
    monkeypatch.chdir(tmp_path)
    save(EXPECTED, source)
    protect_input(source, target)
    write_tables(target, RESULTS)
    assert load(source) == EXPECTED
