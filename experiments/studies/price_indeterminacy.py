"""What sets the level of the shadow prices when capacity equals demand."""

from itertools import product
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from equilibrium import load, solve
from equilibrium.toolkit import counted, joined, money, span
from experiments.studies import terms
from experiments.studies.figures import price_indeterminacy as figures
from experiments.studies.markets import certified, with_spare
from experiments.studies.printed import PRINTED, PRINTED_STEPS
from experiments.studies.study import Plot, Study, StudySettings, Tables

_SCENARIOS = ("ebola-1", "ebola-3")
_PENALTY = 60.0
_MOST_SPARE = 0.3


# The method is proved to converge for steps below 1/L, which is 0.57 in ebola-1 and 0.40 in ebola-3.
_Ebola1Steps = Annotated[tuple[Annotated[float, Field(ge=0.02, le=0.57)], ...], Field(min_length=2)]
_Ebola3Steps = tuple[Annotated[float, Field(ge=0.02, le=0.4)], ...]


class Settings(StudySettings):
    ebola_1_steps: _Ebola1Steps = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
    """The steps of the paper's method in ebola-1. It is proved to converge there for steps below 0.57."""
    ebola_3_steps: _Ebola3Steps = (0.1, 0.4)
    """The steps of the paper's method in ebola-3. It is proved to converge there for steps below 0.40."""
    spare_points: Annotated[int, Field(ge=2, le=1_000)] = 30
    """The number of evenly spaced levels of spare capacity, up to 30%. Two very small levels are added."""


def measure(settings: Settings) -> Tables:
    steps = zip(_SCENARIOS, (settings.ebola_1_steps, settings.ebola_3_steps), strict=True)
    levels = [_level(name, step) for name, own in steps for step in sorted(set(own))]
    above = np.union1d(np.linspace(0, _MOST_SPARE, settings.spare_points + 1), [1e-6, 1e-4])
    below = -above[:0:-1] / 3
    cases = [*product([None], above), *product([_PENALTY], np.append(below, above))]
    ranges = [_ranges(name, *case) for name, case in product(_SCENARIOS, cases)]
    return {"levels": pd.DataFrame(levels), "ranges": pd.concat(ranges, ignore_index=True)}


def _level(name: str, step: float) -> dict[str, object]:
    market = load(name)
    found = solve(market, "paper", step=step)
    least = certified(market)
    return {
        "scenario": name,
        "step": step,
        "iterations": found.iterations,
        "residual": found.residual,
        "shadow_price_1": found.shadow_prices[0],
        "printed_shadow_price_1": PRINTED[name]["shadow price"][0] if step == PRINTED_STEPS[name] else np.nan,
        "least_shadow_price_1": least.shadow_prices[0],
        "largest_flow_difference": np.abs(found.flows - least.flows).max(),
        "bill": found.payments.sum(),
        "least_bill": least.payments.sum(),
    }


def _ranges(name: str, penalty: float | None, spare: float) -> pd.DataFrame:
    solution = certified(with_spare(load(name), spare).replace(unmet_penalty=penalty))
    least, greatest = solution.shadow_price_range.T
    key = {"scenario": name, "unmet_penalty": np.nan if penalty is None else penalty, "spare": spare}
    return pd.DataFrame(key | {"carrier": solution.market.carriers, "least": least, "greatest": greatest})


def conclude(tables: Tables) -> list[str]:
    levels = tables["levels"]
    ranges = tables["ranges"]
    findings = []
    for name, own in levels.groupby("scenario", sort=False):
        text = (
            f"In {name}, the paper's method was run at {counted(len(own), 'step size')} "
            f"({span(own.step, 'g')}). It ends with Carrier 1's shadow price at "
            f"{span(own.shadow_price_1, ',.2f')}, and with a bill of {span(own.bill / 1e6, '.1f')} million. "
            f"Its flows are within {own.largest_flow_difference.max():.2g} of the equilibrium flows, and its "
            f"residual is at most {own.residual.max():.1e}. The lowest valid shadow price is "
            f"{own.least_shadow_price_1.iloc[0]:.2f}, which gives a bill of "
            f"{money(own.least_bill.iloc[0])}."
        )
        for row in own.dropna(subset="printed_shadow_price_1").itertuples():
            same = abs(row.shadow_price_1 - row.printed_shadow_price_1) <= 0.01
            text += f" The paper's step {row.step:g} gives {row.shadow_price_1:,.2f}, " + (
                "as printed." if same else f"where the paper prints {row.printed_shadow_price_1:,.2f}."
            )
        findings.append(text)
    return findings + [
        _as_spare_vanishes(str(name), own) for name, own in ranges.groupby("scenario", sort=False)
    ]


