"""Figures of the shock study."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.showing.palette import BLUE, ORANGE
from experiments.studies.figures.axes import GUIDE, legend_below, panels, plain_ticks, series, title
from experiments.studies.study import Tables

_FLOOR = 1e-6
_ROUNDS_SHOWN = 60
_LABELS = {"anticipating": "Anticipating carriers", "tatonnement": "Plain tatonnement"}


def responses(tables: Tables) -> Figure:
    paths, shocks = (tables[name].query("carrier_rule == 'anticipating'") for name in ("paths", "recovery"))
    figure, grid = panels(3, len(shocks), 6.6, sharex=True, sharey="row")
    shown = min(_ROUNDS_SHOWN, shocks["round"].diff().min() - 1)
    for column, shock in enumerate(shocks.itertuples()):
        loads, prices, residual = grid[column :: len(shocks)]
        near = paths.assign(since=paths["round"] - shock.round + 1).query(f"-5 <= since <= {shown}")
        handles = []
        for index, (carrier, own) in enumerate(near.groupby("carrier")):
            style = series(index, markevery=(2 + 4 * index, 12), linewidth=1.5)
            level: Any = {"color": style["color"], "linestyle": (3 * index, (3, 3)), "linewidth": 1}
            handles += loads.plot(own.since, own.load, label=carrier, **style)
            loads.step(own.since, own.capacity, **level)
            prices.plot(own.since, own.shadow_price, **style)
            prices.step(own.since, own.least_shadow_price, **level)
        rounds = near.drop_duplicates("round")
        residual.semilogy(rounds.since, rounds.residual.clip(lower=_FLOOR / 10), color="black", linewidth=1.3)
        residual.axhline(1e-3, **GUIDE)
        residual.set(xlabel="Rounds since the shock", xlim=(-5, shown), ylim=(_FLOOR, 3))
        for axes in (loads, prices, residual):
            axes.axvspan(-5, 0, color="0.93", linewidth=0)
        title(loads, column, shock.event)
    for axes, label in zip(grid[:: len(shocks)], ("Load (items)", "Shadow price", "Residual"), strict=True):
        axes.set_ylabel(label)
    plain_ticks(grid[0].yaxis)
    figure.align_ylabels()
    levels = Line2D([], [], label="Capacity, lowest valid price, or residual of 0.001", **GUIDE)
    legend_below(figure, [*handles, levels])
    return figure


def recovery(tables: Tables) -> Figure:
    figure, grid = panels(1, 3, 3.2, sharey=True)
    table = tables["recovery"]
    events = list(table.event.unique())
    measures = (
        ("peak_overload", 100, "{:.0f}", "Worst overload", "% of capacity"),
        ("price_overshoot", 1, "{:.2f}", "Price overshoot", "Per unit"),
        ("rounds_to_1e-3", 1, "{:.0f}", "Recovery time", "Rounds to a residual of $10^{-3}$"),
    )
    for index, (axes, (column, scale, form, heading, unit)) in enumerate(zip(grid, measures, strict=True)):
        for (rule, own), offset, colour in zip(
            table.groupby("carrier_rule"), (-0.18, 0.18), (BLUE, ORANGE), strict=True
        ):
            values = scale * own[column]
            bars = axes.barh(
                np.arange(len(events)) + offset, values.fillna(0), 0.34, color=colour, label=_LABELS[rule]
            )
            axes.bar_label(
                bars,
                ["not recovered" if np.isnan(value) else form.format(value) for value in values],
                padding=3,
                size=9,
            )
        axes.set(xlabel=unit, axisbelow=True, xlim=(0, 1.2 * scale * table[column].fillna(0).max() or 1))
        axes.grid(False, axis="y")
        axes.tick_params(axis="y", length=0)
        title(axes, index, heading)
    grid[0].set_yticks(range(len(events)), events)
    grid[0].invert_yaxis()
    legend_below(figure, grid[0].containers)
    return figure
