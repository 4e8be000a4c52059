"""What is drawn: widths, gauges, marks, and text that fits."""

from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from PIL import Image

from abm import MarkupRule
from equilibrium import Market, load, solve
from equilibrium.toolkit import short_number
from experiments.animation import animate
from experiments.animation.lettering import SMALLEST, fit, lecture_style
from experiments.animation.page import page
from experiments.animation.scene import Scene
from tests.experiments.animation.test_film import large_market
from tests.markets import shortage

LONG = "International Federation of Red Cross and Red Crescent Societies, regional delegation"


def words(figure):
    return [" ".join(text.get_text().split()) for axes in figure.axes for text in axes.texts]


def test_ribbons_are_as_wide_as_flows_and_gauges_tell_the_load():
    animation = animate("ebola-2", frames=4)
    figure = animation.figure()
    (ribbons,) = figure.findobj(PolyCollection)
    widths = np.array([path.vertices[-2, 1] - path.vertices[0, 1] for path in ribbons.get_paths()])
    flows = solve(load("ebola-2")).flows[0]
    expected = np.concatenate([flows.sum(axis=1), flows[flows > 1]])

    assert widths / widths[0] == pytest.approx(expected / expected[0], rel=1e-3)
    assert {"9,761 / 10,000", "10,000 / 10,000", "full", "The agents reached the equilibrium."} <= set(
        words(figure)
    )
    assert figure.axes[-1].get_yscale() == "log"


def test_a_shock_is_named_and_marked_and_an_absent_carrier_is_shown_so():
    animation = animate("ebola-2", shocks="5:enter:Carrier 3", rounds=9)
    before, after = animation.figure(4), animation.figure(5)
    assert {"not in the market", "over"} <= set(words(before))
    assert "not in the market" not in words(after)
    assert "Shock 1, round 5: Carrier 3 enters" in words(after)
    for chart in after.axes[-2:]:
        assert [5, 5] in [list(line.get_xdata()) for line in chart.lines]


def test_the_phase_view_draws_load_against_price_and_admits_many_equilibria():
    animation = animate("ebola-1", view="phase", frames=3)
    figure = animation.figure()
    lines = {line.get_marker(): line.get_xydata() for line in figure.axes[1].lines}
    assert lines["*"][0] == pytest.approx([10_000, 16.1136], rel=1e-5)
    assert lines["o"][0] == pytest.approx([animation.run.loads[0], animation.run.shadow_prices[0]])
    assert "dashed: lowest of many equilibria" in words(figure)


@pytest.mark.parametrize("view", ["network", "bars", "phase"])
@pytest.mark.filterwarnings("ignore::experiments.figures.MissingFontWarning")
def test_long_names_in_a_crowded_market_stay_on_screen_apart_and_large(view):
    market = large_market()
    market = market.replace(
        name=LONG * 3,
        organizations=[f"{LONG} {number}" for number in range(8)],
        carriers=[f"{'W' * 70}{number}" for number in range(9)],
        destinations=[rf"$\frac{{ {number} 北京 $" for number in range(10)],
    )
    figure = animate(market, view=view, rounds=3, shocks=f"2:leave:{LONG} 1").figure(2)
    texts = [text for axes in figure.axes for text in axes.texts if text.get_text()]
    with lecture_style():
        boxes = [text.get_window_extent() for text in texts]

    assert min(text.get_size() for text in texts) >= SMALLEST
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.padded(-1).overlaps(other) for one, other in combinations(boxes, 2))
    if view == "network":
        cards = [patch.get_window_extent() for patch in figure.axes[0].patches]
        names = [box for text, box in zip(texts, boxes, strict=True) if "more)" in text.get_text()]
        assert names
        assert all(any(card.count_contains(box.corners()) == 4 for card in cards) for box in names)


