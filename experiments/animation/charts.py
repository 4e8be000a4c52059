"""Shadow prices and the residual or the profits by round, with shocks marked."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from equilibrium.toolkit import Array, tick_label
from experiments.animation.film import Film, Frame
from experiments.animation.lettering import INK, MUTED, SMALLEST, fit
from experiments.animation.panel import CAP_BAND, Panel, add_axes, carrier_marker, scale_prices
from experiments.animation.round_axis import RoundAxis
from experiments.figures.style import pale
from experiments.showing.palette import COLOURS
from experiments.showing.units import with_unit

_LEFT = 900
_WIDTH = 344
_KEY_LINE = 22
_FLOOR = 1e-16
_PAPER = {"facecolor": "white", "linewidth": 0, "pad": 0}
_EQUILIBRIUM: dict[str, Any] = {"dashes": (3, 2), "linewidth": 2}
_NASH: dict[str, Any] = {"dashes": (8, 4), "linewidth": 1.4}
_CARTEL: dict[str, Any] = {"dashes": (0.01, 2.4), "linewidth": 3.6, "dash_capstyle": "round"}


class Charts(Panel):
    """Prices above. Below is the residual, or the carriers' earnings if they choose markups."""

    def __init__(self, figure: Figure, film: Film) -> None:
        super().__init__()
        self._film = film
        self._axis = RoundAxis(film.schedule, _WIDTH)
        self._x = self._axis.place_curve(film.rounds)
        self._heads: list[tuple[Line2D, int, Array]] = []
        self._residuals = np.maximum(film.residuals, _FLOOR)
        self._shows_some = film.charted.merged and not film.charts_means
        prices = add_axes(figure, _LEFT, 338, _WIDTH, 226 - _KEY_LINE * (film.caps_hold or self._shows_some))
        lower = add_axes(figure, _LEFT, 66, _WIDTH, 196 - _KEY_LINE * (not film.payoff))
        self._draw_prices(prices)
        if film.payoff:
            self._draw_payoffs(lower)
        else:
            self._draw_residual(lower)
        self.moving += [head for head, *_ in self._heads]
        for axes in (prices, lower):
            self._axis.draw(axes)
            for stage in film.stages[1:]:
                axes.axvline(
                    float(self._axis.place(stage.first)), color=INK, linestyle="dotted", linewidth=1.6
                )
        self._number_shocks(lower)
        lower.set_xlabel(self._axis.name)

    def show(self, frame: Frame) -> None:
        x = [self._x[frame.point]]
        present = self._film.stages[self._film.stage_number(frame)].present[1]
        for head, node, values in self._heads:
            head.set(data=(x, [values[frame.point]]), visible=present[node])
        if not self._film.payoff:
            self._residual_head.set_data(x, [self._residuals[frame.point]])
            self._reading.set_text(f"{self._film.residuals[frame.point]:.1e}")

    def _add_path(self, axes: Axes, node: int, values: Array) -> None:
        """A curve that grows while its carrier or limit is in the market, with a marker at its head."""
        film = self._film
        stages = np.searchsorted([stage.first for stage in film.stages], film.rounds, side="right") - 1
        present = np.array([stage.present[1][node] for stage in film.stages])[stages]
        (line,) = axes.plot([], [], color=COLOURS[node], linewidth=2 if film.schedule.stride else 3)
        self.trails.append((line, self._x, np.where(present, values, np.nan)))
        self._heads.append((carrier_marker(axes, node, 12), node, values))

    def _draw_payoffs(self, axes: Axes) -> None:
        film = self._film
        lowest = min(film.payoffs.min(), 0)
        highest = max(film.payoffs.max(), 0) or 1.0
        margin = 0.06 * (highest - lowest)
        axes.set_ylim(lowest - margin, highest + margin)
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(tick_label))
        title = with_unit(f"{film.payoff.capitalize()} on bookings", film.run.market.units.money)
        title, size = fit(title, _WIDTH + 30, 20, 16, bold=True)
        axes.set_title(title, pad=10, size=size)
        for node, payoffs in enumerate(film.payoffs.T):
            self._add_path(axes, node, payoffs)

    def _draw_prices(self, axes: Axes) -> None:
        film = self._film
        certified = [(stage, stage.target) for stage in film.stages if stage.target]
        cartels = [(stage, stage.cartel) for stage in film.stages if stage.cartel]
        highest = max((target.prices.max() for _, target in certified + cartels), default=0.0)
        scale_prices(axes, max(film.prices.max(), highest), film.usual_price)
        halo = [withStroke(linewidth=4.5, foreground="white")] if film.schedule.stride else []
        for node in film.pricing:
            self._add_path(axes, node, film.prices[:, node])
            for marks, look in ((certified, _NASH if film.payoff else _EQUILIBRIUM), (cartels, _CARTEL)):
                levels = [
                    point
                    for stage, mark in marks
                    if stage.present[1][node]
                    for point in (
                        (stage.first, mark.prices[node]),
                        (stage.last, mark.prices[node]),
                        (0, np.nan),
                    )
                ]
                if not levels:
                    continue
                rounds, prices = np.transpose(levels)
                (line,) = axes.plot(self._axis.place(rounds), prices, color=COLOURS[node], **look)
                if film.payoff:  # The paths rest on these lines, which therefore lie beneath them.
                    line.set(alpha=0.7, zorder=1.8)
                else:  # Drawn over the trails, or a cycle would bury them.
                    line.set(zorder=3, path_effects=halo)
                    self.moving.append(line)
        self._name_prices(axes, self._draw_caps(axes))

    def _draw_caps(self, axes: Axes) -> bool:
        """Tells whether any cap is low enough to be on the chart."""
        drawn = False
        for stage in self._film.stages:
            span = self._axis.place(np.array([stage.first, stage.last]))
            for node in self._film.pricing:
                cap = stage.price_caps[node]
                if stage.present[1][node] and cap <= axes.get_ylim()[1]:
                    axes.plot(span, [cap, cap], color=pale(COLOURS[node]), **CAP_BAND)
                    drawn = True
        return drawn

    def _name_prices(self, axes: Axes, shows_caps: bool) -> None:
        film = self._film
        title = "Mean shadow prices" if film.charts_means else "Shadow prices"
        if film.floors.any():
            title = "Mean prices, subsidies" if film.charts_means else "Prices and subsidies"
        if film.judgement or (film.caps_hold and not film.floors.any()):
            title = ("Mean surcharges" if film.charts_means else "Surcharges") + ", subsidies" * bool(
                film.floors.any()
            )
        market = film.run.market
        title, size = fit(with_unit(title, film.charted_units.price), _WIDTH + 30, 20, 16, bold=True)
        axes.set_title(title, pad=42 if shows_caps or self._shows_some else 26, size=size)
        certified = any(stage.target for stage in film.stages)
        cartels = any(stage.cartel for stage in film.stages)
        key = "dashed: equilibrium"
        if film.judgement:
            keys = ["dashed: Nash"] * certified + ["dotted: cartel"] * cartels
            key = "; ".join(keys) or "the game was not computed"
        elif not certified:
            key = "the solver found no equilibrium"
        elif film.ration:
            key = (
                "dashed: competitive equilibrium"
                if film.unique_prices
                else "dashed: lowest competitive prices"
            )
        elif not film.unique_prices:
            key = "dashed: lowest of many equilibria"
        if self._shows_some:
            shown = sum(node < len(film.charted) for node in film.pricing)
            key += f"\n{shown} of {len(market.carriers):,} "
            key += "shown; band: price cap" if shows_caps else "carriers shown"
        elif shows_caps:
            key += "\nband: price cap"
        axes.text(0, 1.04, key, transform=axes.transAxes, color=MUTED)

    def _draw_residual(self, axes: Axes) -> None:
        tol = max(self._film.run.tol, _FLOOR)
        highest = math.ceil(math.log10(max(self._residuals.max(), tol)) + 0.3)
        # The tolerance is named beneath its line, where the curve seldom goes.
        lowest = min(
            math.log10(self._residuals.min()) - 0.5, math.log10(tol) - 0.17 * (highest - math.log10(tol))
        )
        powers = MaxNLocator(5, integer=True).tick_values(lowest, highest)
        headroom = 0.12 * (highest - lowest) if len(self._film.stages) > 1 else 0
        axes.set_yscale("log")
        axes.set_yticks([10.0**power for power in powers if lowest <= power <= highest])
        axes.minorticks_off()
        axes.set_ylim(10.0**lowest, 10.0 ** (highest + headroom))
        axes.set_title("Residual", pad=26)
        meaning = "distance from rest" if self._film.caps_hold else "distance from equilibrium"
        axes.text(0, 1.05, meaning, transform=axes.transAxes, color=MUTED)
        axes.axhline(tol, color=MUTED, dashes=(3, 2), linewidth=1.6)
        place = axes.get_yaxis_transform()
        axes.annotate(
            "tolerance",
            (0, tol),
            (4, -3),
            place,
            "offset points",
            va="top",
            color=MUTED,
            size=SMALLEST,
            bbox=_PAPER,
        )
        (trail,) = axes.plot([], [], color=INK)
        self.trails.append((trail, self._x, self._residuals))
        (self._residual_head,) = axes.plot([], [], "o", color=INK, markersize=10, mec="white", clip_on=False)
        self._reading = axes.text(1, 1.21, "", transform=axes.transAxes, ha="right", size=16)
        self.moving += [self._residual_head, self._reading]

    def _number_shocks(self, axes: Axes) -> None:
        starts = [stage.first for stage in self._film.stages]
        badge = {"boxstyle": "circle,pad=0.15", "facecolor": INK, "edgecolor": "white"}
        for first, label in self._axis.spaced({first: str(n) for n, first in enumerate(starts) if n}).items():
            x = float(self._axis.place(first))
            place = axes.get_xaxis_transform()
            number = axes.text(x, 0.95, label, transform=place, color="white", bbox=badge)
            number.set(ha="center", va="center", size=SMALLEST, weight="bold")
            self.moving.append(number)
