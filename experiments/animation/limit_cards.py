"""A row of cards beneath the network: each limit's load against its bound, and its price."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.text import Text

from equilibrium import Units
from equilibrium.toolkit import short_number
from experiments.animation.film import MOST_LIMITS, Film, Frame
from experiments.animation.gauge import Gauge
from experiments.animation.lettering import MUTED, SMALLEST, fit
from experiments.animation.panel import Panel, carrier_marker
from experiments.figures.style import plain
from experiments.showing.palette import COLOURS

_LEFT = 14
_RIGHT = 816
_BOTTOM = 38
_HEIGHT = 100
_GAP = 8
_LONGEST_UNIT = 12
"""The letters that fit on a card beside a price."""


def price_in_words(film: Film, frame: Frame, node: int) -> str:
    price = film.prices[frame.point, node]
    scale = max(price, min(film.usual_price, 1.0))
    cap = film.stages[film.stage_number(frame)].price_caps[node]
    if np.isfinite(cap):
        against = "at its cap" if price >= cap else f"cap {short_number(cap, cap)}"
        return f"price {short_number(price, scale)}, {against}"
    if film.run.trajectory.has_price_caps and not film.ration and not film.floors[node]:
        # "Price" would read as what is paid. A narrow card then has no room for the unit.
        return f"shadow price {short_number(price, scale)}"
    kind = "subsidy" if film.floors[node] else "price"
    one = plain(_units(film, node).one, _LONGEST_UNIT)
    return f"{kind} {short_number(price, scale)} {'a' if one == 'unit' else 'per'} {one}"


def _units(film: Film, node: int) -> Units:
    return film.run.market.limit_table.units[film.limits[film.limit_nodes.index(node)]]


class LimitCards(Panel):
    """`top` is the height in pixels up to which the row takes the screen."""

    def __init__(self, screen: Axes, film: Film) -> None:
        super().__init__()
        self._film = film
        self.top = 0
        self._cards: dict[int, tuple[Gauge, Text]] = {}
        shown = len(film.limits)
        count = len(film.run.market.limit_table.shared)
        if not shown:
            return
        heading = "Limits" if shown == count else f"Limits ({shown} shown, {count - shown:,} not shown)"
        screen.text(_LEFT, _BOTTOM + _HEIGHT + 8, heading, size=15, weight="bold")
        self.top = _BOTTOM + _HEIGHT + 32
        width = (_RIGHT - _LEFT + _GAP) / max(shown, MOST_LIMITS - 1) - _GAP
        for place, node in enumerate(film.limit_nodes):
            self._add_card(screen, node, _LEFT + place * (width + _GAP), width)

    def show(self, frame: Frame) -> None:
        film = self._film
        stage = film.stages[film.stage_number(frame)]
        for node, (gauge, price) in self._cards.items():
            load = film.loads[frame.point, node]
            bound = stage.capacity[node]
            price.set_text(price_in_words(film, frame, node))
            if not stage.present[1][node]:
                gauge.show_no_bar("no open lane")
            elif np.isinf(bound):
                gauge.show_no_bar("removed", short_number(load, load))
            elif film.floors[node]:
                gauge.show_floor(load, bound)
            else:
                gauge.show_load(load, bound, bumped=film.booked[frame.point, node] - load)

    def _add_card(self, screen: Axes, node: int, left: float, width: float) -> None:
        screen.add_patch(Rectangle((left, _BOTTOM), width, _HEIGHT, linewidth=1.5, fc="#F4F4F4", ec=MUTED))
        name, suffix = self._film.labels[node]
        y = _BOTTOM + _HEIGHT - 17
        words, size = fit(name, width - 46, 24, 16, suffix)
        if "…" in words and suffix == " (floor)":  # The name matters more, and the card says "subsidy".
            words, size = fit(name, width - 46, 24, 16)
        screen.text(left + 40, y, words, size=size, va="center")
        carrier_marker(screen, node).set_data([left + 21], [y])
        gauge = Gauge(screen, left + 10, _BOTTOM + 22, width - 20, 44, COLOURS[node])
        price = screen.text(left + 10, _BOTTOM + 8, "", size=SMALLEST, color=MUTED)
        self._cards[node] = gauge, price
        self.moving += [*gauge.artists, price]
