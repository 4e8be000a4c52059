"""The three ready lessons. Their handouts and notes are in docs/lessons."""

from dataclasses import dataclass
from pathlib import Path

from experiments.lab.basics.settings import Change, Settings

SCENARIOS = Path(__file__).with_name("scenarios")


@dataclass(frozen=True)
class Lesson:
    title: str
    settings: Settings


LESSONS = {
    "lesson-1": Lesson("Lesson 1: finding the equilibrium", Settings(bots="quick")),
    "lesson-2": Lesson(
        "Lesson 2: a capacity shock and the shadow price",
        Settings(bots="quick", shocks=[Change(round=6, carrier="Trucks", amount=80)]),
    ),
    "lesson-3": Lesson(
        "Lesson 3: scarcity and market power",
        Settings(
            bots="quick",
            humans="carrier",
            mode="profit",
            price_cap=24,
            shocks=[Change(round=7, carrier=name, amount=60) for name in ("North Road", "South Road")],
        ),
    ),
}
