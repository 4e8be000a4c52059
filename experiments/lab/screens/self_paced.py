"""What self-paced play adds: each student's progress, and a debrief of their own."""

from typing import Any

from experiments.lab.basics.records import Player, Result
from experiments.lab.game.answers import short
from experiments.lab.game.game import Game
from experiments.lab.game.parallel_market import bots_alone


def personal_debrief(game: Game, player: Player, stages: list[dict[str, Any]]) -> dict[str, Any]:
    """Round by round, the student's market beside the same one with a bot in their seat."""
    seat, results = player.seat, game.history.results[player.seat.market]

    def rounds(played: list[Result]) -> list[dict[str, Any]]:
        return [
            {"round": each.round, "surcharges": short(each.surcharges), "points": short(each.points(seat))}
            for each in played
        ]

    return {
        "own": rounds(results),
        "bots": rounds(bots_alone(game.market, game.settings, len(results))),
        "stages": [
            {"round": each["round"], "surcharges": each["equilibrium"] and each["equilibrium"]["surcharges"]}
            for each in stages
        ],
    }
