"""Figures of the cooperation study."""

from matplotlib.figure import Figure

from experiments.showing.palette import GREY, SKY
from experiments.studies.figures.axes import gain_bars, panels, series, title
from experiments.studies.study import Tables


def gains(tables: Tables) -> Figure:
    figure, grid = panels(2, 2, 5.4, height_ratios=[5, 6])
    markets = tables["parties"].groupby("market", sort=False)
    for index, (axes, (market, own)) in enumerate(zip(grid, markets, strict=True)):
        gain_bars(axes, [*own.party, "Everyone"], [*own.gain, own.gain.sum()], 1e3)
        axes.patches[-1].set_color(GREY)
        title(axes, index, str(market))
    figure.supxlabel("Gain from the coalition, against the equilibrium (thousands)", size=10)
    return figure


def sweeps(tables: Tables) -> Figure:
    figure, (savings, losses) = panels(1, 2, 3.9)
    table = tables["by_spare"]
    spare = 100 * table.spare
    cost = table.organizations_cost_equilibrium
    savings.plot(
        spare, 100 * (1 - table.organizations_cost_coalition / cost), label="Whole saving", **series(0)
    )
    savings.plot(
        spare, 100 * table.gain_from_joining / cost, label="From joining", clip_on=False, **series(3)
    )
    savings.fill_between(
        spare,
        100 * table.scarcity_rent / cost,
        color=SKY,
        alpha=0.35,
        linewidth=0,
        label="Scarcity rent, assumed not paid",
    )
    savings.set(
        xlabel="Spare capacity (% of demand)",
        ylabel="% of the organizations' total cost",
        xlim=(0, spare.max()),
    )
    savings.set_ylim(0, 1.3 * savings.get_ylim()[1])
    savings.legend(loc="upper left", ncols=2, columnspacing=1)
    title(savings, 0, "The coalition's saving in ebola-3")

    table = tables["by_congestion"]
    for index, regime in enumerate(("equilibrium", "coalition"), 1):
        excess = 100 * (table[f"system_cost_{regime}"] / table.system_cost_optimum - 1)
        losses.plot(1e4 * table.congestion, excess, label=regime.capitalize(), clip_on=False, **series(index))
    losses.set(xlabel="Congestion at the shared hub ($10^{-4}$)", ylabel="% above the system optimum", ylim=0)
    losses.legend(loc="upper left")
    title(losses, 1, "System cost in shared-hub")
    return figure
