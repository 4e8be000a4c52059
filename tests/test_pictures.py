"""scripts/pictures.py, which redraws the manual's pictures."""

import re
import runpy

import pytest
import typer
from PIL import Image

from tests.experiments.lab.test_browser import require_browser
from tests.manual.pages import PAGES, ROOT, read


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / "scripts" / "pictures.py"))


def test_the_same_pictures_are_stored_drawn_and_shown(script):
    stored = {path.name for path in (ROOT / "docs" / "images").glob("[!.]*")}
    text = "\n".join(map(read, PAGES))
    shown = set(re.findall(r"\]\([^)]*images/([^)\s]+)", text))
    assert stored == set(script["PICTURES"]) == shown


def test_an_unknown_name_is_refused_before_anything_is_drawn(script, tmp_path):
    with pytest.raises(typer.BadParameter, match=r"no picture 'phones'.*lab-phones\.png"):
        script["main"](["ebola.gif", "phones"], tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_missing_browser_is_reported_before_anything_is_drawn(script, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("RELIEF_BROWSER", raising=False)
    with pytest.raises(SystemExit, match="Install Chromium, or set RELIEF_BROWSER"):
        script["main"](None, tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_phones_are_drawn_from_a_real_lab(script, tmp_path):
    require_browser()
    script["main"](["lab-phones.png"], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["lab-phones.png"]
    with Image.open(tmp_path / "lab-phones.png") as row:
        assert row.size == (1112, 640)
        phones = {row.crop((left, 0, left + 360, 640)).tobytes() for left in (0, 376, 752)}
    assert len(phones) == 3
