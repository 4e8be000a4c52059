"""Where plain tatonnement converges, and why it cannot under linear costs."""

from itertools import product
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.optimize import brentq

from abm import Anticipating, ProjectedGradient, ReliefModel, simulate
from abm.toolkit import CARRIER_RULES, REVIEW_EVERY
from equilibrium import Market
from equilibrium.toolkit import Array, counted
from experiments.studies import terms
from experiments.studies.distance import EquilibriumSet
from experiments.studies.figures import stability as figures
from experiments.studies.linearization import SCHEMES, Linearization, Observed, Scheme
from experiments.studies.markets import LINEAR_DEFINITION, two_linear_carriers
from experiments.studies.scenario import NotApplicableError, Scenario, market_of
from experiments.studies.study import Plot, Study, StudySettings, Tables

_MOST_LANES = 150
_STABLE = 1 - 1e-9
"""A radius of exactly 1, as linear costs give, must not pass for stable by rounding."""
_TIMINGS = ("simultaneous", "alternating")
_STEPS = (0.1, 4.0)
_PRICE_STEPS = (0.3, 60.0)
_WINDOW = 2 * REVIEW_EVERY
_SHRINKING = 0.9
_RAYS = 150
_NEARBY = 1e-4


class Settings(StudySettings):
    scenario: Scenario = "ebola-2"
    """The market of the map. It may be your own."""
    cells: Annotated[int, Field(ge=3, le=200)] = 16
    """The number of cells along each axis of the map."""
    rounds: Annotated[int, Field(ge=4 * _WINDOW, le=1_000_000)] = 1_000
    """The most rounds that the run of one cell may take."""
    linear_rounds: Annotated[int, Field(ge=100, le=1_000_000)] = 400
    """The most rounds that one run in two-linear-carriers may take."""


def measure(settings: Settings) -> Tables:
    equilibria = EquilibriumSet(market_of(settings.scenario, _MOST_LANES))
    if not ReliefModel(equilibria.solution.market, rng=0, record_every=0).running:
        raise NotApplicableError("The even split at which every run starts is already an equilibrium.")
    linearization = linearized(equilibria.solution.market)

    axes = (np.geomspace(*ends, settings.cells) for ends in (_STEPS, _PRICE_STEPS))
    cells = pd.DataFrame(product(_TIMINGS, *axes), columns=["timing", "step", "price_step"])
    cells["radius"] = [
        linearization.radius(SCHEMES[cell.timing], cell.step, cell.price_step) for cell in cells.itertuples()
    ]
    fates = [
        fate(
            equilibria,
            SCHEMES[cell.timing],
            cell.step,
            cell.price_step,
            settings.rounds,
            cell.radius < _STABLE,
        )
        for cell in cells.itertuples()
    ]
    cells = cells.join(pd.DataFrame(fates))
    surprises = cells[(cells.radius < _STABLE) & cells.fate.isin(["cycles", "diverges"])]
    cells["settles_from_nearby"] = pd.Series(
        [
            converges_from_nearby(
                equilibria.solution.market, SCHEMES[cell.timing], cell.step, cell.price_step, settings.rounds
            )
            for cell in surprises.itertuples()
        ],
        surprises.index,
        "boolean",
    )
    paths, schemes = _linear_costs(settings.linear_rounds)
    return {
        "map": cells,
        "boundary": pd.concat([boundary(linearization, timing) for timing in _TIMINGS], ignore_index=True),
        "linear_paths": paths,
        "linear_schemes": schemes,
    }


def linearized(market: Market) -> Linearization:
    """Let the default agents converge, and stay until they have reviewed their sensitivities there."""
    model = ReliefModel(market, rng=0, rule=Observed(), tol=1e-10, record_every=0)
    if not simulate(model).converged:
        raise NotApplicableError(
            "The default agents do not converge in this market. The study needs the point where they "
            "converge, to predict which steps are stable."
        )
    for _ in range(REVIEW_EVERY):
        model.step()
    return Linearization(model)


def boundary(linearization: Linearization, timing: str) -> pd.DataFrame:
    """Where the radius crosses 1, along rays that fan out from small steps in the logarithmic plane.

    A ray that starts unstable, or never becomes so, gives a blank.
    """
    origin = np.array([_STEPS[0], _PRICE_STEPS[0]]) / 2

    def excess(length: float, direction: Array) -> float:
        return linearization.radius(SCHEMES[timing], *origin * np.exp(length * direction)) - _STABLE

    def crossing(direction: Array) -> float:
        if not excess(0, direction) < 0 < excess(12, direction):
            return np.nan
        return brentq(excess, 0, 12, args=(direction,), xtol=1e-8)

    angles = np.linspace(0, np.pi / 2, _RAYS)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    points = [origin * np.exp(crossing(each) * each) for each in directions]
    step, price_step = np.transpose(points)
    return pd.DataFrame({"timing": timing, "step": step, "price_step": price_step})


