"""A run's trajectories beside the equilibrium that they should meet."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm import Trajectory
from equilibrium import Competition, InputError, Outcome, Solution, solve
from equilibrium.toolkit import Array, Indices, LimitResults, SolvedLimits, look_up
from experiments.figures.fonts import supply_fonts
from experiments.figures.limits import main_limits, news
from experiments.figures.lines import draw_levels, draw_lines
from experiments.figures.notebook import NotebookFigure
from experiments.figures.rationing import draw_bookings, draw_bumped, draw_caps, draw_need_met
from experiments.figures.style import plain, styled
from experiments.judging import Judgement, games_by_stage
from experiments.showing.palette import COLOURS
from experiments.showing.units import with_unit

_MOST_LINES = len(COLOURS)


@styled()
def plot_trajectory(trajectory: Trajectory, judgement: Judgement | None = None) -> Figure:
    """Draw a run's flows, loads, prices and residual, round by round.

    Limits and unmet demand are drawn too, if the market has them. Dashed lines show the solver's
    equilibrium. If carriers chose markups, they show the Nash equilibrium instead. With a ration rule, the
    figure also shows the share of need met, the bumped freight, the bookings and the price caps.

    trajectory: the recorded rounds, such as `run.trajectory`.
    judgement: the result of `judge` for this run, if you have it. The game is then not computed again.
    """
    if not len(trajectory):
        raise InputError(
            "Nothing was recorded, so there is nothing to plot. Use a record_every of 1 or more."
        )
    markets = [market for _, market in trajectory.stages]
    games = games_by_stage(markets, trajectory.strategy, judgement) if trajectory.strategy else []
    nash = [game.nash.solution for game in games if game and game.nash.found]
    solutions = nash if len(nash) == len(markets) else [solve(market) for market in markets]
    # What the solutions are called. Those of price-takers are no target for carriers who choose markups.
    aim = (
        "Nash"
        if solutions is nash
        else ""
        if games or not _certified(solutions)
        else _equilibrium(trajectory)
    )
    market = markets[-1]
    layout = [["flows", "loads"], ["prices", "residual"]]
    if not trajectory.has_flows:
        layout = [["prices", "loads"], ["residual", "residual"]]
    if market.limits:
        layout.append(["limit prices", "limit loads"])
    if trajectory.has_flows and not all(each.options.all_lanes for each in markets):
        layout.append(["unmet", "unmet"])
    if trajectory.ration:
        layout.insert(0, ["need met", "bumped"])
    figure = NotebookFigure(figsize=(11.5, 4.1 * len(layout)))
    figure.suptitle(_heading(trajectory), fontweight="bold")
    axes = figure.subplot_mosaic(layout)  # type: ignore[arg-type]

    if trajectory.ration:
        draw_need_met(axes["need met"], trajectory, solutions, aim)
        draw_bumped(axes["bumped"], trajectory)
    if "flows" in axes:
        _draw_flows(axes["flows"], trajectory, solutions, aim)
    if "unmet" in axes:
        _draw_unmet(axes["unmet"], trajectory, solutions, aim)
    _draw_carriers(axes["loads"], axes["prices"], trajectory, solutions, games)
    if market.limits:
        _draw_limits(axes["limit loads"], axes["limit prices"], trajectory, solutions, aim)
    axes["residual"].semilogy(trajectory.rounds, np.clip(trajectory.residuals, 1e-16, 1e100), color="black")
    rest = "a rest point, rationed or competitive" if trajectory.may_have_queues else "an equilibrium"
    axes["residual"].set_title("Distance from competition (residual)" if games else f"Residual (0 at {rest})")

    quantity = with_unit("Quantity", plain(market.units.quantity))
    price = with_unit("Price", plain(market.units.price)) if market.units.price else "Per unit"
    for name, panel in axes.items():
        panel.set_xlabel("Round")
        if name != "residual" and not panel.get_ylabel():
            panel.set_ylabel(price if "prices" in name else quantity)
        panel.locator_params(axis="x", integer=True)
        if trajectory.ration:  # Its keys are too long to follow the title on one line.
            panel.set_title(panel.get_title("left").replace(" (", "\n(", 1), size=10.5)
    _mark_shocks(list(axes.values()), axes["residual"], trajectory)
    supply_fonts(figure)
    return figure


def _heading(trajectory: Trajectory) -> str:
    heading = f"{plain(trajectory.stages[-1][1].name, 60)}: the agents, round by round"
    if trajectory.ration:
        heading += f"\nRation rule: {plain(trajectory.ration)}"
    if trajectory.may_have_queues:
        heading += ". Under a price cap, the competitive equilibrium is only a comparison."
    return heading


def _equilibrium(trajectory: Trajectory) -> str:
    """The solver's answer in words. A rationed run can rest elsewhere, so it gets the full name."""
    return "competitive equilibrium" if trajectory.ration else "equilibrium"


