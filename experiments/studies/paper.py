"""The paper's printed numbers beside the certified equilibrium, and who gains from entry."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from equilibrium import Outcome, load
from equilibrium.toolkit import Array, counted, joined, money, span
from experiments.studies import terms
from experiments.studies.figures import paper as figures
from experiments.studies.markets import certified
from experiments.studies.printed import PRINTED
from experiments.studies.study import Plot, Study, StudySettings, Tables

_ENTRIES = {"Carrier 3 enters": ("ebola-1", "ebola-2"), "Organization 2 enters": ("ebola-2", "ebola-3")}
_HALF_CENT = 0.005


def measure(_: StudySettings) -> Tables:
    comparison = []
    scenarios = []
    for name, printed in PRINTED.items():
        exact = certified(load(name))
        market = exact.market
        prices = np.array(printed.get("shadow price", exact.shadow_prices))
        implied = Outcome(market, np.reshape(printed["flow"], market.shape), prices, exact.unmet)
        unique = bool(exact.unique_prices.all())
        level = 0.0 if unique else float(np.mean(prices - exact.shadow_prices))
        raised = Outcome(market, exact.flows, exact.shadow_prices + level, exact.unmet)
        comparison += [{"scenario": name} | row for row in _compare(printed, exact, raised, implied)]
        scenarios.append(
            {
                "scenario": name,
                "residual": exact.residual,
                "largest_flow_difference": np.abs(implied.flows - exact.flows).max(),
                "prices_unique": unique,
                "printed_level_above_least": level,
                "residual_at_printed_level": raised.residual,
                "printed_bill": sum(printed["payment"]),
                "computed_bill": exact.payments.sum(),
            }
        )
    table = pd.DataFrame(comparison)
    return {"comparison": table, "scenarios": pd.DataFrame(scenarios), "entry": _entry_effects(table)}


def _compare(
    printed: dict[str, list[float]], exact: Outcome, raised: Outcome, implied: Outcome
) -> Iterator[dict[str, Any]]:
    organizations, carriers, destinations = exact.market.names
    nobody = [None]
    # Rounding a printed price or flow to the cent moves a sum of money by at most this.
    in_money = _HALF_CENT * (implied.flows.sum() + implied.prices.sum())
    quantities: dict[str, tuple[str, Any, float]] = {
        "flow": ("flows", (organizations, carriers, destinations), _HALF_CENT),
        "shadow price": ("shadow_prices", (nobody, carriers, nobody), _HALF_CENT),
        "price": ("prices", (organizations, carriers, destinations), 3 * _HALF_CENT),
        "payment": ("payments", (organizations, nobody, nobody), in_money),
        "total cost": ("total_costs", (organizations, nobody, nobody), in_money),
        "profit": ("profits", (nobody, carriers, nobody), in_money),
    }
    for quantity, values in printed.items():
        attribute, names, rounding = quantities[quantity]
        columns: list[Array] = [getattr(outcome, attribute).ravel() for outcome in (exact, raised, implied)]
        for who, value, ours, at_level, follows in zip(product(*names), values, *columns, strict=True):
            causes = {
                "price level": at_level != ours,
                "slip": abs(value - follows) > rounding,
            }
            cause = " and ".join(cause for cause, applies in causes.items() if applies)
            yield dict(zip(("organization", "carrier", "destination"), who, strict=True)) | {
                "quantity": quantity,
                "printed": value,
                "computed": ours,
                "computed_at_printed_level": at_level,
                "implied_by_printed_solution": follows,
                "cause": cause or ("none" if abs(value - ours) <= _HALF_CENT else "precision"),
            }


def _entry_effects(comparison: pd.DataFrame) -> pd.DataFrame:
    """The gain of each party that was already there: a rise in profit, or a fall in total cost."""
    accounts = comparison[comparison.quantity.isin(["total cost", "profit"])]
    accounts = accounts.assign(party=accounts.organization.fillna(accounts.carrier))
    by_party = accounts.set_index(["scenario", "party"]).sort_index()
    rows = []
    for (event, (before, after)), source in product(_ENTRIES.items(), ("computed", "printed")):
        for _, old in accounts[accounts.scenario == before].iterrows():
            new = by_party.loc[(after, old.party), source]
            rows.append(
                {
                    "event": event,
                    "source": source,
                    "party": old.party,
                    "quantity": old.quantity,
                    "before": old[source],
                    "after": new,
                    "gain": (new - old[source]) * (1 if old.quantity == "profit" else -1),
                }
            )
    return pd.DataFrame(rows)


def conclude(tables: Tables) -> list[str]:
    scenarios = tables["scenarios"]
    comparison = tables["comparison"]
    entry = tables["entry"]
    gaps = (f"{row.largest_flow_difference:.2f} in {row.scenario}" for row in scenarios.itertuples())
    findings = [f"The largest difference between a printed flow and the equilibrium is {joined(gaps)}."]
    findings += [
        f"In {row.scenario} the shadow prices are not unique. The printed ones are about "
        f"{row.printed_level_above_least:,.0f} above the lowest valid ones, and they give an "
        f"equilibrium too (residual {row.residual_at_printed_level:.1g}). The printed bill is "
        f"{money(row.printed_bill)}. At the lowest prices it is {money(row.computed_bill)}."
        for row in scenarios[~scenarios.prices_unique].itertuples()
    ]
    slips = comparison[comparison.cause.str.contains("slip")]
    if len(slips):
        excess = slips.printed - slips.implied_by_printed_solution
        kinds = [
            f"For {counted(len(amounts), kind)}, the difference is {span(amounts.abs(), form)}."
            for kind, amounts, form in (
                ("price", excess[slips.quantity == "price"], ".2f"),
                ("money total", excess[slips.quantity != "price"], ",.0f"),
            )
            if len(amounts)
        ]
        findings.append(
            f"{len(slips)} of the {len(comparison)} printed numbers differ from what the printed flows and "
            f"shadow prices imply. They are in {joined(slips.scenario.unique())}. {' '.join(kinds)}"
        )
    for event, effects in entry.groupby("event", sort=False):
        ours, theirs = (effects[effects.source == source] for source in ("computed", "printed"))
        changes = (
            f"{row.party} {'gains' if row.gain > 0 else 'loses'} {money(abs(row.gain))}"
            for row in ours.itertuples()
        )
        disputed = ours.party[np.sign(ours.gain.to_numpy()) != np.sign(theirs.gain.to_numpy())]
        verdict = f"the opposite for {joined(disputed)}" if len(disputed) else "the same winners and losers"
        findings.append(
            f"{event}. At the lowest shadow prices, {joined(changes)}. The printed numbers show {verdict}, "
            f"with changes of up to {money(theirs.gain.abs().max())}."
        )
    return findings


def define(_: StudySettings) -> dict[str, str]:
    return {
        "Printed": "The number as it stands in section 4 of Nagurney (2017).",
        "Computed": "The number at our equilibrium, which the residual confirms. Where several sets of "
        "shadow prices are valid, we use the lowest.",
        "Residual": terms.RESIDUAL,
        "Shadow price": terms.SHADOW_PRICE,
        "Bill": "What all the organizations pay to the carriers.",
        "Money total": "An organization's payment or total cost, or a carrier's profit.",
        "Price level": "Where capacity equals demand, you can add the same amount to every shadow price and "
        "get another equilibrium. The printed level is the amount that fits the printed shadow prices best.",
        "Cause": 'The table comparison.csv says why each printed number differs from ours. "price level" '
        'means that the number depends on that level. "slip" means that it does not follow from the printed '
        'flows and shadow prices, even if we allow for rounding. "precision" is any other difference.',
        "Gain": "A fall in an organization's total cost, or a rise in a carrier's profit.",
    }


STUDY = Study(
    name="paper",
    question="Are the paper's printed numbers right, and who wins and loses when someone enters?",
    define=define,
    settings=StudySettings,
    quick={},
    measure=measure,
    conclude=conclude,
    plots={
        "flows": Plot(figures.flows, "Each lane's equilibrium flow, and the flow that the paper prints."),
        "entry": Plot(
            figures.entry,
            "What the others gain when a carrier or an organization enters the market. The panels have "
            "different scales, because the printed amounts depend mostly on the price level.",
        ),
    },
    summary="scenarios",
)
