"""Simulate a market and keep it as an animation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from PIL import Image

from abm import ReliefModel, Run
from abm.toolkit import DEFAULT_ROUNDS
from equilibrium import InputError, Market, load
from equilibrium.toolkit import Location, as_path, atomic, position, whole
from experiments.animation.film import Film
from experiments.animation.movies import find_ffmpeg, write_gif, write_mp4
from experiments.animation.page import embedded, page, write_page
from experiments.animation.scene import VIEWS, Scene
from experiments.animation.shooting import Progress, shoot
from experiments.judging import Judgement

DEFAULT_FRAMES = 100
MOST_FRAMES = 1_000


class _Format(NamedTuple):
    encode: Callable[[Path, Film, Iterator[Image.Image]], None]
    height: int


_FORMATS = {
    ".gif": _Format(write_gif, 720),
    ".mp4": _Format(write_mp4, 1080),
    ".html": _Format(write_page, 900),
}


def _quiet(*_: object) -> None:
    pass


class Animation:
    """An animation of a run, which you can save as a file or watch in a notebook.

    `animate` makes one. A notebook shows it with buttons to play and pause.
    """

    def __init__(self, film: Film) -> None:
        self._film = film

    @property
    def run(self) -> Run:
        """Where the agents ended, and why."""
        return self._film.run

    @property
    def judgement(self) -> Judgement | None:
        """The regret of carriers who chose markups, and their game. None if there were none."""
        return self._film.judgement

    @property
    def view(self) -> str:
        """The view that was asked for, or else the one chosen for the market's size."""
        return self._film.view

    @property
    def rounds(self) -> tuple[int, ...]:
        """The round of each frame."""
        return tuple(frame.round for frame in self._film.frames)

    def save(self, path: Location, *, progress: Progress | None = None) -> None:
        """Write a .gif, .mp4 or .html file. If that fails, no half-written file is left."""
        with writing(path) as write:
            write(self, progress or _quiet)

    def figure(self, round: int | None = None) -> Figure:
        """The frame nearest to a round, as a Matplotlib figure. The default is the last round."""
        wanted = self.run.rounds if round is None else whole("round", round, most=self.run.rounds)
        nearest = min(self._film.frames, key=lambda frame: abs(frame.round - wanted))
        return Scene(self._film, self.view).still(nearest)

    def _images(self, height: int, progress: Progress) -> Iterator[Image.Image]:
        for done, image in enumerate(Scene(self._film, self.view, height).images(), 1):
            progress("Frame", done, len(self._film.frames))
            yield image

    def _repr_html_(self) -> str:
        return embedded(page(self._film, self._images(720, _quiet)))

    def __repr__(self) -> str:
        return f"<Animation of {self.run.market.name!r}: {len(self.rounds)} frames, {self.run.verdict}>"


def animate(
    market: Market | Location,
    *,
    view: str | None = None,
    title: str | None = None,
    frames: int = DEFAULT_FRAMES,
    rounds: int = DEFAULT_ROUNDS,
    progress: Progress | None = None,
    **behaviour: Any,
) -> Animation:
    """Simulate a market, and return an `Animation` of the run.

    market: a `Market`, a built-in name, or the path of a scenario.
    view: "network" draws the flows, "bars" draws a row for each carrier and limit, and "phase" draws each
        load against its price. The default is the network, or bars if it has too many carriers to show.
    title: the heading. The default is the market's name.
    frames: the most frames to draw.
    rounds: the most rounds to play.
    progress: a function that is called with the name of the current step, how much of it is done, and its
        total.
    behaviour: any other arguments are given to `ReliefModel`, such as `rule` or `shocks`.

    A run that does not converge is also animated. `animation.run.verdict` says how it ended.
    """
    if isinstance(market, ReliefModel | Run):
        raise InputError(
            "animate plays the run itself. Give it what you gave ReliefModel, as in "
            "animate('ebola-2', rng=1, rule='replicator')."
        )
    market = market if isinstance(market, Market) else load(market)
    if isinstance(behaviour.get("shocks"), Iterator):
        behaviour["shocks"] = tuple(behaviour["shocks"])
    behaviour["record_every"] = 0
    # The run is played twice, so both plays need the same whole-number seed.
    seeds = {name: given for name in ("rng", "seed") if (given := behaviour.pop(name, None)) is not None}
    behaviour["rng"] = ReliefModel(market, **behaviour | (seeds or {"rng": 0})).random_seed
    return animate_models(
        partial(ReliefModel, market, **behaviour), view, frames, rounds, progress or _quiet, title
    )


def animate_models(
    new_model: Callable[[], ReliefModel],
    view: str | None,
    frames: int,
    rounds: int,
    progress: Progress,
    title: str | None = None,
) -> Animation:
    if view is not None:
        position("view", view, list(VIEWS))
    if title is not None:
        if not isinstance(title, str):
            raise InputError(f"title must be text, not {title!r}.")
        title = "".join(letter if letter.isprintable() else " " for letter in title)
    frames = whole("frames", frames, 2, MOST_FRAMES)
    return Animation(shoot(new_model, rounds, frames, progress, view, title))


@contextmanager
def writing(path: Location) -> Iterator[Callable[[Animation, Progress], None]]:
    """Yield the function that writes an animation. A path that will not do is refused before any work."""
    suffix = as_path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"Cannot write {path}: give a name that ends in .gif, .mp4 or .html.")
    if suffix == ".mp4":
        find_ffmpeg()
    encode, height = _FORMATS[suffix]
    with atomic(path) as temporary:
        yield lambda animation, progress: encode(
            temporary, animation._film, animation._images(height, progress)
        )
