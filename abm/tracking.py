"""Follow some measures through a run: their averages over a window of rounds, and their paths."""

from collections.abc import Callable, Mapping
from math import nan

from abm.model import ReliefModel
from abm.rules.declaration import declaration_of
from equilibrium import InputError
from equilibrium.toolkit import whole

Measures = Callable[[ReliefModel], Mapping[str, float]]

_ROUNDING = 1e-12
"""At this residual, only rounding errors still move the market."""


class Tracker:
    """Follows some measures through a run, and keeps their averages or their values by round.

    Give it to `simulate`, and read `averages` or `path` afterwards. The run then plays all its rounds,
    even if the agents come to rest earlier. Only the `path` takes more memory as the run gets longer.

    measures: a function that takes the model, and returns a mapping from names to numbers. The default
        gives the residual and the standard measures.
    average_from: the first round that counts in the averages.
    paths_every: keep the measures of one round in every so many, starting with round 0.
    only_read_outcome: set it to True if the `measures` depend only on the model's outcome, and not on the
        round or on anything random. Once the market can no longer change, the remaining rounds are then
        counted without being played.

    `path` is a list with a pair for each round that was kept: the round, and its measures.
    """

    def __init__(
        self,
        measures: Measures | None = None,
        *,
        average_from: int | None = None,
        paths_every: int | None = None,
        only_read_outcome: bool = False,
    ) -> None:
        self.average_from = None if average_from is None else whole("average_from", average_from)
        self.paths_every = None if paths_every is None else whole("paths_every", paths_every, 1)
        self.path: list[tuple[int, dict[str, float]]] = []
        self._measures = measures or _residual_and_standard_measures
        self._only_read_outcome = only_read_outcome or measures is None
        self._sums: dict[str, float] = {}
        self._rounds_summed = 0
        self._last_round = 0
        self._seen = -1
        self._model: ReliefModel | None = None

    @property
    def averages(self) -> dict[str, float]:
        """Each measure's mean from `average_from` to the last round, both included.

        They are NaN if the run stopped before its last round, for example because it diverged.
        """
        is_whole = self._seen >= self._last_round
        return {name: total / self._rounds_summed if is_whole else nan for name, total in self._sums.items()}

    def start(self, model: ReliefModel, last_round: int) -> None:
        if self._model is not None and (model is not self._model or model.round > self._seen):
            raise InputError(
                "A tracker follows one model through all its rounds. Make a new one for this run."
            )
        if self.average_from is not None and self.average_from > last_round:
            raise InputError(
                f"The averages start at round {self.average_from:,}, after the last round, {last_round:,}. "
                "Allow more rounds, or start them earlier."
            )
        if self.average_from is not None and self._seen < 0 and self.average_from < model.round:
            raise InputError(
                f"The averages start at round {self.average_from:,}, but the model is already at round "
                f"{model.round:,}."
            )
        self._model = model
        self._last_round = last_round
        self.observe(model)

    def observe(self, model: ReliefModel) -> None:
        self._count(model, up_to=model.round)

    def finishes_early(self, model: ReliefModel) -> bool:
        """If the market can no longer change, count all the rounds that are left, and return True."""
        if not (self._only_read_outcome and _cannot_change(model)):
            return False
        self._count(model, up_to=self._last_round)
        return True

    def _count(self, model: ReliefModel, up_to: int) -> None:
        """Take the model's state as that of every round from its own up to another."""
        first = max(model.round, self._seen + 1)
        self._seen = max(self._seen, up_to)
        averaged = range(0) if self.average_from is None else range(max(first, self.average_from), up_to + 1)
        every = self.paths_every
        kept = range(0) if every is None else range(first + -first % every, up_to + 1, every)
        if not (averaged or kept):
            return
        values = dict(self._measures(model))
        self.path += [(round, values.copy()) for round in kept]
        if averaged:
            if self._rounds_summed and values.keys() != self._sums.keys():
                raise InputError(
                    f"The measures of round {model.round:,} have other names than in earlier rounds, so "
                    'they cannot be averaged. Return float("nan") for a measure that has no value.'
                )
            self._rounds_summed += len(averaged)
            for name, value in values.items():
                self._sums[name] = self._sums.get(name, 0.0) + len(averaged) * value


def _residual_and_standard_measures(model: ReliefModel) -> dict[str, float]:
    return {"residual": model.residual} | model.measures


def _cannot_change(model: ReliefModel) -> bool:
    """Under a cap and a ration rule, expectations may still move while the bookings stand."""
    if model.noise or model.delay or model.players or model.running or model.residual > _ROUNDING:
        return False
    if model.may_have_queues:
        return False
    rules: list[object] = [organization.rule for organization in model.organizations]
    rules += [price_setter.rule for price_setter in (*model.carriers, *model.authorities)]
    return all(declaration_of(rule).stays_at_equilibrium for rule in rules)
