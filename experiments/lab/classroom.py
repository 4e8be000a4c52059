"""The running lab: its games, their timers, and the phones that wait for news.

Games are touched only from the event loop, and never across an `await`, so they need no locks.
"""

import asyncio
import logging
import secrets
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from equilibrium import InputError, Market
from experiments.lab.basics import limits
from experiments.lab.basics.grading import CODE_LETTERS, ClassList, Grading
from experiments.lab.basics.records import Player
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Settings
from experiments.lab.game.answers import equilibria
from experiments.lab.game.game import Game
from experiments.lab.game.parallel_market import bots_alone
from experiments.lab.game.self_paced import OwnGame, SelfPacedGame
from experiments.lab.game.stages import in_oldest_form, playable_stages
from experiments.lab.screens.debrief import findings, with_rest_points
from experiments.lab.screens.export import scores
from experiments.lab.screens.gradebook import game_record, gradebook
from experiments.lab.screens.path import path
from experiments.lab.storage.documents import document_of, market_of
from experiments.lab.storage.store import Header, Store, now
from experiments.lab.teaching.catalog import Catalog, Entry
from experiments.lab.teaching.lessons import Lesson
from experiments.lab.teaching.power import power_lines
from experiments.lab.worker import Worker

_TICK_SECONDS = 0.2
_LONGEST_WAIT = 20
_BELLS_AT_ONCE = 2


