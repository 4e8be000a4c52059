"""Figures of the rationing study."""

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.figures.style import plain
from experiments.showing.palette import BLACK, GREY, PINK, RED, SKY
from experiments.studies.figures.axes import GUIDE, legend_below, page, panels, plain_ticks, series, title
from experiments.studies.study import Tables

_MOST_ORGANIZATIONS = 6
_CAP_LABEL = "Cap, % of the shadow price"
_STYLES: dict[str, dict[str, Any]] = {
    "coordinator": {"color": BLACK, "marker": ".", "linewidth": 1, "zorder": 3},
    # The rules often agree, so each is thinner than the one that it may cover.
    "pro-rata": series(0, linewidth=3, markersize=7.5),
    "priority": series(1, linewidth=1.9, markersize=5),
    "first-come": series(2, linewidth=1, markersize=3.5),
}


def losses(tables: Tables) -> Figure:
    if "declined" in tables["losses"]:
        return _declined(tables["losses"])
    figure, (over_time, by_speed, whose) = panels(1, 3, 3.6)
    _draw_paths(over_time, tables["shock_paths"].query("ration == 'pro-rata'"))
    _draw_speeds(by_speed, tables["losses"].query("ration == 'pro-rata'"))
    _draw_losers(whose, tables["shock_organizations"].query("price_step == 1"))
    for index, heading in enumerate(("Over time, pro rata", "By price step", "By ration rule")):
        title(figure.axes[index], index, heading)
        if figure.axes[index].get_legend_handles_labels()[0]:
            figure.axes[index].legend()
    return figure


def _draw_paths(axes: Axes, paths: pd.DataFrame) -> None:
    steps = paths.price_step
    shown = {steps.min(): PINK, steps.max(): SKY, 1.0: BLACK}
    lines = [(f"Price step {step:g}", paths[steps == step], shown[step]) for step in sorted(shown)]
    for label, path, colour in [*lines, ("Adaptive agents", paths[steps.isna()], RED)]:
        if not path.empty:
            axes.plot(path["round"], path.lost.cumsum(), color=colour, linewidth=1.4, label=label)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.4 * (high - low))  # The room above the lines is for the legend.
    axes.set(xscale="log", xlabel="Rounds since the shock", ylabel="Aid lost so far")
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)


def _draw_speeds(axes: Axes, table: pd.DataFrame) -> None:
    speeds = table[table.agents == "default"]
    axes.set(xscale="log", xlabel="Price step", ylabel="Total over all the rounds")
    axes.plot(speeds.price_step, speeds.bumped, color=GREY, marker="s", label="Bumped")
    axes.plot(speeds.price_step, speeds.lost, color=BLACK, marker="o", markersize=4, label="Aid lost")
    axes.axhline(0, color="black", linewidth=0.8)
    plain_ticks(axes.xaxis, speeds.price_step.tolist())
    plain_ticks(axes.yaxis)


def _draw_losers(axes: Axes, table: pd.DataFrame) -> None:
    lost = table.pivot_table("lost", "organization", "ration", sort=False)
    lost = lost.loc[lost.abs().max(axis=1).nlargest(_MOST_ORGANIZATIONS).index]
    rows = np.arange(len(lost))
    for at, ration in enumerate(lost):
        axes.barh(rows + 0.25 * (at - 1), lost[ration], 0.25, color=_STYLES[ration]["color"], label=ration)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(rows, [plain(name, 16) for name in lost.index])
    # The room below the bars is for the legend.
    axes.set(xlabel="Aid lost, default agents", ylim=(1.35 * len(lost) - 0.4, -0.6), axisbelow=True)
    axes.grid(False, axis="y")
    axes.locator_params("x", nbins=4)
    plain_ticks(axes.xaxis)


