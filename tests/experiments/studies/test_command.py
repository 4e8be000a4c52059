import json
import re
from base64 import b64decode
from dataclasses import replace
from html import unescape
from pathlib import Path

import pytest

from equilibrium import InputError
from experiments import studies
from experiments.cli import main
from experiments.studies import STUDY_NAMES, run_study, write_studies, writing
from experiments.studies.catalogue import study_named
from experiments.studies.report import report
from tests.manual.pages import section, spans


def relief(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["experiment", *map(str, arguments)])
    return stopped.value.code


@pytest.mark.slow
def test_all_runs_in_processes_and_writes_one_self_contained_report(tmp_path, monkeypatch, capsys):
    # Every study is run by its own tests, so two fast ones stand for all.
    monkeypatch.setattr(studies, "STUDY_NAMES", ("paper", "continuous-limit"))
    monkeypatch.setattr("experiments.studies.study._DPI", 40)
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper" / "notes.txt").write_text("mine")
    assert relief("all", "--out", tmp_path, "--workers", 2, "--quick") == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["continuous-limit", "paper", "report.html"]
    assert (tmp_path / "paper" / "notes.txt").read_text() == "mine"

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    pictures = {b64decode(link.removeprefix("data:image/png;base64,")) for link in links if link[0] != "#"}
    assert pictures == {path.read_bytes() for path in tmp_path.glob("*/*.png")}
    assert len(pictures) == 3
    assert all(path.with_suffix(".pdf").read_bytes().startswith(b"%PDF") for path in tmp_path.glob("*/*.png"))
    printed = " ".join(capsys.readouterr().out.split())
    results = [run_study("paper"), run_study("continuous-limit", quick=True)]
    for finding in results[0].findings + results[1].findings:
        assert finding in unescape(page)
        assert finding in printed
    assert "The step is halved from 1/16 down to 1/256." in page
    assert "How many times the largest step is halved. In this run: 4. Default: 5." in page
    assert "<b>" not in report([replace(results[0], findings=("<b>",))], tmp_path)


def test_the_seed_reaches_the_study_and_one_study_has_no_report(tmp_path, monkeypatch):
    def briefly(name, **settings):
        result = run_study(name, starts=1, rounds=1, **settings)
        return replace(result, _study=replace(result._study, plots={}))

    monkeypatch.setattr(writing, "run_study", briefly)
    assert relief("convergence", "--out", tmp_path / "new" / "out", "--seed", 7) == 0
    (folder,) = (tmp_path / "new" / "out").iterdir()
    assert json.loads((folder / "settings.json").read_text())["settings"]["seed"] == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["stabilty", "--out", "out"], "Did you mean 'stability'?"),
        (["all", "--out", "out", "--seed", "-1"], "The seed must be a whole number"),
        (["all", "--out", "rules"], "is a file, not a folder"),
        (["all", "--out", "."], "is a file, not a folder"),
    ],
)
def test_mistakes_are_refused_before_any_work(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(writing, "_run")
    Path("rules").write_text("mine")
    assert relief(*arguments) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("convergence", {"start": 3}, "Did you mean 'starts'"),
        ("convergence", {"starts": 0}, "starts cannot be 0"),
        ("rules", {"noises": [float("nan")]}, "noises cannot be nan"),
        ("rules", {"scenario": "ebola-9"}, "ebola-9"),
        ("paper", {"seed": 1}, "has no settings"),
    ],
)
def test_bad_settings_are_named(name, settings, message):
    with pytest.raises(InputError, match=message):
        run_study(name, **settings)


@pytest.mark.parametrize("name", STUDY_NAMES)
def test_every_setting_says_what_it_means(name):
    for setting, declared in study_named(name).settings.model_fields.items():
        assert (declared.description or "").endswith("."), setting


@pytest.mark.parametrize(
    ("name", "settings", "term", "words"),
    [
        ("convergence", {}, "Markets", "gets 21 random starts"),
        ("convergence", {}, "Markets", "has 7 markets, and each market gets at most 3 of the starts."),
        ("convergence", {"starts": 2}, "Markets", "gets 2 random starts"),
        ("convergence", {"starts": 2}, "Markets", "groups has 1 market."),
        ("convergence", {"starts": 4}, "Markets", "has 2 markets"),
        ("convergence", {"starts": 1, "scenario": "ebola-2"}, "Markets", "you gave, with 1 random start."),
        ("continuous-limit", {"halvings": 3}, "Agents' path", "down to 1/128"),
        ("continuous-limit", {"scenario": "ebola-2"}, "Units", "to suit your market"),
        ("stability", {"cells": 5, "scenario": "ebola-3"}, "Map", "5 × 5 cells"),
        ("stability", {"scenario": "ebola-3"}, "Map", "one run on ebola-3"),
        ("rules", {"starts": 9}, "Runs", "the same 9 random starts"),
        ("shock", {"spacing": 70}, "The shocks", "70 rounds apart"),
        ("cooperation", {"congestion": 2e-4}, "shared-hub", "0.0002 ×"),
        ("policy", {"floor_share": 0.4}, "Set floors", "at least 40%"),
        ("market-power", {"starts": 2, "rounds": 50}, "Profit-seeking agents", "2 runs of at most 50 rounds"),
        ("rationing", {"cut": 0.3}, "The shock", "cut to 70%"),
        ("rationing", {"starts": 1}, "Starts", "The only start"),
    ],
)
def test_the_numbers_in_a_definition_are_those_of_the_run(name, settings, term, words):
    study = study_named(name)
    assert words in study.define(study.settings(**settings))[term]


def test_a_settings_file_repeats_its_run():
    first = run_study("shock", calm=5, spacing=10)
    record = json.loads(json.dumps(first._record()))
    assert run_study(record["study"], **record["settings"]).tables["paths"].equals(first.tables["paths"])


def test_an_unknown_figure_and_an_empty_list_are_refused(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'flows'"):
        run_study("paper").figure("flow")
    with pytest.raises(InputError, match="at least one"):
        write_studies(tmp_path, [])


def test_a_failure_while_writing_leaves_the_earlier_results(tmp_path, monkeypatch):
    def disk_full(*_):
        raise OSError("No space left on device")

    (tmp_path / "comparison.csv").write_text("earlier")
    monkeypatch.setattr("experiments.studies.study.save_figure", disk_full)
    with pytest.raises(InputError, match="No space left"):
        run_study("paper").write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("name", STUDY_NAMES)
def test_the_help_and_the_manual_cover_the_study(name, capsys):
    assert relief("--help") == 0
    assert re.search(rf"^ +{name}  ", capsys.readouterr().out, re.MULTILINE)
    settings, figures = re.split(r"Figures?:", section("docs/experiments.md", name))
    study = study_named(name)
    assert set(spans(settings.partition("Settings:")[2])) == set(study.settings.model_fields)
    assert set(spans(figures)) == set(study.plots)