class Classroom:
    def __init__(self, store: Store, first: str | Market | Lesson) -> None:
        self.store = store
        self.catalog = Catalog(store, first)
        self.explorer_worker = Worker(limits.EXPLORER_SECONDS)
        self.instructor_worker = Worker(limits.INSTRUCTOR_JOB_SECONDS)
        self._headers = store.headers()
        self._gradings = store.gradings()
        self.class_lists = store.class_lists()
        self._games: dict[str, Game] = {}
        self._debriefs: dict[str, asyncio.Task[dict[str, Any]]] = {}
        self._bells: defaultdict[str, dict[int, asyncio.Event]] = defaultdict(dict)
        self._boot = secrets.token_hex(3)
        self._closing = False
        for code, header in self._headers.items():
            if header.settings.due and header.status != "finished":
                self.game(code)  # Awake, it closes on time.

    def headers(self) -> list[Header]:
        return [
            self._games[code].header if code in self._games else each for code, each in self._headers.items()
        ]

    def create(self, entry: Entry, settings: Settings, grading: Grading | None = None) -> Game:
        """Self-paced play has no timer and nobody to wait for, so it is open from the start."""
        if settings.due and datetime.fromisoformat(settings.due) <= datetime.now(UTC):
            raise InputError("The closing time has already passed. Choose a later one, or none.")
        if grading and grading.class_list is not None:
            self.class_list(grading.class_list)
        grading = None if grading == Grading() else grading
        playable_stages(entry.market, settings)
        shocks = [in_oldest_form(shock, entry.market) for shock in settings.shocks]
        settings = settings.model_copy(update={"shocks": shocks, "explorer": settings.explorer or "examples"})
        while (code := "".join(secrets.choice(CODE_LETTERS) for _ in range(5))) in self._headers:
            pass
        header = Header(code, entry.title, now(), document_of(entry.market), settings, script=entry.script)
        if settings.pace == "self":
            header = replace(header, status="playing", settings=settings.model_copy(update={"seconds": 0}))
        self.store.write(code, header=header, grading=grading)
        self._headers[code] = header
        if grading:
            self._gradings[code] = grading
        return self.game(code)

    def known(self, typed: str) -> str:
        """The code of a game, which is left asleep."""
        if (code := typed.strip().upper()) not in self._headers:
            raise Refusal(404, "There is no game with that code. Compare it with the code on the screen.")
        return code

    def grading(self, code: str) -> Grading:
        return self._gradings.get(code) or Grading()

    def set_grading(self, code: str, **changes: Any) -> None:
        if (grading := self.grading(code).model_copy(update=changes)) != self.grading(code):
            self.store.write(code, grading=grading)
            self._gradings[code] = grading

    def class_list(self, number: int) -> ClassList:
        if number not in self.class_lists:
            raise Refusal(404, "There is no such class list.")
        return self.class_lists[number]

    def class_list_of(self, code: str) -> ClassList | None:
        number = self.grading(code).class_list
        return None if number is None else self.class_lists[number]

    def games_of(self, class_list: int) -> list[Header]:
        return [header for header in self.headers() if self.grading(header.code).class_list == class_list]

    def save_class_list(self, number: int | None, class_list: ClassList) -> int:
        number = self.store.write_class_list(number, class_list)
        self.class_lists[number] = class_list
        return number

    def delete(self, codes: list[str], class_list: int | None = None) -> None:
        """Forget these games and this list, in memory and on disk."""
        self.store.delete(codes, class_list)
        if class_list is not None:
            del self.class_lists[class_list]
        for code in codes:
            del self._headers[code]
            self._games.pop(code, None)
            self._gradings.pop(code, None)
            _ring(list(self._bells.pop(code, {}).values()))
        self._debriefs = {key: task for key, task in self._debriefs.items() if key.split()[0] not in codes}
        try:
            self.store.scrub()
        except sqlite3.Error as error:
            raise Refusal(
                507,
                f"It is deleted, but some of its data could not be erased from the database file ({error}). "
                "Free some space on the disk. The next deletion will erase that data too.",
            ) from None

    def game(self, code: str) -> Game:
        """A stored game wakes when first asked for, so its timer cannot run out in an empty room."""
        code = self.known(code)
        if code not in self._games:
            header = self._headers[code] = self.store.headers()[code]
            kind = SelfPacedGame if header.settings.pace == "self" else Game
            self._games[code] = game = kind(self.store, header, market_of(header.scenario))
            if kind is SelfPacedGame:
                with self.changing(game):  # It may have fallen due meanwhile.
                    pass
        return self._games[code]

    def seat_of(self, game: Game, player: Player) -> tuple[Game, Player]:
        """The game in which a student moves: in self-paced play, their own."""
        if not isinstance(game, SelfPacedGame):
            return game, player
        with self.changing(game):
            game.settle()
            return game.own(player)

    async def gradebook(self, codes: list[str] | None) -> dict[str, Any]:
        """Of these games, or of all. It reads the store, so that no sleeping game's timer starts."""
        if strangers := sorted(set(codes or ()) - self._headers.keys()):
            raise Refusal(404, f"There is no game with the code {strangers[0][:10]}.")
        records = []
        for header in self.headers():
            if header.code in self._headers and (codes is None or header.code in codes):
                history = self.store.history(header.code)
                grading = self.grading(header.code)
                records.append(game_record(header, market_of(header.scenario), history, grading))
                await asyncio.sleep(0)  # A class may be playing.
        return gradebook(records, self.class_lists)

    @contextmanager
    def changing(self, game: Game) -> Iterator[None]:
        """After a change, end the turn if due and tell the phones. After a fault, trust only the store."""
        code = game.header.code
        version = game.version
        try:
            yield
            game.settle()
        except (InputError, Refusal):
            raise
        except Exception:
            self._games.pop(code, None)
            self._boot = secrets.token_hex(3)
            raise
        if game.version != version and not isinstance(game, OwnGame):
            _ring(list(self._bells.pop(code, {}).values()))

    def version(self, game: Game, player: Player) -> str:
        """Changes whenever the student's screen does."""
        return f"{self._boot}-{game.version}-{int((game.round, player.seat) in game.history.moves)}"

    def notify(self, game: Game, player: Player) -> None:
        if bell := self._bells[game.header.code].pop(player.id, None):
            bell.set()

    async def news_for(self, game: Game, player: Player) -> None:
        """Wait until there may be some."""
        if not self._closing:
            with suppress(TimeoutError):
                async with asyncio.timeout(_LONGEST_WAIT):
                    await self._bells[game.header.code].setdefault(player.id, asyncio.Event()).wait()

    async def debrief(self, game: Game) -> dict[str, Any]:
        """Worked out once, however many phones ask."""
        code = game.header.code
        if isinstance(game, OwnGame):
            code += f" {min(game.history.players)}"
        if game.header.status != "finished":
            raise Refusal(409, "The debrief opens when the game is over.")
        if code not in self._debriefs:
            self._debriefs[code] = asyncio.create_task(self._work_out_debrief(game))
        try:
            return await asyncio.shield(self._debriefs[code])
        except Exception:
            self._debriefs.pop(code, None)
            raise

    async def keep_time(self) -> None:
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            for game in list(self._games.values()):
                try:
                    with self.changing(game):
                        pass
                except Exception:
                    logging.getLogger(__name__).exception("Could not end the turn in %s", game.header.code)

    def dismiss(self) -> None:
        """Answer every waiting phone, so that the server can stop at once."""
        self._closing = True
        for bells in self._bells.values():
            for bell in bells.values():
                bell.set()
        self.explorer_worker.close()
        self.instructor_worker.close()

    async def _work_out_debrief(self, game: Game) -> dict[str, Any]:
        played = game.history.rounds_played
        stages = {first: market for first, market in game.stages.items() if first <= played}
        run = self.instructor_worker.run
        settings = game.settings
        solved = await run(equilibria, stages)
        if settings.cap:
            with suppress(InputError):  # The search ran out of time. The rest of the debrief stands.
                lines = await run(power_lines, stages, settings.cap)
                solved = [stage | more for stage, more in zip(solved, lines, strict=True)]
        if settings.ration:
            solved = await run(with_rest_points, solved, stages, settings.ration)
        return {
            "stages": solved,
            **await run(findings, game.market, settings, solved, game.history),
            "bots": path([bots_alone(game.market, game.settings, played)]),
            "scores": [row for row in scores(game.market, game.history) if not row["removed"]],
        }


def _ring(bells: list[asyncio.Event]) -> None:
    """Wake a few phones at a time, so that a quick student's move need not queue behind the class's news."""
    for bell in bells[:_BELLS_AT_ONCE]:
        bell.set()
    if later := bells[_BELLS_AT_ONCE:]:
        asyncio.get_running_loop().call_soon(_ring, later)