def test_unmet_demand_reaches_no_destination_and_each_shows_its_share_of_need():
    animation = animate(shortage(), frames=2, rule="adaptive")
    figure = animation.figure()
    shares = 1 - animation.run.unmet.sum(axis=0) / shortage().demand.sum(axis=0)
    assert [text for text in words(figure) if "need met" in text] == [f"{s:.0%} of need met" for s in shares]

    (ribbons,) = figure.findobj(PolyCollection)
    outlines = [path.vertices for path in ribbons.get_paths()]
    sent, arriving = (
        sum(each[-2, 1] - each[0, 1] for each in outlines if (each[0, 0] > 400) == side)
        for side in (False, True)
    )
    assert arriving / sent == pytest.approx(animation.run.loads.sum() / shortage().demand.sum(), rel=1e-3)


class Five(MarkupRule):
    markup, settled = 5.0, True


@pytest.mark.parametrize("view", ["network", "bars"])
def test_markups_and_profits_are_shown_and_the_references_lie_beneath_the_paths(view):
    animation = animate("ebola-2", view=view, carrier_rule={"Carrier 2": Five}, cap=5, frames=2)
    figure = animation.figure()
    said = " | ".join(words(figure))
    assert all(f"{profit:,.0f}" in said for profit in animation.run.profits)
    assert ("markup 5.00" if view == "network" else "| 5.0 | 5.0 |") in said
    assert "no player that could gain over 0.1% of total profit" in said
    prices, profits = figure.axes[-2:]
    references = [line.zorder for line in prices.lines if line.is_dashed()]
    assert max(references) < min(line.zorder for line in prices.lines if not line.is_dashed())
    assert profits.lines[0].get_ydata()[-1] == pytest.approx(animation.run.profits[0])


def test_a_title_stays_text_in_the_picture_and_the_page():
    animation = animate("ebola-2", title="$5^$ </title><b>\n\udcff!", rounds=0)
    assert r"\$5^\$ </title><b> !" in words(animation.figure())
    text = page(animation._film, iter([Image.new("RGB", (1, 1))]))
    assert "<title>$5^$ &lt;/title&gt;&lt;b&gt;  !</title>" in text


def test_shortening_keeps_the_end_that_tells_names_apart():
    text = fit(f"{LONG} 12", 150, 50, 18, " (+3)").text
    assert text.startswith("Inter")
    assert "…" in text
    assert text.split()[-2:] == ["12", "(+3)"]


@pytest.mark.parametrize(
    ("value", "scale", "text"),
    [(9761.4, 1e4, "9,761"), (0.25, 0.5, "0.250"), (2.5e7, 4e7, "25.0M"), (3e-7, 1e-6, "3e-07"), (0, 0, "0")],
)
def test_amounts_are_short_in_any_units(value, scale, text):
    assert short_number(value, scale) == text


class Runaway:
    def choose(self, view):
        return 1e30 * (view.shadow_price + 1)


@pytest.mark.parametrize("view", ["network", "bars", "phase"])
@pytest.mark.parametrize(
    ("market", "settings", "verdict"),
    [
        (Market.from_arrays([[0]], [np.inf], 0), {}, "converged"),
        (Market.from_arrays([[5]], [0, 9], 1), {"rounds": 1}, "unfinished"),
        ("ebola-1", {"carrier_rule": Runaway()}, "diverging"),
    ],
)
def test_degenerate_runs_can_be_drawn(market, settings, verdict, view):
    animation = animate(market, view=view, **settings)
    assert animation.run.verdict == verdict
    assert f"Round {animation.run.rounds}" in words(animation.figure())


def test_frames_drawn_one_upon_another_match_a_fresh_drawing_whatever_the_users_style():
    film = animate("ebola-2", shocks="3:enter:Carrier 3", rounds=5)._film
    with mpl.rc_context({"figure.facecolor": "black", "text.usetex": True}):
        *_, built_up = Scene(film, "network").images()
    figure = Scene(film, "network").still(film.frames[-1])
    figure.canvas.draw()
    difference = np.asarray(figure.canvas.buffer_rgba())[..., :3] - np.asarray(built_up, dtype=int)
    # Only the smoothed edges of lines that cross or join may differ.
    assert (np.abs(difference).max(axis=2) > 40).mean() < 1e-3
