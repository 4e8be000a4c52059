"""Figures of the stability study."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from abm import ProjectedGradient, Tatonnement
from experiments.showing.palette import RED
from experiments.studies.figures.axes import GUIDE, legend_below, page, panels, plain_ticks, series, title
from experiments.studies.study import Tables

LABELS = {
    "simultaneous": "Simultaneous tatonnement",
    "alternating": "Alternating tatonnement",
    "anticipating": "Anticipating carriers",
}
PORTRAIT_ROUNDS = 50
# Light to dark, so that the map also reads in black and white.
_FATES = {"settles": "#D3EAF8", "cycles": "#F2BE55", "diverges": "#C4552A", "undecided": "#AAAAAA"}


def fates(tables: Tables) -> Figure:
    figure, grid = panels(1, 2, 4.7, sharey=True)
    cells = tables["map"]
    boundaries = tables["boundary"]
    for index, (axes, (timing, own)) in enumerate(
        zip(grid, cells.groupby("timing", sort=False), strict=True)
    ):
        codes = own.assign(code=own.fate.map(list(_FATES).index)).pivot(
            index="price_step", columns="step", values="code"
        )
        colours = ListedColormap(list(_FATES.values()))
        axes.pcolormesh(
            _edges(codes.columns),
            _edges(codes.index),
            codes,
            cmap=colours,
            vmin=-0.5,
            vmax=len(_FATES) - 0.5,
            edgecolors="white",
            linewidth=0.3,
        )
        axes.set(xscale="log", yscale="log", xlabel="Organizations' step")
        axes.set(xlim=_edges(codes.columns)[[0, -1]], ylim=_edges(codes.index)[[0, -1]])
        line = boundaries[boundaries.timing == timing]
        (boundary,) = axes.plot(line.step, line.price_step, "k", linewidth=2, label="Predicted boundary")
        nearby = own[own.settles_from_nearby.fillna(False).astype(bool)]
        (dots,) = axes.plot(nearby.step, nearby.price_step, "k.", markersize=4, label="Converges from nearby")
        (star,) = axes.plot(
            ProjectedGradient().step,
            Tatonnement().step,
            "*",
            color="white",
            markeredgecolor="black",
            markersize=12,
            label="Default steps",
        )
        axes.grid(False)
        plain_ticks(axes.xaxis, [0.1, 0.2, 0.5, 1, 2, 4])
        plain_ticks(axes.yaxis, [0.3, 1, 3, 10, 30])
        title(axes, index, LABELS[timing])
    grid[0].set_ylabel("Carriers' price step")
    patches = [
        Patch(color=colour, label="Converges" if fate == "settles" else fate.capitalize())
        for fate, colour in _FATES.items()
        if fate in set(cells.fate)
    ]
    marks = [boundary, dots, star] if cells.settles_from_nearby.any() else [boundary, star]
    legend_below(figure, [*patches, *marks])
    return figure


def _edges(centres: np.ndarray) -> np.ndarray:
    half = np.sqrt(centres[1] / centres[0])
    return np.append(centres[0] / half, np.asarray(centres) * half)


def linear_cycle(tables: Tables) -> Figure:
    figure = page(5.8)
    paths = tables["linear_paths"]
    schemes = tables["linear_schemes"]
    layout = figure.subplot_mosaic([list(schemes.scheme), ["residual"] * len(schemes)], height_ratios=[3, 2])
    first = layout[schemes.scheme[0]]
    below = layout["residual"]
    for index, row in enumerate(schemes.itertuples()):
        axes = layout[row.scheme]
        own = paths[paths.scheme == row.scheme]
        early = own[own["round"] <= PORTRAIT_ROUNDS]
        axes.plot(early.load, early.shadow_price, **series(index, markersize=2.5, linewidth=0.9))
        axes.axvline(row.equilibrium_load, **GUIDE)
        (start,) = axes.plot(
            own.load.iloc[0], own.shadow_price.iloc[0], "ko", markerfacecolor="white", label="Start"
        )
        (rest,) = axes.plot(
            row.equilibrium_load,
            row.equilibrium_shadow_price,
            "*",
            color=RED,
            markersize=8,
            label="Equilibrium",
        )
        if axes is not first:
            axes.sharex(first)
            axes.sharey(first)
            axes.tick_params(labelleft=False)
        axes.set_xlabel("Load")
        title(axes, index, f"{LABELS[row.scheme]}\nspectral radius {row.radius:.3f}")
        style = series(index, markevery=(3 * index, 10), linewidth=1.1)
        below.semilogy(own["round"], own.residual.clip(lower=1e-7), label=LABELS[row.scheme], **style)
    first.set(
        ylabel="Shadow price",
        xlim=(-400, 1.04 * paths.load.max()),
        ylim=(-0.25, 1.06 * paths.shadow_price[paths["round"] <= PORTRAIT_ROUNDS].max()),
    )
    plain_ticks(first.xaxis, [0, 3_000, 6_000, 9_000])
    below.set(xlabel="Round", ylabel="Residual", xlim=(0, min(150, paths["round"].max())))
    below.legend(loc="lower right")
    title(below, len(schemes), "Residual")
    legend_below(figure, [start, rest, Line2D([], [], label="Capacity", **GUIDE)])
    return figure
