"""One run of a sweep, from its parameters to its measurements. This is what a worker does."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from math import isnan
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded before it can be limited.
from threadpoolctl import ThreadpoolController

from abm import ReliefModel, simulate
from equilibrium import InfeasibleError, InputError, NotMonotoneWarning
from experiments.basics.users_code import place_in_users_code
from experiments.judging import Judgement, judge
from experiments.sweeps.case import Case
from experiments.sweeps.columns import is_from_solver
from experiments.sweeps.held import NotSentError
from experiments.sweeps.measuring import AVERAGE, Meter
from experiments.sweeps.own_measures import MeasureError
from experiments.sweeps.parameters import applied
from experiments.sweeps.reuse import changed, game_of, solved
from experiments.version import __version__

Measurements = dict[str, Any]

PATH = "kept rounds"
"""The key of a run's path among its measurements: a list for "round" and for each measure."""
BAD_MEASURE = "bad measure"
"""The key that marks a run that failed in a user's measure."""

_ONE_AT_A_TIME = threading.Lock()


def measure(case: Case) -> Measurements:
    """Simulate and solve. A run that goes wrong is a result too, so only a worker's own fault is raised."""
    with _isolated() as caught:
        try:
            found = _simulate_and_solve(case)
        except NotSentError:
            raise
        except MeasureError as error:
            return unmeasured("failed", str(error)) | {BAD_MEASURE: True}
        except InfeasibleError as error:
            return unmeasured("infeasible", str(error))
        except (Exception, SystemExit) as error:  # A user's rule may call exit().
            if isinstance(error, InputError):
                return unmeasured("failed", str(error))
            place = place_in_users_code(error)
            return unmeasured("failed", f"{place}: {error!r}" if place else repr(error))
    cautions = dict.fromkeys(str(each.message) for each in caught if each.category is NotMonotoneWarning)
    return found | {
        "message": " ".join([found["message"], *cautions]).strip(),
        "version": __version__,
    }


def unmeasured(status: str, message: str) -> Measurements:
    return {"status": status, "message": " ".join(message.split()), "version": __version__}


@contextmanager
def _isolated() -> Iterator[list[warnings.WarningMessage]]:
    """Shut out what differs between workers: warning filters, and the threads that reorder BLAS's sums.

    Both belong to the whole process, so the threads of a Dask worker take turns.
    """
    with (
        _ONE_AT_A_TIME,
        _thread_pools().limit(limits=1),
        np.errstate(all="ignore"),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", NotMonotoneWarning)
        yield caught


_thread_pools = cache(ThreadpoolController)


def _simulate_and_solve(case: Case) -> Measurements:
    of_market = tuple((key, value) for key, value in case.settings.items() if key.changes_market)
    of_agents = {key: value for key, value in case.settings.items() if not key.changes_market}
    market, behaviour, rounds = applied(changed(case.market, of_market), of_agents)
    model = ReliefModel(market, case.seed, record_every=0, **behaviour)
    meter = Meter(case.measuring, market)
    run = simulate(model, rounds, tracker=meter.tracker)
    found: Measurements = {"status": run.verdict, "rounds_played": run.rounds}
    found |= meter.of_round(model, run)
    if tracker := meter.tracker:
        found |= {AVERAGE + name: value for name, value in tracker.averages.items()}
        if tracker.path:
            found[PATH] = _as_columns(tracker.path)
    message = "" if run.converged else run.stopped_because
    if judgement := judge(run, find_game=game_of):
        found |= _of_game(judgement, case.measuring.details)
        message = judgement.explanation
        if judgement.game and judgement.game.nash.found and isnan(found.get("collusion_index", 0.0)):
            message += (
                " There is no collusion index, because the cartel earns about the same as the players do at "
                "the Nash equilibrium."
            )
    solution = solved(run.market)
    if solution.converged:
        for column, value in meter.accounts(solution).items():
            if is_from_solver(column):
                found[f"equilibrium_{column}"] = value
    else:
        message += " The solver confirmed no equilibrium, so its columns are blank."
    return found | {"message": message}


def _as_columns(path: list[tuple[int, dict[str, float]]]) -> dict[str, list[float]]:
    rounds, rows = zip(*path, strict=True)
    return {"round": list(rounds)} | {name: [row[name] for row in rows] for name in rows[0]}


def _of_game(judgement: Judgement, details: tuple[str, ...]) -> Measurements:
    found = {"regret": judgement.regret}
    if (game := judgement.game) is None:
        return found
    outcomes = {"nash": game.nash, "cartel": game.cartel} if game.nash.found else {"cartel": game.cartel}
    for kind, outcome in outcomes.items():
        found[f"{kind}_total_cost"] = outcome.total_cost
        for name, surcharge in zip(game.market.carriers, outcome.surcharges.tolist(), strict=True):
            if name in details:
                found[f"{kind}_surcharge:{name}"] = surcharge
    return found
