"""The paper study, and every number that docs/paper.md gives."""

from pathlib import Path

import numpy as np
import pytest

from equilibrium import Outcome, load, solve
from experiments.studies import run_study
from experiments.studies.printed import PRINTED
from tests.markets import EBOLA_ANSWERS

PAGE = Path(__file__).parents[3] / "docs" / "paper.md"


@pytest.fixture(scope="module")
def tables():
    return run_study("paper").tables


@pytest.fixture(scope="module")
def page():
    return " ".join(PAGE.read_text(encoding="utf-8").split())


def row(*cells):
    return "| " + " | ".join(cell if isinstance(cell, str) else f"{cell:,.2f}" for cell in cells) + " |"


def lane_rows(own):
    flows, prices = (own[own.quantity == quantity].itertuples() for quantity in ("flow", "price"))
    for flow, price in zip(flows, prices, strict=True):
        lane = f"{flow.organization[-1]}, {flow.carrier[-1]}, {flow.destination}"
        yield row(lane, flow.printed, flow.computed, price.printed, price.computed, price.cause)


def account_rows(own):
    for each in own[~own.quantity.isin(["flow", "price"])].itertuples():
        party = each.carrier if isinstance(each.carrier, str) else each.organization
        level = [each.computed_at_printed_level] if "price level" in set(own.cause) else []
        yield row(f"{party}, {each.quantity}", each.printed, each.computed, *level, each.cause)


def entry_rows(entry):
    for (event, party), own in entry.groupby(["event", "party"], sort=False):
        gains = own.set_index("source").gain
        yield row(
            event, party, *(f"{gains[each]:+,.0f}".replace("-", "−") for each in ("printed", "computed"))
        )


def test_the_computed_side_is_the_known_equilibrium(run_and_write):
    tables = run_and_write("paper").tables
    for name, answer in EBOLA_ANSWERS.items():
        own = tables["comparison"][tables["comparison"].scenario == name]
        for quantity, key in (("flow", "flows"), ("total cost", "total_costs"), ("profit", "profits")):
            assert own.computed[own.quantity == quantity].to_numpy() == pytest.approx(answer[key], abs=0.005)
    assert tables["scenarios"].residual_at_printed_level.max() < 1e-9


def test_the_pages_tables_are_the_studys(tables, page):
    for name, own in tables["comparison"].groupby("scenario"):
        section = page.split(f"### `{name}` ")[1].split("## ")[0]
        assert " ".join(lane_rows(own)) in section
        assert " ".join(account_rows(own)) in section
    assert " ".join(entry_rows(tables["entry"])) in page


def test_the_pages_summary(tables, page):
    scenarios = tables["scenarios"].set_index("scenario")
    for name, each in scenarios.iterrows():
        bills = f"{each.printed_bill:,.0f}", f"{each.computed_bill:,.0f}"
        assert (
            row(f"`{name}`", each.largest_flow_difference, *bills, "yes" if each.prices_unique else "no")
            in page
        )
    first, third = scenarios.printed_level_above_least[["ebola-1", "ebola-3"]]
    assert f"{first:,.2f} in `ebola-1` and {third:,.2f} in `ebola-3`" in page
    gains = tables["entry"].pivot(index=["event", "party"], columns="source", values="gain")
    assert (np.sign(gains.printed) == np.sign(gains.computed)).all()
    costs = [EBOLA_ANSWERS[name]["total_costs"][0] for name in ("ebola-2", "ebola-3")]
    printed = [PRINTED[name]["total cost"][0] for name in ("ebola-2", "ebola-3")]
    assert f"by {costs[1] / costs[0] - 1:.1%} at the lowest prices" in page
    assert f"{printed[1] / printed[0]:.0f}-fold" in page


def test_the_slips_are_those_that_the_page_lists(tables):
    slips = tables["comparison"][tables["comparison"].cause.str.contains("slip")]
    excess = (slips.printed - slips.implied_by_printed_solution).to_numpy()
    prices = (slips.quantity == "price").to_numpy()
    assert excess[prices] == pytest.approx([0.02, *6 * [4.75], 2], abs=0.01)
    # The printed shadow prices are rounded to the cent, on up to 30,000 items.
    assert excess[~prices] == pytest.approx(6 * [4.75 * 10_000], abs=150)
    assert list(slips.scenario[~prices]) == 3 * ["ebola-2"] + 3 * ["ebola-3"]


def test_the_papers_method_gives_the_levels_on_the_page(page):
    for name, step in (("ebola-1", 0.1), ("ebola-1", 0.2), ("ebola-1", 0.3), ("ebola-3", 0.1)):
        market = load(name)
        # The sum of the prices is fixed once none touches zero any more, long before the method stops.
        level = solve(market, "paper", step=step, max_iterations=600).shadow_prices.mean()
        least = solve(market).shadow_prices
        assert row(f"`{name}`", str(step), level - least.mean() + least[0]) in page


def test_what_the_page_says_of_precision(page):
    market, printed = load("ebola-3"), PRINTED["ebola-3"]
    flows = np.reshape(printed["flow"], market.shape)
    outcome = Outcome(market, flows, printed["shadow price"], np.zeros_like(market.demand))
    costs = market.costs.combined(flows) + outcome.shadow_prices[:, None]
    assert f"{(costs - costs.min(axis=1, keepdims=True))[flows > 0].max():.2f} a unit" in page
    assert f"a residual of {outcome.residual:.4f}" in page
    sums = np.concatenate(
        [each[kind] for each in PRINTED.values() for kind in ("payment", "total cost", "profit")]
    )
    assert np.abs(sums.astype(np.float32) - sums).max() < 0.00501
    assert f"All {len(sums)} printed" in page
