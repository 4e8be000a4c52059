"""Lesson files, and those that are ready. docs/lab-lesson-files.md describes the format."""

import json
import re
import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import Field, ValidationError

from equilibrium import InputError, Market, from_tables
from equilibrium.toolkit import BUILT_IN, Problems, detect_encodings, ebola, listing, position, unknown, whole
from experiments.lab.basics import limits
from experiments.lab.basics.script import Discussion, Instructions, Question, Script, Story, StoryLine
from experiments.lab.basics.settings import Change, Form, Settings
from experiments.lab.game.stages import playable_stages
from experiments.lab.storage.documents import document_of, playable
from experiments.lab.teaching.settling import doubts
from experiments.lab.teaching.usual import fitted

LESSON_FORMAT = 2
"""Format 2 adds shocks with a name and a value, stories, discussion questions and rationing."""

_FIRST_FORMAT = 1

_MARK = re.compile(r"^[ \t]*(?:lesson_format[ \t]*=|\[scenario\])", re.MULTILINE)
_MOST_DOTS = 300
"""In one line: tomllib takes quadratic time and memory over a key such as a.a.a.a..."""


class _Shock(Change):
    story: StoryLine = ""

    @property
    def change(self) -> Change:
        return Change(**{name: getattr(self, name) for name in self.model_fields_set - {"story"}})


class _Parts(Form):
    lesson_format: int
    title: Annotated[str, Field(min_length=1, max_length=limits.SCENARIO_NAME_LENGTH)]
    scenario: Any
    settings: Settings = Settings()
    shocks: list[_Shock] = Field([], max_length=limits.SHOCKS)
    instructions: Instructions = Instructions()
    questions: list[Question] = Field([], max_length=limits.QUESTIONS)
    discussion: list[Discussion] = Field([], max_length=limits.QUESTIONS)


_TABLES: dict[Any, Any] = {
    "settings": Settings,
    "shocks": _Shock,
    "instructions": Instructions,
    "questions": Question,
    "discussion": Discussion,
}


@dataclass(frozen=True)
class Lesson:
    """`text` is the file as its author wrote it, comments and all."""

    title: str
    market: Market
    settings: Settings
    script: Script
    text: str
    needs_format_2: bool
    """A file may have gained something newer while its first line stayed as it was."""


def lesson_text(name: str, content: bytes) -> str | None:
    """The text of a lesson file, in whichever encoding it was saved. None for any other file."""
    if not name.lower().endswith((".toml", ".toml.txt")):
        return None
    encoding = detect_encodings({Path(name): content}, Problems()).get(Path(name), "utf-8")
    text = content.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    return text if _MARK.search(text) else None


def parse_lesson(text: str, name: str) -> Lesson:
    """Each fault begins with `name`."""
    try:
        parts = _parts(_document(text))
        shocks = [*parts.settings.shocks, *(shock.change for shock in parts.shocks)]
        named = {name: getattr(parts.settings, name) for name in parts.settings.model_fields_set}
        settings = Settings.model_validate(named | {"shocks": shocks})
        script = Script(
            instructions=parts.instructions,
            questions=parts.questions,
            stories=[Story(shock=shock.change, text=shock.story) for shock in parts.shocks if shock.story],
            discussion=parts.discussion,
        )
        market = _market(parts.scenario, parts.title)
        is_newer = parts.lesson_format > _FIRST_FORMAT or _has_newer_keys(parts) or market.has_price_caps
        lesson = Lesson(
            parts.title, market, fitted(settings, market), script, text, is_newer or settings.is_newer
        )
        _check_questions(lesson)
    except ValidationError as error:
        raise InputError(*(f"{name}: {_sentence(fault)}" for fault in error.errors()[:10])) from None
    except InputError as error:
        raise InputError(*(f"{name}: {problem}" for problem in error.problems)) from None
    return lesson


def playable_lesson(text: str, name: str) -> Lesson:
    """With the checks that would otherwise wait until the class is in the room."""
    lesson = parse_lesson(text, name)
    try:
        playable_stages(playable(lesson.market), lesson.settings)
    except InputError as error:
        raise InputError(*(f"{name}: {problem}" for problem in error.problems)) from None
    return lesson


