"""The equilibrium against the system optimum and against one coalition of all the organizations."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from equilibrium import Market, Outcome, load
from equilibrium.toolkit import joined, money, number, span
from experiments.studies import terms
from experiments.studies.figures import cooperation as figures
from experiments.studies.markets import certified, shared_hub, with_spare
from experiments.studies.optimum import coalition, separate_buyers, system_cost, system_optimum
from experiments.studies.study import Plot, Study, StudySettings, Tables

_SAME = 1e-8


class Settings(StudySettings):
    points: Annotated[int, Field(ge=2, le=1_000)] = 19
    """The number of levels of spare capacity, and of congestion, in the figure sweeps."""
    congestion: Annotated[float, Field(gt=0, le=1e-3)] = 1e-4
    """The congestion in shared-hub. The figure sweeps goes from 0 to twice this value."""


def measure(settings: Settings) -> Tables:
    markets = [*map(load, ("ebola-1", "ebola-2", "ebola-3")), shared_hub(settings.congestion)]
    compared = [Regimes(market) for market in markets]
    spare = [
        {"spare": share} | Regimes(with_spare(load("ebola-3"), share)).with_sources()
        for share in np.linspace(0, 3, settings.points)
    ]
    hub = [
        {"congestion": level} | Regimes(shared_hub(level)).summary()
        for level in np.linspace(0, 2 * settings.congestion, settings.points)
    ]
    return {
        "regimes": pd.DataFrame(each.with_sources() for each in compared),
        "parties": pd.concat([each.parties() for each in compared], ignore_index=True),
        "by_spare": pd.DataFrame(spare),
        "by_congestion": pd.DataFrame(hub),
    }


def merged(market: Market) -> Market:
    """One organization with everybody's demands and lanes. Transaction costs become part of its prices."""

    def side_by_side(lanes: np.ndarray) -> np.ndarray:
        return np.hstack(list(lanes))[None]

    return Market.from_arrays(
        market.demand.reshape(1, -1),
        market.capacity,
        side_by_side(market.linear + market.transaction[:, :, None]),
        side_by_side(market.quadratic),
        carriers=market.carriers,
        name=f"{market.name}, merged",
    ).replace(terms=market.terms)


class Regimes:
    """One market under the three ways of choosing its flows."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.equilibrium = certified(market)
        self.optimum = system_optimum(market)
        self.coalition = coalition(market)

    def summary(self) -> dict[str, Any]:
        equilibrium = self.equilibrium
        optimum = self.optimum.outcome
        united = self.coalition.outcome
        at_equilibrium, least, in_coalition = (
            system_cost(self.market, outcome.flows) for outcome in (equilibrium, optimum, united)
        )
        return {
            "market": self.market.name,
            "per_lane_costs": self.market.costs.per_lane,
            "system_cost_optimum": least,
            "system_cost_equilibrium": at_equilibrium,
            "system_cost_coalition": in_coalition,
            "organizations_cost_equilibrium": equilibrium.total_costs.sum(),
            "organizations_cost_coalition": united.total_costs.sum(),
            "scarcity_rent": equilibrium.shadow_prices @ equilibrium.loads,
            "largest_flow_difference": np.abs(equilibrium.flows - optimum.flows).max(),
            "optimality_gap": max(self.optimum.gap, self.coalition.gap),
        }

    def with_sources(self) -> dict[str, Any]:
        """The summary, and the coalition's saving split into buyer power and joining."""
        before, apart, united = (
            outcome.total_costs.sum()
            for outcome in (self.equilibrium, separate_buyers(self.equilibrium), self.coalition.outcome)
        )
        return self.summary() | {
            "organizations_cost_separate": apart,
            "organizations_cost_merged_price_taker": certified(merged(self.market)).total_costs.sum(),
            "gain_from_buyer_power": before - apart,
            "gain_from_joining": apart - united,
        }

    def parties(self) -> pd.DataFrame:
        def accounts(outcome: Outcome) -> np.ndarray:
            return np.append(outcome.total_costs, outcome.profits)

        market = self.market
        is_carrier = np.repeat([False, True], market.shape[:2])
        before, after = accounts(self.equilibrium), accounts(self.coalition.outcome)
        return pd.DataFrame(
            {
                "market": market.name,
                "party": market.organizations + market.carriers,
                "quantity": np.where(is_carrier, "profit", "total cost"),
                "equilibrium": before,
                "coalition": after,
                "gain": np.where(is_carrier, after - before, before - after),
            }
        )


def conclude(tables: Tables) -> list[str]:
    regimes, parties, by_spare = (tables[name] for name in ("regimes", "parties", "by_spare"))
    findings = []
    for per_lane, own in regimes.groupby("per_lane_costs", sort=False):
        loss = own.system_cost_equilibrium / own.system_cost_optimum - 1
        verdict = (
            f"is the system optimum. The two costs differ by a share of at most {loss.abs().max():.1g}, and "
            "the flows by at most "
            if loss.abs().max() <= _SAME
            else f"costs the system {span(loss, '.2%')} more than the optimum, and a flow differs by up to "
        )
        findings.append(
            f"With {'per-lane costs' if per_lane else 'shared congestion'} ({joined(own.market)}), the "
            f"equilibrium {verdict}{_units(own.largest_flow_difference.max())}."
        )
    members = parties[parties.quantity == "total cost"]
    for row in regimes.itertuples():
        own = members[members.market == row.market]
        findings += [_coalition(row, own), _sources(row)] if len(own) > 1 else [_alone(row)]
    merging = regimes.organizations_cost_equilibrium - regimes.organizations_cost_merged_price_taker
    several = regimes.market.map(members.market.value_counts()) > 1
    findings.append(
        "If the organizations merge into one that still takes prices as given, their cost changes by "
        f"{span(merging[several].abs(), ',.2f')} in {joined(regimes.market[several])}."
    )
    savings = 1 - by_spare.organizations_cost_coalition / by_spare.organizations_cost_equilibrium
    findings.append(
        f"In ebola-3, the coalition saves {savings.iloc[0]:.1%} with no spare capacity and "
        f"{savings.iloc[-1]:.1%} with {by_spare.spare.iloc[-1]:.0%} spare. Of the {len(by_spare)} levels "
        f"tried, it saves most at {by_spare.spare[savings.idxmax()]:.0%} spare: {savings.max():.1%}. Joining "
        f"saves at most {(by_spare.gain_from_joining / by_spare.organizations_cost_equilibrium).max():.3%} "
        "of the cost at any of them."
    )
    return findings


