"""Redraw the pictures in docs/images from the product itself: `python scripts/pictures.py [NAME ...]`."""

import io
import secrets
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Annotated

import typer
from PIL import Image
from playwright.sync_api import Page, ViewportSize, sync_playwright

from experiments.figures.style import save_figure
from experiments.lab.benchmark import Client
from experiments.lab.launch import Launched, find_browser, launched
from experiments.lab.rehearsal import students
from experiments.lab.teaching.lessons import LESSONS
from experiments.studies import run_study

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SEED = 0
PROJECTOR = ViewportSize(width=1280, height=720)
PHONE = ViewportSize(width=360, height=640)
GAP_BETWEEN_PHONES = 16


def draw_animation(path: Path) -> None:
    command = ["animate", "ebola-2", "--shock", "30:capacity:Carrier 3=7000", "--out", str(path)]
    subprocess.run([sys.executable, "-m", "experiments", *command], check=True)


def draw_stability_map(path: Path) -> None:
    save_figure(run_study("stability").figure("map"), path, dpi=120)
    with Image.open(path) as image:
        save_small(image, path)


def draw_debrief(path: Path) -> None:
    """The projector after lesson 2, in a class of 36, of whom a third are careless."""
    habits = list(students.MIXED) * 4
    Random(SEED).shuffle(habits)
    with lab_and_page(PROJECTOR) as (lab, page):
        game = ScriptedGame(lab, "lesson-2", habits)
        game.play_until(LESSONS["lesson-2"].settings.rounds + 1)
        page.goto(f"/projector?game={game.code}#key={lab.key}")
        page.get_by_role("heading", name="Surcharges in the last rounds").wait_for()
        # The picture ends below the carriers' colours, where the details begin.
        bottom = page.locator(".carriers").evaluate("(key) => key.getBoundingClientRect().bottom")
        debrief = screenshot(page).crop((0, 0, PROJECTOR["width"], round(bottom) + 12))
    save_small(debrief, path)


def draw_phones(path: Path) -> None:
    """One student's phone in lesson 4: a move, its result, and a prediction."""
    with lab_and_page(PHONE) as (lab, page):
        game = ScriptedGame(lab, "lesson-4", ["careful"] * 6)
        game.play_until(3)

        # The phone's clock stands still, so that the result does not leave the screen by itself.
        page.clock.install(time=0)
        page.clock.pause_at(3_600)
        page.goto(f"/{game.code}#seat={game.tokens[0]}")
        page.get_by_role("button", name="Go to round 3").click()
        page.get_by_role("spinbutton", name="Trucks").fill("70")
        page.get_by_role("spinbutton", name="Trucks").blur()
        move = screenshot(page)

        page.get_by_role("button", name="Book", exact=True).click()
        page.get_by_text("Your booking is saved").wait_for()
        game.play_until(4)
        page.get_by_role("button", name="Go to round 4").wait_for()
        result = screenshot(page)

        game.play_until(7)
        game.control("pause")
        page.get_by_text("The instructor has paused the game").wait_for()
        prediction = screenshot(page)
    save_small(side_by_side([move, result, prediction]), path)


class ScriptedGame:
    """A ready lesson with no timer, whose students are the organizations. There is one for each habit."""

    def __init__(self, lab: Launched, lesson: str, habits: list[str]) -> None:
        self.lab = lab
        self.habits = habits
        self.rng = Random(SEED)
        self.round = 1
        self.tokens = [secrets.token_hex(20) for _ in habits]
        settings = LESSONS[lesson].settings.model_dump() | {"seconds": 0}
        self.code = self.ask(lab.key, "/api/games", {"scenario": lesson, "settings": settings})["code"]
        for number, token in enumerate(self.tokens, 1):
            self.ask(token, f"/api/play/{self.code}/join", {"name": f"Student {number}"})
        self.control("start")

    def ask(self, secret: str, route: str, body: object = None) -> students.Screen:
        with closing(Client(self.lab, secret)) as client:
            return client.ask(route, body)

    def control(self, action: str) -> None:
        self.ask(self.lab.key, f"/api/games/{self.code}/control", {"action": action})

    def play_until(self, round: int) -> None:
        """Make every move that is still missing before this round."""
        route = f"/api/play/{self.code}"
        while self.round < round:
            for token, habit in zip(self.tokens, self.habits, strict=True):
                screen = self.ask(token, route)
                if screen["round"] == self.round and not screen["move"]:
                    self.ask(token, f"{route}/move", students.move(screen, habit, self.rng))
            self.round += 1


@contextmanager
def lab_and_page(size: ViewportSize) -> Iterator[tuple[Launched, Page]]:
    """A new lab on loopback, and an empty browser page of this size."""
    executable = find_browser()
    if executable is None:
        sys.exit(
            "The pictures of the lab need a browser, and none was found. "
            "Install Chromium, or set RELIEF_BROWSER to the path of Chrome or Edge."
        )
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        launched(Path(folder, "lab.db")) as lab,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=executable, args=["--disable-gpu"]) as browser,
    ):
        page = browser.new_page(base_url=f"http://127.0.0.1:{lab.port}", viewport=size, locale="en")
        page.set_default_timeout(120_000)
        yield lab, page


def screenshot(page: Page) -> Image.Image:
    page.mouse.move(0, 0)  # Or a button would show that the mouse is over it.
    return Image.open(io.BytesIO(page.screenshot(animations="disabled")))


def side_by_side(phones: list[Image.Image]) -> Image.Image:
    step = PHONE["width"] + GAP_BETWEEN_PHONES
    row = Image.new("RGB", (len(phones) * step - GAP_BETWEEN_PHONES, PHONE["height"]), "white")
    for number, phone in enumerate(phones):
        row.paste(phone, (number * step, 0))
    return row


def save_small(image: Image.Image, path: Path) -> None:
    """A palette of 128 colours makes the file about a third of the size."""
    # Maximum coverage keeps the rare colours of thin lines, and k-means keeps those of large areas.
    small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=50)
    small.save(path, optimize=True)


# Those that need a browser come first, so that a missing one is reported at once.
PICTURES: dict[str, Callable[[Path], None]] = {
    "lab-debrief.png": draw_debrief,
    "lab-phones.png": draw_phones,
    "ebola.gif": draw_animation,
    "study-stability.png": draw_stability_map,
}


def main(
    names: Annotated[list[str] | None, typer.Argument(help=f"Any of {', '.join(PICTURES)}.")] = None,
    out: Annotated[Path, typer.Option(file_okay=False, help="The folder to write to.")] = IMAGES,
) -> None:
    """Redraw the pictures that you name, or else all of them."""
    for name in names or []:
        if name not in PICTURES:
            raise typer.BadParameter(f"There is no picture {name!r}. Choose from {', '.join(PICTURES)}.")
    out.mkdir(parents=True, exist_ok=True)
    for name, draw in PICTURES.items():
        if not names or name in names:
            print(f"Drawing {out / name}", flush=True)
            draw(out / name)


if __name__ == "__main__":
    typer.run(main)
