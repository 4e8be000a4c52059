"""Figures of the rules study."""

from itertools import product

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from experiments.figures.style import plain
from experiments.studies.figures.axes import GUIDE, legend_below, panels, plain_ticks, series, title
from experiments.studies.study import Tables

USUAL = "carrier_rule in ('anticipating', 'adaptive') and timing == 'alternating'"
RUNAWAY = 1e3
"""Flows are bounded, so only prices that run away can be this distant."""
_TOLERANCE = 1e-6


def timings(tables: Tables) -> Figure:
    figure, grid = panels(3, 2, 6.8, sharex=True, sharey="row", height_ratios=(4, 4, 1))
    runs = tables["runs"].query("noise == 0 and delay == 0 and pace == 1")
    moves = list(runs.timing.unique())
    shade = LogNorm(0.5 * max(runs.rounds.min(), 1), 1.3 * runs.rounds.max())
    groups = product(runs.carrier_rule.unique(), runs.market.unique())
    for index, (axes, (carrier_rule, market)) in enumerate(zip(grid, groups, strict=True)):
        own = runs[(runs.carrier_rule == carrier_rule) & (runs.market == market)]
        rules = list(own.rule.unique())
        for (rule, timing), cell in own.groupby(["rule", "timing"]):
            _cell(axes, moves.index(timing), rules.index(rule), cell, shade)
        axes.set(xlim=(-0.5, len(moves) - 0.5), ylim=(len(rules) - 0.5, -0.5), frame_on=False)
        axes.set_xticks(range(len(moves)), moves)
        axes.set_yticks(range(len(rules)), rules)
        axes.tick_params(length=0, labelbottom=True)
        axes.grid(False)
        title(axes, index, f"{plain(market, 24)}, {carrier_rule} carriers")
    figure.suptitle("Median rounds to a residual of $10^{-6}$", size=11)
    return figure


def _cell(axes: Axes, x: int, y: int, runs: pd.DataFrame, shade: LogNorm) -> None:
    if runs.converged.all():
        depth = shade(runs.rounds.median())
        colour = colormaps["Blues"](depth)
        ink = "white" if depth > 0.6 else "black"
        size = 11.0
        text = f"{runs.rounds.median():.0f}"
    else:
        colour = (0.99, 0.92, 0.78, 1.0)
        ink = "black"
        size = 8.5
        text = f"{runs.converged.sum()} of {len(runs)} converge\n{runs.verdict[~runs.converged].mode()[0]}"
    axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=colour, edgecolor="white", linewidth=2))
    axes.text(x, y, text, ha="center", va="center", color=ink, size=size)


def frictions(tables: Tables) -> Figure:
    figure, (noisy, delayed) = panels(1, 2, 4.3)
    runs = tables["runs"]
    market = runs.market.iloc[0]
    runs = runs[runs.market == market].query(USUAL)
    for index, ((rule, pace), own) in enumerate(runs.groupby(["rule", "pace"], sort=False)):
        label = rule if pace == 1 else f"{rule}, pace {pace:g}"
        for axes, column, chosen in ((noisy, "noise", own.noise > 0), (delayed, "delay", own.noise == 0)):
            spread = (
                own[chosen]
                .groupby(column)
                .late_distance.agg(["min", "median", "max"])
                .clip(lower=_TOLERANCE / 10)
            )
            style = series(index, linewidth=1.4, linestyle="solid" if pace == 1 else "dashed")
            axes.plot(spread.index, spread["median"], label=label, **style)
            axes.fill_between(
                spread.index, spread["min"], spread["max"], color=style["color"], alpha=0.12, linewidth=0
            )
    noisy.set(
        xscale="log",
        yscale="log",
        xlabel="Noise in the costs that organizations see",
        ylabel="Late distance to equilibrium",
    )
    delayed.set(yscale="log", xlabel="Delay of the prices seen (rounds)", xticks=runs.delay.unique())
    if runs.late_distance.max() > RUNAWAY:
        delayed.set_ylim(_TOLERANCE / 10, RUNAWAY)
    plain_ticks(noisy.xaxis)
    lines = list(delayed.lines)
    if runs.converged.any():
        converged = 2 * runs.late_distance[runs.converged].max()
        delayed.axhline(converged, **GUIDE)
        delayed.text(
            0.99,
            1.2 * converged,
            "converged below this line",
            transform=delayed.get_yaxis_transform(),
            ha="right",
            va="bottom",
            size=9,
        )
    title(noisy, 0, f"Noise, {plain(market, 30)}")
    title(delayed, 1, f"Delay, {plain(market, 30)}")
    legend_below(figure, lines)
    return figure