def rehearsed_lesson(text: str, name: str) -> Lesson:
    """A playable lesson, with a warning if a quick rehearsal does not go well."""
    lesson = playable_lesson(text, name)
    if found := doubts(lesson.market, lesson.settings):
        warnings.warn(" ".join(found), UserWarning, stacklevel=2)
    return lesson


def lesson_warnings(text: str, name: str) -> list[str]:
    """Checks an upload, and gives what was assumed in reading it and what may go wrong in class."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        rehearsed_lesson(text, name)
    return [str(warning.message) for warning in caught]


def new_lesson(market: Market, settings: Settings) -> str:
    """A lesson file to start from, for a scenario that has none."""
    return tomli_w.dumps(
        {
            "lesson_format": LESSON_FORMAT if settings.ration else _FIRST_FORMAT,
            "title": market.name or "My lesson",
            "settings": settings.model_dump(exclude={"shocks", "pricing"}, exclude_none=True),
            "instructions": Instructions().model_dump(),
            "scenario": json.loads(document_of(market)),
        }
    )


def _has_newer_keys(parts: _Parts) -> bool:
    """Earlier versions refuse a key that they do not know, even an empty one."""
    tables = (parts, parts.settings, *parts.shocks)
    return any(table.model_fields_set & {"discussion", "story", "pricing", "ration"} for table in tables)


def _document(text: str) -> dict[str, Any]:
    if len(text) > limits.LESSON_LENGTH:
        raise InputError(f"a lesson file can have up to {limits.LESSON_LENGTH:,} characters.")
    for number, line in enumerate(text.split("\n"), 1):
        if line.count(".") > _MOST_DOTS:
            raise InputError(f"line {number} has more than {_MOST_DOTS} dots. Break it into several lines.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}. Put text in straight quotes, and write decimals with a point."
        ) from None


def _parts(document: dict[str, Any]) -> _Parts:
    if "lesson_format" not in document:
        raise InputError(f"the first line must be lesson_format = {LESSON_FORMAT}.")
    if (version := whole("lesson_format", document["lesson_format"], 1)) > LESSON_FORMAT:
        raise InputError(
            f"the lesson is in format {version}, and this version reads up to format {LESSON_FORMAT}. "
            "Upgrade relief-market."
        )
    return _Parts.model_validate(document)


def _market(scenario: Any, title: str) -> Market:
    if isinstance(scenario, str) and scenario in BUILT_IN:
        return ebola(scenario)
    if not isinstance(scenario, dict):
        raise InputError(
            f"put the market's tables under [scenario], or set scenario to one of {listing(list(BUILT_IN))}."
        )
    tables: dict[str, Any] = {"name": title} | scenario
    try:
        return from_tables(**tables)
    except InputError as error:
        raise InputError(*(f"scenario: {problem}" for problem in error.problems)) from None


def _check_questions(lesson: Lesson) -> None:
    problems = Problems()
    market = lesson.market
    rounds = lesson.settings.rounds
    for number, question in enumerate(lesson.script.questions, 1):
        with problems.gathering(f"question {number}: "):
            if (late := max(question.round, question.at_round or 0)) > rounds:
                raise InputError(f"round {late} is after the last round, {rounds}.")
            if question.measure == "limit_price":
                position("limit", str(question.of), market.limit_names)
            elif question.measure:
                position("carrier", str(question.of), market.carriers)
    problems.raise_any()


def _sentence(fault: Any) -> str:
    path = list(fault["loc"])
    message = fault["msg"].removeprefix("Value error, ").removeprefix("Input ") + "."
    if fault["type"] == "extra_forbidden":
        key = path.pop()
        table = next((_TABLES[part] for part in reversed(path) if part in _TABLES), _Parts)
        message = unknown("key", key[:60], list(table.model_fields))
    elif fault["type"] == "missing":
        message = f"{path.pop()} is missing."
    elif fault["type"] == "model_type":
        message = "should be a table of keys, as in the ready lessons."
    words: list[str] = []
    for part in path:
        words.append(f"{words.pop().removesuffix('s')} {part + 1}" if isinstance(part, int) else part)
    return f"{', '.join(words)}: {message}" if words else message


LESSONS = {
    path.stem: parse_lesson(path.read_text(encoding="utf-8"), path.name)
    for path in sorted(Path(__file__).with_name("ready").glob("*.toml"))
}
