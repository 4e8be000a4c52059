"""A report as one web page, with no script and nothing to fetch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from equilibrium import Comparison, InputError, Solution
from equilibrium.toolkit import Array, Location, as_path, atomic, ledger
from experiments.reports.charts import load_bars, need_grid, share_bars
from experiments.reports.comparison import comparison_report
from experiments.reports.comparison_tables import side_by_side
from experiments.reports.flow_picture import PAGE_COLOURS, fits_a_picture, flow_pictures
from experiments.reports.outcome import solution_report
from experiments.showing.pages import build_page

PAGE_SUFFIXES = (".html", ".htm")
_MOST_ROWS = 100


def write_page(
    result: Solution | Comparison, path: Location, changes: Mapping[str, Any] | None = None
) -> None:
    """Write the report of a solution or a comparison as one web page.

    The page has the findings, charts of the need met and of the loads, and the tables. It works offline.

    result: what `solve` or `compare` returned.
    path: the .html file to write.
    changes: the changes that were made to a solution's market. The page lists them under its title.
    """
    if not isinstance(result, Solution | Comparison):
        raise InputError("write_page takes what solve or compare returns.")
    if as_path(path).suffix.lower() not in PAGE_SUFFIXES:
        raise InputError(f"A page's name must end in .html, and {path} does not.")
    kinds = "destinations", "organizations"
    if isinstance(result, Comparison):
        report = comparison_report(result, _MOST_ROWS)
        series = result.names
        solutions = result.solutions
        shares = [side_by_side(result, kind, "share_met") for kind in kinds]
        warnings = result.warnings
    else:
        report = solution_report(result, changes, _MOST_ROWS)
        series = ("",)
        solutions = {"": result} if result.converged else {}
        tables = ledger(result)
        shares = [_largest_shortfall_first(tables[kind]) for kind in kinds]
        warnings = result.market.warnings

    pictures = {}
    grids = {}
    if all(fits_a_picture(each.market) for each in solutions.values()):
        pictures = flow_pictures(solutions)
    else:
        baseline = next(iter(solutions.values()))
        grids = {
            name: need_grid(each, baseline)
            for name, each in solutions.items()
            if each.market.network.amount.any()
        }
    # A grid that names every party already says all that one scenario's bars would.
    grid_says_all = len(series) == 1 and any(not grid.is_grouped for grid in grids.values())
    has_bars = any(each.shortfalls.any() for each in solutions.values()) and not grid_says_all

    page = build_page(
        "reports/templates/page.html",
        converged=result.converged,
        report=report,
        warnings=warnings,
        has_price_caps=any(each.market.has_price_caps for each in solutions.values()),
        series=series,
        colours=PAGE_COLOURS,
        charts=[share_bars(kind, *each) for kind, each in zip(kinds, shares, strict=True)]
        if has_bars
        else [],
        pictures=pictures,
        grids=grids,
        loads={name: load_bars(each) for name, each in solutions.items()},
    )
    with atomic(path) as temporary:
        temporary.write_text(page, encoding="utf-8")


def _largest_shortfall_first(table: dict[str, Any]) -> tuple[list[str], Array]:
    """The chart keeps this order among parties with equal shares, as the findings do."""
    order = np.argsort(-table["unmet"], kind="stable")
    return table["name"][order].tolist(), table["share_met"][order, None]
