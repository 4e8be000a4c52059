"""The Python examples of the released manual, word for word, still run."""

import multiprocessing
from pathlib import Path

import pytest

PAGES = sorted(Path(__file__).with_name("manual").glob("*.txt"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_released_page_runs_unchanged(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(multiprocessing, "set_start_method", lambda *_, **__: None)  # batch_run sets it.
    exec(page.read_text(encoding="utf-8"), {"__name__": "__main__"})
    assert capsys.readouterr().out
