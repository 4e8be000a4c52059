"""What the instructor's page and the projector show."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from experiments.lab.basics.records import Result
from experiments.lab.game.answers import short
from experiments.lab.game.game import Game
from experiments.lab.game.stages import market_in
from experiments.lab.screens.export import seat_name
from experiments.lab.screens.student_screen import progress
from experiments.lab.teaching.catalog import limit_bounds, outline


def class_screen(game: Game) -> dict[str, Any]:
    roster, history = game.roster, game.history
    # In self-paced play it is nobody's turn in particular.
    no_turn: dict[str, Any] = {"to_move": None, "news": []} if game.settings.pace == "self" else {}
    return (
        progress(game)
        | no_turn
        | {
            "turn": game.header.turn,
            "locked": bool(game.header.locked),
            "markets": len(history.results),
            "rounds_scored": sum(map(len, history.results)),
            "limits": limit_bounds(game.market),
            "seats_in_market": len(game.places),
            "scenario": outline(market_in(game.stages, game.round)),
            "shocks": [
                {"round": shock.round, "text": str(shock)}
                | (
                    {"pending": shock.model_dump()}
                    if shock.round >= game.next_round and game.settings.pace == "class"
                    else {}
                )
                for shock in game.settings.shocks
            ],
            "explorer": game.settings.explorer or "all",
            "players": [
                {
                    "id": player.id,
                    "name": player.name,
                    "market": seat.market + 1,
                    "role": seat.role,
                    "seat": seat_name(game.market, seat),
                    "moved": (move := history.moves.get((game.round, seat))) is not None
                    and move.source == "student",
                    "missed": roster.missed(player, game.round if move else game.round - 1),
                    "connected": roster.is_connected(player),
                    "released": player.token_hash is None,
                    "rounds_done": len(history.results[seat.market]),
                }
                for seat, player in sorted(roster.seated.items())
            ],
        }
    )


def path(markets: Sequence[Sequence[Result]]) -> list[dict[str, Any]]:
    """Each round's medians over the markets that had students, which one joker cannot drag far."""
    rounds = []
    for each_market in zip_longest(*markets):
        everyone = [result for result in each_market if result]  # Self-paced students are not in step.
        results = [result for result in everyone if result.has_students] or everyone
        low, middle, high = short(
            np.quantile([each.surcharges for each in results], [0.25, 0.5, 0.75], axis=0)
        )
        rounds.append(
            {
                "round": results[0].round,
                "surcharges": middle,
                "lower_quartile": low,
                "upper_quartile": high,
                "loads": short(np.median([each.loads for each in results], axis=0)),
                "capacities": results[0].capacities,
                "limit_prices": short(np.median([each.limit_prices for each in results], axis=0)),
                "limit_loads": short(np.median([each.limit_loads for each in results], axis=0)),
                "residual": short(np.median([each.residual for each in results])),
            }
        )
    return rounds
