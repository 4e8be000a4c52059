"""A game's students: who holds which seat, and who is worth waiting for."""

from collections.abc import Callable

from experiments.lab.basics import limits
from experiments.lab.basics.records import History, Player, Role, Seat
from experiments.lab.basics.refusal import Refusal
from experiments.lab.game import seating

SILENT_SECONDS = 30
"""An open page asks for news more often than this."""


class Roster:
    def __init__(self, history: History, clock: Callable[[], float]) -> None:
        self._history = history
        self._clock = clock
        self.seated: dict[Seat, Player] = {}
        self._by_token: dict[str | None, int] = {}
        self._last_heard: dict[int, float] = {}
        # Those removed come first, so that none of them unseats a successor.
        for player in sorted(history.players.values(), key=lambda player: not player.removed):
            self.enter(player)

    def enter(self, player: Player) -> None:
        """Note a new player, or a change to one."""
        if earlier := self._history.players.get(player.id):
            self._by_token.pop(earlier.token_hash, None)
        self._history.players[player.id] = player
        self._by_token[player.token_hash] = player.id
        self._last_heard[player.id] = self._clock()
        if player.removed:
            self.seated.pop(player.seat, None)
        else:
            self.seated[player.seat] = player

    def holder(self, token: str) -> Player | None:
        """The player whose token this is, who then counts as connected."""
        if (number := self._by_token.get(seating.hashed(token))) is None:
            return None
        player = self._history.players[number]
        if player.removed:
            raise Refusal(403, "The instructor has removed you from this game.")
        self.hear(player)
        return player

    def hear(self, player: Player) -> None:
        self._last_heard[player.id] = self._clock()

    def numbered(self, number: int) -> Player:
        player = self._history.players.get(number)
        if player is None or player.removed:
            raise Refusal(404, "That player is not in the game.")
        return player

    def returning(self, name: str) -> Player | None:
        """The player of this name, if the instructor has released the seat."""
        namesakes = [each for each in self.seated.values() if each.name.casefold() == name.casefold()]
        player = min(namesakes, key=lambda each: each.token_hash is not None, default=None)
        if player and player.token_hash:
            raise Refusal(
                409,
                "Someone here has that name. Add a letter to make yours different. "
                "If you joined earlier on another device, ask the instructor to let you rejoin.",
            )
        return player

    def newcomer(self, name: str, token: str, places: list[tuple[Role, int]]) -> Player:
        if len(self.seated) >= limits.PLAYERS:
            raise Refusal(409, f"This game is full: it has {limits.PLAYERS} players.")
        seat = next(seating.free_seats(places, self.seated))
        return Player(len(self._history.players) + 1, name, seat, seating.hashed(token))

    def is_connected(self, player: Player) -> bool:
        return self._clock() - self._last_heard[player.id] < SILENT_SECONDS

    def missed(self, player: Player, round: int) -> bool:
        move = self._history.moves.get((round, player.seat))
        return move is not None and (move.source, move.player) == ("absent", player.id)

    @property
    def roles(self) -> set[Role]:
        """Whose turns to wait for. With no students at all, each round still waits once, to be watched."""
        return {seat.role for seat in self.seated} or {"organization"}

    def all_moved(self, round: int, role: Role) -> bool:
        """Nobody waits for a student who missed the last round and has gone silent, unless all have."""
        anyone_here = False
        for seat, player in self.seated.items():
            if seat.role != role:
                anyone_here |= self.is_connected(player)
            elif (round, seat) in self._history.moves:
                anyone_here = True
            elif self.is_connected(player) or not self.missed(player, round - 1):
                return False
        return anyone_here
