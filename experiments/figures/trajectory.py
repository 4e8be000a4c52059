"""A run's trajectories beside the equilibrium that they should meet."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm import Trajectory
from equilibrium import InputError, solve
from equilibrium.toolkit import Array, look_up
from experiments.figures.fonts import supply_fonts
from experiments.figures.style import COLOURS, MARKERS, plain, styled
from experiments.units import with_unit

_MOST_LINES = len(COLOURS)


@styled()
def plot_trajectory(trajectory: Trajectory) -> Figure:
    """Flows, loads, shadow prices and the residual by round. Dashed lines come from the solver."""
    if not len(trajectory):
        raise InputError(
            "Nothing was recorded, so there is nothing to plot. Use a record_every of 1 or more."
        )
    markets = [market for _, market in trajectory.stages]
    solutions = [solve(market) for market in markets]
    certified = all(solution.converged for solution in solutions)
    market = markets[-1]
    quantity = with_unit("Quantity", plain(market.units.quantity))
    price = with_unit("Price", plain(market.units.price)) if market.units.price else "Per unit"

    figure = Figure(figsize=(11.5, 8.2))
    figure.suptitle(f"{plain(market.name, 60)}: the agents, round by round", fontweight="bold")
    layout = [["flows", "loads"], ["prices", "residual"]]
    if not trajectory.has_flows:
        layout = [["prices", "loads"], ["residual", "residual"]]
    axes = figure.subplot_mosaic(layout)  # type: ignore[arg-type]

    if trajectory.has_flows:
        listed, last = market.options.listed_lanes, trajectory.outcome(-1)
        lanes = listed[
            _largest(market.options.taken_from(last.market.options, last.quantities)[listed], _MOST_LINES)
        ]
        keys = market.options.keys[lanes]
        labels = [
            _in_order(
                [plain(names[at], 16) for names, at in zip(market.names, lane, strict=True) if len(names) > 1]
            )
            for lane in zip(*market.options.parties(lanes), strict=True)
        ]
        # Where a lane's cost is linear, other flows may be just as good as the solver's.
        unique = certified and all(each.network.quadratic.all() for each in markets)
        targets = (
            [look_up(each.market.options.keys, each.quantities, keys) for each in solutions] if unique else []
        )
        _draw(axes["flows"], trajectory, trajectory.flows_on(keys), labels, targets)
        title = "Flows" if market.lane_count <= _MOST_LINES else f"The {_MOST_LINES} largest flows"
        axes["flows"].set(title=title + (" (dashed: equilibrium)" if unique else ""), ylabel=quantity)

    shown = _largest(trajectory.loads[-1] * (1 + trajectory.shadow_prices[-1]), _MOST_LINES)
    labels = [plain(market.carriers[j], 24) for j in shown]
    some = "" if len(shown) == len(market.carriers) else f" of {len(shown)} main carriers"
    _draw(
        axes["loads"],
        trajectory,
        trajectory.loads[:, shown],
        labels,
        [each.capacity[shown] for each in markets],
    )
    limited = any(np.isfinite(each.capacity[shown]).any() for each in markets)
    axes["loads"].set(title=f"Loads{some}" + (" (dashed: capacity)" if limited else ""), ylabel=quantity)
    targets = [solution.shadow_prices[shown] for solution in solutions] if certified else []
    _draw(axes["prices"], trajectory, trajectory.shadow_prices[:, shown], labels, targets)
    which = (
        "equilibrium" if all(solution.unique_prices.all() for solution in solutions) else "least equilibrium"
    )
    axes["prices"].set(
        title=f"Shadow prices{some}" + (f" (dashed: {which})" if certified else ""), ylabel=price
    )
    if not trajectory.shadow_prices.any() and not np.any(targets):
        axes["prices"].set_ylim(-0.05, 1)

    axes["residual"].semilogy(trajectory.rounds, np.clip(trajectory.residuals, 1e-16, 1e100), color="black")
    axes["residual"].set(title="Residual (0 at an equilibrium)")
    for panel in axes.values():
        panel.set_xlabel("Round")
        panel.locator_params(axis="x", integer=True)
    _mark_shocks(list(axes.values()), axes["residual"], trajectory)
    supply_fonts(figure)
    return figure


def _in_order(names: list[str]) -> str:
    """Listed from left to right. Without the marks, a name in Arabic or Hebrew would turn the list round."""
    mark = "" if "".join(names).isascii() else "\N{LEFT-TO-RIGHT MARK}"
    return ", ".join(mark + name + mark for name in names)


def _largest(sizes: Array, count: int) -> np.ndarray:
    return np.sort(np.argsort(-sizes, kind="stable")[:count])


def _draw(
    axes: Axes, trajectory: Trajectory, series: Array, labels: Sequence[str], targets: Sequence[Array]
) -> None:
    """One line a column, with a dashed level for each stage of the market."""
    edges = [*(first for first, _ in trajectory.stages), trajectory.rounds[-1]]
    for index, (label, colour, marker) in enumerate(zip(labels, COLOURS, MARKERS, strict=False)):
        axes.plot(
            trajectory.rounds,
            np.clip(series[:, index], 0, 1e100),
            color=colour,
            marker=marker,
            markersize=4.5,
            markevery=(0.02 * index, 0.17),
            label=label or "Flow",
        )
        for stage, target in enumerate(targets):
            if np.isfinite(target[index]):
                axes.hlines(target[index], edges[stage], edges[stage + 1], colour, "dashed", linewidth=1)
    if labels:
        columns = 2 if max(map(len, labels)) > 16 else 4
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=columns)


def _mark_shocks(panels: Sequence[Axes], labelled: Axes, trajectory: Trajectory) -> None:
    for when in sorted({shock.round for shock in trajectory.shocks}):
        for axes in panels:
            axes.axvline(when, color="0.4", linestyle="dotted", linewidth=1.2)
        text = plain("; ".join(str(shock) for shock in trajectory.shocks if shock.round == when))
        place = labelled.get_xaxis_transform()
        labelled.text(when, 0.02, f"\n{text}", transform=place, rotation=90, ha="center", va="bottom", size=8)
