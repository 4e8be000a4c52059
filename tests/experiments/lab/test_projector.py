"""The projector in Chromium."""

from random import Random

import pytest
from playwright.sync_api import expect

from experiments.lab.rehearsal import students
from experiments.lab.teaching.figures import figure
from tests.experiments.lab.test_browser import browser, device, press, shows  # noqa: F401

NUMBERS = [0, 0.00345, 0.0996, 0.125, 1.005, 31.525, 99.996, 100.25, 999.95, 16_320.5, 2e6, -7.125]


@pytest.mark.slow
def test_lesson_4_on_a_small_projector(device, instructor):  # noqa: F811
    code = instructor.post("/api/games", scenario="lesson-4")["code"]
    players = [instructor.student(code, f"Student {number}") for number in range(6)]
    page = device(f"/projector?game={code}#key={instructor.secret}", viewport={"width": 1024, "height": 768})
    rng = Random(0)

    def play(rounds):
        for player in players * rounds:
            move = students.move(player.get(f"/api/play/{code}"), "careful", rng)
            player.post(f"/api/play/{code}/move", **move)

    instructor.control(code, "start")
    play(6)
    for text in ("After round 6", "do not fit", "Aid is waiting"):
        shows(page, text)
    assert page.evaluate("document.documentElement.scrollHeight") <= 768
    assert instructor.get(f"/api/games/{code}")["discussion"] == []
    expect(page.locator(".leaders li")).to_have_count(5)
    press(page, "Hide leaderboard")
    page.reload()
    shows(page, "After round 6")
    expect(page.locator(".leaders")).to_be_hidden()

    play(6)
    shows(page, "More aid arrived without the price cap")
    expect(page.get_by_role("row", name="Model 480 16,320 12,000 600 30,120 0")).to_be_visible()
    expect(page.get_by_text("Student 1").filter(visible=True)).to_have_count(0)
    press(page, "Questions")
    shows(page, "Discussion 1 of")
    expect(page.locator(".slide p")).to_have_count(0)
    page.keyboard.press("ArrowRight")
    expect(page.locator(".slide p")).to_be_visible()
    page.keyboard.press("PageDown")
    shows(page, "Discussion 2 of")
    page.keyboard.press("Escape")
    expect(page.locator(".slide")).to_be_hidden()

    written = "async (all) => all.map((await import('/static/format.js')).number)"
    assert page.evaluate(written, NUMBERS) == [figure(each) for each in NUMBERS]
