"""Names in scripts that Matplotlib's font lacks, on a computer with only the fonts that a test installs."""

import io
from pathlib import Path

import matplotlib as mpl
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

from abm import ReliefModel, simulate
from equilibrium import Market
from experiments.animation import animate
from experiments.figures import MissingFontWarning, fonts, plot_trajectory
from experiments.figures.style import save_figure

NAME = "ትግራይ"
MARKET = Market.from_arrays([[10]], [4, 20], 1, 1, carriers=[NAME, "Gdańsk"])
FIGURES = {
    "trajectory": lambda: plot_trajectory(simulate(ReliefModel(MARKET), 2).trajectory),
    "animation": lambda: animate(MARKET, rounds=2, shocks=f"1:capacity:{NAME}=5").figure(1),
}


@pytest.fixture(autouse=True)
def system_fonts(tmp_path, monkeypatch):
    def forget():
        for cached in (fonts._installed, fonts._family_with, fontManager._findfont_cached):
            cached.cache_clear()

    own = [font for font in fontManager.ttflist if Path(font.fname).is_relative_to(mpl.get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", own)
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: map(str, tmp_path.glob("*.ttf")))
    forget()
    yield tmp_path
    forget()


def install(folder, family, letters):
    """A font that draws each of the letters as a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((300, 700))
    pen.lineTo((600, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "triangle"], pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, letters), "triangle"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (600, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": family, "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(folder / f"{family}.ttf")


@pytest.mark.parametrize("kind", FIGURES)
def test_a_font_installed_after_matplotlib_listed_them_is_found_and_used(kind, system_fonts):
    install(system_fonts, "Triangles", NAME)
    (system_fonts / "damaged.ttf").write_bytes(b"no font")
    figure = FIGURES[kind]()
    assert {text.get_fontfamily()[-1] for text in figure.findobj(Text) if NAME in text.get_text()} == {
        "Triangles"
    }
    figure.savefig(io.BytesIO(), dpi=30)  # Matplotlib would warn of a missing letter, and fail the test.


@pytest.mark.parametrize("kind", FIGURES)
def test_without_a_font_there_is_one_warning_with_the_name_and_the_remedy(kind, tmp_path):
    with pytest.warns(MissingFontWarning, match=f"letters of {NAME}, .* Install a font") as caught:
        save_figure(FIGURES[kind](), tmp_path / "figure.png", dpi=30)
    assert len(caught) == 1


def test_any_saved_figure_gets_the_systems_usual_font_before_others(system_fonts):
    for family in ("A Sans", "Ebrima"):
        install(system_fonts, family, NAME)
    figure = Figure()
    title = figure.suptitle(NAME, family="serif")
    axes = figure.subplots()
    axes.barh([NAME], [1])
    save_figure(figure, system_fonts / "figure.png", dpi=30)
    assert title.get_fontfamily() == ["serif", "Ebrima"]
    assert axes.get_yticklabels()[0].get_fontfamily()[-1] == "Ebrima"
