"""The numbers that the rationing study can be run with."""

from typing import Annotated

from pydantic import Field

from experiments.studies.scenario import Scenario
from experiments.studies.study import Seed, StudySettings, seeds_from

_PriceStep = Annotated[float, Field(gt=0, le=100)]


class Settings(StudySettings):
    scenario: Scenario | None = None
    """Your own market. If you give none, the study uses the made-up market one-road."""
    penalty: Annotated[float, Field(gt=0)] | None = None
    """The penalty a unit for each demand that has none. If it is not set, the study uses twice the highest
    cost of an option in use, or twice the highest penalty if that is more."""
    cut: Annotated[float, Field(gt=0, lt=1)] = 0.5
    """The share of its load that the busiest carrier can no longer carry after the shock."""
    price_steps: Annotated[tuple[_PriceStep, ...], Field(min_length=1)] = (0.1, 0.25, 0.5, 1, 2, 4)
    """The price steps to try after the shock. The default step of 1 is always added."""
    points: Annotated[int, Field(ge=3, le=1_000)] = 11
    """The number of caps to try, from the highest down to 0."""
    starts: Annotated[int, Field(ge=1, le=1_000)] = 3
    """The number of starts for each falling cap and ration rule, and of first-come runs after the shock."""
    rounds: Annotated[int, Field(ge=1, le=1_000_000)] = 3_000
    """The most rounds that one run may take. The calm before the shock may take twice as many."""
    averaged_rounds: Annotated[int, Field(ge=1, le=1_000_000)] = 400
    """The number of rounds over which the figures for first-come are averaged."""
    seed: Seed = 0
    """The seed of the random starts and of the order of the queue under first-come."""

    @property
    def seeds(self) -> list[int]:
        return seeds_from(self.seed, self.starts)
