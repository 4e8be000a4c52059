"""What really arrives when prices are slow or capped. Each of the three questions has a module."""

import pandas as pd

from equilibrium.toolkit import counted
from experiments.studies import terms
from experiments.studies.figures import rationing as figures
from experiments.studies.markets import ONE_ROAD_DEFINITION
from experiments.studies.rationing import after_shock, against_markups, falling_cap, subject
from experiments.studies.rationing.settings import Settings
from experiments.studies.scenario import MOST_LANES, NotApplicableError
from experiments.studies.study import Plot, Study, Tables

_QUESTIONS = (after_shock, falling_cap, against_markups)

_NO_REBOOKING = (
    "Every figure of aid lost or bumped assumes that bumped freight is not rebooked in the same round, and "
    "does not wait for the next. If it could use another carrier's spare room at once, less of it would be "
    "lost, and more organizations might join the queue. The coordinator's figures, and those of caps with no "
    "shortage, do not depend on this assumption."
)
_OTHER_ASSUMPTIONS = (
    "A round has no fixed length in days, so compare the losses only with each other. The rest points assume "
    "that organizations know their chance of being bumped, and book no more than they need. Capacity does "
    "not depend on price here, so no cap makes a carrier leave the market."
)


def measure(settings: Settings) -> Tables:
    """If a question does not suit the market, each of its tables holds only the reason, as `declined`."""
    markets, description = subject.prepare(settings)
    tables = {"market": description}
    for question in _QUESTIONS:
        try:
            tables |= question.measure(markets, settings)
        except NotApplicableError as reason:
            tables |= {name: pd.DataFrame({"declined": [str(reason)]}) for name in question.TABLES}
    return tables


def conclude(tables: Tables) -> list[str]:
    findings = subject.conclude(tables)
    for question in _QUESTIONS:
        table = tables[question.TABLES[0]]
        if "declined" in table:
            findings.append(f"The study cannot measure {question.TOPIC} here. {table.declined.iloc[0]}")
        else:
            findings += question.conclude(tables)
    return [*findings, _NO_REBOOKING, _OTHER_ASSUMPTIONS]


def define(settings: Settings) -> dict[str, str]:
    market = (
        {"one-road": f"The market of this run. {ONE_ROAD_DEFINITION}"} if settings.scenario is None else {}
    )
    starts = "The only start is the even one."
    if settings.starts > 1:
        starts = f"There are {settings.starts} starts. The first is the even one, and any other is random."
    return market | {
        "Shadow price": terms.SHADOW_PRICE,
        "Residual": terms.RESIDUAL,
        "Bumped": "Freight that is booked but not carried. It is not the same as aid lost. Some bumped "
        "freight would not be sent at the equilibrium either. Aid that nobody books is lost without being "
        "bumped.",
        "No rebooking": "Bumped freight is not booked again in the same round. Where another carrier has "
        "room, as the airlift of one-road always does, rebooking could save much of the aid that is lost.",
        "Ration rules": "They decide who is carried when more is booked than fits. Under pro-rata, every "
        "booking gets the same share. Under priority, the demands with the highest penalty come first. Under "
        "first-come, the organizations are served in a new random order in each round.",
        "The shock": f"The busiest carrier's capacity is cut to {100 * (1 - settings.cut):g}% of its load. "
        "Before the shock, the agents are at the old equilibrium, to a residual of 1e-11.",
        "Aid lost": "What the new equilibrium would deliver, minus what arrives. It is added up over the "
        "rounds from the shock until the residual is 1e-6. Under first-come it comes from "
        f"{counted(settings.starts, 'run')}, and chance partly decides whose aid is lost.",
        "Price step": "How far a carrier moves its price in a round. The default is 1.",
        "Adaptive agents": terms.ADAPTIVE,
        "Falling cap": "Every capacity that has a shadow price at the equilibrium gets a cap on that price. "
        f"The study tries {settings.points} caps, from the whole shadow price down to 0.",
        "Ideal coordinator": "It gives scarce room to those who value it most, as relief solve assumes.",
        "Fixed capacity": "Capacity does not depend on price, so no cap makes a carrier leave the market.",
        "Rest point": "Bookings that no organization wants to change, given its chance of being bumped. The "
        "residual confirms each one. Runs that do not come to rest are counted, and left out of the figures. "
        "Under first-come, the figures are averages over "
        f"{counted(settings.averaged_rounds, 'round')}, so they vary with the random draws.",
        "Starts": f"{starts} A range in a finding covers the starts or the ration rules.",
        "Even start": terms.EVEN_START,
        "Payments": "What the organizations pay to carriers, and in tolls.",
        "System cost": "The carriers' costs, the organizations' own costs and the penalties. Payments are "
        "not counted, because what one party pays, another receives.",
        "Market power": "Each carrier that has a capacity adds a markup to its prices, to earn the most "
        "profit. If no carrier has a capacity, all of them do. The same cap applies to each one's surcharge, "
        "which is its markup plus its shadow price. Shared limits have no cap.",
        "Nash markups": "Markups from which no carrier gains by changing its own alone. They come from "
        "relief compete, which caps only the markup. They are also Nash under the same cap on the whole "
        "surcharge, if carriers expect scarce room to go to those who value it most.",
        "Shortage": "A cap causes a shortage if a carrier is booked beyond its capacity at that cap. The "
        "ration rules are then played with the markups held fixed, although a carrier with room might then "
        "prefer another markup.",
        "Tables": 'A cap of "inf" means that there is no cap. If one of the three questions does not suit '
        "the market, the study answers the others. That question's tables then hold only the reason.",
        "Your own market": terms.own_market(
            MOST_LANES,
            "Its own price caps are removed, and then tried as one more case.",
            "A demand with no penalty gets the one in the setting penalty.",
            f"The question about market power allows at most {against_markups.MOST_PLAYERS} carriers who "
            f"choose markups, and {against_markups.MOST_LANES} open lanes.",
            terms.MORE_ROUNDS,
        ),
    }


STUDY = Study(
    name="rationing",
    question="How much aid is lost when prices are slow or capped, and when does a cap help?",
    define=define,
    settings=Settings,
    quick={"price_steps": (0.5, 1, 2), "points": 4, "starts": 1, "rounds": 1_000, "averaged_rounds": 100},
    measure=measure,
    conclude=conclude,
    plots={
        "losses": Plot(
            figures.losses,
            "The aid lost after the shock: over time, for each price step, and for each organization.",
        ),
        "caps": Plot(
            figures.caps,
            "The money and the aid in one round, as the cap falls. Each mark is a rest point that the "
            "residual confirms. The lines join the medians of the starts.",
        ),
        "shares": Plot(figures.shares, "Whose need is met as the cap falls, for up to six organizations."),
        "power": Plot(
            figures.power,
            "The effect of a cap on carriers who choose markups. The ration rules matter only where the cap "
            "causes a shortage.",
        ),
    },
    summary="losses",
)