def _units(amount: float) -> str:
    return f"{number(amount, digits=1)} units"


def _alone(row: Any) -> str:
    return (
        f"In {row.market} there is only one organization. It still saves "
        f"{row.gain_from_buyer_power / row.organizations_cost_equilibrium:.1%} by buyer power. That is "
        f"{money(row.gain_from_buyer_power)}, of which {money(row.scarcity_rent)} is scarcity rent."
    )


def _sources(row: Any) -> str:
    cost = row.organizations_cost_equilibrium
    return (
        f"Of the saving in {row.market}, buyer power gives {money(row.gain_from_buyer_power)} "
        f"({row.gain_from_buyer_power / cost:.2%} of the cost) without any joining. Of that, "
        f"{money(row.scarcity_rent)} is scarcity rent, which the study assumes that such buyers do not pay. "
        f"Joining adds {money(row.gain_from_joining)} ({row.gain_from_joining / cost:.3%})."
    )


def _coalition(row: Any, members: pd.DataFrame) -> str:
    saving = row.organizations_cost_equilibrium - row.organizations_cost_coalition
    waste = row.system_cost_coalition - row.system_cost_equilibrium
    shares = (
        f"{each.party} {'saves' if each.gain >= 0 else 'loses'} {money(abs(each.gain))}"
        for each in members.itertuples()
    )
    return (
        f"In {row.market} a coalition saves {money(saving)}, or "
        f"{saving / row.organizations_cost_equilibrium:.1%}: {joined(shares)}. Carriers' profits "
        f"{'fall' if saving + waste >= 0 else 'rise'} by {money(abs(saving + waste))}, and the system cost "
        f"{'rises' if waste >= 0 else 'falls'} by {money(abs(waste))}."
    )


def define(settings: Settings) -> dict[str, str]:
    return {
        "Shadow price": terms.SHADOW_PRICE,
        "Equilibrium": "Everyone takes prices as given. The study uses the lowest valid shadow prices. With "
        "higher ones, a coalition would save more.",
        "System cost": "All the carriers' costs plus the organizations' own transaction costs. Payments are "
        "not counted, because what one party pays, another receives.",
        "System optimum": "The flows that a planner would choose. They meet every demand within the "
        "capacities, at the least system cost. The optimum does not say who pays.",
        "Coalition": "All the organizations choose their flows together, for the least joint total cost. "
        "They know that each lane's price is its carrier's marginal cost at those flows. The coalition books "
        "within the capacities and does not bid against itself, so it pays no shadow price. Carriers still "
        "take prices as given. Each member keeps its own demands and lanes. Members pay nothing to each "
        "other, so a member can be worse off than at the equilibrium.",
        "Method": "The system optimum and the coalition's flows are found by direct minimization, without "
        "the equilibrium solver. A linear program confirms that no flows are better by a share of more than "
        "1e-6.",
        "Buyer power": "What the organizations save if each buys as the coalition does, but alone. Each "
        "keeps the room that it has at the equilibrium, and gets a share of the unused room in proportion to "
        "its demand. Such a buyer pays no shadow price. That is an assumption, not a result.",
        "Joining": "What the coalition saves beyond buyer power. The members share their room, and count "
        "what one member's freight does to another's prices. Another split of the room would give another "
        "figure.",
        "Scarcity rent": "Each carrier's shadow price times its load at the equilibrium, added up.",
        "Per-lane costs": "The cost of each lane depends only on that lane's own flow.",
        "shared-hub": "A made-up variant of ebola-3 with twice its capacities, in which Carriers 2 and 3 "
        f"slow each other down. Each has an extra cost of {settings.congestion:g} × its own load × their "
        "joint load. That first number is the congestion.",
        "Tables": "In regimes.csv and by_spare.csv, the columns gain_from_buyer_power and gain_from_joining "
        "give the two parts of the saving.",
    }


STUDY = Study(
    name="cooperation",
    question="Would the organizations, or the system as a whole, gain from cooperating?",
    define=define,
    settings=Settings,
    quick={"points": 5},
    measure=measure,
    conclude=conclude,
    plots={
        "gains": Plot(
            figures.gains,
            "Who gains when the organizations buy as one coalition. The last bar is the sum of the others. "
            "It is negative if the system cost rises.",
        ),
        "sweeps": Plot(
            figures.sweeps,
            "On the left is the coalition's saving in ebola-3, and where it comes from, as capacity grows. "
            "On the right is the system cost above the optimum, as the congestion in shared-hub grows.",
        ),
    },
    summary="regimes",
)
