"""Which questions a student may answer, and checks on the answers. No move ever waits for one."""

from typing import Annotated

from pydantic import Field

from equilibrium import InputError
from experiments.lab.basics import limits
from experiments.lab.basics.records import Answer, Player
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.script import Question
from experiments.lab.basics.settings import Amount, Form
from experiments.lab.game.game import Game
from experiments.lab.storage.store import now


class AnswerForm(Form):
    """Questions count from 1. The answer is the text of a choice, or else a number."""

    question: int
    choice: Annotated[str, Field(max_length=limits.CHOICE_LENGTH)] | None = None
    number: Amount | None = None


def asked(game: Game, player: Player) -> dict[int, Question]:
    """By number, those that have been put to this student so far."""
    return {
        number: question
        for number, question in enumerate(game.header.script.questions, 1)
        if question.is_for(player.seat.role) and question.round <= min(game.round, game.settings.rounds)
    }


def is_open(game: Game, question: Question) -> bool:
    return game.header.status != "finished" and game.round <= question.last_round


def answer(game: Game, player: Player, form: AnswerForm) -> None:
    """A prediction may be changed while it is open. A check shows its answer at once, so the first stands."""
    if (question := asked(game, player).get(form.question)) is None:
        raise Refusal(404, "You have not been asked that question.")
    value = _value(question, form)
    earlier = game.history.answers.get((player.id, form.question))
    if earlier and earlier.value == value:
        return
    if earlier and question.kind == "check":
        raise Refusal(409, "You have already answered this question. You cannot change your answer.")
    if not is_open(game, question):
        raise Refusal(409, "Too late: this question is closed.")
    game.note(Answer(player.id, form.question, value, game.round, now()))


def _value(question: Question, form: AnswerForm) -> str | float:
    if question.choices:
        if form.choice not in question.choices or form.choice is None or form.number is not None:
            raise InputError("Answer with one of the question's choices.")
        return form.choice
    if form.number is None or form.choice is not None:
        raise InputError("Answer this question with a number.")
    return abs(form.number)  # Not -0.0.
