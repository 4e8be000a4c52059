"""Learning rules and timings compared, then put under noise and delays."""

from itertools import product
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.stats import linregress

from abm import Anticipating, ReliefModel, simulate
from abm.toolkit import RULES, TIMINGS
from equilibrium.toolkit import counted, joined
from experiments.studies import terms
from experiments.studies.distance import EquilibriumSet
from experiments.studies.figures import rules as figures
from experiments.studies.markets import LINEAR_DEFINITION, two_linear_carriers
from experiments.studies.scenario import MOST_LANES, Scenario, market_of
from experiments.studies.study import Plot, Seed, Study, StudySettings, Tables, seeds_from

_RULES = ("projected-gradient", "best-response", "replicator", "logit")
_CARRIER_RULES = ("anticipating", "tatonnement")
_USUAL = {"carrier_rule": "anticipating", "timing": "alternating", "noise": 0.0, "delay": 0, "pace": 1.0}
_CAUTIOUS = 0.25


_Noise = Annotated[float, Field(gt=0, le=1)]
_Delay = Annotated[int, Field(ge=1, le=100)]


class Settings(StudySettings):
    scenario: Scenario = "ebola-2"
    """The market that is played beside two-linear-carriers. It may be your own."""
    starts: Annotated[int, Field(ge=1, le=1_000)] = 4
    """The number of random starts for each case."""
    rounds: Annotated[int, Field(ge=50, le=1_000_000)] = 500
    """The most rounds that one run may take."""
    noises: Annotated[tuple[_Noise, ...], Field(min_length=1)] = (1e-3, 1e-2, 1e-1)
    """The levels of noise to try."""
    delays: Annotated[tuple[_Delay, ...], Field(min_length=1)] = (1, 2, 4, 8)
    """The delays to try, in rounds."""
    seed: Seed = 0
    """The seed of the random starts, the noise and the order of asynchronous moves."""


def measure(settings: Settings) -> Tables:
    chosen = market_of(settings.scenario)
    linear = two_linear_carriers()
    name = f"{chosen.name} (given)" if chosen.name == linear.name else chosen.name
    markets = {name: EquilibriumSet(chosen), linear.name: EquilibriumSet(linear)}
    frictions: list[dict[str, Any]] = [
        *({"noise": noise} for noise in sorted(set(settings.noises))),
        *({"delay": delay} for delay in sorted(set(settings.delays))),
    ]
    changes: list[dict[str, Any]] = [
        *(
            {"market": market, "carrier_rule": rule, "timing": timing}
            for market, rule, timing in product(markets, _CARRIER_RULES, TIMINGS)
        ),
        *frictions,
    ]
    cases = [{"market": name, "rule": rule} | _USUAL | change for rule, change in product(_RULES, changes)]
    cases += [
        {"market": name, "rule": _RULES[0]} | _USUAL | {"delay": delay, "pace": _CAUTIOUS}
        for delay in sorted({0, *settings.delays})
    ]
    # The adaptive rule brings its own carriers, and has no step for a pace to scale.
    timings = [{"market": market, "timing": timing} for market, timing in product(markets, TIMINGS)]
    cases += [
        {"market": name, "rule": "adaptive"} | _USUAL | {"carrier_rule": "adaptive"} | change
        for change in timings + frictions
    ]
    seeds = seeds_from(settings.seed, settings.starts)
    runs = pd.DataFrame(
        case | {"seed": seed} | _play(markets, seed, settings.rounds, **case)
        for case, seed in product(cases, seeds)
    )
    cases_table = runs.groupby(["market", "rule", *_USUAL], sort=False).agg(
        starts=("seed", "size"),
        converged=("converged", "sum"),
        median_rounds=("rounds", "median"),
        median_distance=("late_distance", "median"),
    )
    return {"runs": runs, "cases": cases_table.reset_index()}


