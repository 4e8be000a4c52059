"""One table of students across games. Only the instructor sees it, since it holds student numbers."""

import io
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from equilibrium import Market
from equilibrium.toolkit import csv_bytes, joined, listing, write_workbook
from experiments.lab.basics.grading import ClassList, Grading
from experiments.lab.basics.records import History, Player
from experiments.lab.screens.export import columns, scores
from experiments.lab.screens.identities import grouped, likely_doubles, plain
from experiments.lab.storage.store import Header

GRADEBOOK_FORMAT = 2
"""Games with no class list and no choice about grading are still written as format 1."""

_BY_GAME = ("points", "rounds_played", "checks_right")
_GAMES = "game title created_at status pace mode rounds students"
_ENTRIES = (
    "student_number player game counted role seat points rounds_played average rank out_of "
    "checks_right checks_asked predictions_made"
)

Row = dict[str, Any]


def game_record(header: Header, market: Market, history: History, grading: Grading) -> Row:
    """A game's part of the gradebook, with an entry for each seat."""
    questions = list(enumerate(header.script.questions, 1))
    entries = []
    for row in sorted(scores(market, history), key=lambda row: row["id"]):
        player = history.players[row["id"]]
        own = [
            (question, history.answers.get((player.id, number)))
            for number, question in questions
            if question.is_for(player.seat.role)
        ]
        marks = [bool(given and given.value == each.answer) for each, given in own if each.kind == "check"]
        more = {
            "game": header.code,
            "student_number": player.student_number,
            "checks_right": sum(marks) if marks else None,
            "checks_asked": len(marks),
            "predictions_made": sum(bool(given) for each, given in own if each.kind == "prediction"),
            "percent": _percent(row, header, history, grading),
            "last_move_at": _last_move_at(player, history),
            "chosen": player.id in grading.chosen,
        }
        entries.append(row | more)
    about = {name: getattr(header, name) for name in ("title", "created_at", "status")}
    about |= header.settings.model_dump(include={"pace", "mode", "rounds"})
    about |= grading.model_dump()
    seated = [entry for entry in entries if not entry["removed"]]
    who = "id" if grading.class_list is None else "student_number"
    return about | {
        "game": header.code,
        "students": len({entry[who] for entry in seated}),
        "is_graded_by_default": grading == Grading(),
        "entries": seated,
        "removed": [entry for entry in entries if entry["removed"] and entry["rounds_played"]],
    }


def _percent(score: Row, header: Header, history: History, grading: Grading) -> float | None:
    """Out of 100 a round. Profit has no such ceiling, so there the rounds played count."""
    settings = header.settings
    rounds = settings.rounds if settings.pace == "self" else history.rounds_played
    is_profit = settings.mode == "profit" and score["role"] == "carrier"
    earned = 100 * score["rounds_played"] if is_profit or grading.basis == "rounds" else score["points"]
    return round(earned / rounds, 2) if rounds else None


def _last_move_at(player: Player, history: History) -> str | None:
    for result in reversed(history.results[player.seat.market]):
        move = history.moves[result.round, player.seat]
        if (move.source, move.player) == ("student", player.id):
            return move.made_at
    return None


def gradebook(records: Iterable[Row], class_lists: Mapping[int, ClassList]) -> Row:
    """Every seat is an entry of one student, or else is among the `removed`."""
    games = {game["game"]: game for game in records}
    by_list: defaultdict[int | None, list[Row]] = defaultdict(list)
    for game in games.values():
        by_list[game["class_list"]] += game["entries"]
    students = [_walk_in(own, games) for own in grouped(by_list.pop(None, []))]
    for number in filter(by_list.__contains__, class_lists):
        seats = defaultdict(list)
        for entry in by_list[number]:
            seats[entry["student_number"]].append(entry)
        for each in class_lists[number].students:
            if seats[each.number] or not each.has_left:
                notes = ["No longer in the class list."] if each.has_left else []
                student = _student(each.name, each.number, seats[each.number], games, notes)
                students.append(student | {"class_list": number})
    students.sort(key=lambda each: (each["name"].casefold(), each["student_number"] or ""))
    for student, doubles in zip(students, likely_doubles(students), strict=True):
        if doubles and student["class_list"] is None:
            others = [students[at] for at in doubles]
            names = [f"{each['name']} ({each['student_number'] or 'no number'})" for each in others]
            student["doubles"] = doubles
            student["note"] = f"{student['note'] or ''} Compare with {listing(names)}.".strip()
    return {
        "games": [
            {name: value for name, value in game.items() if name not in ("entries", "removed")}
            for game in games.values()
        ],
        "students": students,
        "removed": [entry for game in games.values() for entry in game["removed"]],
    }


