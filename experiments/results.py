"""Results and trajectories as files."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from equilibrium import InputError, Outcome, load
from equilibrium.toolkit import atomic, check_folder_name, protect_input, write_tables
from experiments.units import unit_fields

if TYPE_CHECKING:
    from abm import Run, Trajectory

_RESULT_FILES = (".xlsx", ".json")
_RUN_DOCUMENT = "result.json"
_RUN_FIGURES = ("trajectory.png", "trajectory.pdf")


def check_result_path(scenario: str, out: Path) -> None:
    """Refuse, before any work is done, a path that would cost the user a scenario."""
    protect_input(scenario, out)
    if out.suffix.lower() not in _RESULT_FILES:
        check_folder_name(out, _RESULT_FILES)
    if out.suffix.lower() == ".json" and out.is_file():
        try:
            load(out)
        except InputError:
            return
        raise InputError(f"{out} holds a scenario, which the result would replace. Choose another name.")


def check_run_folder(scenario: str, out: Path) -> None:
    if out.is_file() or out.suffix.lower() in (".xlsx", ".json", ".csv", ".toml", ".png", ".pdf"):
        raise InputError(f"--out takes a folder for several files, and {out} names a file.")
    protect_input(scenario, out)
    check_result_path(scenario, out / _RUN_DOCUMENT)


def result_document(outcome: Outcome) -> dict[str, Any]:
    """The result as JSON holds it, with the market's units if it has any."""
    return outcome.to_dict() | unit_fields(outcome.market.units)


def write_result(outcome: Outcome, out: Path) -> None:
    """Write one JSON document, a workbook or a folder of CSV files, by the path's ending."""
    if out.suffix.lower() == ".json":
        _write_json(result_document(outcome), out)
    else:
        write_tables(out, _result_tables(outcome))


def write_run(run: "Run", folder: Path, settings: Mapping[str, Any]) -> None:
    """Write the last round's result, the recorded rounds and the figure."""
    from experiments.figures.style import save_figure
    from experiments.figures.trajectory import plot_trajectory

    tables = _result_tables(run) | trajectory_tables(run.trajectory)
    write_tables(folder, tables)
    # These would belong to an earlier run. A limits.csv that stands alone may be the user's own.
    had_limits = (folder / "limits_by_round.csv").exists()
    for stale in {"flows_by_round", *(("limits_by_round", "limits") if had_limits else ())} - tables.keys():
        (folder / f"{stale}.csv").unlink(missing_ok=True)
    _write_json(result_document(run) | {"settings": dict(settings)}, folder / _RUN_DOCUMENT)
    figure = plot_trajectory(run.trajectory)
    for name in _RUN_FIGURES:
        save_figure(figure, folder / name)


def trajectory_tables(trajectory: "Trajectory") -> dict[str, dict[str, Any]]:
    """Tidy tables of the recorded rounds, as columns that `pandas.DataFrame` takes."""
    rounds, markets = trajectory.rounds, [market for _, market in trajectory.stages]
    organizations, carriers, destinations = (np.array(names, dtype=object) for names in markets[0].names)
    stage = np.searchsorted([first for first, _ in trajectory.stages], rounds, side="right") - 1
    capacity = np.array([market.capacity for market in markets])[stage].ravel()
    tables: dict[str, dict[str, Any]] = {
        "residual_by_round": {"round": rounds, "residual": trajectory.residuals},
        "carriers_by_round": {
            "round": rounds.repeat(len(carriers)),
            "carrier": np.tile(carriers, len(rounds)),
            "load": trajectory.loads.ravel(),
            "capacity": np.where(np.isinf(capacity), np.nan, capacity),
            "shadow_price": trajectory.shadow_prices.ravel(),
        },
    }
    if names := markets[0].limit_names:
        bound = np.array([market.shared.bound for market in markets])[stage].ravel()
        kinds = np.where(markets[0].shared.is_minimum, "minimum", "capacity").astype(object)
        tables["limits_by_round"] = {
            "round": rounds.repeat(len(names)),
            "limit": np.tile(np.array(names, dtype=object), len(rounds)),
            "kind": np.tile(kinds, len(rounds)),
            "load": trajectory.limit_loads.ravel(),
            "bound": np.where(np.isinf(bound), np.nan, bound),
            "shadow_price": trajectory.limit_prices.ravel(),
        }
    if trajectory.has_flows:
        keys = np.unique(np.concatenate([market.options.keys[market.options.is_lane] for market in markets]))
        i, j, k = markets[0].options.parties_of(keys)
        listed = np.lexsort((k, j, i))
        i, j, k = i[listed], j[listed], k[listed]
        tables["flows_by_round"] = {
            "round": rounds.repeat(len(i)),
            "organization": np.tile(organizations[i], len(rounds)),
            "carrier": np.tile(carriers[j], len(rounds)),
            "destination": np.tile(destinations[k], len(rounds)),
            "quantity": trajectory.flows_on(keys[listed]).ravel(),
        }
    return tables


def _result_tables(outcome: Outcome) -> dict[str, dict[str, Any]]:
    summary = outcome.summary() | unit_fields(outcome.market.units)
    return {"summary": {name: [value] for name, value in summary.items()}} | outcome.tables()


def _write_json(document: dict[str, Any], path: Path) -> None:
    with atomic(path) as temporary:
        temporary.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="utf-8")
