"""What a finished game showed, for the whole class and for each market."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from experiments.lab.basics.records import Result
from experiments.lab.basics.settings import Settings
from experiments.lab.game.answers import short
from experiments.lab.screens.path import path
from experiments.lab.teaching.point import point
from experiments.lab.teaching.readings import gaps, readings


def findings(
    carriers: Sequence[str], settings: Settings, stages: list[dict[str, Any]], markets: list[list[Result]]
) -> dict[str, Any]:
    """Every market that had a student is shown, however it went."""

    def view(results: list[list[Result]]) -> dict[str, Any]:
        rounds = path(results)
        read = readings(rounds, stages)
        said = point(read, carriers, settings.mode == "profit")
        return {
            "point": said and said._asdict(),
            "readings": [asdict(each) for stage in read for each in stage],
            "gaps": short(gaps(rounds, stages)),
            "path": rounds,
        }

    return {
        "class": view(markets),
        "markets": [
            {"market": number} | view([results])
            for number, results in enumerate(markets, 1)
            if any(result.has_students for result in results)
        ],
    }
