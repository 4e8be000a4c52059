"""The web page in a real browser, with the network off."""

import base64
import io
import shutil

import numpy as np
import pytest
from PIL import Image

from equilibrium import load
from experiments.animation import animate
from experiments.animation.palette import indexed
from experiments.animation.scene import Scene

sync_api = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

NAME = '</script><b>"Air" & $ea</b>'


@pytest.mark.slow
def test_the_page_plays_and_scrubs_offline_alone_and_in_a_notebook(tmp_path):
    market = load("ebola-2").replace(name=NAME, carriers=["A", "B", NAME])
    animation = animate(market, shocks=f"2:enter:{NAME}", rounds=3)
    animation.save(tmp_path / "run.html")
    *_, last = Scene(animation._film, "network", 900).images()
    expect, errors, requests = sync_api.expect, [], []

    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(offline=True)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "run.html").as_uri())

        def shows(where, text):
            expect(where.get_by_role("img", name=text)).to_be_visible(timeout=30_000)

        shows(page, "Round 0,")
        assert page.title() == NAME
        page.get_by_role("slider").fill("2")
        shows(page, f"Shock 1, round 2: {NAME} enters")
        page.keyboard.press("ArrowLeft")
        shows(page, "Round 1,")
        page.get_by_role("button", name="Play").click()
        shows(page, "Round 3,")
        expect(page.get_by_role("button", name="Play")).to_be_visible()
        address = page.evaluate("document.querySelector('canvas').toDataURL()")

        page.set_content(2 * animation._repr_html_())
        first, second = (page.frame_locator("iframe").nth(cell) for cell in (0, 1))
        second.get_by_role("button", name="Next frame").click()
        shows(second, "Round 1,")
        shows(first, "Round 0,")
        browser.close()

    shown = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
    assert np.array_equal(shown.convert("RGB"), indexed(last).convert("RGB"))
    assert not errors
    assert [url for url in requests if not url.startswith("data:")] == [(tmp_path / "run.html").as_uri()]
