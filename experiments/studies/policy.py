"""Four interventions against doing nothing, in a made-up airlift."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from abm import ReliefModel, simulate
from equilibrium import Market, Solution, load
from equilibrium.toolkit import Array, counted, joined, money, span
from experiments.studies import interventions, terms
from experiments.studies.figures import policy as figures
from experiments.studies.markets import certified
from experiments.studies.study import Plot, Study, StudySettings, Tables

SCENARIO = "made-up-airlift"
_RULES = {"default": "projected-gradient", "adaptive": "adaptive"}
_NOTICEABLE = 0.0005
"""A smaller change in a share of need reads as 0.0%."""

Share = Annotated[float, Field(gt=0, lt=1)]


class Settings(StudySettings):
    carrier_capacity: Annotated[float, Field(gt=0, le=10_000)] = 60
    """The capacity of the shared carrier, in tonnes."""
    airport_growth: Annotated[float, Field(gt=0, le=10)] = 0.25
    """The share by which the airport is enlarged."""
    reserved_share: Share = 0.3
    """The share of the airport that is reserved for the charity."""
    floor_share: Share = 0.55
    """The share of its need that every place must get when floors are set."""
    rounds: Annotated[int, Field(ge=1, le=1_000_000)] = 5_000
    """The most rounds that one run of the agents may take."""


def markets(settings: Settings) -> dict[str, Market]:
    market = load(SCENARIO)
    return {
        "Do nothing": market,
        "Add a shared carrier": interventions.with_shared_carrier(market, settings.carrier_capacity),
        "Enlarge the airport": interventions.with_larger_airport(market, settings.airport_growth),
        "Reserve room": interventions.with_reserved_room(market, settings.reserved_share),
        "Set floors": interventions.with_floors(market, settings.floor_share),
    }


def measure(settings: Settings) -> Tables:
    solutions = {policy: certified(market) for policy, market in markets(settings).items()}
    parts: dict[str, list[pd.DataFrame]] = {}
    for policy, solution in solutions.items():
        for name, table in (_accounts(solution) | _agents(solution, settings.rounds)).items():
            table.insert(0, "policy", policy)
            parts.setdefault(name, []).append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def _met_by_place(market: Market, unmet: Array) -> Array:
    """Of one state (m, o), or of each in a stack."""
    return 1 - unmet.sum(axis=-2) / market.demand.sum(axis=0)


def _accounts(solution: Solution) -> dict[str, pd.DataFrame]:
    market = solution.market
    met = _met_by_place(solution.market, solution.unmet)
    limits = solution.limit_table
    needs = market.demand.sum(axis=1)
    summary = {
        "need_met": 1 - solution.shortfalls.sum() / needs.sum(),
        # Rounded, so that rounding error does not choose among places that share a floor.
        "worst_place": joined(np.array(market.destinations)[met.round(9) == met.round(9).min()]),
        "worst_place_met": met.min(),
        "freight_cost": solution.carrier_costs.sum(),
        "penalties": solution.penalties.sum(),
        "system_cost": solution.system_cost,
        "paid": (solution.payments + solution.tolls).sum(),
        "subsidies": abs(limits.revenue[limits.is_minimum].sum()),
        "residual": solution.residual,
    }
    columns: dict[str, dict[str, Any]] = {
        "policies": {name: [value] for name, value in summary.items()},
        "places": {"place": market.destinations, "need": market.demand.sum(axis=0), "need_met": met},
        "organizations": {
            "organization": market.organizations,
            "need": needs,
            "need_met": 1 - solution.shortfalls / needs,
            "total_cost": solution.total_costs,
        },
        "limits": {"name": limits.name, "bound": limits.bound, **limits.figures()},
    }
    return {name: pd.DataFrame(table) for name, table in columns.items()}


def _agents(solution: Solution, rounds: int) -> dict[str, pd.DataFrame]:
    market = solution.market
    runs = []
    paths = []
    for name, rule in _RULES.items():
        run = simulate(ReliefModel(market, rng=0, rule=rule), rounds)
        runs.append(
            {"rule": name, "converged": run.converged, "rounds": run.rounds, "residual": run.residual}
            | {"flow_difference": np.abs(run.flows - solution.flows).max()}
        )
        path = run.trajectory
        assert path.unmet is not None
        for place, met in zip(market.destinations, _met_by_place(market, path.unmet).T, strict=True):
            key = {"rule": name, "round": path.rounds, "residual": path.residuals}
            paths.append(pd.DataFrame(key | {"place": place, "need_met": met}))
    return {"runs": pd.DataFrame(runs), "paths": pd.concat(paths)}


def conclude(tables: Tables) -> list[str]:
    policies = tables["policies"].set_index("policy")
    nothing, *others = policies.itertuples()
    binding = tables["limits"].query("shadow_price > 0")
    binding = binding[binding.policy == nothing.Index].sort_values("shadow_price", ascending=False)
    prices = joined(f"{row.name} ({row.shadow_price:,.0f})" for row in binding.itertuples())
    return [
        f"The data are made up. If nothing is done, {_standing(nothing)} The capacities that are full, "
        f"with their shadow prices, are {prices}.",
        *(f"{row.Index}: {_standing(row)}{_losers(tables, row.Index)}{_subsidies(row)}" for row in others),
        _ranking(policies, tables["organizations"]),
        *(_arrival(str(rule), own) for rule, own in tables["runs"].groupby("rule", sort=False)),
    ]


def _standing(row: Any) -> str:
    return (
        f"{row.need_met:.1%} of the need is met. The lowest share for a place is {row.worst_place_met:.1%}, "
        f"in {row.worst_place}. The freight cost is {money(row.freight_cost)}, and the system cost is "
        f"{money(row.system_cost)}."
    )


def _losers(tables: Tables, policy: str) -> str:
    losers = []
    for table, party in (("places", "place"), ("organizations", "organization")):
        shares = tables[table].pivot(index=party, columns="policy", values="need_met")
        losses = shares[tables["policies"].policy.iloc[0]] - shares[policy]
        losers += [
            f"{name} (by {100 * loss:.1f} percentage points)"
            for name, loss in losses[losses > _NOTICEABLE].items()
        ]
    if not losers:
        return " No place or organization gets less."
    return f" The share of need met falls for {joined(losers)}."


def _subsidies(row: Any) -> str:
    return f" It needs {money(row.subsidies)} in subsidies." if row.subsidies else ""


def _ranking(policies: pd.DataFrame, organizations: pd.DataFrame) -> str:
    scores = {
        "need met": policies.need_met,
        "the worst-served place": policies.worst_place_met,
        "the worst-served organization": organizations.groupby("policy", sort=False).need_met.min(),
        "freight cost": -policies.freight_cost / policies.freight_cost.max(),
        "system cost": -policies.system_cost / policies.system_cost.max(),
    }
    best = (
        f"For {aim}: {' or '.join(score.index[score > score.max() - 1e-9]).lower()}."
        for aim, score in scores.items()
    )
    return (
        f"Which choice is best for each aim? {' '.join(best)} The cost of making each intervention is not "
        "counted."
    )


def _arrival(rule: str, runs: pd.DataFrame) -> str:
    converged = runs[runs.converged]
    text = f"The {rule} agents reach {len(converged)} of the {len(runs)} equilibria"
    if len(converged):
        text += (
            f", in {span(converged.rounds, ',')} rounds. Every flow is then within "
            f"{converged.flow_difference.max():.1e} t of the solver's"
        )
    if len(rest := runs[~runs.converged]):
        text += f". After {counted(rest.rounds.max(), 'round')} they have not converged for these choices: "
        text += joined(rest.policy.str.lower())
    return text + "."


def define(settings: Settings) -> dict[str, str]:
    return {
        "Made-up data": f"Every number in {SCENARIO} is invented. The results show how aims can conflict. "
        "They are not advice for a real operation. Quantities are in tonnes (t), and money is in US dollars. "
        f'To get a copy that you can change, run "relief convert {SCENARIO} mine.xlsx".',
        "Needs": "After a cyclone, two organizations need 1,200 t delivered. Large Agency needs 500 t in "
        "Port City, 250 t in Hill Towns and 100 t in Outer Islands. Local Charity needs 125 t, 125 t and "
        "100 t in the same places.",
        "Carriers": "Planes carry up to 700 t, at 400 a tonne to Port City and 1,100 to Hill Towns. "
        "Helicopters carry up to 40 t, at 800 to Hill Towns and 900 to Outer Islands. Boats carry up to "
        "100 t, at 700 to Port City and 2,800 to Outer Islands. Each lane also costs 0.25 × flow². The "
        "airport has 650 units of room. A tonne uses 1 unit by plane, 1.25 by helicopter and none by boat.",
        "Penalties": "The penalty on one more undelivered tonne is 1,000 when a need is fully met. When none "
        "of the need is met, it has risen to 6,000 for the agency and to 4,000 for the charity.",
        "Add a shared carrier": f"More helicopters can carry {settings.carrier_capacity:,g} t. Both "
        "organizations may use them, at the same rates as the other helicopters. They need the airport too, "
        "so they can take room from the planes.",
        "Enlarge the airport": f"The airport's room grows by {100 * settings.airport_growth:g}%.",
        "Reserve room": f"{100 * settings.reserved_share:g}% of the airport's room is kept for "
        f"{interventions.CHARITY}. The other organization may use only the rest.",
        "Set floors": f"Every place must get at least {100 * settings.floor_share:g}% of its need. A floor's "
        "shadow price is paid as a subsidy on each tonne that is delivered there.",
        "Shadow price": "The extra price of a unit of scarce room. For a floor, it is the payment that is "
        "needed to reach the floor.",
        "Need met": "The tonnes delivered, as a share of the tonnes needed.",
        "Worst-served place": "The destination with the lowest share of its need met.",
        "Freight cost": "What the carriers spend.",
        "System cost": "The freight cost plus the penalties for unmet need. Payments, tolls and subsidies "
        "are not counted, because what one party pays, another receives. Reserved room and floors only "
        "restrict the market, so they cannot lower the system cost. Neither cost includes the cost of the "
        "intervention itself, such as building the airport or bringing the helicopters.",
        "Agents": "The default agents and the adaptive agents each play every choice once, from the even "
        f"start. They have converged if the residual reaches 1e-6 within "
        f"{counted(settings.rounds, 'round')}.",
        "Adaptive agents": terms.ADAPTIVE,
        "Even start": terms.EVEN_START,
        "Residual": terms.RESIDUAL,
    }


STUDY = Study(
    name="policy",
    question="In a made-up airlift, which intervention gets more aid through, to whom, and at what cost?",
    define=define,
    settings=Settings,
    quick={},
    measure=measure,
    conclude=conclude,
    plots={
        "outcomes": Plot(
            figures.outcomes,
            "Need met, the worst-served place and cost at each equilibrium. Dashed lines mark doing nothing. "
            "The data are made up.",
        ),
        "shares": Plot(figures.shares, "The share of need met, by place and by organization."),
        "agents": Plot(
            figures.agents,
            "The agents on their way to each equilibrium. The top row shows what the adaptive agents book "
            "for each place. Their bookings may break a limit until they converge. The bottom row shows the "
            "residual under both rules.",
        ),
    },
    summary="policies",
)
