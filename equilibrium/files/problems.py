"""Faults and assumptions, gathered while reading so that a user sees several at once."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from equilibrium.basics.errors import InputError
from equilibrium.basics.wording import listing
from equilibrium.files.limits import MAX_PROBLEMS

_ALIKE = 8


class ScenarioWarning(UserWarning):
    """The warning that something had to be assumed when a scenario was read.

    The message says what was assumed. Check that it is what you meant.
    """


class NewerFormatError(Exception):
    """Stops all reading: what else looks wrong may be right in that format."""


class Problems:
    """Collects one sentence for each fault, and only counts those past the cap."""

    def __init__(self) -> None:
        self._found: list[str] = []
        self._unlisted = 0
        self._assumed: list[str] = []

    def add(self, problem: str) -> None:
        if len(self._found) < MAX_PROBLEMS:
            self._found.append(problem)
        else:
            self._unlisted += 1

    def add_each(self, faults: Sequence[Any] | np.ndarray, describe: Callable[[Any], str]) -> None:
        """Describe the first few faults of one kind, so that one bad column does not hide the others."""
        shown = faults[: min(_ALIKE, MAX_PROBLEMS - len(self._found))]
        self._found += map(describe, shown)
        self._unlisted += len(faults) - len(shown)

    @contextmanager
    def gathering(self, prefix: str = "") -> Iterator[None]:
        """Note an error that ends the block, and go on after it."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(prefix + problem)

    def assume(self, assumption: str) -> None:
        self._assumed.append(assumption)

    def error(self) -> InputError:
        plural = "s" * (self._unlisted > 1)
        more = [f"... and {self._unlisted:,} more problem{plural}."] if self._unlisted else []
        return InputError(*self._found, *more)

    def raise_any(self) -> None:
        if self._found:
            raise self.error()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The assumptions so far, with only a count of those past the cap."""
        shown = self._assumed[:MAX_PROBLEMS]
        if more := len(self._assumed) - len(shown):
            shown.append(f"... and {more:,} more like these.")
        return tuple(shown)

    def warn(self, stacklevel: int) -> None:
        for assumption in self.warnings:
            warnings.warn(assumption, ScenarioWarning, stacklevel=stacklevel + 1)


def likewise(rows: Iterable[int | None]) -> str:
    """The end of a message about one row, which applies to these too."""
    others = [str(row) for row in dict.fromkeys(rows)]
    noun = "rows" if len(others) > 1 else "row"
    return f" The same applies to {noun} {listing(others)}." if others else ""


def shortened(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def quoted(value: object) -> str:
    """A user's value as a message shows it: short, and with no control characters."""
    return repr(shortened(value)) if isinstance(value, str) else shortened(str(value))
