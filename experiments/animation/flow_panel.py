"""Organizations, carriers and destinations, joined by ribbons as wide as their flows."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.text import Text

from equilibrium.toolkit import Array, share_met, short_number
from experiments.animation.captions import markup_in_words, payoff_in_words, percent
from experiments.animation.film import Film, Frame
from experiments.animation.gauge import HATCH, Gauge
from experiments.animation.lettering import FAINT, INK, LINE_SPACING, MUTED, SMALLEST, fit
from experiments.animation.limit_cards import LimitCards
from experiments.animation.need_met import ShareBar, least_share
from experiments.animation.panel import Panel, carrier_marker
from experiments.figures.style import plain
from experiments.showing.network import Nodes, ribbons, stack
from experiments.showing.palette import COLOURS
from experiments.showing.units import with_unit

_COLUMNS = ((14, 190), (280, 550), (640, 816))
"""The left and right edges of the organizations, the carriers and the destinations."""

_TOP = 588
_BOTTOM = 40
_LEAST_GAP = 8
_TALLEST = 150
_LINE = 24
"""The height of a card's line for the need met, or for the markup."""
_THINNEST_RIBBON = 0.05
_UNMET = "#777777"
_BUMPED = "white"
_BEND = (1 - np.cos(np.linspace(0, np.pi, 24))) / 2
"""How far a ribbon has moved up or down, from 0 to 1, at even steps along its length."""


@dataclass
class _Node:
    box: Rectangle
    name: Text

    def set_present(self, present: bool) -> None:
        self.box.set(edgecolor=MUTED if present else FAINT, facecolor="#F4F4F4" if present else "white")
        self.box.set_linestyle("solid" if present else "dashed")
        self.name.set_color(INK if present else "#888888")


def _key(film: Film) -> str:
    unit = plain(film.run.market.units.quantity, 16)
    bound = "capacity or floor" if film.floors.any() else "capacity"
    if film.ration:
        return f"Colour: {with_unit('carried', unit)}. Stripes, +: booked but bumped. Upright bar: {bound}."
    if film.payoff:
        return f"Upright bar: {bound}. Surcharge = chosen markup + shadow price when full."
    return f"Width is flow. Gauges show {with_unit('load', unit)}; the upright bar is {bound}."


def _worst_served_first(film: Film) -> Nodes:
    """A merged destination gives its worst share, so it is named for the place that ends with that share."""
    shares = np.nan_to_num(film.frames[-1].shares_met, nan=np.inf).round(3)
    members = [sorted(places, key=lambda place: shares[place]) for places in film.destinations.members]
    return Nodes(film.destinations.names, members)


