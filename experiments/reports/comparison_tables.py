"""The tables of a comparison: each scenario's figures, and how far they are from the baseline's."""

from collections.abc import Iterator, Sequence

import numpy as np

from equilibrium import Comparison, Units
from equilibrium.toolkit import Array, Indices, ledger, numbers, points, totals
from experiments.reports.columns import SYSTEM_COST, TOTALS, cells, heading, total_values
from experiments.reports.report import Table
from experiments.showing.units import column_units

_SIDE_BY_SIDE = (
    ("organizations", "share_met", "Need met, by organization"),
    ("destinations", "share_met", "Need met, by destination"),
    ("organizations", "payment", "Payments to carriers"),
    ("organizations", "tolls", "Tolls minus subsidies"),
    ("organizations", "total_cost", "Total cost"),
    ("carriers", "load", "Carriers' loads"),
    ("carriers", "shadow_price", "Carriers' shadow prices"),
    ("carriers", "price_cap", "Carriers' price caps"),
    ("carriers", "surcharge", "Carriers' surcharges"),
    ("carriers", "profit", "Profits"),
    ("limits", "load", "Limits' loads"),
    ("limits", "shadow_price", "Limits' shadow prices"),
    ("limits", "price_cap", "Limits' price caps"),
    ("limits", "surcharge", "Limits' surcharges"),
)
_SAME = 1e-7
"""A smaller relative difference is the solver's rounding."""

_FEW = 10
"""A table of more parties than this leaves out those for whom nothing changes."""


def side_by_side(comparison: Comparison, table: str, key: str) -> tuple[list[str], Array]:
    """The parties of any scenario, and a column of their figures for each; NaN where there is none."""
    columns: list[dict[str, float]] = []
    for name in comparison.names:
        solution = comparison.solutions.get(name)
        own = ledger(solution, with_caps=True)[table] if solution else {}
        columns.append(dict(zip(own.get("name", ()), own.get(key, ()), strict=True)))
    parties = list(dict.fromkeys(party for column in columns for party in column))
    values = np.array([[column.get(party, np.nan) for column in columns] for party in parties])
    return parties, values.reshape(len(parties), len(columns))


def from_baseline(values: Array) -> Array:
    """Each later column less the first. It is NaN where either has no figure."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    with np.errstate(invalid="ignore"):
        differences = values[:, 1:] - values[:, :1]
    size = np.maximum(np.abs(values[:, 1:]), np.abs(values[:, :1]))
    is_rounding = np.abs(differences) <= _SAME * np.maximum(size, _SAME * largest)
    return np.where(is_rounding, 0.0, differences)


def most_changed(values: Array) -> tuple[Indices, int]:
    """The rows in order of their largest change, and how many change. One that comes or goes is first."""
    sizes = np.abs(from_baseline(values))
    sizes[np.isnan(values[:, 1:]) != np.isnan(values[:, :1])] = np.inf
    largest = np.where(np.isnan(sizes), 0.0, sizes).max(axis=1, initial=0.0)
    return np.argsort(-largest, kind="stable"), int(np.count_nonzero(largest))


def comparison_tables(comparison: Comparison, most: int) -> Iterator[Table]:
    """Each shows at `most` so many rows: the parties that change most."""
    names = comparison.names
    solutions = comparison.solutions
    has_figures = [name in solutions for name in names]
    for table, key, title in _SIDE_BY_SIDE:
        if key in ("price_cap", "surcharge") and not _has_caps(comparison, table):
            continue
        parties, values = side_by_side(comparison, table, key)
        if not parties or (key == "tolls" and not np.nan_to_num(values).any()):
            continue
        shown = list(range(len(parties)))
        count = len(parties)
        note = ""
        if count > _FEW:
            order, changed = most_changed(values[:, has_figures])
            if sum(has_figures) > 1:
                count = changed
                note = "The largest changes come first."
            if count < len(parties):
                note += f" Nothing changes for the other {len(parties) - count:,}."
            shown = order[: min(count, most)].tolist()
        if not shown:
            continue
        labels = {table.removesuffix("s").capitalize(): [parties[at] for at in shown]}
        units = comparison.units
        differences = from_baseline(values)[shown]
        if table == "limits" and any(each.market.has_limit_units for each in solutions.values()):
            own = [_units_of_limit(comparison, parties[at], key) for at in shown]
            labels["Unit"] = [_unit_label(each) for each in own]
            differences[[len(set(each.values())) > 1 for each in own]] = np.nan
            units = Units()
        rows = _cells(key, values[shown], differences)
        yield Table(heading(key, units, title), labels, _columns(names, rows), count, note, needs_title=True)
    yield _totals(comparison)


def _totals(comparison: Comparison) -> Table:
    solutions = comparison.solutions
    values = total_values([totals(solutions[name]) if name in solutions else {} for name in comparison.names])
    labels = [heading(key, comparison.units, TOTALS[key]) for key in values]
    rows = [_cells(key, row[None], from_baseline(row[None]))[0] for key, row in values.items()]
    return Table("Totals", {"Total": labels}, _columns(comparison.names, rows), note=SYSTEM_COST)


def _cells(key: str, values: Array, differences: Array) -> list[list[str]]:
    """For each row, the scenarios' figures and then the differences, which have the same decimals."""
    figures = np.reshape(cells(key, values.ravel()), values.shape)
    if key == "share_met":
        sizes = [points(each) for each in differences.ravel()]
    else:
        sizes = numbers(np.append(np.abs(differences), values))[: differences.size]
    signed = np.reshape(list(map(_signed, differences.ravel(), sizes)), differences.shape)
    return np.hstack([figures, signed]).tolist()


def _signed(difference: float, size: str) -> str:
    if np.isnan(difference):
        return "-"
    if difference == 0:
        return "0"
    return ("+" if difference > 0 else "-") + size


def _columns(names: Sequence[str], rows: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    """The baseline, and then each later scenario with its change beside it."""
    by_column = [list(column) for column in zip(*rows, strict=True)]
    first, *later = names
    columns = {first: by_column[0]}
    for at, name in enumerate(later, 1):
        change = "Change" if len(later) == 1 else f"Change in {name}"
        while change in names:
            change += " "  # A scenario may have any name, and must keep its own column.
        columns[name] = by_column[at]
        columns[change] = by_column[len(later) + at]
    return columns


def _has_caps(comparison: Comparison, table: str) -> bool:
    """Whether some scenario caps one of its "carriers", or one of its "limits"."""
    tables = (solution.market.limit_table for solution in comparison.solutions.values())
    return any((each.carriers if table == "carriers" else each.shared).has_cap.any() for each in tables)


def _units_of_limit(comparison: Comparison, limit: str, key: str) -> dict[str, str]:
    """The unit of a limit's load or price, in each scenario that has the limit."""
    unit_in = {}
    for name, solution in comparison.solutions.items():
        shared = solution.market.limit_table.shared
        if limit in list(shared.name):
            units = shared.units[shared.row_of(limit)]
            unit_in[name] = column_units(units)[key] or "-"
    return unit_in


def _unit_label(unit_in: dict[str, str]) -> str:
    """Where the scenarios differ in a unit, each is named."""
    if len(set(unit_in.values())) == 1:
        return next(iter(unit_in.values()))
    return "; ".join(f"{unit} in {name}" for name, unit in unit_in.items())