def counted_in(student: Row, game: str) -> Row:
    """The attempt that counts, which is empty if the student missed the game."""
    return next((entry for entry in student["entries"] if entry["game"] == game and entry["counted"]), {})


def gradebook_csv(book: Row) -> bytes:
    return csv_bytes(_grades(book))


def gradebook_workbook(book: Row) -> bytes:
    version = _format(book)
    of_entries = _ENTRIES + (" percent chosen last_move_at" if version > 1 else "")
    of_games = _GAMES + (" attempts counts basis" if version > 1 else "")
    entries = (entry for student in book["students"] for entry in student["entries"])
    tables = {
        "grades": _grades(book),
        "entries": columns(of_entries, ([each[name] for name in of_entries.split()] for each in entries)),
        "games": columns(of_games, ([each[name] for name in of_games.split()] for each in book["games"])),
        "about": columns("setting value", [("format", version)]),
    }
    stream = io.BytesIO()
    write_workbook(stream, tables)
    return stream.getvalue()


def _format(book: Row) -> int:
    return 1 if all(game["is_graded_by_default"] for game in book["games"]) else GRADEBOOK_FORMAT


def _walk_in(entries: list[Row], games: Mapping[str, Row]) -> Row:
    spellings: dict[str, str] = {}
    for entry in entries:
        spellings.setdefault(plain(entry["player"]), entry["player"])
    name, *others = spellings.values()
    notes = [f"Also played as {joined(others, last=', ')}."] if others else []
    return _student(name, entries[0]["student_number"], entries, games, notes)


def _student(
    name: str, number: str | None, entries: list[Row], games: Mapping[str, Row], notes: list[str]
) -> Row:
    counted = {}
    for code in dict.fromkeys(entry["game"] for entry in entries):
        attempts = [entry for entry in entries if entry["game"] == code]
        counted[code] = _counting(attempts, games[code])
        if len(attempts) > 1:
            which = "chosen" if counted[code]["chosen"] else games[code]["counts"]
            notes = [*notes, f"Joined {code} more than once; the {which} attempt counts."]
    return {
        "student_number": number,
        "name": name,
        "class_list": None,
        "games_played": sum(entry["rounds_played"] > 0 for entry in counted.values()),
        "note": " ".join(notes) or None,
        "doubles": [],
        "entries": [entry | {"counted": entry is counted[entry["game"]]} for entry in entries],
    }


def _counting(attempts: list[Row], game: Row) -> Row:
    """First and last are among those that went furthest, so that a false start overrides nothing.

    They go by the time of the last move, since a seat can be opened early and played after a debrief.
    """
    if chosen := [entry for entry in attempts if entry["chosen"]]:
        return max(chosen, key=lambda entry: game["chosen"].index(entry["id"]))
    if game["counts"] == "best":
        return max(attempts, key=lambda each: (each["percent"] or 0, each["rounds_played"], each["points"]))
    most = max(entry["rounds_played"] for entry in attempts)
    furthest = [entry for entry in attempts if entry["rounds_played"] == most]
    furthest.sort(key=lambda entry: entry["last_move_at"] or "")
    return furthest[0 if game["counts"] == "first" else -1]


def _grades(book: Row) -> dict[str, list[Any]]:
    """There is no total: one game's points may be another's profit."""
    students = book["students"]
    table = {name: [each[name] for each in students] for name in ("student_number", "name", "games_played")}
    names = _BY_GAME if _format(book) == 1 else (*_BY_GAME, "percent")
    for game in book["games"]:
        counted = [counted_in(student, game["game"]) for student in students]
        for name in names:
            values = (entry.get(name) for entry in counted)
            table[f"{game['game']} {name}"] = [value and round(value, 2) for value in values]
    return table | {"note": [each["note"] for each in students]}