class FlowPanel(Panel):
    """Drawn on axes whose units are pixels."""

    def __init__(self, screen: Axes, film: Film) -> None:
        super().__init__()
        self._film = film
        self._screen = screen
        self._limits = LimitCards(screen, film)
        self.moving += self._limits.moving
        destinations = _worst_served_first(film) if film.may_fall_short else film.destinations
        columns = (film.organizations, film.carriers, destinations)
        labels = [list(each.labels) for each in columns]
        self._colours = list(COLOURS[: len(film.carriers)])
        self._bumped_node = len(film.carriers) if film.ration else None
        if film.ration:
            labels[1].append(("Bumped", ""))
            self._colours.append(_BUMPED)
        self._unmet_node = len(labels[1])
        if any(stage.may_go_unmet for stage in film.stages):
            labels[1].append(("Never booked" if film.ration else "Unmet demand", ""))
            self._colours.append(_UNMET)
        # Each column shares the room equally among its nodes.
        room = _TOP - max(_BOTTOM, self._limits.top)
        self._heights = [min(room / len(column) - _LEAST_GAP, _TALLEST) for column in labels]
        self._depths = [
            stack([height] * len(column), room / len(column) - height, room / 2)
            for column, height in zip(labels, self._heights, strict=True)
        ]
        # The layout measures downward from the top, and Matplotlib upward.
        self._centres = [_TOP - depths for depths in self._depths]
        self._pixels_per_unit = self._scale()

        self._ribbons = PolyCollection([], linewidths=0, alpha=0.8)
        screen.add_collection(self._ribbons)
        self.moving.append(self._ribbons)
        self._hatching = PolyCollection([], linewidths=0.4, facecolors="none", edgecolors=MUTED, hatch=HATCH)
        if film.ration:
            screen.add_collection(self._hatching)
            self.moving.append(self._hatching)
        for heading, edges in zip(("Organizations", "Carriers", "Destinations"), _COLUMNS, strict=True):
            if heading == "Carriers" and film.may_fall_short:
                heading = "Carriers, or not carried"
            if heading == "Destinations" and film.may_fall_short and film.destinations.merged:
                heading = "Destinations: need met"
            screen.text(np.mean(edges), _TOP + 12, heading, size=15, weight="bold", ha="center")  # type: ignore[arg-type]
        screen.text(_COLUMNS[0][0], 13, _key(film), color=MUTED)
        self._nodes = [self._add_column(column, names) for column, names in enumerate(labels)]
        self._gauges = [self._add_gauge(node) for node in range(len(labels[1]))]
        self._need_met = [self._add_need_met(y) for y in self._centres[2] if film.may_fall_short]
        self._earnings = [
            self._add_earnings(y) for y in self._centres[1][: len(film.carriers)] if film.payoff
        ]

    def show(self, frame: Frame) -> None:
        stage = self._film.stages[self._film.stage_number(frame)]
        self._limits.show(frame)
        senders, priced, places = stage.present
        carriers = len(self._film.carriers)
        middle = np.ones(self._unmet_node + 1, bool)
        middle[:carriers] = priced[:carriers]
        middle[self._unmet_node] = stage.may_go_unmet
        for nodes, present in zip(self._nodes, (senders, middle, places), strict=True):
            for card, takes_part in zip(nodes, present, strict=False):
                card.set_present(takes_part)
        loads = frame.inbound.sum(axis=1)
        bumped = self._film.booked[frame.point] - self._film.loads[frame.point]
        for node, gauge in enumerate(self._gauges):
            if not middle[node]:
                gauge.show_no_bar("not allowed" if node == self._unmet_node else "not in the market")
            elif node == self._bumped_node:
                gauge.show_bumped(loads[node], loads.sum())
            elif node == self._unmet_node:
                gauge.show_share(loads[node], loads.sum(), "not sent")
            elif np.isinf(stage.capacity[node]):
                gauge.show_share(loads[node], loads.sum(), "no limit", bumped[node])
            else:
                gauge.show_load(loads[node], stage.capacity[node], bumped[node])
        self._show_members(frame)
        # What is bumped or never sent reaches no destination.
        arriving = frame.outbound.copy()
        arriving[carriers:] = 0
        shapes = [*self._between(0, frame.inbound), *self._between(2, arriving)]
        self._ribbons.set_verts([outline for outline, _ in shapes])
        self._ribbons.set_facecolor([colour for _, colour in shapes])
        self._hatching.set_verts([outline for outline, colour in shapes if colour == _BUMPED])

    def _show_members(self, frame: Frame) -> None:
        """Markups, need met, and what the total of a merged node would hide."""
        film = self._film
        stage = film.stages[film.stage_number(frame)]
        is_full = stage.is_full(frame)
        for node, members in enumerate(film.carriers.members):
            if len(members) > 1 and stage.is_bounded[list(members)].any():
                gauge = self._gauges[node]
                if np.isinf(stage.capacity[node]):  # A share of all demand would read as spare room.
                    load = frame.inbound[node].sum()
                    gauge.show_no_bar("", f"{short_number(load, frame.inbound.sum())} in all")
                gauge.count_full(int(is_full[list(members)].sum()), len(members))
        for node, (markup, payoff) in enumerate(self._earnings):
            is_present = stage.present[1][node]
            markup.set(text=markup_in_words(film, frame, node), visible=is_present)
            payoff.set(text=payoff_in_words(film, frame, node), visible=is_present)
        shares = share_met(film.destinations.total(frame.delivered), film.destinations.total(frame.need))
        for bar, share, members in zip(self._need_met, shares, film.destinations.members, strict=False):
            least = percent(least_share(frame, np.array(members)))
            detail = f", worst {least}" if len(members) > 1 else " of need met"
            bar.show(share, "all need met" if least == "100%" else percent(share) + detail)

    def _add_need_met(self, centre: float) -> ShareBar:
        left, right = _COLUMNS[2]
        bar = ShareBar(self._screen, left + 3, centre - self._heights[2] / 2 + 3, right - left - 6)
        self.moving += bar.artists
        return bar

    def _add_earnings(self, centre: float) -> tuple[Text, Text]:
        left, right = _COLUMNS[1]
        y = centre - self._heights[1] / 2 + 8
        markup = self._screen.text(left + 10, y, "", size=SMALLEST)
        payoff = self._screen.text(right - 10, y, "", size=SMALLEST, ha="right")
        self.moving += [markup, payoff]
        return markup, payoff

    def _footer(self, column: int) -> float:
        """The height that a column's cards keep for a last line."""
        return _LINE * (False, bool(self._film.payoff), self._film.may_fall_short)[column]

    def _scale(self) -> float:
        """One scale for all frames, at which the busiest node is just filled."""
        frames = self._film.frames
        busiest = (
            max(frame.inbound.sum(axis=0).max() for frame in frames),
            max(frame.inbound.sum(axis=1).max() for frame in frames),
            max(frame.outbound.sum(axis=0).max() for frame in frames),
        )
        return 1 / (max(np.divide(busiest, self._heights)) or 1.0)

    def _between(self, column: int, flows: Array) -> list[tuple[Array, str]]:
        """The outline and the colour of each ribbon from the carriers to an outer column."""
        # A ribbon keeps a pixel clear of the cards' borders.
        if column == 0:
            x = np.linspace(_COLUMNS[1][0] - 1, _COLUMNS[0][1] + 1, len(_BEND))
        else:
            x = np.linspace(_COLUMNS[1][1] + 1, _COLUMNS[2][0] - 1, len(_BEND))
        widths = flows * self._pixels_per_unit
        shapes = []
        for ribbon in ribbons(widths, self._depths[1], self._depths[column], _THINNEST_RIBBON):
            depth = ribbon.top_at_carrier + (ribbon.top_at_other - ribbon.top_at_carrier) * _BEND
            upper = np.column_stack([x, _TOP - depth])
            lower = np.column_stack([x, _TOP - depth - ribbon.width])
            shapes.append((np.vstack([lower, upper[::-1]]), self._colours[ribbon.carrier]))
        return shapes

    def _add_column(self, column: int, labels: list[tuple[str, str]]) -> list[_Node]:
        left, right = _COLUMNS[column]
        height = self._heights[column]
        footer = self._footer(column)
        is_carrier = column == 1
        room = (
            (right - left - 46, height - footer - self._gauge_height - 4)
            if is_carrier
            else (right - left - 10, height - footer - 4)
        )
        # One size for the column: that of the name which is hardest to fit.
        size = min(fit(name, *room, 18, suffix).size for name, suffix in labels)
        nodes = []
        for index, ((name, suffix), centre) in enumerate(zip(labels, self._centres[column], strict=True)):
            box = Rectangle(
                (left, centre - height / 2), right - left, height, linewidth=1.5, fc="#F4F4F4", ec=MUTED
            )
            backing = Rectangle(box.get_xy(), right - left, height, linewidth=4, color="white", zorder=0)
            self._screen.add_patch(backing)
            self._screen.add_patch(box)
            x, y = (
                (left + 40, centre + self._gauge_height / 2 - 1)
                if is_carrier
                else ((left + right) / 2, centre)
            )
            y += footer / 2
            words = fit(name, *room, size, suffix).text
            align = "left" if is_carrier else "center"
            text = self._screen.text(x, y, words, size=size, ha=align, va="center", linespacing=LINE_SPACING)
            nodes.append(_Node(box, text))
            self.scenery += [backing, box, text]
            if is_carrier and index < len(self._film.carriers):
                marker = carrier_marker(self._screen, index)
                marker.set_data([left + 21], [y])
                self.scenery.append(marker)
        return nodes

    @property
    def _gauge_height(self) -> float:
        return float(np.clip((self._heights[1] - self._footer(1)) / 2, 40, 72))

    def _add_gauge(self, node: int) -> Gauge:
        left, right = _COLUMNS[1]
        bottom = self._centres[1][node] - self._heights[1] / 2 + self._footer(1)
        gauge = Gauge(
            self._screen, left + 10, bottom, right - left - 20, self._gauge_height, self._colours[node]
        )
        self.moving += gauge.artists
        return gauge