def _play(
    markets: dict[str, EquilibriumSet],
    seed: int,
    rounds: int,
    market: str,
    rule: str,
    pace: float,
    **options: Any,
) -> dict[str, Any]:
    equilibria = markets[market]
    usual: Any = RULES[rule]()
    steps = {} if pace == 1 else {"step": pace * usual.step, "price_step": pace * Anticipating().step}
    model = ReliefModel(equilibria.solution.market, seed, rule=rule, start="random", **steps, **options)
    run = simulate(model, rounds)
    late = equilibria.distances(run.trajectory, slice(-1 if run.converged else -run.rounds // 4, None))
    return {
        "verdict": run.verdict,
        "converged": run.converged,
        "rounds": run.rounds,
        "residual": run.residual,
        "late_distance": np.sqrt(np.mean(late**2)),
    }


def conclude(tables: Tables) -> list[str]:
    cases = tables["cases"].assign(always=lambda table: table.converged == table.starts)
    calm = cases.query("noise == 0 and delay == 0 and pace == 1")
    usual = cases[cases.market == cases.market.iloc[0]].query(figures.USUAL)
    findings = [
        finding(own)
        for _, own in calm.groupby("market", sort=False)
        for finding in (_rules, _adaptive, _timings)
    ]
    return [*findings, _noise(usual.query("noise > 0")), _delays(usual.query("noise == 0"))]


def _fate(case: Any) -> str:
    if case.always:
        median = "a median of " if case.starts > 1 else ""
        return f"converges in {median}{case.median_rounds:.0f} rounds"
    how = (
        f"converges from {case.converged} of {case.starts} starts" if case.converged else "does not converge"
    )
    return f"{how} (late distance {case.median_distance:.2g})"


def _adaptive(calm: pd.DataFrame) -> str:
    own = calm[calm.rule == "adaptive"]
    outcomes = " ".join(f"With {row.timing} moves, it {_fate(row)}." for row in own.itertuples())
    return f"The adaptive rule also plays in {calm.market.iloc[0]}. {outcomes}"


def _rules(calm: pd.DataFrame) -> str:
    usual = calm[calm.rule != "adaptive"].query(figures.USUAL)
    outcomes = " ".join(f"The {row.rule} rule {_fate(row)}." for row in usual.itertuples())
    return (
        f"In {calm.market.iloc[0]}, each rule plays from {counted(calm.starts.iloc[0], 'random start')}, "
        f"with anticipating carriers and alternating moves. {outcomes}"
    )


def _timings(calm: pd.DataFrame) -> str:
    reliable = calm[calm.always].sort_values("median_rounds")
    text = (
        f"In {calm.market.iloc[0]}, {len(reliable)} of the {len(calm)} combinations of rules and timing "
        "converge from every start."
    )
    for label, row in zip(
        ("fastest", "slowest"), reliable.iloc[[0, -1][: len(reliable)]].itertuples(), strict=False
    ):
        text += (
            f" The {label} is the {row.rule} rule with {row.carrier_rule} carriers and {row.timing} moves "
            f"({row.median_rounds:.0f} rounds)."
        )
    return text


def _noise(noisy: pd.DataFrame) -> str:
    loudest = noisy[noisy.noise == noisy.noise.max()].sort_values("median_distance")
    each = joined(f"{row.median_distance:.2g} for {row.rule}" for row in loudest.itertuples())
    text = (
        f"With noise, {noisy.converged.sum()} of {noisy.starts.sum()} runs in {noisy.market.iloc[0]} "
        f"converge. At a noise of {noisy.noise.max():g}, the late distance is {each}."
    )
    own = noisy[noisy.rule == _RULES[0]]
    if len(own) > 1 and (own.median_distance > 0).all():
        power = linregress(np.log(own.noise), np.log(own.median_distance)).slope
        text += (
            f" For {_RULES[0]}, it grows as the noise to the power {power:.2f}. A power of 1 means that "
            "twice the noise gives twice the distance."
        )
    return text


def _delays(delayed: pd.DataFrame) -> str:
    def longest_delay(own: pd.DataFrame) -> float:
        own = own.sort_values("delay")
        return own.delay[own.always.cummin()].max()

    by_rule = delayed.query("pace == 1").groupby("rule", sort=False)
    longest = {rule: longest_delay(own) for rule, own in by_rule}
    longest[f"{_RULES[0]} at a pace of {_CAUTIOUS:g}"] = longest_delay(delayed.query("pace < 1"))
    text = f"The delays tried are {joined(sorted(set(delayed.delay)))} rounds."
    if each := [f"{delay:.0f} for {rule}" for rule, delay in longest.items() if not np.isnan(delay)]:
        text += f" Every start converges in the rounds allowed up to a delay of {joined(each)}."
    if failing := [rule for rule, delay in longest.items() if np.isnan(delay)]:
        text += f" Even with no delay, at least one start does not converge for {joined(failing)}."
    for rule, own in delayed[delayed.median_distance > figures.RUNAWAY].groupby("rule", sort=False):
        text += (
            f" Under {rule}, prices grow very large at a delay of {joined(own.delay.unique())}: the late "
            f"distance reaches {own.median_distance.max():.0e}."
        )
    return text


def define(settings: Settings) -> dict[str, str]:
    market = settings.scenario if isinstance(settings.scenario, str) else "your own market"
    return {
        "Runs": f"Every case is played from the same {counted(settings.starts, 'random start')}, at each "
        f"rule's default step. Rules and timings are compared on {market} and on two-linear-carriers. Noise "
        f"and delays are tried only on {market}, with alternating moves and anticipating carriers. The "
        "adaptive rule always plays with its own carriers.",
        "two-linear-carriers": LINEAR_DEFINITION,
        "Random start": terms.RANDOM_START,
        "Shadow price": terms.SHADOW_PRICE,
        "Organizations' rules": "The projected-gradient rule moves freight toward cheaper lanes. The "
        "best-response rule moves part of the way to the cheapest plan. The replicator rule lets each "
        "lane's share grow faster the cheaper the lane is. The logit rule prefers cheaper lanes, but keeps "
        "some flow on every open lane, so it does not end at the equilibrium.",
        "Adaptive rule": f"{terms.ADAPTIVE} The rule is designed for alternating moves, and is tried under "
        "the other timings too. Under a delay, its agents wait for the new prices before they move again.",
        "Tatonnement": terms.TATONNEMENT,
        "Anticipating carriers": terms.ANTICIPATING,
        "Timing": "With alternating moves, the carriers see the new bookings before they move. With "
        "simultaneous moves, everyone moves at the same time. With asynchronous moves, the agents move one "
        "by one, in a new random order in each round.",
        "Residual": terms.RESIDUAL,
        "Converges": f"The residual reaches 1e-6 within {settings.rounds:,} rounds.",
        "Other endings": "A stalled run is at rest, or is coming to rest, away from the equilibrium. A "
        "cycling run keeps moving, but its residual no longer falls. A diverging run has swings that keep "
        "growing. An unfinished run used all its rounds, and showed none of these.",
        "Distance": terms.DISTANCE,
        "Late distance": "For a run that converges, it is the distance at the end. For any other run, it is "
        "the root mean square of the distance over the last quarter of the rounds. The findings give the "
        "median of the starts.",
        "Noise": "Organizations see each cost with a random error. The cost is multiplied by "
        "exp(noise × z), where z is drawn from the standard normal distribution.",
        "Delay": "Organizations see the prices of this many rounds ago.",
        "Pace": "A number that multiplies both default steps, the organizations' and the carriers'.",
        "Your own market": terms.own_market(
            MOST_LANES, terms.NEEDS_DISTANCES, terms.NO_RATIONING, terms.MORE_ROUNDS
        ),
    }


STUDY = Study(
    name="rules",
    question="Which learning rules and timings converge, and what do noise and delays do to them?",
    define=define,
    settings=Settings,
    # The rounds stay as they are, because the rule at a slow pace needs most of them.
    quick={"starts": 1, "noises": (1e-3, 1e-2), "delays": (2, 4)},
    measure=measure,
    conclude=conclude,
    plots={
        "timings": Plot(
            figures.timings,
            "The median number of rounds to converge, for each rule and timing. If some starts do not "
            "converge, the cell says how many do, and how most of the others ended.",
        ),
        "frictions": Plot(
            figures.frictions,
            "How far from the equilibrium the agents stay under noise and under delays. Each line is a "
            "median, and its band covers all the starts. If a line leaves the top, prices grew very large.",
        ),
    },
    summary="cases",
)
