"""The end of a report: how its figures were found, when, and what they assume."""

from collections.abc import Mapping
from datetime import date

from equilibrium import Solution
from equilibrium.toolkit import counted
from experiments.version import __version__

_ASSUMPTIONS = (
    "The model assumes one period, and that all needs, rates and capacities are known. Each organization "
    "uses its cheapest options. Carriers compete: they charge their marginal cost, and add an extra charge "
    "only when they are full."
)
_PENALTIES = (
    "Aid is left undelivered where sending it would cost more than its penalty, so the scenario's penalties "
    "decide who comes first."
)


def method(solutions: Mapping[str, Solution]) -> list[str]:
    """`solutions` holds each scenario by its name, or one alone under ""."""
    sentences = [_solved(name, solution) for name, solution in solutions.items()]
    sentences.append(_ASSUMPTIONS)
    if any(solution.market.may_go_unmet.any() for solution in solutions.values()):
        sentences.append(_PENALTIES)
    return [*sentences, f"Made on {date.today().isoformat()} with relief-market {__version__}."]


def _solved(name: str, solution: Solution) -> str:
    opening = f"In {name}, the" if name else "The"
    verdict = "confirms" if solution.converged else "does NOT confirm"
    how = f"tolerance {solution.tol:g}, method {solution.method}, {counted(solution.iterations, 'iteration')}"
    return f"{opening} residual of {solution.residual:.1e} {verdict} an equilibrium ({how})."
