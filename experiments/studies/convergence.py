"""The default agents, and the adaptive ones, from many random starts."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.stats import linregress

from abm import ReliefModel, Trajectory, simulate
from equilibrium import load
from equilibrium.toolkit import BUILT_IN, Array, counted, joined, span
from experiments.studies import terms
from experiments.studies.distance import EquilibriumSet
from experiments.studies.figures import convergence as figures
from experiments.studies.linearization import SCHEMES, Linearization, Observed
from experiments.studies.markets import RANDOM_SHAPE, random_market
from experiments.studies.scenario import MOST_LANES, NotApplicableError, Scenario, market_of
from experiments.studies.study import Plot, Seed, Study, StudySettings, Tables, seeds_from

_TOLERANCE = 1e-9
_ARRIVED = 1e-6
_FIT_FROM = 1e-4
_FEWEST_FITTED = 5
_STARTS_A_RANDOM_MARKET = 3
_BANDS = {"least": 0, "p10": 0.1, "median": 0.5, "p90": 0.9, "greatest": 1}


class Settings(StudySettings):
    scenario: Scenario | None = None
    """Your own market. If you give one, the study uses no other market."""
    starts: Annotated[int, Field(ge=1, le=10_000)] = 21
    """The number of random starts in each group of markets."""
    rounds: Annotated[int, Field(ge=1, le=1_000_000)] = 10_000
    """The most rounds that one run may take."""
    seed: Seed = 0
    """The seed of the random starts and the random markets."""


def measure(settings: Settings) -> Tables:
    runs, paths = [], []
    for group, seed, equilibria in _starts(settings):
        market = equilibria.solution.market
        model = ReliefModel(market, seed, rule=Observed(), start="random", tol=_TOLERANCE)
        run = simulate(model, settings.rounds)
        path, distances = run.trajectory, equilibria.distances(run.trajectory)
        key = {"group": group, "market": market.name, "seed": seed}
        paths.append(
            pd.DataFrame(key | {"round": path.rounds, "residual": path.residuals, "distance": distances})
        )
        solution = equilibria.solution
        runs.append(
            key
            | {"converged": run.converged, "rounds": run.rounds, "final_distance": distances[-1]}
            | fitted_rate(distances)
            | {
                # A start that is already an equilibrium plays no round, so it has no rate.
                "predicted_rate": _predicted_rate(model) if run.converged and run.rounds else np.nan,
                "flow_difference": np.abs(run.quantities - solution.quantities).max(),
                "price_difference": np.abs(run.all_prices - solution.all_prices).max(),
                "rounds_to_1e-6": _arrival(path),
            }
            | _adaptive(equilibria, seed, settings.rounds)
        )
    table, by_round = pd.DataFrame(runs), pd.concat(paths, ignore_index=True)
    if not table.rounds.any():
        raise NotApplicableError(
            "Every random start is already an equilibrium, so there is no path to study."
        )
    rates = table.groupby("group", sort=False).agg(
        starts=("seed", "size"),
        converged=("converged", "sum"),
        median_rounds=("rounds", "median"),
        most_rounds=("rounds", "max"),
        fitted_rate=("fitted_rate", "median"),
        predicted_rate=("predicted_rate", "median"),
        r_squared=("r_squared", "median"),
    )
    return {
        "runs": table,
        "by_round": by_round,
        "bands": _bands(by_round),
        "rates": rates.reset_index(),
        "arrivals": _arrivals(table),
    }


def _adaptive(equilibria: EquilibriumSet, seed: int, rounds: int) -> dict[str, Any]:
    """The same seed gives the same start, whatever the rule."""
    model = ReliefModel(
        equilibria.solution.market, seed, rule="adaptive", start="random", tol=_TOLERANCE, record_flows=False
    )
    run = simulate(model, rounds)
    return {
        "adaptive_converged": run.converged,
        "adaptive_rounds": run.rounds,
        "adaptive_final_distance": equilibria.distance(run.quantities, run.all_prices),
        "adaptive_rounds_to_1e-6": _arrival(run.trajectory),
    }


def _arrival(path: Trajectory) -> float:
    """The round at which `simulate` would stop by default, or NaN."""
    return next(iter(path.rounds[path.residuals <= _ARRIVED]), np.nan)


def _arrivals(runs: pd.DataFrame) -> pd.DataFrame:
    """A start that never arrives counts as the slowest, so that failing cannot improve a median."""
    rows = []
    for group, own in runs.groupby("group", sort=False):
        for rule, column in figures.ARRIVALS.items():
            rounds = own[column].fillna(np.inf)
            rows.append(
                {"group": group, "rule": rule, "starts": len(own), "arrived": own[column].count()}
                | {"median_rounds": rounds.median(), "most_rounds": rounds.max()}
            )
    return pd.DataFrame(rows).replace(np.inf, np.nan)


def _starts(settings: Settings) -> Iterator[tuple[str, int, EquilibriumSet]]:
    seeds = seeds_from(settings.seed, settings.starts)
    if settings.scenario is not None:
        equilibria = EquilibriumSet(market := market_of(settings.scenario))
        yield from ((market.name, seed, equilibria) for seed in seeds)
        return
    for name in BUILT_IN:
        equilibria = EquilibriumSet(load(name))
        yield from ((name, seed, equilibria) for seed in seeds)
    for costs in ("quadratic", "linear"):
        for index, seed in enumerate(seeds):
            if index % _STARTS_A_RANDOM_MARKET == 0:
                equilibria = EquilibriumSet(random_market(seed, linear=costs == "linear"))
            yield f"random {costs}", seed, equilibria


def fitted_rate(distances: Array) -> dict[str, float]:
    """Fit distance ∝ rate^round to the rounds after the distance was last above 1e-4."""
    first = np.flatnonzero(distances > _FIT_FROM).max(initial=-1) + 1
    rounds = first + np.flatnonzero(distances[first:] > _TOLERANCE)
    if len(rounds) < _FEWEST_FITTED:
        return {"fitted_rate": np.nan, "r_squared": np.nan}
    fit = linregress(rounds, np.log(distances[rounds]))
    return {"fitted_rate": np.exp(fit.slope), "r_squared": fit.rvalue**2}


def _predicted_rate(model: ReliefModel) -> float:
    organization: Any = model.organizations[0].rule
    carrier: Any = model.carriers[0].rule
    return Linearization(model).radius(SCHEMES["anticipating"], organization.step, carrier.step)


def _bands(by_round: pd.DataFrame) -> pd.DataFrame:
    bands = []
    for group, paths in by_round.groupby("group", sort=False):
        for name in ("residual", "distance"):
            # A run that has stopped keeps its last value, so that every round has every start.
            values = paths.pivot(index="round", columns="seed", values=name).ffill()
            quantiles = np.quantile(values, list(_BANDS.values()), axis=1)
            key = {"group": group, "measure": name, "round": values.index}
            bands.append(pd.DataFrame(key | dict(zip(_BANDS, quantiles, strict=True))))
    return pd.concat(bands, ignore_index=True)


def conclude(tables: Tables) -> list[str]:
    runs = tables["runs"]
    rates = tables["rates"].dropna(subset="fitted_rate")
    findings = [_default_finding(runs)]
    if len(rates):
        each = (f"{row.fitted_rate:.3f} in {row.group}" for row in rates.itertuples())
        findings.append(
            f"Near the end, each round multiplies the distance by a median factor of {joined(each)}. "
            f"The median R² of these fits is {span(rates.r_squared, '.3f')}, where 1 is a perfect fit."
        )
    if len(misses := (runs.fitted_rate - runs.predicted_rate).abs().dropna()):
        findings.append(
            f"The predicted rate is within 0.01 of the fitted rate in {(misses <= 0.01).sum()} of "
            f"{counted(len(misses), 'run')}. The median difference is {misses.median():.1e}."
        )
    converged = runs[runs.converged]
    for column, what, least in (("price_difference", "shadow prices", 0.01), ("flow_difference", "flows", 1)):
        if len(apart := converged[converged[column] > least]):
            findings.append(
                f"In {counted(len(apart), 'run')} ({joined(apart.group.unique())}), the agents ended with "
                f"{what} that differ from the solver's by up to {apart[column].max():,.2f}. Those are "
                "equilibria too. That is why the study measures the distance to the nearest equilibrium."
            )
    return findings + _adaptive_findings(runs, tables["arrivals"])


def _default_finding(runs: pd.DataFrame) -> str:
    groups = runs.group.unique()
    where = groups[0] if len(groups) == 1 else f"each of {len(groups)} groups of markets"
    converged = runs[runs.converged]
    finding = (
        f"The default agents played from {counted(runs.seed.nunique(), 'random start')} in {where}. They "
        f"reached a residual of {_TOLERANCE:.0e} in {len(converged)} of {counted(len(runs), 'run')}."
    )
    if len(converged):
        finding += _how_they_ended(converged.rounds, converged.final_distance)
    if len(converged) < len(runs):
        finding += f" The runs that did not converge are in {joined(runs.group[~runs.converged].unique())}."
    return finding


def _how_they_ended(rounds: pd.Series, distances: pd.Series) -> str:
    return (
        f" That took {span(rounds, ',')} rounds, and the distance to an equilibrium was then at most "
        f"{distances.max():.1e}."
    )


def _adaptive_findings(runs: pd.DataFrame, arrivals: pd.DataFrame) -> list[str]:
    converged = runs[runs.adaptive_converged]
    findings = [
        f"From the same starts, the adaptive agents reached {_TOLERANCE:.0e} in {len(converged)} of "
        f"{counted(len(runs), 'run')}."
    ]
    if len(converged):
        findings[0] += _how_they_ended(converged.adaptive_rounds, converged.adaptive_final_distance)
    medians = arrivals.pivot(index="group", columns="rule", values="median_rounds")
    medians = medians.loc[runs.group.unique()].dropna(how="all")
    words = medians.map(lambda rounds: "more than allowed" if np.isnan(rounds) else f"{rounds:,.0f}")
    if each := [f"{row.adaptive} against {row.default} in {row.Index}" for row in words.itertuples()]:
        findings.append(
            f"The median number of rounds to a residual of {_ARRIVED:.0e}, for adaptive against default "
            f"agents, is {joined(each)}."
        )
    return findings


def define(settings: Settings) -> dict[str, str]:
    return {
        "Markets": _markets_in_words(settings),
        "Random start": terms.RANDOM_START,
        "Shadow price": terms.SHADOW_PRICE,
        "Residual": terms.RESIDUAL,
        "Converged": f"The residual reached {_TOLERANCE:.0e} within {counted(settings.rounds, 'round')}.",
        "Distance": terms.DISTANCE,
        "Fitted rate": "The factor by which the distance shrinks in each round. It is fitted by least "
        f"squares to the logarithm of the distance, from {_FIT_FROM:.0e} down to {_TOLERANCE:.0e}.",
        "Predicted rate": "The spectral radius at the point where the run ended.",
        "Spectral radius": terms.SPECTRAL_RADIUS,
        "Adaptive agents": f"{terms.ADAPTIVE} They restart from time to time, so their rounds are not all "
        "the same and they have no fitted or predicted rate.",
        "Tables": "The adaptive agents are in arrivals.csv, and in the columns of runs.csv that start with "
        '"adaptive". Everything else is about the default agents. In arrivals.csv, a run that never reaches '
        f"{_ARRIVED:.0e} counts as the slowest. In bands.csv, a run that has stopped keeps its last value.",
        "Your own market": terms.own_market(
            MOST_LANES, terms.NEEDS_DISTANCES, terms.NO_RATIONING, terms.MORE_ROUNDS
        ),
    }


def _markets_in_words(settings: Settings) -> str:
    starts = counted(settings.starts, "random start")
    if settings.scenario is not None:
        return f"The study uses only the scenario that you gave, with {starts}."
    organizations, carriers, destinations = RANDOM_SHAPE
    markets = math.ceil(settings.starts / _STARTS_A_RANDOM_MARKET)
    sharing = f", and each market gets at most {_STARTS_A_RANDOM_MARKET} of the starts" if markets > 1 else ""
    return (
        f"Each group of markets gets {starts}. Each of the {len(BUILT_IN)} Ebola scenarios is one group. Two "
        "more groups have random markets, one with quadratic costs and one with linear costs. Each of these "
        f"two groups has {counted(markets, 'market')}{sharing}. A random market has {organizations} "
        f"organizations, {carriers} carriers, {destinations} destinations and 10% spare capacity."
    )


STUDY = Study(
    name="convergence",
    question="Do the agents reach an equilibrium from any start, and how fast?",
    define=define,
    settings=Settings,
    quick={"starts": 2},
    measure=measure,
    conclude=conclude,
    plots={
        "distance": Plot(
            figures.distance, "The default agents' distance to the nearest equilibrium in each round."
        ),
        "residual": Plot(figures.residual, "The residual in each round of the same runs."),
        "rates": Plot(
            figures.rates,
            "The speed of each run, as fitted to its path and as predicted by the linearization. The two "
            "agree on the dashed line.",
        ),
        "adaptive": Plot(
            figures.arrivals,
            "Rounds to a residual of 1e-6 under the default and the adaptive rule, from the same starts. "
            "Each mark is a run that reached that residual. The number is the median of all the starts.",
        ),
    },
    summary="rates",
)
