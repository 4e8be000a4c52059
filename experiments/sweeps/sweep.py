"""A sweep: a market, the parameters to vary, and the runs that follow from them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from abm.toolkit import DEFAULT_ROUNDS
from equilibrium import InputError, Market, load
from equilibrium.toolkit import Location, Problems, as_path, card, market_fingerprint, position, quoted, whole
from experiments.sweeps.case import Case
from experiments.sweeps.checks import check_game, check_rounds, may_have_caps
from experiments.sweeps.columns import summarized_columns, taken_names
from experiments.sweeps.held import Held
from experiments.sweeps.layout import Layout, cell
from experiments.sweeps.measuring import Measuring, default_details, everyone_in
from experiments.sweeps.own_measures import OwnMeasure, read_measures
from experiments.sweeps.own_rules import OwnRule
from experiments.sweeps.parameters import Parameter, check_arguments, chooses_markups
from experiments.sweeps.sampling import Design, Span

MOST_RUNS = 1_000_000

Measure = str | Callable[[Any], float]


class Sweep:
    """A plan for many runs: a scenario, the parameter values to try, and the number of replications.

    Every combination of the grid's values is run with every sampled point.

    scenario: a `Market`, a built-in name, or the path of a scenario.
    grid: a list of values for each parameter that varies.
    fixed: one value for each parameter that is the same in all runs.
    replications: how many times each combination is run, with different random numbers.
    seed: the number from which the seeds of the runs and the sampled points are made.
    details: the carriers and organizations that get their own columns in the table.
    vary: a range for each parameter to sample, as (low, high) or {"from": 1, "to": 9, "spacing": "log"}.
    samples: how many samples to draw from those ranges.
    design: how to sample, "latin-hypercube" or "sobol". The Sobol design gives sensitivity indices, and
        needs len(vary) + 2 points for each sample.
    average_from: average each measure from this round to the last. Every run then plays all its rounds.
    paths_every: keep the measures of one round in every so many. Every run then plays all its rounds.
    measures: your own measures. Each is a function that takes the model and returns a number, or the name
        of one in a file, as in "mine.py:gini". With a mapping, the keys name the columns.
    folder: where to look for the file of a rule or a measure, as in "mine.py:Switcher". That file is run.

    A rule may be given as a name, a class in a file, a class or an object.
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
        vary: Mapping[str, Any] | None = None,
        samples: int | None = None,
        design: str | None = None,
        average_from: int | None = None,
        paths_every: int | None = None,
        measures: Sequence[Measure] | Mapping[str, Measure] | None = None,
        folder: Location = ".",
    ) -> None:
        self._folder = as_path(folder)
        self._source = None if isinstance(scenario, Market) else scenario
        self.market = scenario if isinstance(scenario, Market) else load(scenario)
        if self.market.custom_costs:
            raise InputError(
                "A sweep cannot tell whether a custom cost has changed. Write the cost as terms."
            )
        self._grid: dict[Parameter, list[Any]] = {}
        self._fixed: dict[Parameter, Any] = {}
        self._vary: dict[Parameter, Span] = {}
        problems = Problems()
        with problems.gathering():
            self.replications = whole("replications", replications, 1, MOST_RUNS)
        with problems.gathering():
            self.seed = whole("seed", seed, most=2**63)
        with problems.gathering():
            parties = self._checked_details(details)
        with problems.gathering():
            average_from = None if average_from is None else whole("average_from", average_from)
        with problems.gathering():
            paths_every = None if paths_every is None else whole("paths_every", paths_every, 1)
        for key, value in _table("fixed", fixed).items():
            with problems.gathering("[fixed] "):
                parameter = self._new_parameter(key)
                self._fixed[parameter] = parameter.checked(value, self.market, self._folder)
        for key, values in _table("grid", grid).items():
            with problems.gathering("[grid] "):
                parameter = self._new_parameter(key)
                self._grid[parameter] = self._checked_values(parameter, values)
        for key, ends in _table("vary", vary).items():
            with problems.gathering("[vary] "):
                parameter = self._new_parameter(key)
                self._vary[parameter] = Span.of(parameter, ends, self.market)
        with problems.gathering():
            taken = taken_names(self.market) | {parameter.key for parameter in self._parameters}
            own = None if measures is None else read_measures(measures, self._folder, taken)
        problems.raise_any()
        spans = {parameter.key: span for parameter, span in self._vary.items()}
        if not spans and (samples is not None or design is not None):
            raise InputError("samples and design need parameters to sample. Give their ranges under [vary].")
        self._design = Design(spans, samples, design, self.seed, MOST_RUNS) if spans else None
        check_game(self.market, self._choices)
        if unused := check_arguments(self._values, [parameter.name for parameter in self._parameters]):
            raise InputError(*unused)
        self._runs = self.replications * math.prod(map(len, self._grid.values()))
        self._runs *= len(self._design) if self._design else 1
        check_run_count(self._runs)
        self._has_measures = own is not None
        self._measuring = self._chosen_measuring(parties, own, average_from, paths_every)
        rounds = [value for key, each in self._choices.items() if key.name == "rounds" for value in each]
        rounds = [int(each) for each in rounds] or [DEFAULT_ROUNDS]
        check_rounds(self.market, self._measuring, min(rounds), max(rounds), self._runs)
        self._layout = Layout(
            {parameter.key: values for parameter, values in self._grid.items()},
            self._design,
            self.replications,
            self.seed,
            summarized_columns(self.market, self._measuring),
            self._measuring.names(self.market) if paths_every else (),
            average_from,
            self._measuring.is_format_3,
        )

    def __len__(self) -> int:
        return self._runs

    def __repr__(self) -> str:
        return f"<Sweep of {self.market.name!r}: {len(self):,} runs>"

    def _repr_html_(self) -> str:
        values = {key: str(cell(value)) for key, value in self._fixed.items()}
        values |= {key: ", ".join(str(cell(value)) for value in each) for key, each in self._grid.items()}
        values |= {key: f"sampled from {span.low:g} to {span.high:g}" for key, span in self._vary.items()}
        table = {"name": [parameter.key for parameter in values], "values": list(values.values())}
        return card(self, {"parameters": table}, [f"Replications: {self.replications:,}. Seed: {self.seed}."])

    def _case(self, run: int) -> Case:
        """Runs count from 1, and the replication changes fastest."""
        index, replication = divmod(run - 1, self.replications)
        values = self._layout.combination(index)
        chosen = {parameter: values[parameter.key] for parameter in (*self._grid, *self._vary)}
        # Combinations share their seeds, so that a difference between two is not due to the draws.
        # Nine or ten digits survive a spreadsheet.
        first = int(np.random.SeedSequence(self.seed).generate_state(1)[0]) % 10**9
        return Case(self.market, self._fixed | chosen, first + replication, self._measuring)

    def _inputs(self, run: int) -> dict[str, Any]:
        """The first columns of a run's row."""
        case = self._case(run)
        head = {"run": run, "replication": (run - 1) % self.replications + 1, "seed": case.seed}
        head |= self._layout.sample((run - 1) // self.replications)
        return head | {parameter.key: cell(value) for parameter, value in case.settings.items()}

    def _definition(self) -> dict[str, Any]:
        """All that decides the table. Stored results hold a copy, so this is part of their format."""
        code: dict[str, str] = {}
        for rule in self._own_rules:
            # Objects for different agents may have the same name.
            earlier = code.get(f"the code of {rule}", "")
            code[f"the code of {rule}"] = earlier.removesuffix(rule.code.fingerprint) + rule.code.fingerprint
        measuring = self._measuring
        own = [[measure.name, measure.function, measure.code.fingerprint] for measure in measuring.own]
        newer = {
            "average_from": measuring.average_from,
            "paths_every": measuring.paths_every,
            "measures": own if self._has_measures else None,
        }
        return {
            **code,
            "scenario": market_fingerprint(self.market),
            "grid": [[parameter.key, values] for parameter, values in self._grid.items()],
            "fixed": {parameter.key: value for parameter, value in self._fixed.items()},
            "replications": self.replications,
            "seed": self.seed,
            "details": list(measuring.details),
            **{name: value for name, value in newer.items() if value is not None},
        } | (self._design.definition() if self._design else {})

    @property
    def _parameters(self) -> tuple[Parameter, ...]:
        return (*self._fixed, *self._grid, *self._vary)

    @property
    def _values(self) -> list[tuple[str, Any]]:
        """Every fixed value and every value of the grid, with its parameter's name."""
        choices = {key: [value] for key, value in self._fixed.items()} | self._grid
        return [(key.name, value) for key, values in choices.items() for value in values]

    @property
    def _choices(self) -> dict[Parameter, list[Any]]:
        fixed = {key: [value] for key, value in self._fixed.items()}
        return fixed | self._grid | {key: [span.low, span.high] for key, span in self._vary.items()}

    @property
    def _own_rules(self) -> list[OwnRule]:
        return [value for _, value in self._values if isinstance(value, OwnRule)]

    @property
    def _bound_to_this_process(self) -> list[str]:
        """The names of the rules and measures that cannot be sent to a worker."""
        code = [rule.code for rule in self._own_rules] + [measure.code for measure in self._measuring.own]
        return [each.name for each in code if isinstance(each, Held) and not each.can_travel]

    def _chosen_measuring(
        self,
        details: tuple[str, ...],
        own: tuple[OwnMeasure, ...] | None,
        average_from: int | None,
        paths_every: int | None,
    ) -> Measuring:
        """A sweep has the columns of format 3 if it uses anything that earlier formats lacked."""
        with_caps = may_have_caps(self.market, self._choices)
        with_markups = any(name == "carrier_rule" and chooses_markups(value) for name, value in self._values)
        has_ration = any(parameter.name == "ration" for parameter in self._parameters)
        has_settings = any(setting is not None for setting in (own, average_from, paths_every))
        is_format_3 = has_settings or has_ration or with_caps
        return Measuring(details, with_caps, with_markups, is_format_3, own or (), average_from, paths_every)

    def _new_parameter(self, key: str) -> Parameter:
        new = Parameter.of(key, self.market)
        if any((new.name, new.parties) == (old.name, old.parties) for old in self._parameters):
            raise InputError(f"{quoted(key)} is given twice. Keep one.")
        return new

    def _checked_values(self, parameter: Parameter, values: Any) -> list[Any]:
        if isinstance(values, str) or not isinstance(values, Sequence | np.ndarray) or len(values) == 0:
            raise InputError(
                f"{parameter.key} needs a list of one or more values. One value can go under [fixed]."
            )
        check_run_count(len(values))
        checked = [parameter.checked(value, self.market, self._folder) for value in values]
        if len(set(map(repr, checked))) < len(checked):
            has_objects = any(isinstance(value, OwnRule) and value.is_object for value in checked)
            hint = " Two different objects need different texts from __repr__." if has_objects else ""
            raise InputError(f"{parameter.key} lists a value twice. To repeat runs, set replications.{hint}")
        return checked

    def _checked_details(self, details: Any) -> tuple[str, ...]:
        if details is None:
            return default_details(self.market)
        everyone = everyone_in(self.market)
        if not isinstance(details, list | tuple):
            raise InputError("details must be a list of the names of carriers and organizations.")
        places = {position("carrier or organization", name, everyone) for name in details}
        return tuple(everyone[place] for place in sorted(places))


def check_run_count(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"The sweep has {runs:,} runs or more; the limit is {MOST_RUNS:,}. Split it.")


def _table(name: str, given: Any) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a table of parameters, not {quoted(given)}.")
    return given or {}