def _as_spare_vanishes(name: str, ranges: pd.DataFrame) -> str:
    firm = ranges[ranges.unmet_penalty.isna()]
    penalized = ranges.dropna(subset="unmet_penalty")
    roomy = firm[firm.spare > 0]
    tight = firm[firm.spare == 0]
    unique = (roomy.greatest == roomy.least).groupby(roomy.spare).all()
    nearest = roomy[roomy.spare == roomy.spare.min()]
    capped = penalized[penalized.spare == 0]
    top = (
        "have no upper bound" if np.isinf(tight.greatest).all() else f"are at most {tight.greatest.max():.2f}"
    )
    return (
        f"In {name}, the shadow prices are unique at {unique.sum()} of the {len(unique)} levels of spare "
        f"capacity above zero. With no spare capacity, they {top}. Their lowest values then differ by at "
        f"most {np.abs(nearest.least.to_numpy() - tight.least.to_numpy()).max():.1e} from the prices at a "
        f"spare capacity of {roomy.spare.min():.4%}. With a penalty of {_PENALTY:g} for unmet demand and no "
        "spare capacity, the carriers' greatest shadow prices are "
        f"{joined(f'{price:.2f}' for price in capped.greatest)}."
    )


def define(_: Settings) -> dict[str, str]:
    return {
        "Shadow price": terms.SHADOW_PRICE,
        "Residual": terms.RESIDUAL,
        "Bill": "What all the organizations pay to the carriers.",
        "The paper's method": "The modified projection method with a fixed step. It begins with an even "
        "split of each demand and zero shadow prices. It stops when nothing moves by more than 1e-5.",
        "Why its prices stay high": "Where capacity equals demand, one carrier's overload is the others' "
        "unused room. So when one price rises, the others fall by the same amount in total. The sum of the "
        "prices changes only when a price cannot fall, because it is already zero. That raises the sum "
        "during the early swings, and nothing lowers it later.",
        "Spare capacity": "How much the total capacity exceeds the total demand, as a share of the demand. "
        "To change it, the study multiplies all the capacities by the same number.",
        "Least and greatest": "The lowest and the highest shadow price that a carrier has in any "
        'equilibrium. In ranges.csv, a greatest price of "inf" means that there is no upper bound.',
        "Penalty": f"In a variant of each market, demand may go unmet at a cost of {_PENALTY:g} a unit. A "
        "shortage then has an equilibrium too. With no spare capacity, the range of prices then runs from "
        "the price at a very small surplus to the price at a very small shortage. The paper has no such "
        "penalty.",
    }


STUDY = Study(
    name="price-indeterminacy",
    question="When capacity equals demand, what sets the level of the shadow prices?",
    define=define,
    settings=Settings,
    quick={"ebola_1_steps": (0.2, 0.3, 0.5), "ebola_3_steps": (), "spare_points": 6},
    measure=measure,
    conclude=conclude,
    plots={
        "levels": Plot(
            figures.levels,
            "Carrier 1's shadow price and the bill when the paper's method stops, for each step size.",
        ),
        "ranges": Plot(
            figures.ranges,
            "The equilibrium shadow prices at each level of spare capacity. The bars at zero stand side by "
            "side, and show each carrier's range when unmet demand has a penalty. The arrows show that the "
            "range has no upper bound without a penalty.",
        ),
    },
    summary="levels",
)
