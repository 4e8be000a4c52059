"""Homework: under one code, each student plays an ordinary game in a market of their own, against bots."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from experiments.lab.basics.records import History, Move, Player, Result, Seat, turn_of
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Change
from experiments.lab.game.game import Game
from experiments.lab.game.parallel_market import ParallelMarket
from experiments.lab.game.seating import NO_TOKEN
from experiments.lab.storage.store import Records


class OwnGame(Game):
    """One student's game, in which their market is number 0."""


class SelfPacedGame(Game):
    """Holds the roster and everyone's history, and takes no turns itself."""

    def own(self, player: Player) -> tuple[OwnGame, Player]:
        """The student's game, and the student as it knows them."""
        game = self._own.get(player.id)
        if game is None:
            turn = self.turn_in(player.seat.market)
            status = self.header.status
            if turn > turn_of(self.settings.rounds, "organization"):
                status = "finished"
            records = _OwnRecords(self._store, self.history, player)
            header = replace(self.header, turn=turn, status=status)
            game = self._own[player.id] = OwnGame(records, header, self.market, self._clock)
            # It must differ from every version that the phone has had of an earlier copy.
            game.version = self.version << 10
            game.settle()
        return game, game.history.players[player.id]

    def admit(self, name: str, number: str, earlier: Player | None = None) -> Player:
        """A further attempt has the role of the earlier one. The class list bounds the count of seats."""
        self._require_open()
        market = len(self.history.players)
        place = earlier.seat[1:] if earlier else self.places[market % len(self.places)]
        return self._open_market(Player(market + 1, name, Seat(market, *place), NO_TOKEN, False, number))

    def is_over_for(self, player: Player) -> bool:
        return len(self.history.results[player.seat.market]) >= self.settings.rounds

    def turn_in(self, market: int) -> int:
        """The turns played there. No clock runs, so the carriers' turn is over once all have a move."""
        played = len(self.history.results[market])
        seats = (Seat(market, "carrier", agent) for agent in range(len(self.market.carriers)))
        return 2 * played + all((played + 1, seat) in self.history.moves for seat in seats)

    def settle(self) -> None:
        due = self.settings.due
        if due and self.header.status != "finished" and datetime.now(UTC) >= datetime.fromisoformat(due):
            self.finish()

    def end_turn(self, turn: int) -> None:
        raise Refusal(409, "In self-paced play each student ends their own turns.")

    def shock(self, change: Change) -> None:
        raise Refusal(
            409, "In self-paced play, every student gets the same shocks. Set them before the game begins."
        )

    def cancel_shock(self, change: Change) -> None:
        self.shock(change)

    def _replayed(self) -> list[ParallelMarket]:
        self._own: dict[int, OwnGame] = {}
        return []

    def _seat(self, player: Player) -> Player:
        number = len(self.history.players)
        return self._open_market(replace(player, seat=Seat(number, *self.places[number % len(self.places)])))

    def _open_market(self, player: Player) -> Player:
        """A market is never used twice, so that nobody inherits the rounds of a student who was removed."""
        self._update(player)
        if player.seat.market == len(self.history.results):
            self.history.results.append([])
        return player

    def _skip_bots_turns(self) -> None:
        """Each student's game does that for itself."""

    def _save(self, **changes: Any) -> None:
        super()._save(**changes)
        self._own.clear()

    def _update(self, player: Player, **also: Any) -> Player:
        if self._own.pop(player.id, None):
            self.version += 1
        return super()._update(player, **also)


class _OwnRecords:
    """Shows one market of the whole history as market 0, and files what happens there under its number."""

    def __init__(self, store: Records, whole: History, player: Player) -> None:
        self._store = store
        self._whole = whole
        self._player = player
        self._market = player.seat.market

    def history(self, code: str) -> History:
        whole = self._whole
        player = self._player
        moves = (_moved(move, 0) for move in whole.moves.values() if move.seat.market == self._market)
        return History(
            {player.id: replace(player, seat=player.seat._replace(market=0))},
            {(move.round, move.seat): move for move in moves},
            [list(whole.results[self._market])],
            {key: answer for key, answer in whole.answers.items() if answer.player == player.id},
        )

    def write(
        self,
        code: str,
        *,
        moves: Iterable[Move] = (),
        results: Iterable[tuple[int, Result]] = (),
        **more: Any,
    ) -> None:
        """The header is not stored: it follows from the whole game's, and from the moves."""
        moves = [_moved(move, self._market) for move in moves]
        results = [(self._market, result) for _, result in results]
        answer = more.get("answer")
        self._store.write(code, moves=moves, results=results, answer=answer)
        self._whole.moves.update({(move.round, move.seat): move for move in moves})
        self._whole.results[self._market] += [result for _, result in results]
        if answer:
            self._whole.answers[answer.player, answer.question] = answer


def _moved(move: Move, market: int) -> Move:
    return replace(move, seat=move.seat._replace(market=market))
