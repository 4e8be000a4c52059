"""Fonts for names in any script. Matplotlib's own lacks Chinese, Devanagari and Ethiopic, among others."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from weakref import WeakSet

from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findSystemFonts, fontManager, get_font
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, ScalarFormatter

from equilibrium.toolkit import listing

# Tried before any other font: Matplotlib's own, then those that Windows, macOS and Linux supply.
_PREFERRED = (
    "DejaVu Sans",
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "Ebrima"),
    *("Arial Unicode MS", "Hiragino Sans", "Noto Sans CJK SC", "Noto Sans CJK JP", "Noto Sans Devanagari"),
)
_AROUND_WORDS = ",:;()\N{LEFT-TO-RIGHT MARK}"
_warned: WeakSet[Figure] = WeakSet()


class MissingFontWarning(UserWarning):
    """A warning that a figure shows boxes in place of some letters, because no installed font has them."""


@contextmanager
def without_font_notices() -> Iterator[None]:
    """Matplotlib reports each missing letter and each font with no bold, but gives no remedy."""

    def matters(record: logging.LogRecord) -> bool:
        return "Failed to find font weight" not in str(record.msg)

    log = logging.getLogger("matplotlib.font_manager")
    log.addFilter(matters)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            yield
    finally:
        log.removeFilter(matters)


def supply_fonts(figure: Figure) -> None:
    """Give each text the fonts that its letters need. If some are in no font, warn once for the figure."""
    unreadable: dict[str, None] = {}
    for text in _texts(figure):
        if not (words := text.get_text()).isascii():
            font = text.get_fontproperties()
            text.set_fontfamily(families_for(words, font))
            lacking = {letter for letter in _lacking(words, font) if not _family_with(letter)}
            unreadable |= {word.strip(_AROUND_WORDS): None for word in words.split() if lacking & set(word)}
    if unreadable and figure not in _warned:
        _warned.add(figure)
        warnings.warn(
            f"No font on this computer has all the letters of {listing(list(unreadable))}, so figures show "
            "boxes in their place. Install a font for that script, such as one of the free Noto fonts "
            "(on Debian or Ubuntu: apt install fonts-noto), and run this again.",
            MissingFontWarning,
            stacklevel=2,
        )


def families_for(words: str, font: FontProperties) -> list[str]:
    """The font's own families, followed by installed ones that have the letters it lacks."""
    fallbacks = filter(None, map(_family_with, _lacking(words, font)))
    return list(dict.fromkeys([*font.get_family(), *fallbacks]))


def _texts(artist: Artist) -> Iterator[Text]:
    """Unlike `findobj`, this fills in ticks that may hold names, and skips those of plain numbers."""
    if isinstance(artist, Text):
        yield artist
    elif isinstance(artist, Axis):
        yield artist.label
        if not isinstance(artist.get_major_formatter(), ScalarFormatter | LogFormatter):
            yield from artist.get_majorticklabels()
    else:
        for child in artist.get_children():
            yield from _texts(child)


def _lacking(words: str, font: FontProperties) -> list[str]:
    with without_font_notices():
        own = _letters(fontManager.findfont(font))
    return [letter for letter in words if ord(letter) not in own and not letter.isspace()]


@cache
def _family_with(letter: str) -> str | None:
    for family, path in _installed():
        # A family's files may differ in their letters, so the one that Matplotlib will choose is asked too.
        if ord(letter) in _letters(path) and not _lacking(letter, FontProperties(family=[family])):
            return family
    return None


@cache
def _installed() -> list[tuple[str, str]]:
    """Each family with one of its files, the best first."""
    # Matplotlib lists the fonts once and for all, so it would miss one installed on our advice.
    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    plainest_last = sorted(
        fontManager.ttflist, key=lambda font: (font.style == "normal", font.weight == 400, font.fname)
    )
    # A "last resort" font claims every letter, and draws each as a box.
    files = {
        font.name: font.fname
        for font in plainest_last
        if "lastresort" not in font.name.replace(" ", "").lower()
    }
    ranked = [*_PREFERRED, *sorted(files, key=lambda family: ("Sans" not in family, family))]
    return [(family, files[family]) for family in dict.fromkeys(ranked) if family in files]


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(get_font(path).get_charmap())
    except (OSError, RuntimeError):  # It was removed or damaged after Matplotlib listed it.
        return frozenset()