def _draw_flows(axes: Axes, trajectory: Trajectory, solutions: Sequence[Solution], aim: str) -> None:
    market = solutions[-1].market
    last = trajectory.outcome(-1)
    listed = market.options.listed_lanes
    lanes = listed[_largest(market.options.taken_from(last.market.options, last.booked)[listed])]
    labels = [
        _in_order(
            [plain(names[at], 16) for names, at in zip(market.names, lane, strict=True) if len(names) > 1]
        )
        for lane in zip(*market.options.parties(lanes), strict=True)
    ]
    keys = market.options.keys[lanes]
    # Where a lane's cost is linear, other flows may be just as good as the solver's.
    unique = aim and all(each.market.network.quadratic.all() for each in solutions)
    draw_lines(
        axes, trajectory, trajectory.flows_on(keys), labels, _quantities(solutions, keys) if unique else []
    )
    title = "Flows" if market.lane_count <= _MOST_LINES else f"The {_MOST_LINES} largest flows"
    if trajectory.ration:
        title += " carried"
    axes.set_title(title + (f" (dashed: {aim})" if unique else ""))


def _draw_unmet(axes: Axes, trajectory: Trajectory, solutions: Sequence[Solution], aim: str) -> None:
    market = solutions[-1].market
    every = np.unique(
        np.concatenate([each.market.options.keys[~each.market.options.is_lane] for each in solutions])
    )
    keys = every[_largest(np.max(_quantities([*solutions, trajectory.outcome(-1)], every), axis=0))]
    labels = [
        _in_order([plain(market.organizations[i], 24), plain(market.destinations[k], 24)])
        for i, _, k in zip(*market.options.parties_of(keys), strict=True)
    ]
    unique = aim and all(not each.tied_shortfalls for each in solutions)
    targets = _quantities(solutions, keys) if unique else []
    draw_lines(axes, trajectory, trajectory.flows_on(keys), labels, targets, room=2)
    title = "Unmet demand" if len(keys) == len(every) else f"The {len(keys)} largest unmet demands"
    if trajectory.ration:
        all_listed = all(each.market.options.may_go_unmet.all() for each in solutions)
        title += ", bumped or never booked" + ("" if all_listed else ", where there is a penalty")
    axes.set_title(title + (f" (dashed: {aim})" if unique else ""))


def _draw_carriers(
    loads: Axes,
    prices: Axes,
    trajectory: Trajectory,
    solutions: Sequence[Solution],
    games: Sequence[Competition | None],
) -> None:
    carriers = trajectory.limit_table.carriers
    shown = _largest(carriers.booked[-1] * (1 + carriers.shadow_price[-1]))
    path = carriers.rows(shown)
    stages = [each.limit_table.rows(shown) for each in solutions]
    labels = [plain(name, 24) for name in path.name]
    some = "" if len(shown) == len(carriers) else f" of {len(shown)} main carriers"
    _draw_loads(loads, f"Loads{some}", trajectory, path, labels, stages, "capacity")
    if games:
        _draw_surcharges(prices, f"Surcharges{some}", trajectory, shown, labels, games)
        return
    title = "Surcharges" if trajectory.may_have_queues else "Shadow prices"
    aim = _equilibrium(trajectory) if _certified(solutions) else ""
    _draw_prices(prices, title + some, trajectory, path, labels, stages, aim)


def _draw_surcharges(
    axes: Axes,
    title: str,
    trajectory: Trajectory,
    shown: Indices,
    labels: Sequence[str],
    games: Sequence[Competition | None],
) -> None:
    unknown = np.full(len(shown), np.nan)
    nash = [game.nash.surcharges[shown] if game and game.nash.found else unknown for game in games]
    cartel = [game.cartel.surcharges[shown] if game else unknown for game in games]
    draw_lines(axes, trajectory, trajectory.shadow_prices[:, shown], labels, nash)
    draw_levels(axes, trajectory, cartel, "dotted", 1.6)
    several = any(game.other_nash for game in games if game)
    keys = {"dashed: one of several Nash" if several else "dashed: Nash": nash, "dotted: cartel": cartel}
    axes.set_title(_with_keys(title, [words for words, levels in keys.items() if np.isfinite(levels).any()]))


