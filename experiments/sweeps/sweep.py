"""A sweep: a market, the parameters to vary, and the runs that follow from them."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np

from equilibrium import InputError, Market, load
from equilibrium.toolkit import AXES_OF, Location, Problems, position, quoted, whole
from experiments.sweeps.parameters import SEEKING, Parameter

_MOST_CELLS_IN_FORMAT_1 = 20_000_000
MOST_RUNS = 1_000_000
MOST_DETAILS = 30
"""Up to this many carriers and organizations get their own columns without being asked for."""


class Case(NamedTuple):
    """All that a worker needs for one run."""

    market: Market
    settings: dict[Parameter, Any]
    seed: int
    details: tuple[str, ...]


class Sweep:
    """Every combination of the `grid`'s values, each run `replications` times.

    scenario: a `Market`, a built-in name or a path.
    grid: a list of values for each parameter to vary.
    fixed: one value for each parameter that all runs share.
    details: the carriers and organizations that get columns of their own.
    """

    def __init__(
        self,
        scenario: Market | Location,
        grid: Mapping[str, Any] | None = None,
        *,
        fixed: Mapping[str, Any] | None = None,
        replications: int = 1,
        seed: int = 0,
        details: Sequence[str] | None = None,
    ) -> None:
        self._source = None if isinstance(scenario, Market) else scenario
        self.market = scenario if isinstance(scenario, Market) else load(scenario)
        if self.market.custom_costs:
            raise InputError(
                "A sweep cannot tell whether a custom cost has changed. Write the cost as terms."
            )
        self._grid: dict[Parameter, list[Any]] = {}
        self._fixed: dict[Parameter, Any] = {}
        problems = Problems()
        with problems.gathering():
            self.replications = whole("replications", replications, 1, MOST_RUNS)
        with problems.gathering():
            self.seed = whole("seed", seed, most=2**63)
        with problems.gathering():
            self._details = self._checked_details(details)
        for key, value in _table("fixed", fixed).items():
            with problems.gathering("[fixed] "):
                parameter = self._new_parameter(key)
                self._fixed[parameter] = parameter.checked(value, self.market)
        for key, values in _table("grid", grid).items():
            with problems.gathering("[grid] "):
                parameter = self._new_parameter(key)
                self._grid[parameter] = self._checked_values(parameter, values)
        problems.raise_any()
        self._check_game()
        self._runs = self.replications * math.prod(map(len, self._grid.values()))
        check_run_count(self._runs)

    def __len__(self) -> int:
        return self._runs

    def __repr__(self) -> str:
        return f"<Sweep of {self.market.name!r}: {len(self):,} runs>"

    def _case(self, run: int) -> Case:
        """Runs count from 1. The replication changes fastest, then the last parameter of the grid."""
        shape = [*map(len, self._grid.values()), self.replications]
        *places, replication = map(int, np.unravel_index(run - 1, shape))
        chosen = {key: values[at] for (key, values), at in zip(self._grid.items(), places, strict=True)}
        # Combinations share their seeds, so that a difference between two is not due to the draws.
        # Nine or ten digits survive a spreadsheet.
        first = int(np.random.SeedSequence(self.seed).generate_state(1)[0]) % 10**9
        return Case(self.market, self._fixed | chosen, first + replication, self._details)

    def _inputs(self, run: int) -> dict[str, Any]:
        """The first columns of a run's row."""
        case = self._case(run)
        head = {"run": run, "replication": (run - 1) % self.replications + 1, "seed": case.seed}
        return head | {
            parameter.key: "; ".join(value) if isinstance(value, list) else value
            for parameter, value in case.settings.items()
        }

    def _definition(self) -> dict[str, Any]:
        """All that decides the table. Stored results hold a copy, so this is part of their format."""
        return {
            "scenario": _fingerprint(self.market),
            "grid": [[parameter.key, values] for parameter, values in self._grid.items()],
            "fixed": {parameter.key: value for parameter, value in self._fixed.items()},
            "replications": self.replications,
            "seed": self.seed,
            "details": list(self._details),
        }

    @property
    def _strategic(self) -> bool:
        """Whether carriers choose markups in any run."""
        choices = {key: [value] for key, value in self._fixed.items()} | self._grid
        return any(key.name == "carrier_rule" and SEEKING in values for key, values in choices.items())

    def _check_game(self) -> None:
        given = {key.name for key in (*self._fixed, *self._grid)}
        if self._strategic and "cap" not in given:
            raise InputError(f"{SEEKING} carriers need a cap on their markups, as in cap = 30 under [fixed].")
        if not self._strategic and given & {"cap", "payoff"}:
            raise InputError(
                f'cap and payoff are for carriers who choose markups. Add carrier_rule = "{SEEKING}".'
            )

    def _new_parameter(self, key: str) -> Parameter:
        new = Parameter.of(key, self.market)
        if any((new.name, new.parties) == (old.name, old.parties) for old in (*self._fixed, *self._grid)):
            raise InputError(f"{quoted(key)} is given twice. Keep one.")
        return new

    def _checked_values(self, parameter: Parameter, values: Any) -> list[Any]:
        if isinstance(values, str) or not isinstance(values, Sequence | np.ndarray) or len(values) == 0:
            raise InputError(
                f"{parameter.key} needs a list of one or more values. One value can go under [fixed]."
            )
        check_run_count(len(values))
        checked = [parameter.checked(value, self.market) for value in values]
        if len(set(map(repr, checked))) < len(checked):
            raise InputError(f"{parameter.key} lists a value twice. To repeat runs, set replications.")
        return checked

    def _checked_details(self, details: Any) -> tuple[str, ...]:
        everyone = list(
            dict.fromkeys(self.market.carriers + self.market.organizations + self.market.limit_names)
        )
        if details is None:
            return tuple(everyone) if len(everyone) <= MOST_DETAILS else ()
        if not isinstance(details, list | tuple):
            raise InputError("details must be a list of the names of carriers and organizations.")
        places = {position("carrier or organization", name, everyone) for name in details}
        return tuple(everyone[place] for place in sorted(places))


def _fingerprint(market: Market) -> str:
    """Stores of format 1 hold this for the grids, so a market that they could hold is still read that way."""
    network, fees = market.network, market.fees
    content: list[Any] = [market.names, market.unmet_penalty, [astuple(term) for term in market.terms]]
    if math.prod(market.shape) <= _MOST_CELLS_IN_FORMAT_1:
        arrays = [getattr(market, name) for name in AXES_OF]
    else:
        arrays = [
            network.keys,
            network.amount,
            network.lanes,
            network.carrier,
            network.linear,
            network.quadratic,
        ]
        arrays += [market.capacity, fees.on_lanes(network)]
    if market.limits or network.has_penalty.any():
        content.append([astuple(row) for row in market.limits])
        arrays += [np.nan_to_num(each, nan=-1) for each in (network.penalty, network.penalty_quadratic)]
    digest = hashlib.sha256(json.dumps(content).encode())
    for array in arrays:
        digest.update(array.astype("<f8"))
    return digest.hexdigest()


def check_run_count(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"The sweep has {runs:,} runs or more; the limit is {MOST_RUNS:,}. Split it.")


def _table(name: str, given: Any) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a table of parameters, not {quoted(given)}.")
    return given or {}
