"""Figures of the market-power study."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from equilibrium.toolkit import span
from experiments.showing.palette import BLACK, BLUE, COLOURS, GREY, ORANGE
from experiments.studies.figures.axes import GUIDE, legend_below, panels, series, title
from experiments.studies.study import Tables

_REGIMES = {"competitive": GREY, "nash": BLUE, "cartel": ORANGE}


def _room(spare: float) -> str:
    return "No limit" if np.isinf(spare) else f"{spare:.0%} spare"


def markups(tables: Tables) -> Figure:
    table = tables["markups"]
    figure, (by_count, by_spare) = panels(1, 2, 4.2, sharey=True)
    table = table.assign(room=table.spare.map(_room), rivals=table.carriers.map("{} carriers".format))
    for axes, along, lines in ((by_count, "rivals", "room"), (by_spare, "room", "rivals")):
        for index, (label, own) in enumerate(table.groupby(lines, sort=False)):
            # Lines often coincide, so each is moved a little to the side.
            at = np.arange(len(own)) + 0.04 * (index - (table[lines].nunique() - 1) / 2)
            style = series(index % len(COLOURS))
            axes.plot(at, own.surcharge_nash, label=label, **style)
            axes.vlines(at, own.surcharge_nash_least, own.surcharge_nash_greatest, color=style["color"])
            missed = at[~own.nash_found]
            axes.plot(missed, 0 * missed, "x", color=style["color"], clip_on=False, in_layout=False)
        axes.set_xticks(range(len(own)), own[along].str.replace(" spare", ""))
        axes.axhline(table.cap.iloc[0], label="Cap", **GUIDE)
        axes.legend(loc="upper center", ncols=3, fontsize=8, columnspacing=0.8)
    top = max(table.cap.iloc[0], table.surcharge_nash_greatest.max())
    by_count.set(ylabel="Nash surcharge", ylim=(0, 1.3 * top))
    title(by_count, 0, "By the number of carriers")
    title(by_spare, 1, "By spare capacity")
    return figure


def replies(tables: Tables) -> Figure:
    figure, (axes,) = panels(1, 1, 4.4)
    table = tables["replies"]
    for index, (spare, own) in enumerate(table.groupby("spare")):
        style = series(index % len(COLOURS), markersize=max(9 - 1.5 * index, 3), linestyle="none")
        axes.plot(own.rival, own.reply, label=_room(spare), **style)
    axes.plot(*[[0, table.rival.max()]] * 2, label="Equal markups", **GUIDE)
    axes.set(xlabel="The rival's markup", ylabel="Best markup")
    legend_below(figure, axes.get_lines())
    return figure


def agents(tables: Tables) -> Figure:
    table = tables["agents"]
    figure, (axes,) = panels(1, 1, 4.0)
    computed = table.drop_duplicates("market")
    rows = np.arange(len(computed))
    row_of = table.market.factorize()[0]
    for (regime, colour), marker, size in zip(_REGIMES.items(), "sDo", (7, 7, 14), strict=True):
        style: dict[str, Any] = {
            "color": colour,
            "markersize": size,
            "fillstyle": "none" if regime == "cartel" else "full",
        }
        axes.plot(computed[f"surcharge_{regime}"], rows, marker, label=regime.capitalize(), **style)
    axes.hlines(rows, computed.surcharge_nash_least, computed.surcharge_nash_greatest, color=BLUE)
    for verdict, marker in (("settled", "^"), ("unsettled", "x")):
        own = (table.verdict == "settled") == (verdict == "settled")
        axes.plot(
            table.surcharge_agents[own], row_of[own] + 0.3, marker, color=BLACK, label=f"Agents, {verdict}"
        )
    # A surcharge at the Nash level does not show an equilibrium, so the regret stands beside it.
    axes.text(1.01, 1, "Agents' regret", transform=axes.transAxes, va="bottom", size=9, weight="bold")
    for row, (_, regrets) in enumerate(table.groupby("market", sort=False).regret):
        axes.text(
            1.01, row + 0.3, span(regrets, ".2%"), transform=axes.get_yaxis_transform(), va="center", size=9
        )
    axes.set_yticks(rows, computed.market)
    axes.set(xlabel="Surcharge", ylim=(len(rows) - 0.4, -0.5))
    legend_below(figure, axes.get_lines())
    return figure


def ebola(tables: Tables) -> Figure:
    markets = tables["ebola"].groupby("market", sort=False)
    figure, grid = panels(1, markets.ngroups, 3.8, sharey=True)
    for index, (axes, (market, own)) in enumerate(zip(grid, markets, strict=True)):
        at = np.arange(len(own))
        for place, (regime, colour) in enumerate(_REGIMES.items(), -1):
            costs = own[f"total_cost_{regime}"] / 1e6
            bars = axes.bar(at + 0.28 * place, costs, 0.26, color=colour, label=regime.capitalize())
            axes.bar_label(bars, fmt="%.2f", size=8, padding=2)
        for missed in at[~own.nash_found]:
            axes.text(missed, 0, " None found", rotation=90, ha="center", va="bottom", size=8)
        axes.set_xticks(at, [f"Cap {cap:g}" for cap in own.cap])
        axes.set_axisbelow(True)
        axes.grid(False, axis="x")
        title(axes, index, f"{market}: {own.indispensable.iloc[0]} of {own.players.iloc[0]} indispensable")
    grid[0].set_ylabel("Organizations' total cost (millions)")
    legend_below(figure, grid[0].containers)
    return figure
