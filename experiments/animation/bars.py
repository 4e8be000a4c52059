"""The view for large markets: a row for each carrier and limit, with its load and its price."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.text import Text

from equilibrium.toolkit import Array, Indices, short_number
from experiments.animation.captions import percent
from experiments.animation.film import Film, Frame, Stage
from experiments.animation.gauge import HATCH, NOTICEABLE
from experiments.animation.lettering import INK, MUTED, SMALLEST, fit
from experiments.animation.need_met import NeedMet
from experiments.animation.panel import Panel, carrier_marker
from experiments.figures.style import plain
from experiments.showing.palette import RED
from experiments.showing.units import with_unit

_LEFT = 14
_RIGHT = 816
_TOP = 596
_BOTTOM = 56
_LOWEST_ROW = 20
_HIGHEST_ROW = 44
_FOR_NEED_MET = 130
_ROWS_FOR_REST = 4

_NAME_AT = 36
_NAME_WIDTH = 214
_LOAD_AT = 256
_CAPACITY_WIDTH = 110
_MOST_LOAD = 1.35
"""A bar ends at this many times the capacity. The figure beside it does not."""
_STATE_AT = 410
_PRICE_AT = 530
_MARKUP_AT = 728
_STATE_LETTERS = 12
"""The letters that fit between the two bars of a row."""

_LAYERS: dict[str, dict[str, Any]] = {
    "track": {"facecolors": "#F4F4F4", "linewidths": 0},
    "with room": {"facecolors": "#AAAAAA", "linewidths": 0},
    "full": {"facecolors": "#333333", "linewidths": 0},
    "excess": {"facecolors": "white", "edgecolors": INK, "linewidths": 0.6, "hatch": HATCH},
    "price": {"facecolors": "#888888", "linewidths": 0},
    "cap": {"facecolors": RED, "linewidths": 0},
    "bound": {"facecolors": INK, "linewidths": 0},
}


def _note(film: Film) -> str:
    """A line that explains what is most easily misread."""
    if film.ration:
        return "Stripes and + show bumped freight: booked, but not carried because a limit is full."
    if film.payoff:
        return "Surcharge = chosen markup + shadow price when full."
    return "A shadow price is added to the carrier's costs, so 0 does not mean free."


class Bars(Panel):
    """Nothing is merged. Rows that do not fit are drawn thin and without names, and the full ones counted.

    `rows` are those of the table of limits that have a line of their own.
    """

    def __init__(self, screen: Axes, film: Film) -> None:
        super().__init__()
        self._film = film
        self._screen = screen
        self._table = film.run.market.limit_table
        has_limits = not self._table.is_carrier.all()
        # The heading of the limits takes a line.
        count = len(self._table.name) + has_limits
        bottom = float(_BOTTOM)
        self._need_met = None
        if film.may_fall_short:
            spare = _TOP - _BOTTOM - count * _LOWEST_ROW
            self._need_met = NeedMet(screen, film, _BOTTOM, max(spare, _FOR_NEED_MET))
            self.moving += self._need_met.moving
            bottom = self._need_met.top
        lines = int((_TOP - bottom) / _LOWEST_ROW)
        used = count if count <= lines else lines - _ROWS_FOR_REST
        named = used - has_limits
        ranked = self._ranked()
        self.rows = self._in_order(ranked[:named])
        self._rest = ranked[named:]
        self._height = min((_TOP - bottom) / min(count, lines), _HIGHEST_ROW)
        is_limit = ~self._table.is_carrier[self.rows]
        self._centres = _TOP - self._height * (np.arange(named) + is_limit + 0.5)
        self._rest_span = _TOP - self._height * used - 4, bottom + 4

        # A price for each landing cannot be drawn on the scale of those for each tonne.
        self._on_scale = np.array([units == film.run.market.units for units in self._table.units])
        self._highest_price = self._price_scale()
        self._price_width = 60 if film.payoff else 130 if self._table.is_minimum.any() else 170
        self._layers = {name: PolyCollection([], **look) for name, look in _LAYERS.items()}
        for layer in self._layers.values():
            screen.add_collection(layer)
        (self._targets,) = screen.plot([], [], "*", color=INK, markersize=14, mec="white", mew=0.7)
        (self._cut_ends,) = screen.plot([], [], ">", color=INK, markersize=10, mec="white", mew=0.7)
        self.moving += [*self._layers.values(), self._targets, self._cut_ends]
        self._count = self._text(_LEFT, _TOP + 12, weight="bold")
        divide = _TOP - self._height * (~is_limit).sum()
        self._limit_count = self._text(_LEFT, divide - self._height / 2, weight="bold", visible=has_limits)
        if has_limits:
            screen.plot([_LEFT, _RIGHT], [divide, divide], color=MUTED, linewidth=1)
        self._add_headings()
        self._figures = [self._add_row(row, y) for row, y in zip(self.rows, self._centres, strict=True)]
        self._rest_count = self._text(_NAME_AT, float(np.mean(self._rest_span)))

    def show(self, frame: Frame) -> None:
        film = self._film
        stage = film.stages[film.stage_number(frame)]
        if self._need_met:
            self._need_met.show(frame)
        is_carrier = self._table.is_carrier
        is_full = stage.is_full(frame)
        self._count.set_text(
            f"{(is_full & is_carrier).sum():,} of {(stage.has_lanes & is_carrier).sum():,} carriers full"
        )
        if not is_carrier.all():
            self._limit_count.set_text(f"Limits: {(is_full & ~is_carrier).sum():,} full")
        carried, booked = (_shares(stage, amounts) for amounts in (frame.loads, frame.booked))
        prices = np.where(self._on_scale & stage.has_lanes, self._price_length(frame.prices), 0.0)
        shapes: dict[str, list[Array]] = {name: [] for name in _LAYERS}
        for row, y, figures in zip(self.rows, self._centres, self._figures, strict=True):
            span = y + 0.33 * self._height, y - 0.33 * self._height
            if stage.is_bounded[row]:
                self._draw_loads(shapes, span, np.array([row]), carried, booked)
            shapes["price"].append(_steps(_PRICE_AT, span, prices[[row]]))
            cap = stage.table.price_cap[row]
            if film.ration and self._on_scale[row] and cap <= self._highest_price:
                shapes["cap"].append(_mark(_PRICE_AT + float(self._price_length(cap)), span, 5))
            words = [self._load_in_words(stage, frame, row), *self._prices_in_words(stage, frame, row)]
            for text, said in zip(figures, words, strict=True):
                text.set_text(said)
            figures[0].set_fontweight("bold" if is_full[row] else "normal")
        if len(self._rest):
            self._show_rest(shapes, stage, frame, carried, booked)
            shapes["price"].append(_steps(_PRICE_AT, self._rest_span, -np.sort(-prices[self._rest])))
        for name, layer in self._layers.items():
            layer.set_verts(shapes[name])
        is_cut = (stage.is_bounded & ~self._table.is_minimum & (booked > _MOST_LOAD))[self.rows]
        end = _LOAD_AT + _CAPACITY_WIDTH * _MOST_LOAD - 4
        self._cut_ends.set_data(np.full(is_cut.sum(), end), self._centres[is_cut])
        targets = stage.target.all_prices if stage.target else np.zeros(len(prices))
        starred = (self._on_scale & stage.has_lanes & (targets > 1e-6 * self._highest_price))[self.rows]
        lengths = self._price_length(targets[self.rows])
        self._targets.set_data(_PRICE_AT + lengths[starred], self._centres[starred])

    def _show_rest(
        self, shapes: dict[str, list[Array]], stage: Stage, frame: Frame, carried: Array, booked: Array
    ) -> None:
        rest = self._rest
        is_floor = self._table.is_minimum[rest]
        capacities = rest[stage.is_bounded[rest] & ~is_floor]
        if len(capacities):
            fullest_first = capacities[np.argsort(-booked[capacities], kind="stable")]
            self._draw_loads(shapes, self._rest_span, fullest_first, carried, booked)
        words = f"{len(rest):,} more, a thin bar\neach, sorted: {stage.is_full(frame)[rest].sum():,} full"
        if is_floor.any():
            is_short = is_floor & stage.is_bounded[rest] & (carried[rest] < 1 - NOTICEABLE)
            words += f"\nfloors short: {is_short.sum():,}"
        self._rest_count.set_text(words)

    def _draw_loads(
        self,
        shapes: dict[str, list[Array]],
        span: tuple[float, float],
        rows: Indices,
        carried: Array,
        booked: Array,
    ) -> None:
        """Bars that share a span of height. An excess, or what a floor lacks, is hatched."""
        is_floor = self._table.is_minimum[rows]
        filled = np.minimum(carried[rows], np.where(is_floor, _MOST_LOAD, 1))
        wanted = np.where(is_floor, np.maximum(filled, 1), np.minimum(booked[rows], _MOST_LOAD))
        is_full = ~is_floor & (filled > 1 - NOTICEABLE)
        lengths = {"track": np.ones(1), "with room": filled * ~is_full, "full": filled * is_full}
        for name, shares in lengths.items():
            shapes[name].append(_steps(_LOAD_AT, span, _CAPACITY_WIDTH * shares))
        if (wanted - filled > NOTICEABLE).any():
            outer, inner = (_steps(_LOAD_AT, span, _CAPACITY_WIDTH * each)[1:-1] for each in (wanted, filled))
            shapes["excess"].append(np.vstack([outer, inner[::-1]]))
        shapes["bound"].append(_mark(_LOAD_AT + _CAPACITY_WIDTH, span, 3))

    def _load_in_words(self, stage: Stage, frame: Frame, row: int) -> str:
        if not stage.has_lanes[row]:
            return "absent"
        load = frame.loads[row]
        bound = stage.table.bound[row]
        bumped = frame.booked[row] - load
        share = load / bound if bound else np.inf if load else 1.0
        if self._table.is_minimum[row]:
            return "met" if share > 1 - NOTICEABLE else "short"
        if np.isinf(bound):
            words = "no limit"
        elif share > 1 + NOTICEABLE:
            words = f"{share:.0%}" if 1.005 < share < 100 else "over"
        else:
            words = "full" if share > 1 - NOTICEABLE else percent(share)
        if bumped > NOTICEABLE * frame.booked[row] > 0:
            words = f"{words.removeprefix('no limit')} +{short_number(bumped, max(bumped, 10))}".strip()
            unit = plain(self._table.units[row].quantity)
            if unit and len(f"{words} {unit}") <= _STATE_LETTERS:
                words += f" {unit}"
        return words

    def _prices_in_words(self, stage: Stage, frame: Frame, row: int) -> list[str]:
        """The price, and then the markup and the payoff if some carriers choose markups."""
        film = self._film
        price = frame.prices[row]
        words = short_number(price, max(price, self._highest_price if self._on_scale[row] else 1))
        if not self._on_scale[row] and not film.payoff:
            words += f" per {plain(self._table.units[row].one, 12)}"
        if film.ration and price >= stage.table.price_cap[row]:
            words = f"cap {words}"
        if self._table.is_minimum[row]:
            words = f"subsidy {words}"
        said = [words]
        if film.payoff and self._table.is_carrier[row]:
            markup = short_number(frame.markups[row], self._highest_price) if film.is_player[row] else "–"
            said += [markup, short_number(frame.payoffs[row], max(abs(frame.payoffs[row]), 1))]
        return said if stage.has_lanes[row] else [""] * len(said)

    def _ranked(self) -> Indices:
        """All rows: the charted, the shocked, the capped, those whose price brings most, the fullest."""
        film = self._film
        last = film.frames[-1]
        is_charted = np.isin(np.arange(len(last.prices)), film.charted_rows)
        is_shocked = np.array([name in film.shocked for name in self._table.name])
        fullness = _shares(film.stages[-1], last.booked)
        is_capped = np.isfinite(film.stages[-1].table.price_cap) & film.caps_hold
        return np.lexsort((-fullness, -last.prices * last.loads, ~is_capped, ~is_shocked, ~is_charted))

    def _in_order(self, rows: Indices) -> Indices:
        """Carriers before limits, and in each the dearest at the end of the run first."""
        last = self._film.frames[-1]
        fullness = _shares(self._film.stages[-1], last.booked)[rows]
        return rows[np.lexsort((-fullness, -last.prices[rows], ~self._table.is_carrier[rows]))]

    def _price_scale(self) -> float:
        """One scale for all frames. A brief spike may run off its end."""
        film = self._film
        targets = [stage.target.all_prices for stage in film.stages if stage.target]
        seen = [frame.prices for frame in film.frames]
        lasting, highest = (
            np.max(each, where=self._on_scale, initial=0) for each in ([*targets, seen[-1]], targets + seen)
        )
        if film.schedule.stride is None and lasting:
            highest = min(highest, 1.5 * lasting)
        return float(highest if highest > 1e-6 * film.usual_price else film.usual_price)

    def _price_length(self, prices: Array) -> Array:
        return self._price_width * np.clip(prices / self._highest_price, 0, 1)

    def _text(self, x: float, y: float, **look: object) -> Text:
        text = self._screen.text(x, y, "", size=SMALLEST, va="center_baseline")
        text.set(**look)
        self.moving.append(text)
        return text

    def _add_row(self, row: int, y: float) -> list[Text]:
        """Returns the texts for its figures."""
        film = self._film
        kind = (
            " (floor)" if self._table.is_minimum[row] else "" if self._table.is_carrier[row] else " (limit)"
        )
        name = fit(self._table.name[row], _NAME_WIDTH, _LOWEST_ROW, SMALLEST, kind).text
        if "…" in name or self._table.name[row].lower().endswith(" floor"):  # The name matters most.
            name = fit(self._table.name[row], _NAME_WIDTH, _LOWEST_ROW, SMALLEST).text
        self._screen.text(_NAME_AT, y, name, size=SMALLEST, va="center_baseline")
        if row in film.charted_rows and (node := film.charted_rows.index(row)) in film.pricing:
            carrier_marker(self._screen, node, 10).set_data([_LEFT + 9], [y])
        ends = [_MARKUP_AT - 74, _MARKUP_AT, _RIGHT] if film.payoff else [_RIGHT]
        if not self._table.is_carrier[row]:
            ends = [_RIGHT] if self._table.is_minimum[row] else ends[:1]
        return [self._text(_STATE_AT, y), *(self._text(end, y, ha="right") for end in ends)]

    def _add_headings(self) -> None:
        film = self._film
        price = "Surcharge" if film.payoff or film.caps_hold else "Shadow price"
        if not film.payoff:
            price = fit(with_unit(price, film.run.market.units.price), 286, 20, SMALLEST, bold=True).text
        headings = [(_LOAD_AT + 50, "Load", "left"), (_PRICE_AT, price, "left")]
        if film.payoff:
            headings += [(_MARKUP_AT, "Markup", "right"), (_RIGHT, film.payoff.capitalize(), "right")]
        for x, words, side in headings:
            self._screen.text(
                x, _TOP + 12, words, size=SMALLEST, weight="bold", ha=side, va="center_baseline"
            )
        keys = ["Upright bar: " + ("capacity or floor" if self._table.is_minimum.any() else "capacity")]
        excess = "overbooked or short" if self._table.is_minimum.any() else "overbooked"
        if not film.ration:
            keys.append(f"Stripes: {excess}")
        keys.append("▶ off scale")
        if film.caps_hold:
            keys.append("Red: price cap")
        if any(stage.target for stage in film.stages):
            keys.append(
                "★ Nash" if film.payoff else "★ competitive price" if film.ration else "★ equilibrium"
            )
        self._screen.text(_LEFT, 33, "    ".join(keys), size=SMALLEST, color=MUTED)
        self._screen.text(_LEFT, 12, _note(film), size=SMALLEST, color=MUTED)


def _shares(stage: Stage, amounts: Array) -> Array:
    """Of each row's bound. A bound of 0 is always reached."""
    bound = stage.table.bound
    shares: Array = np.divide(amounts, bound, out=np.where(amounts > 0, np.inf, 1.0), where=bound > 0)
    return shares


def _steps(left: float, span: tuple[float, float], lengths: Array) -> Array:
    """One outline around bars that lie one below another, from the top of the span to its bottom."""
    x = left + np.concatenate([[0], lengths.repeat(2), [0]])
    y = np.linspace(*span, len(lengths) + 1).repeat(2)
    return np.column_stack([x, y])


def _mark(x: float, span: tuple[float, float], width: float) -> Array:
    top, bottom = span
    return _steps(x - width / 2, (top + 2, bottom - 2), np.array([width]))