def _draw_limits(
    loads: Axes, prices: Axes, trajectory: Trajectory, solutions: Sequence[Solution], aim: str
) -> None:
    shown = main_limits(solutions, trajectory.shocks, _MOST_LINES)
    path = trajectory.limit_table.rows(shown)
    stages = [each.limit_table.rows(shown) for each in solutions]
    floors = path.is_minimum

    load_units = [plain(each.quantity) for each in path.units]
    price_units = [plain(each.price) for each in path.units]
    is_mixed = len(set(path.units)) > 1
    loads.set_ylabel("Load" if is_mixed else with_unit("Load", load_units[0]))
    prices.set_ylabel("Price" if is_mixed else with_unit("Price", price_units[0]))

    def labels(of_floor: str, own_units: list[str]) -> list[str]:
        names = [
            plain(name, 24) + (of_floor if is_floor else "")
            for name, is_floor in zip(path.name, floors, strict=True)
        ]
        return list(map(with_unit, names, own_units)) if is_mixed else names

    count = len(solutions[-1].limit_table.shared)
    which = "Limits" if len(shown) == count else f"{len(shown)} of {count:,} limits"
    bound = "floor" if floors.all() else "capacity or floor" if floors.any() else "capacity"
    _draw_loads(loads, f"{which}: loads", trajectory, path, labels(" (floor)", load_units), stages, bound)
    title = f"{which}: {'subsidies' if floors.all() else 'prices'}"
    _draw_prices(prices, title, trajectory, path, labels(" (subsidy)", price_units), stages, aim)


def _draw_loads(
    axes: Axes,
    title: str,
    trajectory: Trajectory,
    path: LimitResults,
    labels: Sequence[str],
    stages: Sequence[LimitResults],
    bound: str,
) -> None:
    bounds = [stage.bound for stage in stages]
    draw_lines(axes, trajectory, path.load, labels, bounds)
    keys = []
    if trajectory.ration:
        draw_bookings(axes, trajectory, path.load, path.booked)
        keys += ["solid: carried", "dotted: booked"]
    if np.isfinite(bounds).any():
        keys.append(f"dashed: {bound}")
    axes.set_title(_with_keys(title, keys))


def _draw_prices(
    axes: Axes,
    title: str,
    trajectory: Trajectory,
    path: LimitResults,
    labels: Sequence[str],
    stages: Sequence[SolvedLimits],
    aim: str,
) -> None:
    """`aim` names the solver's prices in the `stages`. They are left out if it is empty."""
    ranges = [stage.price_range for stage in stages] if aim else []
    least = [each[:, 0] for each in ranges]
    draw_lines(axes, trajectory, path.shadow_price, labels, least)
    which = f"lowest {aim}" if any((each[:, 1] > each[:, 0]).any() for each in ranges) else aim
    keys = [f"dashed: {which}"] if ranges else []
    if not path.shadow_price.any() and not np.any(least):
        axes.set_ylim(-0.05, 1)
    if trajectory.may_have_queues and draw_caps(axes, trajectory, [stage.price_cap for stage in stages]):
        keys.append("band: price cap")
    axes.set_title(_with_keys(title, keys))


def _with_keys(title: str, keys: Sequence[str]) -> str:
    return f"{title} ({'; '.join(keys)})" if keys else title


def _certified(solutions: Sequence[Solution]) -> bool:
    return all(each.converged for each in solutions)


def _quantities(outcomes: Sequence[Outcome], keys: Indices) -> list[Array]:
    return [look_up(each.market.options.keys, each.quantities, keys) for each in outcomes]


def _in_order(names: list[str]) -> str:
    """Listed from left to right. Without the marks, a name in Arabic or Hebrew would turn the list round."""
    mark = "" if "".join(names).isascii() else "\N{LEFT-TO-RIGHT MARK}"
    return ", ".join(mark + name + mark for name in names)


def _largest(sizes: Array) -> Indices:
    return np.sort(np.argsort(-sizes, kind="stable")[:_MOST_LINES])


def _mark_shocks(panels: Sequence[Axes], labelled: Axes, trajectory: Trajectory) -> None:
    for when in sorted({shock.round for shock in trajectory.shocks}):
        for axes in panels:
            axes.axvline(when, color="0.4", linestyle="dotted", linewidth=1.2)
        text = plain(news(trajectory, when))
        place = labelled.get_xaxis_transform()
        labelled.text(when, 0.02, f"\n{text}", transform=place, rotation=90, ha="center", va="bottom", size=8)
