"""python -m experiments.lab.rehearsal: how a lesson goes with many scripted classes."""

from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer

from equilibrium import InputError
from equilibrium.toolkit import listing, position
from experiments.lab.rehearsal.classes import SIZES, rehearse
from experiments.lab.rehearsal.students import HABITS
from experiments.lab.teaching.lessons import LESSONS, Lesson, lesson_text, playable_lesson


def _read(source: str) -> Lesson:
    if source in LESSONS:
        return LESSONS[source]
    try:
        text = lesson_text(source, Path(source).read_bytes())
    except OSError as error:
        raise InputError(
            f"Cannot read {source}: {error.strerror}. Give a lesson file, or one of {listing(list(LESSONS))}."
        ) from None
    if text is None:
        raise InputError(f"{source} is not a lesson file.")
    return playable_lesson(text, source)


def _share(outcomes: list[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)} ({fmean(outcomes):.0%})"


def main(
    lesson: Annotated[str, typer.Argument(help="A lesson file, or lesson-1 to lesson-4.")],
    classes: Annotated[int, typer.Option(min=1, max=10_000)] = 100,
    seed: Annotated[
        int, typer.Option(min=0, help="The seed of the first class. Each later class adds 1.")
    ] = 0,
    humans: Annotated[
        str | None, typer.Option(help="What students play: organization, carrier or both.")
    ] = None,
) -> None:
    """Play a lesson with classes of scripted students, of whom a third are careless."""
    try:
        chosen = _read(lesson)
        settings = chosen.settings.model_copy(update={"humans": humans or chosen.settings.humans})
        position("role", settings.humans, ("organization", "carrier", "both"))
        found = rehearse(chosen.market, settings, range(seed, seed + classes))
    except InputError as error:
        typer.echo(error, err=True)
        raise typer.Exit(2) from None
    print(chosen.title)
    print(f"Scripted classes of {SIZES[0]} to {SIZES[1]}, seeds {seed} to {seed + classes - 1}")
    outcomes = Counter(found.outcomes)
    print(f"Markets that showed the point by their students' own moves: {outcomes['shown']}")
    print(f"Markets whose students made choices and missed it: {outcomes['missed']}")
    print(f"Markets whose students kept the move that was filled in: {outcomes['idle']}")
    print(f"Markets in which bots played as many seats as students, or more: {outcomes['bots']}")
    print(f"Of all markets, the point was shown in {_share([each == 'shown' for each in found.outcomes])}")
    print(f"Classes in which most markets showed it: {_share(found.classes)}")
    print(f"\n{'Mean points':20}", *(f"{habit:>8}" for habit in HABITS))
    for seat, totals in sorted(found.points.items()):
        print(f"{seat:20}", *(f"{fmean(totals[h]):8,.0f}" if h in totals else f"{'-':>8}" for h in HABITS))


if __name__ == "__main__":
    typer.run(main)