def caps(tables: Tables) -> Figure:
    if "declined" in tables["caps"]:
        return _declined(tables["caps"])
    table = tables["caps"].query("caps == 'falling' and at_rest")
    measures = {
        "payments": "Payments",
        "profits": "Carriers' profits",
        "total_cost": "Organizations' total cost",
        "delivered": "Aid delivered",
        "bumped": "Bumped",
        "system_cost": "System cost",
    }
    figure, grid = panels(2, 3, 5.8, sharex=True)
    for index, (axes, (column, heading)) in enumerate(zip(grid, measures.items(), strict=True)):
        handles = [
            _draw_runs(axes, 100 * runs.cap_share, runs[column], str(name), _STYLES[str(name)])
            for name, runs in table.groupby("allocation", sort=False)
        ]
        _hide_rounding(axes)
        title(axes, index, heading)
    grid[0].invert_xaxis()
    for axes in grid[3:]:
        axes.set_xlabel(_CAP_LABEL)
    legend_below(figure, handles)
    return figure


def shares(tables: Tables) -> Figure:
    if "declined" in tables["caps"]:
        return _declined(tables["caps"])
    table = tables["cap_organizations"].query("caps == 'falling' and need > 0")
    largest = table.groupby("organization").need.first().nlargest(_MOST_ORGANIZATIONS).index
    allocations = table.groupby("allocation", sort=False)
    figure, grid = panels(1, len(allocations), 3.3, sharex=True, sharey=True)
    for index, (axes, (allocation, runs)) in enumerate(zip(grid, allocations, strict=True)):
        handles = []
        for at, name in enumerate(largest):
            own = runs[runs.organization == name]
            style = series(at, markersize=3.5)
            handles.append(_draw_runs(axes, 100 * own.cap_share, 100 * own.need_met, plain(name, 20), style))
        title(axes, index, str(allocation).capitalize())
    grid[0].set(xlim=(105, -5), ylim=(-3, 103), ylabel="% of need met")
    for axes in grid:
        axes.set_xlabel(_CAP_LABEL, size=9)
    legend_below(figure, handles)
    return figure


def power(tables: Tables) -> Figure:
    if "declined" in tables["power"]:
        return _declined(tables["power"])
    table = tables["power"].query("at_rest")
    capped = table[np.isfinite(table.cap)]
    measures = {"delivered": "Aid delivered", "system_cost": "System cost", "profits": "Carriers' profits"}
    figure, grid = panels(1, 3, 3.6, sharex=True)
    for index, (axes, (column, heading)) in enumerate(zip(grid, measures.items(), strict=True)):
        handles = [
            _draw_runs(axes, runs.cap, runs[column], str(name), _STYLES[str(name)])
            for name, runs in capped.groupby("allocation", sort=False)
        ]
        handles += [
            axes.axhline(free, label="no cap", **GUIDE) for free in table[np.isinf(table.cap)][column]
        ]
        scarcity = tables["players"].competitive_surcharge.max()
        handles.append(axes.axvline(scarcity, color=RED, linestyle="dotted", label="competitive surcharge"))
        axes.set_xlabel("Cap on the surcharge")
        _hide_rounding(axes)
        title(axes, index, heading)
    grid[0].invert_xaxis()
    legend_below(figure, handles)
    return figure


def _draw_runs(axes: Axes, caps: pd.Series, values: pd.Series, label: str, style: dict[str, Any]) -> Line2D:
    """A mark for every run, and a line through the medians. Returns the line."""
    axes.plot(caps, values, linestyle="none", **style)
    medians = values.groupby(caps).median()
    (line,) = axes.plot(medians.index, medians, label=label, **style)
    return line


def _hide_rounding(axes: Axes) -> None:
    """A figure that is constant but for the runs' tolerance must look flat."""
    low, high = axes.get_ylim()
    least_height = 0.02 * max(abs(low), abs(high))
    if high - low < least_height:
        axes.set_ylim(low - least_height / 2, high + least_height / 2)
    plain_ticks(axes.yaxis)


def _declined(table: pd.DataFrame) -> Figure:
    figure = page(1.2)
    reason = fill(plain(table.declined.iloc[0], 400), 100)
    figure.text(0.5, 0.5, f"There is nothing to draw.\n{reason}", ha="center", va="center")
    return figure
