"""The report of one market, as the solver or the agents left it."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from equilibrium import Outcome, Solution, Units
from equilibrium.toolkit import Array, SolvedLimits, ledger, numbers, totals
from experiments.reports import rationing
from experiments.reports.cautions import run_notes, solution_notes
from experiments.reports.columns import SYSTEM_COST, TOTALS, cells, heading, total_values
from experiments.reports.findings import findings
from experiments.reports.method import method
from experiments.reports.report import Report, Table, written
from experiments.showing.terminal import MOST_ROWS

if TYPE_CHECKING:
    from abm import Run

Changes = Mapping[str, Any] | None


def solution_report(solution: Solution, changes: Changes = None, most: int = MOST_ROWS) -> Report:
    """Each table shows at `most` so many rows."""
    found = "equilibrium" if solution.converged else f"NOT an equilibrium, residual {solution.residual:.1e}"
    beside = {}
    if solution.converged or solution.method == "paper":
        beside = {
            table: {"Valid prices": _spans(limits.price_range[:most])}
            for table, limits in _by_table(solution).items()
        }
    return Report(
        solution.market.name,
        found,
        f"With {written(changes)}" if changes else "",
        findings(solution, solution) if solution.converged else {},
        solution_notes(solution),
        list(outcome_tables(solution, beside, most)),
        method({"": solution}),
    )


def run_report(run: "Run", solution: Solution, changes: Changes = None) -> Report:
    """`solution` is the solver's answer for the market as the run left it."""
    found = "equilibrium" if run.converged else f"NOT an equilibrium ({run.verdict})"
    if run.verdict == "rationed":
        found = "rationed rest point"
    beside = {
        table: {"Solver's price": numbers(limits.shadow_price[:MOST_ROWS])}
        for table, limits in _by_table(solution).items()
    }
    with np.errstate(all="ignore"):  # A run that diverged has no finite sums.
        tables = list(outcome_tables(run, beside if solution.converged else {}, MOST_ROWS))
        said = _run_findings(run, solution)
        if run.rationing and solution.converged and not run.converged:
            competitive = rationing.uncapped(solution)
            tables += rationing.difference_tables(run, competitive)
            said["Compared with the competitive equilibrium, which has no price cap"] = rationing.differences(
                run, competitive
            )
    return Report(
        run.market.name,
        f"{found} after {run.rounds:,} rounds, residual {run.residual:.1e}",
        f"With {written(changes)}" if changes else "",
        said,
        run_notes(run, solution) + (rationing.assumptions(run) if run.rationing else []),
        tables,
    )


def _run_findings(run: "Run", solution: Solution) -> dict[str, list[str]]:
    if not run.rationing:
        return findings(run, solution) if run.converged else {}
    on_the_way = {f"Bumped under the rule {run.rationing.rule}": rationing.bumped_on_the_way(run)}
    if not run.converged:
        return on_the_way | {"In the last round": rationing.deliveries(run)}
    # It is the bookings that the residual has confirmed. What is still bumped is no shortage.
    equilibrium = Outcome.of_options(run.market, run.booked, run.all_prices)
    return findings(equilibrium, solution) | on_the_way


def _by_table(solution: Solution) -> dict[str, SolvedLimits]:
    """A report lists carriers and shared limits apart."""
    return {"carriers": solution.limit_table.carriers, "limits": solution.limit_table.shared}


def _spans(ranges: Array) -> list[str]:
    ends = numbers(ranges.ravel())
    return [
        "unique" if unique else f"{least} " + ("or more" if greatest == "inf" else f"to {greatest}")
        for unique, least, greatest in zip(ranges[:, 0] == ranges[:, 1], ends[::2], ends[1::2], strict=True)
    ]


