"""Frames as one web page with its own player, which needs no network."""

import html
import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from equilibrium.toolkit import short_number
from experiments.animation.captions import (
    caption,
    delivery_in_words,
    ending,
    markup_in_words,
    payoff_in_words,
)
from experiments.animation.film import Film, Frame
from experiments.animation.limit_cards import price_in_words
from experiments.animation.palette import indexed
from experiments.showing.pages import build_page, data_address


def write_page(path: Path, film: Film, images: Iterator[Image.Image]) -> None:
    path.write_text(page(film, images), encoding="utf-8")


def page(film: Film, images: Iterator[Image.Image]) -> str:
    """Each frame holds only the pixels in which it differs from the first, so any can be shown at once."""
    base = indexed(next(images))
    overlays = [None, *(_as_address(_changes(indexed(image), base)) for image in images)]
    residual = "clearing residual" if film.judgement else "residual"
    frames = [
        {
            "round": frame.round,
            "text": f"Round {frame.round:,}, {residual} {film.residuals[frame.point]:.1e}. "
            + (f"{delivery_in_words(film, frame)}. " if film.ration else "")
            + "".join(_limit_in_words(film, frame, node) for node in film.limit_nodes)
            + _carriers_in_words(film, frame)
            + caption(film, frame),
            "shock": frame.round > 0 and frame.round == film.stages[film.stage_number(frame)].first,
            "duration": duration,
            "overlay": overlay,
        }
        for frame, duration, overlay in zip(film.frames, film.schedule.durations, overlays, strict=True)
    ]
    return build_page(
        "animation/player.html",
        title=film.title,
        verdict=ending(film),
        base=_as_address(base),
        frames=frames,
    )


def embedded(document: str) -> str:
    """The page in a frame of its own, so that several can share a notebook."""
    return (
        f'<iframe title="Animation of a relief market" srcdoc="{html.escape(document)}" allowfullscreen '
        'style="width: 100%; max-width: 1000px; aspect-ratio: 16 / 10.8; border: 0"></iframe>'
    )


def _carriers_in_words(film: Film, frame: Frame) -> str:
    is_full = film.stages[film.stage_number(frame)].is_full(frame)[: len(film.is_player)]
    words = f"Full carriers: {is_full.sum():,} of {len(is_full):,}. "
    if film.payoff:
        for node, label in enumerate(film.charted.labels):
            earnings = f"{markup_in_words(film, frame, node)}, {payoff_in_words(film, frame, node)}"
            words += f"{''.join(label)}: {earnings}. "
    return words


def _limit_in_words(film: Film, frame: Frame, node: int) -> str:
    name, _ = film.labels[node]
    load = film.loads[frame.point, node]
    bound = film.stages[film.stage_number(frame)].capacity[node]
    kind = "floor" if film.floors[node] else "capacity"
    against = f"{kind} {short_number(bound, bound)}" if np.isfinite(bound) else "no limit"
    amounts = f"load {short_number(load, load)}"
    if film.ration:
        booked = film.booked[frame.point, node]
        amounts = f"booked {short_number(booked, booked)}, carried {short_number(load, booked)}"
    return f"{name}: {amounts}, {against}, {price_in_words(film, frame, node)}. "


def _changes(image: Image.Image, base: Image.Image) -> Image.Image:
    overlay = image.convert("RGBA")
    overlay.paste((0, 0, 0, 0), mask=Image.fromarray(np.asarray(image) == np.asarray(base)))
    return overlay


def _as_address(image: Image.Image) -> str:
    stream = io.BytesIO()
    image.save(stream, "WEBP", lossless=True, quality=30, method=2)
    return data_address(stream.getvalue(), "image/webp")
