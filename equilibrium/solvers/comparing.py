"""Solve several scenarios for a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

from equilibrium.basics.errors import InfeasibleError, InputError
from equilibrium.basics.units import Units
from equilibrium.market.changes import change
from equilibrium.market.keys import Key
from equilibrium.market.market import Market
from equilibrium.results.comparison import Comparison
from equilibrium.results.solution import Solution
from equilibrium.solvers.driver import solve
from equilibrium.solvers.point import Progress

Scenario = Market | Solution


def compare(
    scenarios: Scenario | Sequence[Scenario] | Mapping[str, Scenario],
    changes: Mapping[str, Any] | None = None,
    *,
    tol: float = 1e-9,
    max_iterations: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Solve several scenarios, and compare each with the first.

    The result is a `Comparison`. Organizations, carriers and destinations are matched by name. The scenarios
    need not all have the same ones.

    scenarios: markets or their solutions. Give one, a list, or a dict whose keys are the names to show.
    changes: a dict of changes, as for `change`. It adds one more scenario, which is the first with these
        changes.

    Two examples:

        compare(market, {"capacity:Carrier 3": 5000})
        compare({"Today": one, "Plan": other})

    If a scenario is infeasible or does not converge, no error is raised, so check `failures`.
    """
    named = _named(scenarios)
    checked = {}
    if changes and named:
        first, baseline = next(iter(named.items()))
        market = _market(baseline)
        checked = {key: Key.read(key, market).number(value) for key, value in changes.items()}
        named[_unused(f"{first} (changed)", named)] = change(market, checked)
    if len(named) < 2:
        raise InputError("A comparison needs two scenarios, or one scenario and a change to it.")
    units = Units(*(_common_unit(named, kind) for kind in ("quantity", "money")))

    solutions = {}
    failures = {}
    for name, found in named.items():
        try:
            if isinstance(found, Market):
                found = solve(found, tol=tol, max_iterations=max_iterations, progress=progress)
        except InfeasibleError as error:
            failures[name] = "infeasible", str(error)
            continue
        if found.converged:
            solutions[name] = found
        else:
            reason = f"The residual is {found.residual:.1e}. The solver stopped because "
            failures[name] = "not converged", f"{reason}{found.stopped_because}."
    markets = tuple(map(_market, named.values()))
    return Comparison(tuple(named), solutions, failures, checked, units, markets)


def _named(scenarios: Any) -> dict[str, Scenario]:
    if isinstance(scenarios, Mapping):
        pairs = [(str(name), each) for name, each in scenarios.items()]
    else:
        listed = scenarios if isinstance(scenarios, list | tuple) else [scenarios]
        pairs = [(_market(each).name, each) for each in listed]
    named: dict[str, Scenario] = {}
    for name, scenario in pairs:
        named[_unused(name, named)] = scenario
    return named


def _market(scenario: Any) -> Market:
    if not isinstance(scenario, Market | Solution):
        raise InputError(f"compare takes markets or solutions, not {scenario!r}. Get one from load(...).")
    return scenario if isinstance(scenario, Market) else scenario.market


def _unused(name: str, taken: Mapping[str, Any]) -> str:
    tries = (name, *(f"{name} #{number + 2}" for number in range(len(taken))))
    return next(each for each in tries if each not in taken)


def _common_unit(named: Mapping[str, Scenario], kind: str) -> str:
    users = {unit: name for name, each in named.items() if (unit := getattr(_market(each).units, kind))}
    if len(users) > 1:
        stated = " and ".join(f"{name} uses {unit}" for unit, name in users.items())
        raise InputError(
            f"The scenarios differ in their unit of {kind}: {stated}. Use the same unit in all of them."
        )
    return next(iter(users), "")
