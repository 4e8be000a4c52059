"""What the instructor chooses for a game."""

from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from equilibrium.toolkit import number
from experiments.lab.basics import limits
from experiments.lab.basics.records import Role

Amount = Annotated[float, Field(ge=0, le=limits.AMOUNT)]
Round = Annotated[int, Field(ge=1, le=limits.EXPLORER_ROUNDS)]
Openness = Literal["nothing", "examples", "all"]
"""What students may open in the explorer."""

Ration = Literal["pro-rata", "priority", "first-come"]
"""Only the built-in rules: a game never runs code from a file."""

_NEWER_SETTINGS = ("ration", "pricing")

_SPELLINGS = (
    {"name", "value"},
    {"amount", "carrier"},
    {"amount", "limit"},
    {"amount", "organization", "destination"},
    {"amount", "organization", "destination", "penalty"},
)
"""The fields that together state a shock."""

_OLDEST_FIELDS = {"amount", "carrier", "organization", "destination"}


class Form(BaseModel):
    """Takes no unknown field, no text or truth value for a number, and no number that is not finite."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class NewValue(Form):
    """A `name` and a `value`, as `--set` takes them. The market checks them, so the errors are the same.

    The other fields are an older spelling: the `amount` of a carrier's capacity, of a limit or of a
    demand, or with `penalty` that demand's penalty.
    """

    name: str | None = None
    value: Any = None
    amount: Amount | None = None
    carrier: str | None = None
    organization: str | None = None
    destination: str | None = None
    limit: str | None = None
    penalty: bool = False

    @field_validator("value")
    @classmethod
    def _is_not_too_large(cls, value: Any) -> Any:
        if isinstance(value, int | float) and value > limits.AMOUNT:
            raise ValueError(f"it is too large. The maximum is {number(limits.AMOUNT)}")
        return value

    @model_validator(mode="after")
    def _names_one_thing(self) -> Self:
        given = self._given()
        if given in _SPELLINGS:
            return self
        if "name" in given or "value" in given:
            raise ValueError(
                'give this shock both a name and a value, as in "linear_scale:Road" and 1.5, '
                "and nothing else but its round"
            )
        if "amount" not in given:
            raise ValueError("a shock needs a name and a value, or else an amount")
        if self.penalty:
            raise ValueError("a shock to a penalty must name an organization and a destination")
        raise ValueError(
            "a shock must name either a carrier, or an organization and a destination, or a limit"
        )

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Earlier versions refuse a field that they do not know, even an empty one."""
        kept = _OLDEST_FIELDS if self.has_oldest_form else self._given()
        return {name: value for name, value in dump(self).items() if name in kept or name == "round"}

    @property
    def has_oldest_form(self) -> bool:
        """Whether every version of the lab can read it."""
        return self._given() <= _OLDEST_FIELDS

    def _given(self) -> set[str]:
        fields = NewValue.model_fields
        return {name for name, field in fields.items() if getattr(self, name) is not field.default}


class Change(NewValue):
    """A shock: the change holds from `round` on."""

    round: Round


class Settings(Form):
    """`seconds` is the timer of each turn, with 0 for none. `price_cap` counts in profit mode only."""

    rounds: Annotated[int, Field(ge=1, le=limits.ROUNDS)] = 10
    seconds: Annotated[int, Field(ge=0, le=3600)] = 45
    humans: Literal["both", "organization", "carrier"] = "both"
    mode: Literal["clearing", "profit"] = "clearing"
    price_cap: Annotated[float, Field(gt=0, le=limits.AMOUNT)] | None = None
    bots: Literal["quick", "cautious"] = "cautious"
    pricing: Literal["separate", "joint"] = "separate"
    """Whether bots set each price by itself, or all together. A new game with limits or caps is "joint"."""
    ration: Ration | None = None
    """Who is carried when more is booked than fits. With None, all that is booked moves."""
    bots_seek_profit: bool = False
    """In profit mode. Otherwise they price to clear their capacity."""
    count_losses: bool = True
    """If not, a round's loss scores 0, so that trying never earns less than staying out."""
    halving_overspend: Annotated[float, Field(ge=1e-4, le=1)] = 0.1
    """The share above its least bill at which an organization earns 50 points."""
    shocks: Annotated[list[Change], Field(max_length=limits.SHOCKS)] = []
    explorer: Openness | None = None
    """None is "examples" in a new game, and "all" in one that was stored without a choice."""
    pace: Literal["class", "self"] = "class"
    due: str | None = None
    """When self-paced play closes by itself."""

    @field_validator("due", mode="before")
    @classmethod
    def _is_a_moment(cls, given: object) -> str | None:
        with suppress(ValueError):
            if given is None or (moment := datetime.fromisoformat(str(given))).tzinfo:
                return None if given is None else moment.isoformat()
        raise ValueError("give a date, a time and a time zone, as in 2030-05-17T23:59:00+02:00")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.mode == "profit" and self.price_cap is None:
            raise ValueError("carriers who play for profit need a price_cap")
        if self.mode == "profit" and self.ration:
            raise ValueError(
                "carriers who play for profit hire extra room for all that is booked, so the game cannot "
                f'have a ration rule. Remove "{self.ration}", or reward carriers for clearing their capacity'
            )
        if self.due and self.pace != "self":
            raise ValueError('only self-paced play, with pace = "self", can have a due date')
        if late := [shock.round for shock in self.shocks if shock.round > self.rounds]:
            raise ValueError(f"a shock comes in round {late[0]}, after the last round, {self.rounds}")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Earlier versions refuse a field that they do not know, even an empty one."""
        unused = set(_NEWER_SETTINGS) - self._newer_in_use()
        return {name: value for name, value in dump(self).items() if name not in unused}

    def _newer_in_use(self) -> set[str]:
        fields = Settings.model_fields
        return {name for name in _NEWER_SETTINGS if getattr(self, name) != fields[name].default}

    @property
    def is_newer(self) -> bool:
        """Whether the first versions of the lab could not read these settings."""
        return self.has_newer_shocks or bool(self._newer_in_use())

    @property
    def cap(self) -> float | None:
        """The price cap in force."""
        return self.price_cap if self.mode == "profit" else None

    @property
    def has_newer_shocks(self) -> bool:
        """Whether some shock is one that the first versions of the lab cannot read."""
        return not all(shock.has_oldest_form for shock in self.shocks)

    def scored_like(self, usual: "Settings") -> "Settings":
        """A lesson's scoring, pricing and ration rule fit its market, and hold unless others are named."""
        unnamed = {"count_losses", "halving_overspend", *_NEWER_SETTINGS} - self.model_fields_set
        if self.mode == "profit":
            unnamed.discard("ration")  # The two do not go together.
        return self.model_copy(update={name: getattr(usual, name) for name in unnamed})

    def is_human(self, role: Role) -> bool:
        return self.humans in ("both", role)
