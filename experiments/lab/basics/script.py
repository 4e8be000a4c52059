"""What a lesson says and asks, on the phones and on the projector."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from experiments.lab.basics import limits
from experiments.lab.basics.records import Role
from experiments.lab.basics.settings import Change, Form

Text = Annotated[str, Field(max_length=limits.TEXT_LENGTH)]
Choice = Annotated[str, Field(min_length=1, max_length=limits.CHOICE_LENGTH)]
StoryLine = Annotated[str, Field(max_length=limits.STORY_LENGTH)]
SlideText = Annotated[str, Field(max_length=limits.SLIDE_LENGTH)]
GameRound = Annotated[int, Field(ge=1, le=limits.ROUNDS)]


class Instructions(Form):
    """A student reads `everyone`, and then the part for their role."""

    everyone: Text = ""
    carrier: Text = ""
    organization: Text = ""


class Question(Form):
    """A check is marked at once. A prediction is open from `round` to `until`, and returns in the debrief.

    What happened is the `measure` of the carrier or limit named by `of`, in the rounds up to `at_round`.
    """

    kind: Literal["check", "prediction"]
    text: Annotated[Text, Field(min_length=1)]
    role: Role | None = None
    choices: list[Choice] = Field([], max_length=limits.CHOICES)
    answer: Choice | None = None
    explanation: Text = ""
    round: GameRound = 1
    until: GameRound | None = None
    measure: Literal["surcharge", "load", "limit_price"] | None = None
    of: str | None = None
    at_round: GameRound | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.choices and not 2 <= len(set(self.choices)) == len(self.choices):
            raise ValueError("give two or more choices, all different")
        if self.answer is not None and self.answer not in self.choices:
            raise ValueError("the answer must be one of the choices, written in exactly the same way")
        if (self.measure is None) != (self.of is None) or (self.at_round and not self.measure):
            raise ValueError('give both "measure" and "of", as in measure = "surcharge" and of = "Road"')
        if self.kind == "check" and (self.answer is None or self.measure or self.until):
            raise ValueError('a check needs choices and an answer, and cannot have "measure" or "until"')
        if self.answer is None and self.measure is None:
            raise ValueError("a prediction needs a measure or an answer, so that the debrief can show it")
        if self.last_round < self.round:
            raise ValueError('"until" cannot be earlier than "round"')
        return self

    @property
    def last_round(self) -> int:
        """The last in which it can be answered."""
        return limits.ROUNDS if self.kind == "check" else self.until or self.round

    def is_for(self, role: Role) -> bool:
        return self.role in (None, role)


class Story(Form):
    """What the class is told when this shock comes."""

    shock: Change
    text: StoryLine


class Discussion(Form):
    """A question for a slide of the debrief, with an answer for the instructor to reveal."""

    text: Annotated[SlideText, Field(min_length=1)]
    answer: SlideText = ""


class Script(Form):
    instructions: Instructions = Instructions()
    questions: list[Question] = Field(default=[], max_length=limits.QUESTIONS)
    stories: list[Story] = Field(default=[])
    discussion: list[Discussion] = Field(default=[])

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Earlier versions refuse a field that they do not know, even an empty one."""
        fields = dump(self).items()
        return {name: value for name, value in fields if value or name not in ("stories", "discussion")}

    @property
    def is_newer(self) -> bool:
        """Whether the first versions of the lab could not read it."""
        return bool(self.stories or self.discussion)
