"""Figures of the paper study."""

import numpy as np
from matplotlib.figure import Figure

from experiments.showing.palette import SKY
from experiments.studies.figures.axes import gain_bars, legend_below, page, panels, plain_ticks, title
from experiments.studies.study import Tables


def flows(tables: Tables) -> Figure:
    lanes = tables["comparison"].query("quantity == 'flow'")
    names = list(lanes.scenario.unique())
    figure = page(6.2)
    first, second, third, last = names
    layout = figure.subplot_mosaic([[first, second, third], [last] * 3], sharey=True, width_ratios=[2, 2, 3])
    for index, name in enumerate(names):
        axes = layout[name]
        own = lanes[lanes.scenario == name]
        several = own.organization.nunique() > 1
        groups = (own.organization + ", " if several else "") + own.carrier
        group, labels = groups.factorize()
        places = np.arange(len(own)) + 0.6 * group
        bars = axes.bar(places, own.computed, 0.85, color=SKY, label="Computed")
        (marks,) = axes.plot(places, own.printed, "kD", markersize=4, clip_on=False, label="Printed")
        axes.set_xticks(
            places, ["".join(word[0] for word in place.split()) for place in own.destination], size=9
        )
        below = axes.secondary_xaxis(0)
        centres = [places[group == each].mean() for each in range(len(labels))]
        below.set_xticks(centres, [label.replace(", ", "\n") for label in labels], size=9)
        below.tick_params(length=0, pad=18)
        axes.set_axisbelow(True)
        axes.grid(False, axis="x")
        plain_ticks(axes.yaxis)
        title(axes, index, f"{name}\nlargest difference {(own.printed - own.computed).abs().max():.2f}")
        if name in (first, last):
            axes.set_ylabel("Flow (items)")
    (key,) = axes.plot([], [], " ", label="L: Liberia    SL: Sierra Leone    G: Guinea")
    legend_below(figure, [bars, marks, key])
    return figure


def entry(tables: Tables) -> Figure:
    figure, grid = panels(2, 2, 4.8, sharey="row", height_ratios=[3, 4])
    sources = {
        "computed": ("at the lowest prices", 1e3, "thousands"),
        "printed": ("as printed", 1e6, "millions"),
    }
    groups = tables["entry"].groupby(["event", "source"], sort=False)
    for index, (axes, ((event, source), own)) in enumerate(zip(grid, groups, strict=True)):
        words, unit, unit_name = sources[source]
        gain_bars(axes, list(own.party), own.gain, unit)
        title(axes, index, f"{event}, {words}")
        axes.set_xlabel(f"Gain ({unit_name})")
    return figure
