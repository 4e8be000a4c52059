"""Figures of the convergence study."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from equilibrium.toolkit import counted
from experiments.figures.notebook import NotebookFigure
from experiments.figures.style import plain
from experiments.showing.palette import BLUE, RED
from experiments.studies.figures.axes import GUIDE, legend_below, panels, plain_ticks, series, title
from experiments.studies.study import Tables

ARRIVALS = {"default": "rounds_to_1e-6", "adaptive": "adaptive_rounds_to_1e-6"}
_FLOOR = 1e-7
_FEWEST_FOR_A_MIDDLE = 5
"""With fewer starts, a band for the middle 80% of them would mean nothing."""


def distance(tables: Tables) -> Figure:
    return _bands(tables, "distance", "Distance to equilibrium", BLUE)


def residual(tables: Tables) -> Figure:
    return _bands(tables, "residual", "Residual", RED)


def _bands(tables: Tables, measure: str, label: str, colour: str) -> Figure:
    rows, columns = (2, 3) if len(tables["rates"]) > 1 else (1, 1)
    figure, grid = panels(rows, columns, 3.4 + 1.2 * rows, sharey=True)
    bands = tables["bands"]
    for index, (axes, rates) in enumerate(zip(grid, tables["rates"].itertuples(), strict=True)):
        own = bands[(bands.group == rates.group) & (bands.measure == measure)]
        shade: dict[str, Any] = {"color": colour, "linewidth": 0}
        handles: list[Any] = axes.plot(
            own["round"], own["median"], color=colour, linewidth=1.4, label="Median"
        )
        if rates.starts >= _FEWEST_FOR_A_MIDDLE:
            middle = axes.fill_between(
                own["round"], own.p10, own.p90, alpha=0.28, label="Middle 80%", **shade
            )
            handles.append(middle)
        starts = f"Range of {counted(rates.starts, 'start')}"
        handles.append(
            axes.fill_between(own["round"], own.least, own.greatest, alpha=0.13, label=starts, **shade)
        )
        axes.set(yscale="log", ylim=(_FLOOR, 10), xlim=(0, own["round"][own.greatest > _FLOOR].max() + 1))
        axes.locator_params("x", nbins=5)
        plain_ticks(axes.xaxis)
        title(axes, index, plain(rates.group))
        if measure == "distance" and np.isfinite(rates.fitted_rate):
            rate = f"median fitted rate {rates.fitted_rate:.3f}"
            axes.text(0.98, 0.98, rate, transform=axes.transAxes, ha="right", va="top", size=9)
        axes.set(xlabel="Round" if index >= (rows - 1) * columns else "", ylabel="" if index % 3 else label)
    legend_below(figure, handles)
    return figure


def arrivals(tables: Tables) -> Figure:
    figure, (axes,) = panels(1, 1, 4.4)
    runs = tables["runs"]
    summary = tables["arrivals"]
    groups = list(runs.group.unique())
    for index, (rule, column) in enumerate(ARRIVALS.items()):
        offset = 0.36 * (index - 0.5)
        style = series(index, markersize=6, alpha=0.45, linestyle="none")
        axes.plot(runs[column], runs.group.map(groups.index) + offset, label=f"{rule.title()} rule", **style)
        for row in summary[summary.rule == rule].itertuples():
            text = f"{row.median_rounds:,.0f}" if np.isfinite(row.median_rounds) else ""
            if row.arrived < row.starts:
                text += f" ({row.arrived} of {row.starts} reached it)"
            place = (1.01, groups.index(row.group) + offset)
            axes.text(*place, text, transform=axes.get_yaxis_transform(), va="center", size=9)
    axes.text(1.01, 1, "Median", transform=axes.transAxes, va="bottom", size=9, weight="bold")
    axes.set_xlim(1, 1.5 * runs[["rounds", "adaptive_rounds"]].to_numpy().max(initial=10))
    axes.set(xscale="log", ylim=(len(groups) - 0.5, -0.5), xlabel="Rounds to a residual of $10^{-6}$")
    axes.set_yticks(range(len(groups)), [plain(group) for group in groups])
    axes.grid(False, axis="y")
    plain_ticks(axes.xaxis)
    legend_below(figure, axes.lines)
    return figure


def rates(tables: Tables) -> Figure:
    figure = NotebookFigure(figsize=(4.8, 4.8))
    axes = figure.subplots()
    runs = tables["runs"].query("0 < fitted_rate < 1 and 0 < predicted_rate < 1")
    for index, (group, own) in enumerate(runs.groupby("group", sort=False)):
        predicted = -1 / np.log10(own.predicted_rate)
        fitted = -1 / np.log10(own.fitted_rate)
        style = series(index, markersize=6, markerfacecolor="none", markeredgewidth=1.2)
        axes.plot(predicted, fitted, linestyle="none", label=plain(group), **style)
    axes.set(
        xscale="log", yscale="log", aspect="equal", xlabel="Predicted by the linearization", ylabel="Fitted"
    )
    ends = (2, max(10, *axes.get_xlim(), *axes.get_ylim()))
    axes.plot(ends, ends, zorder=1, label="fitted = predicted", **GUIDE)
    for axis in (axes.xaxis, axes.yaxis):
        plain_ticks(axis, [3, 10, 30, 100, 300, 1_000, 3_000])
    axes.set(xlim=ends, ylim=ends)
    axes.set_title("Rounds to divide the distance by 10", size=10.5)
    axes.legend(loc="lower right")
    return figure