def outcome_tables(
    outcome: Outcome, beside: Mapping[str, dict[str, list[str]]], most: int
) -> Iterator[Table]:
    """From the finest detail to the totals. `beside` adds columns of prices to carriers and limits."""
    units = outcome.market.units
    listed = outcome.tables()
    summed = ledger(outcome)

    def table(title: str, columns: dict[str, Any], *keys: str, note: str = "", **labels: str) -> Table:
        names = {}
        figures = {}
        for key in keys or columns:
            label = labels.get(key, title.removesuffix("s") if key == "name" else "")
            if columns[key].dtype == object:
                names[heading(key, units, label)] = columns[key][:most].tolist()
            else:
                figures[heading(key, units, label)] = cells(key, columns[key][:most])
        for label, column in beside.get(title.lower(), {}).items():
            figures[heading("price", units, label)] = column
        return Table(title, names, figures, len(columns[key]), note)

    flows = listed["flows"]
    note = ""
    wanted = flows.get("booked", flows["quantity"])
    used = np.flatnonzero(wanted)
    if (idle := len(flows["quantity"]) - len(used)) and len(used) + idle > MOST_ROWS:
        note = f"{idle:,} open lanes carry nothing."
    if len(used) > most:
        used = _largest_first(wanted)[: len(used)]
        note = f"The largest are shown. {note}".strip()
    carried = "Carried" if outcome.rationing else ""
    yield table("Flows", _rows(flows, used) if note else flows, note=note, quantity=carried)

    keys = "name", *_load_keys(outcome), "capacity", *_price_keys(outcome)
    yield table("Carriers", summed["carriers"], *keys)
    if outcome.market.limits:
        yield _limits_table(outcome, summed["limits"], beside.get("limits", {}), most)
    accounts = "name", "payment", "carrier_cost", "profit"
    yield table("Carriers' accounts", summed["carriers"], *accounts, name="Carrier", payment="Would be paid")

    organizations = summed["organizations"]
    short = len(listed["unmet"]["quantity"]) > 0
    costs = [key for key in ("tolls", "penalties") if organizations[key].any()]
    yield table("Organizations", organizations, "name", "share_met", "payment", *costs, "total_cost")
    if short:
        places = summed["destinations"]
        unmet = listed["unmet"]
        yield table("Destinations", _rows(places, np.lexsort((-places["unmet"], places["share_met"]))))
        yield table("Unmet demand", _rows(unmet, _largest_first(unmet["quantity"])), quantity="Unmet demand")

    values = total_values([totals(outcome)])
    labels = [heading(key, units, TOTALS[key]) for key in values]
    figures = [cells(key, value)[0] for key, value in values.items()]
    yield Table("Totals", {"Total": labels}, {"": figures}, note=SYSTEM_COST)


def _load_keys(outcome: Outcome) -> tuple[str, ...]:
    return ("booked", "load") if outcome.rationing else ("load",)


def _price_keys(outcome: Outcome) -> tuple[str, ...]:
    """The shadow price comes last, beside the columns that are about it. Under rationing it is all paid."""
    if not outcome.market.has_price_caps:
        return ("shadow_price",)
    return ("price_cap", "shadow_price") if outcome.rationing else ("price_cap", "surcharge", "shadow_price")


def _limits_table(outcome: Outcome, limits: dict[str, Any], beside: dict[str, list[str]], most: int) -> Table:
    """Units stand in the headings if all the limits share them, and otherwise in a column."""
    market = outcome.market
    own = market.limit_table.shared.units[:most]
    names = {"Limit": limits["name"][:most].tolist(), "Kind": limits["kind"][:most].tolist()}
    units = own[0]
    if len(set(own)) > 1:
        names["Unit"] = [each.quantity or "units" for each in own]
        units = Units(money=market.units.money)
    keys = *_load_keys(outcome), "bound", *_price_keys(outcome), "revenue"
    figures = {heading(key, units): cells(key, limits[key][:most]) for key in keys}
    figures |= {heading("price", units, label): column for label, column in beside.items()}
    is_weighted = any(row.weight != 1 for row in market.limits)
    note = "A limit's load counts each lane's freight times its weight." if is_weighted else ""
    return Table("Limits", names, figures, len(limits["name"]), note)


def _largest_first(values: Array) -> Any:
    return np.argsort(-np.abs(values), kind="stable")


def _rows(columns: dict[str, Any], chosen: Any) -> dict[str, Any]:
    return {key: column[chosen] for key, column in columns.items()}
