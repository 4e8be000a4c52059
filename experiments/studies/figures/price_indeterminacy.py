"""Figures of the price-indeterminacy study."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.showing.palette import COLOURS
from experiments.studies.figures.axes import legend_below, panels, plain_ticks, series, title
from experiments.studies.study import Tables


def levels(tables: Tables) -> Figure:
    figure, (prices, bills) = panels(1, 2, 4.0, sharex=True)
    handles = []
    for index, (name, own) in enumerate(tables["levels"].groupby("scenario", sort=False)):
        style = series(index)
        handles += prices.plot(own.step, own.shadow_price_1, label=name, **style)
        bills.plot(own.step, own.bill / 1e6, **style)
        prices.plot(
            own.step,
            own.printed_shadow_price_1,
            "*",
            color=style["color"],
            markeredgecolor="black",
            markersize=12,
        )
        least = {prices: own.least_shadow_price_1.iloc[0], bills: own.least_bill.iloc[0] / 1e6}
        for axes, value in least.items():
            axes.axhline(value, color=style["color"], linestyle=(4 * index, (4, 4)), linewidth=1.4)
            words = f"lowest in {name}: {value:.2f}"
            axes.text(0.03 + 0.5 * index, 0.07, words, transform=axes.transAxes, size=9)
    for index, (axes, words) in enumerate(
        ((prices, "Carrier 1's shadow price"), (bills, "Total paid to carriers"))
    ):
        top = 1.05 * axes.get_ylim()[1]
        axes.set(xlabel="Step of the paper's method", ylim=(-0.03 * top, top))
        plain_ticks(axes.yaxis)
        title(axes, index, words)
    prices.set_ylabel("Per unit")
    bills.set_ylabel("Millions")
    handles += [
        Line2D(
            [],
            [],
            linestyle="none",
            marker="*",
            color="white",
            markeredgecolor="black",
            markersize=12,
            label="Printed in the paper",
        ),
        Line2D([], [], color="0.35", linestyle="dashed", linewidth=1.4, label="At the lowest valid prices"),
    ]
    legend_below(figure, handles)
    return figure


def ranges(tables: Tables) -> Figure:
    figure, grid = panels(1, 2, 4.5, sharey=True)
    table = tables["ranges"].assign(percent=lambda each: 100 * each.spare)
    penalty = table.unmet_penalty.max()
    for index, (axes, (name, own)) in enumerate(
        zip(grid, table.groupby("scenario", sort=False), strict=True)
    ):
        axes.axvspan(own.percent.min(), 0, color="0.93", linewidth=0)
        handles = []
        for place, (carrier, rows) in enumerate(own.groupby("carrier")):
            colour = COLOURS[place]
            x = 0.55 * (place - (own.carrier.nunique() - 1) / 2)
            firm = rows[rows.unmet_penalty.isna()]
            penalized = rows.dropna(subset="unmet_penalty")
            short = penalized[penalized.spare <= 0]
            tight = penalized[penalized.spare == 0].iloc[0]
            handles += axes.plot(
                firm.percent, firm.least, label=carrier, **series(place), markevery=(0.04 * place + 0.1, 0.2)
            )
            axes.plot(short.percent, short.greatest, color=colour, linestyle="dashed", linewidth=1.4)
            axes.vlines(x, tight.least, tight.greatest, colour, linewidth=3)
            if np.isinf(firm.greatest[firm.spare == 0]).all():
                axes.plot([x, x], [tight.greatest, penalty], color=colour, linestyle="dotted", linewidth=1.2)
                axes.plot(x, penalty, "^", color=colour, markersize=5)
        axes.text(own.percent.min() / 2, 0.95 * penalty, "shortage", ha="center", size=9, color="0.3")
        axes.text(1.8, 0.95 * penalty, "← at zero, no upper bound without a penalty", size=9, color="0.3")
        axes.set(xlabel="Spare capacity (% of demand)", xlim=(own.percent.min(), own.percent.max()))
        title(axes, index, str(name))
    grid[0].set_ylabel("Equilibrium shadow price")
    handles += [
        Line2D([], [], color="0.35", linewidth=3, label="Least to greatest"),
        Line2D(
            [],
            [],
            color="0.35",
            linestyle="dashed",
            linewidth=1.4,
            label=f"Unmet demand at {penalty:g} a unit",
        ),
    ]
    legend_below(figure, handles)
    return figure
