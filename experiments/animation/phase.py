"""Each load against its shadow price. A run that converges draws a spiral, and one that cycles a loop."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator

from equilibrium.toolkit import tick_label
from experiments.animation.captions import markup_in_words
from experiments.animation.film import TAIL, Film, Frame
from experiments.animation.gauge import HATCH, NOTICEABLE
from experiments.animation.lettering import INK, LINE_SPACING, MUTED, SMALLEST, fit
from experiments.animation.panel import CAP_BAND, Panel, add_axes, carrier_marker, scale_prices
from experiments.figures.style import plain
from experiments.showing.palette import COLOURS
from experiments.showing.units import with_unit

_LEFT = 40
_RIGHT = 812
_TOP = 626
_BOTTOM = 62
_FOR_TICKS = 62
_FOR_NAME = 44
_BELOW = 34
_BAR = 0.06
"""The height of the bar of bumped freight, as a share of the axis."""


class Phase(Panel):
    """One portrait for each limit, and each carrier with a capacity: the others never set a price."""

    def __init__(self, screen: Axes, film: Film) -> None:
        super().__init__()
        nodes = film.pricing
        columns = len(nodes) if len(nodes) <= 2 else 2 if len(nodes) <= 4 else 3
        width, height = (_RIGHT - _LEFT) / columns, (_TOP - _BOTTOM) / math.ceil(len(nodes) / columns)
        room = width - _FOR_TICKS - 8, _FOR_NAME + 2
        points = min(fit(name, *room, 17, suffix).size for name, suffix in film.labels)
        self._portraits = []
        for place, node in enumerate(nodes):
            left, top = _LEFT + place % columns * width, _TOP - place // columns * height
            size = width - _FOR_TICKS - 8, height - _FOR_NAME - _BELOW
            axes = add_axes(screen.figure, left + _FOR_TICKS, top - height + _BELOW, *size)  # type: ignore[arg-type]
            name, suffix = film.labels[node]
            words = fit(name, *room, points, suffix).text
            x, y = left + _FOR_TICKS, top - _FOR_NAME / 2
            screen.text(x, y, words, size=points, va="center", linespacing=LINE_SPACING)
            carrier_marker(screen, node).set_data([x - 18], [y])
            portrait = _Portrait(axes, film, node, ticks=6 - columns)
            self._portraits.append(portrait)
            self.moving += portrait.moving
            self.trails += portrait.trails
        market = film.run.market
        units = film.charted_units
        price = "Price" if film.floors.any() else "Shadow price"
        if film.judgement or film.caps_hold:
            price = "Surcharge"
        price = with_unit(price + ", or a floor's subsidy" * bool(film.floors.any()), plain(units.price, 24))
        load = with_unit("Booked" if film.ration else "Load", plain(units.quantity, 16))
        screen.text(24, (_TOP + _BOTTOM) / 2, price, rotation=90, size=16, ha="center", va="center")
        last_row = (len(nodes) - 1) % columns + 1
        screen.text(_LEFT + (_FOR_TICKS + last_row * width) / 2, 42, load, size=16, ha="center")
        star = "★ equilibrium" if film.unique_prices else "★ and grey band: equilibria"
        if film.ration:
            star = star.replace("equilibri", "competitive equilibri")
        if film.judgement:
            stars = {
                "★ Nash": [each.target for each in film.stages],
                "☆ cartel": [each.cartel for each in film.stages],
            }
            star = "    ".join(key for key, marks in stars.items() if any(marks))
        bound = "bound" if film.floors.any() else "capacity"
        detail = "Stripes: bumped" if film.ration else f"Bold: last {TAIL} rounds"
        screen.text(14, 13, f"{star}    Upright line: {bound}    {detail}", color=MUTED)
        counts = {
            "carriers": (sum(node < len(film.charted) for node in nodes), len(market.carriers)),
            "limits": (len(film.limits), len(market.limit_table.shared)),
        }
        if not film.charted.merged:
            del counts["carriers"]
        some = [f"{shown} of {count:,} {kind}" for kind, (shown, count) in counts.items() if shown < count]
        screen.text(_RIGHT, 42, ", ".join(some), color=MUTED, ha="right", size=SMALLEST)

    def show(self, frame: Frame) -> None:
        for portrait in self._portraits:
            portrait.show(frame)


class _Portrait(Panel):
    """Prices answer bookings, so the path is that of the load that was booked."""

    def __init__(self, axes: Axes, film: Film, node: int, ticks: int) -> None:
        super().__init__()
        self._film = film
        self._node = node
        self._loads = film.booked[:, node]
        self._prices = film.prices[:, node]
        targets = [mark for stage in film.stages for mark in stage.marks]
        limits = [stage.capacity[node] for stage in film.stages if np.isfinite(stage.capacity[node])]
        loads = [self._loads.min(), self._loads.max(), *limits, *(target.loads[node] for target in targets)]
        loads.append(film.loads[:, node].min())
        margin = 0.08 * (max(np.ptp(loads), 0.01 * max(loads)) or 1.0)
        axes.set_xlim(min(loads) - margin, max(loads) + margin)
        axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(tick_label))
        scale_prices(
            axes, max([self._prices.max(), *(each.prices[node] for each in targets)]), film.usual_price
        )
        self._ceiling = axes.get_ylim()[1]

        pale = 0.4 + 0.6 * np.array(to_rgb(COLOURS[node]))
        self.trails.append(
            (axes.plot([], [], color=tuple(pale), linewidth=2.2)[0], self._loads, self._prices)
        )
        self._capacity = axes.axvline(0, color=MUTED, linewidth=1.8)
        (self._range,) = axes.plot([], [], color=INK, alpha=0.2, linewidth=10, solid_capstyle="butt")
        (self._tail,) = axes.plot([], [], color=COLOURS[node], linewidth=4.5)
        (self._star,) = axes.plot([], [], "*", color=INK, markersize=30, mec="white", clip_on=False)
        hollow = "*" if film.judgement else ""
        (self._cartel,) = axes.plot([], [], marker=hollow, color="none", ms=30, mec=INK, clip_on=False)
        self._head = carrier_marker(axes, node, 12)
        self.moving += [self._capacity, self._range, self._tail, self._star, self._cartel, self._head]
        self._markup = axes.text(0.03, 0.12, "", transform=axes.transAxes, size=SMALLEST)
        self._markup.set_bbox({"facecolor": "white", "linewidth": 0, "alpha": 0.7, "pad": 1})
        self.moving.append(self._markup)
        self._queue = _Queue(axes, film, node) if film.ration else None
        if self._queue:
            self.moving[:0] = self._queue.moving

    def show(self, frame: Frame) -> None:
        node = self._node
        stage = self._film.stages[self._film.stage_number(frame)]
        if self._queue:
            self._queue.show(frame)
        if self._film.payoff and node < len(self._film.charted):
            self._markup.set_text(markup_in_words(self._film, frame, node))
        recent = slice(max(0, frame.point - TAIL), frame.point + 1)
        self._tail.set_data(self._loads[recent], self._prices[recent])
        self._head.set_data([self._loads[frame.point]], [self._prices[frame.point]])
        present = bool(stage.present[1][node])
        self._capacity.set(xdata=[stage.capacity[node]] * 2, visible=present)
        for artist in (self._star, self._range):
            artist.set_visible(present and stage.target is not None)
        self._cartel.set_visible(present and stage.cartel is not None)
        if cartel := stage.cartel:
            self._cartel.set_data([cartel.loads[node]], [cartel.prices[node]])
        if target := stage.target:
            load = target.loads[node]
            least = target.prices[node]
            self._star.set_data([load], [least])
            self._range.set_data([load, load], [least, min(target.greatest[node], self._ceiling)])


class _Queue(Panel):
    """A portrait's price cap, and a hatched bar from what is carried to what is booked."""

    def __init__(self, axes: Axes, film: Film, node: int) -> None:
        super().__init__()
        self._film = film
        self._node = node
        self._ceiling = axes.get_ylim()[1]
        self._cap = axes.axhline(0, color=COLOURS[node], alpha=0.25, **CAP_BAND)
        place = axes.get_yaxis_transform()
        self._label = axes.annotate("price cap", (1, 0), (0, 12), place, "offset points", ha="right")
        self._label.set(color=MUTED, size=SMALLEST)
        self._bar = Rectangle((0, 0), 0, 0, facecolor="none", edgecolor=INK, hatch=HATCH, linewidth=0.6)
        axes.add_patch(self._bar)
        self.moving += [self._cap, self._bar, self._label]

    def show(self, frame: Frame) -> None:
        film = self._film
        cap = film.stages[film.stage_number(frame)].price_caps[self._node]
        is_shown = bool(cap <= self._ceiling)
        level = cap if is_shown else 0.0
        self._cap.set(ydata=[level, level], visible=is_shown)
        self._label.xy = (1, level)
        self._label.set_visible(is_shown)

        carried = film.loads[frame.point, self._node]
        bumped = film.booked[frame.point, self._node] - carried
        height = _BAR * self._ceiling
        self._bar.set_bounds(carried, film.prices[frame.point, self._node] - height / 2, bumped, height)
        self._bar.set_visible(bumped > NOTICEABLE * carried)