def fate(
    equilibria: EquilibriumSet, scheme: Scheme, step: float, price_step: float, rounds: int, patient: bool
) -> dict[str, Any]:
    """Play from the even start until the run has converged or its swings have stopped shrinking.

    Wild swings can still fall into a stable equilibrium later, so a `patient` run uses all its rounds.
    """
    market = equilibria.solution.market
    model = ReliefModel(market, rng=0, step=step, price_step=price_step, record_every=0, **scheme.options)

    def play() -> float:
        model.step()
        return equilibria.distance(model.outcome.quantities, model.outcome.all_prices)

    start = equilibria.distance(model.outcome.quantities, model.outcome.all_prices)
    swings: list[float] = []
    lasting = False
    while model.running and model.round + _WINDOW <= rounds and (patient or not lasting):
        swings.append(max(play() for _ in range(_WINDOW)) / start)
        # An irregular swing may dip in any one stretch, so a long run is judged on long stretches.
        stretch = max(2, len(swings) // 3)
        earlier, later = swings[-2 * stretch : -stretch], swings[-stretch:]
        lasting = len(earlier) == stretch and max(later) > _SHRINKING * max(earlier)
    otherwise = ("diverges" if max(later) > 1 else "cycles") if lasting else "undecided"
    verdict = otherwise if model.running else "settles"
    return {"fate": verdict, "rounds": model.round, "residual": model.residual, "swing": swings[-1]}


def converges_from_nearby(
    market: Market, scheme: Scheme, step: float, price_step: float, rounds: int
) -> bool:
    """Bring the agents close at their default steps, and only then hand them these steps."""
    model = ReliefModel(market, rng=0, tol=_NEARBY, record_every=0, **scheme.options)
    simulate(model)
    for organization in model.organizations:
        organization.rule = ProjectedGradient(step)
    for carrier in (*model.carriers, *model.authorities):
        carrier.rule = CARRIER_RULES[scheme.carrier_rule](price_step)
    model.tol = _NEARBY * 1e-4
    return simulate(model, rounds).converged


def _linear_costs(rounds: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    equilibria = EquilibriumSet(two_linear_carriers())
    solution = equilibria.solution
    linearization = linearized(solution.market)
    paths = []
    schemes = []
    for name, scheme in SCHEMES.items():
        run = simulate(ReliefModel(solution.market, rng=0, **scheme.options), rounds)
        path = run.trajectory
        columns = {"round": path.rounds, "load": path.loads[:, 0], "shadow_price": path.shadow_prices[:, 0]}
        paths.append(pd.DataFrame({"scheme": name, **columns, "residual": path.residuals}))
        schemes.append(
            {
                "scheme": name,
                "radius": linearization.radius(scheme, ProjectedGradient().step, Anticipating().step),
                "verdict": run.verdict,
                "rounds": run.rounds,
                "late_residual": run.residual if run.converged else path.residuals[-len(path) // 4 :].max(),
                "equilibrium_load": solution.loads[0],
                "equilibrium_shadow_price": solution.shadow_prices[0],
            }
        )
    return pd.concat(paths, ignore_index=True), pd.DataFrame(schemes)


def conclude(tables: Tables) -> list[str]:
    cells = tables["map"]
    return [
        *(_on_timing(str(timing), own) for timing, own in cells.groupby("timing", sort=False)),
        _on_prediction(cells[cells.fate != "undecided"]),
        *(_on_linear_costs(row) for row in tables["linear_schemes"].itertuples()),
    ]


def _on_timing(timing: str, cells: pd.DataFrame) -> str:
    count = cells.fate.value_counts().reindex(["settles", "cycles", "diverges", "undecided"], fill_value=0)
    undecided = f" It is undecided for {count.undecided}." if count.undecided else ""
    return (
        f"With {timing} moves, the run converges for {count.settles} of the {len(cells)} pairs of steps. It "
        f"cycles for {count.cycles} and diverges for {count.diverges}.{undecided}"
    )


def _on_prediction(decided: pd.DataFrame) -> str:
    stable = decided.radius < _STABLE
    converges = decided.fate == "settles"
    finding = (
        f"The linearization correctly predicts whether the run converges in {(stable == converges).sum()} of "
        f"the {len(decided)} decided cells."
    )
    if trapped := (stable & ~converges).sum():
        finding += (
            f" In {counted(trapped, 'cell')} the equilibrium is stable, but the run does not reach it from "
            f"the even start. In {decided.settles_from_nearby.sum()} of them, a run that starts close to the "
            "equilibrium does converge in the rounds allowed. The linearization describes only runs that are "
            "close to the equilibrium."
        )
    if lucky := (converges & ~stable).sum():
        finding += f" In {counted(lucky, 'cell')} the run converges although the equilibrium is not stable."
    return finding


def _on_linear_costs(row: Any) -> str:
    ending = (
        f"converges in {row.rounds} rounds"
        if row.verdict == "converged"
        else f"is {row.verdict} after {row.rounds:,} rounds, with a residual of up to {row.late_residual:.2g}"
    )
    return (
        f"Under linear costs (two-linear-carriers) with {figures.LABELS[row.scheme].lower()}, the spectral "
        f"radius is {row.radius:.3f}. The run {ending}."
    )


def define(settings: Settings) -> dict[str, str]:
    market = settings.scenario if isinstance(settings.scenario, str) else "your own market"
    return {
        "Tatonnement": terms.TATONNEMENT,
        "Anticipating carriers": terms.ANTICIPATING,
        "Timing": "With simultaneous moves, organizations and carriers move at the same time. With "
        "alternating moves, the carriers see the new bookings before they move.",
        "Map": f"It has {settings.cells} × {settings.cells} cells for each timing. A cell is a pair of "
        "steps: how far organizations move their freight in a round, and how far carriers move their prices. "
        f"Each cell is one run on {market}, from the even start, of at most {settings.rounds:,} rounds.",
        "Even start": terms.EVEN_START,
        "Shadow price": terms.SHADOW_PRICE,
        "Residual": terms.RESIDUAL,
        "Distance": terms.DISTANCE,
        "Converges": 'The residual reaches 1e-6. In map.csv, this fate is written as "settles".',
        "Cycles": "The swings have stopped shrinking, but the run stays nearer to the equilibrium than it "
        "began. The swings need not repeat exactly. They have stopped shrinking if the largest distance in "
        f"the last third of the run (at least {2 * _WINDOW} rounds) is more than {_SHRINKING:.0%} of the "
        "largest in the same number of rounds before. In a stable cell, the run first plays all its rounds.",
        "Diverges": "The swings have stopped shrinking, and they take the run farther from the equilibrium "
        "than it began. They do not grow forever, because flows are limited and a carrier whose price is too "
        "high loses its load.",
        "Undecided": "The swings are still shrinking when the rounds run out.",
        "Spectral radius": terms.SPECTRAL_RADIUS,
        "Boundary": "The steps at which the spectral radius is 1. It is worked out at the equilibrium, with "
        "the sensitivities that the agents have there. A cell is stable if its radius is below 1. This says "
        "only what happens close to the equilibrium.",
        "From nearby": "If the run of a stable cell cycles or diverges, it is tried again from a residual of "
        "1e-4. It must then reach 1e-8.",
        "two-linear-carriers": f"{LINEAR_DEFINITION} It is played at the default steps, whichever scenario "
        "the map uses.",
        "Your own market": terms.own_market(
            _MOST_LANES,
            "The default agents must converge in it, and the even start must not be an equilibrium.",
            terms.NEEDS_DISTANCES,
            terms.NO_RATIONING,
            terms.MORE_ROUNDS,
        ),
    }


STUDY = Study(
    name="stability",
    question="For which steps does plain tatonnement converge, and what stops its cycle under linear costs?",
    define=define,
    settings=Settings,
    quick={"cells": 4, "rounds": 400, "linear_rounds": 200},
    measure=measure,
    conclude=conclude,
    plots={
        "map": Plot(
            figures.fates,
            "How plain tatonnement ends for each pair of steps. Each cell is one run. The line is the "
            "boundary that the linearization predicts, without using those runs.",
        ),
        "linear-cycle": Plot(
            figures.linear_cycle,
            f"The cheap carrier's load and shadow price in the first {figures.PORTRAIT_ROUNDS} rounds under "
            "linear costs, and the residual, for three ways of setting the price.",
        ),
    },
    summary="linear_schemes",
)
