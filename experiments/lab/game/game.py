"""A class's game: its parallel markets, and the turns that they all take together."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from zlib import crc32

from equilibrium import InputError, Market
from experiments.lab.basics import limits
from experiments.lab.basics.records import TURNS, Answer, Move, Player, Result, Role, Seat, round_of, turn_of
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Change, Openness, Settings
from experiments.lab.game import seating
from experiments.lab.game.drafts import Draft, DraftForm, Drafts
from experiments.lab.game.moves import MoveForm, checked
from experiments.lab.game.parallel_market import ParallelMarket
from experiments.lab.game.roster import Roster
from experiments.lab.game.stages import in_oldest_form, market_in, playable_stages, stages_of
from experiments.lab.storage.store import Header, Records, now


class Game:
    """Rebuilt from the store by replaying every move, the bots' too.

    A method that raises `Refusal` or `InputError` has changed nothing. After any other error the
    models may be ahead of the store, and the game must be rebuilt.
    """

    def __init__(
        self, store: Records, header: Header, market: Market, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._store = store
        self._clock = clock
        self.header = header
        self.market = market
        self.stages = stages_of(market, self.settings.shocks)
        self.places = seating.places(market, self.settings)
        self.history = store.history(header.code)
        self.roster = Roster(self.history, clock)
        self.drafts = Drafts()
        self.markets = self._replayed()
        self.version = 0
        self._start_timer()

    @property
    def settings(self) -> Settings:
        return self.header.settings

    @property
    def round(self) -> int:
        return round_of(self.header.turn)

    @property
    def next_round(self) -> int:
        return self.round + (self.header.status != "lobby")

    @property
    def to_move(self) -> Role:
        return TURNS[self.header.turn % 2]

    @property
    def seconds_left(self) -> float | None:
        if not self.settings.seconds or self.header.status in ("lobby", "finished"):
            return None
        return max(0.0, self._deadline - (self._clock() if self.header.status == "playing" else self._paused))

    def join(self, typed_name: str, token: str, typed_number: str | None = None) -> Player:
        """Seat a student in a bot's place, or in a new market that bots have played so far."""
        if player := self.roster.holder(token):
            return player
        name = seating.tidy_name(typed_name)
        number = seating.tidy_number(typed_number)
        if player := self.roster.returning(name):
            number = player.student_number or number
            return self._update(replace(player, token_hash=seating.hashed(token), student_number=number))
        self._require_open()
        return self._seat(replace(self.roster.newcomer(name, token, self.places), student_number=number))

    def admit(self, name: str, number: str, earlier: Player | None = None) -> Player:
        """Seat a student of the class list. Only self-paced play has `earlier` attempts."""
        self._require_open()
        player = self.roster.newcomer(name, "", self.places)
        return self._seat(replace(player, token_hash=seating.NO_TOKEN, student_number=number))

    def amend(self, player: Player) -> None:
        """Store the name and number that the instructor has corrected."""
        self._update(player)

    def renumber(self, player: Player, typed_number: str | None) -> None:
        """Two students may give the same number: a refusal would tell one of them the other's."""
        self._update(replace(player, student_number=seating.tidy_number(typed_number)))

    def note(self, answer: Answer) -> None:
        self._store.write(self.header.code, answer=answer)
        self.history.answers[answer.player, answer.question] = answer

    def submit(self, player: Player, form: MoveForm) -> bool:
        """Store a move. Returns False if this very move was stored before, as when a phone tries again."""
        seat = player.seat
        earlier = self.history.moves.get((form.round, seat))
        if not (earlier and (earlier.source, earlier.player) == ("student", player.id)):
            earlier = None
            self._require_turn(form.round, seat.role)
            if self.header.status == "paused":
                raise Refusal(409, "The game is paused. Send your move when it continues.")
        value = checked(form, seat, market_in(self.stages, form.round), self.settings.cap)
        if earlier and earlier.value != value:
            raise Refusal(409, f"You have already moved in round {form.round}. You cannot change that move.")
        if not earlier:
            move = Move(form.round, seat, value, "student", player.id, now())
            self._store.write(self.header.code, moves=[move])
            self.history.moves[move.round, seat] = move
        return not earlier

    def draft(self, player: Player, form: DraftForm) -> None:
        """Hold what the student has edited. It is their move if they send none before the turn ends."""
        self._require_turn(form.round, player.seat.role)
        market = market_in(self.stages, form.round)
        value = None if form.is_empty else checked(form, player.seat, market, self.settings.cap)
        self.drafts.keep(player, Draft(form.edit, value))

    def settle(self) -> None:
        """End the turn if its time is up, or if everyone who is here has moved."""
        if self.header.status == "playing" and (
            self.seconds_left == 0
            or self.to_move not in self.roster.roles
            or self.roster.all_moved(self.round, self.to_move)
        ):
            self.end_turn(self.header.turn)

    def end_turn(self, turn: int) -> None:
        """Drafts, or else bots, move for whoever has not. Naming the turn makes a double click safe."""
        self._require_unfinished()
        if self.header.status == "lobby":
            raise Refusal(409, "The game has not started.")
        if turn != self.header.turn:
            raise Refusal(409, "That turn is not the current one, so nothing was ended.")
        self._play_turn()
        self._skip_bots_turns()

    def start(self) -> None:
        """Start, or go on after a pause."""
        self._require_unfinished()
        was = self.header.status
        self._save(status="playing")
        if was == "lobby":
            self._skip_bots_turns()
        elif was == "paused":
            self._deadline += self._clock() - self._paused

    def pause(self) -> None:
        self._require_unfinished()
        if self.header.status == "playing":
            self._save(status="paused")
            self._paused = self._clock()

    def finish(self) -> None:
        """Stop here. A round that is under way is not scored."""
        self._save(status="finished")

    def lock(self, locked: bool) -> None:
        self._save(locked=locked)

    def remove(self, player: Player) -> None:
        """Give the seat back to a bot, which also replaces a move that is still to be played."""
        self._require_unfinished()
        pending = (
            self.history.moves.get((self.round, player.seat)) if player.seat.role == self.to_move else None
        )
        self._update(replace(player, removed=True), withdrawn=[pending] if pending else [])
        if pending:
            del self.history.moves[self.round, player.seat]

    def release(self, player: Player) -> None:
        """Let the next device that joins under this name have the seat and its score."""
        self._update(replace(player, token_hash=None))

    def shock(self, change: Change) -> None:
        self._require_unfinished()
        change = in_oldest_form(change, self.market)
        shocks = self.settings.shocks
        first = self.next_round
        if first > self.settings.rounds:
            raise InputError("This is the last round, so it is too late for a shock.")
        if not first <= change.round <= self.settings.rounds:
            raise InputError(f"A shock can happen only in rounds {first} to {self.settings.rounds}.")
        if change in shocks[-1:]:
            return  # A double click, or a page that tries again.
        if len(shocks) >= limits.SHOCKS:
            raise InputError(f"A game can have up to {limits.SHOCKS} shocks.")
        self._set_shocks([*shocks, change])
        for parallel in self.markets:
            parallel.schedule(change)

    def cancel_shock(self, change: Change) -> None:
        """Take back a shock whose round has not begun."""
        self._require_unfinished()
        change = in_oldest_form(change, self.market)
        if change not in self.settings.shocks:
            raise Refusal(404, "The game has no such shock. It may be cancelled already.")
        if change.round < self.next_round:
            raise Refusal(
                409,
                "That shock has already happened. To undo it, apply another shock with the earlier amount.",
            )
        self._set_shocks([each for each in self.settings.shocks if each != change])
        self.markets = self._replayed()

    def open_explorer(self, choice: Openness) -> None:
        self._save(settings=self.settings.model_copy(update={"explorer": choice}))

    def _set_shocks(self, shocks: list[Change]) -> None:
        settings = self.settings.model_copy(update={"shocks": shocks})
        self.stages = playable_stages(self.market, settings)
        self._save(settings=settings)

    def _seat(self, player: Player) -> Player:
        moves: list[Move] = []
        results: list[tuple[int, Result]] = []
        if player.seat.market == len(self.markets):
            self.markets.append(self._new_market(player.seat.market))
            self.history.results.append([])
            for turn in range(self.header.turn):
                self._play(player.seat.market, turn, moves, results)
        return self._update(player, moves=moves, results=results)

    def _new_market(self, number: int) -> ParallelMarket:
        """Each market of each game draws its own lots, so that no seat is always the lucky one."""
        return ParallelMarket(self.market, self.settings, seed=crc32(f"{self.header.code} {number}".encode()))

    def _replayed(self) -> list[ParallelMarket]:
        markets = [self._new_market(number) for number in range(len(self.history.results))]
        for number, (parallel, results) in enumerate(zip(markets, self.history.results, strict=True)):
            for turn in range(self.header.turn):
                scored = results[turn // 2].limit_prices if turn // 2 < len(results) else []
                parallel.play(self._moves_made(number, turn), scored)
        return markets

    def _skip_bots_turns(self) -> None:
        while self.header.status != "finished" and self.to_move not in self.roster.roles:
            self._play_turn()
        self._start_timer()

    def _play_turn(self) -> None:
        turn = self.header.turn
        drafted = self.drafts.hand_in(self.round, self.roster.seated)
        moves = [move for move in drafted if (move.round, move.seat) not in self.history.moves]
        self.history.moves.update({(move.round, move.seat): move for move in moves})
        results: list[tuple[int, Result]] = []
        for number in range(len(self.markets)):
            self._play(number, turn, moves, results)
        status = "finished" if turn == turn_of(self.settings.rounds, "organization") else self.header.status
        self.header = replace(self.header, turn=turn + 1, status=status)
        self._store.write(self.header.code, header=self.header, moves=moves, results=results)
        self.version += 1

    def _play(self, number: int, turn: int, moves: list[Move], results: list[tuple[int, Result]]) -> None:
        """Play one market's turn, and add what is new to the history and to the lists."""
        given = self._moves_made(number, turn)
        role = TURNS[turn % 2]
        seated = self.roster.seated
        if role == "carrier":
            played = self.markets[number].play(given)
        else:
            has_students = any(Seat(number, *place) in seated for place in self.places)
            played, result = self.markets[number].book(given, has_students)
            self.history.results[number].append(result)
            results.append((number, result))
        made_at = now()
        for agent, value in enumerate(played):
            if agent not in given:
                seat = Seat(number, role, agent)
                absent = seated[seat].id if seat in seated else None
                moves.append(
                    Move(round_of(turn), seat, value, "absent" if absent else "bot", absent, made_at)
                )
                self.history.moves[round_of(turn), seat] = moves[-1]

    def _moves_made(self, number: int, turn: int) -> dict[int, Any]:
        role = TURNS[turn % 2]
        agents = range(len(self.market.carriers if role == "carrier" else self.market.organizations))
        found = (self.history.moves.get((round_of(turn), Seat(number, role, agent))) for agent in agents)
        return {move.seat.agent: move.value for move in found if move}

    def _start_timer(self) -> None:
        self._paused = self._clock()
        self._deadline = self._paused + self.settings.seconds

    def _save(self, **changes: Any) -> None:
        header = replace(self.header, **changes)
        self._store.write(header.code, header=header)
        self.header = header
        self.version += 1

    def _update(self, player: Player, **also: Any) -> Player:
        self._store.write(self.header.code, player=player, **also)
        self.roster.enter(player)
        return player

    def _require_open(self) -> None:
        self._require_unfinished()
        if self.header.locked:
            raise Refusal(403, "The instructor has closed this game to new players.")

    def _require_unfinished(self) -> None:
        if self.header.status == "finished":
            raise Refusal(409, "This game is over.")

    def _require_turn(self, round: int, role: Role) -> None:
        self._require_unfinished()
        turn = turn_of(round, role)
        if self.header.status == "lobby":
            raise Refusal(409, "The game has not started.")
        if turn < self.header.turn:
            raise Refusal(409, f"Too late: your turn in round {round} is over. This move was not counted.")
        if turn > self.header.turn:
            raise Refusal(409, f"It is not your turn yet: {self.to_move}s are moving in round {self.round}.")
