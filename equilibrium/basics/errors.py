"""Errors that a user can fix. Each message names the cause."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from equilibrium.basics.wording import listing


class InputError(ValueError):
    """The error for a market, file or setting that cannot be used.

    `problems` is a tuple with one message for each problem that was found.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleError(InputError):
    """The error for a market whose demands cannot be met within its capacities and limits.

    demands: the demands involved, each as a pair of names, (organization, destination).
    carriers: the names of the carriers involved.
    limits: the names of the limits involved.
    shortfall: the capacity that is missing. If limits are involved, it is the least total amount by which the
        capacities and minimums would have to be broken.
    """

    def __init__(
        self,
        message: str,
        demands: Sequence[tuple[str, str]] = (),
        carriers: Sequence[str] = (),
        shortfall: float = 0.0,
        limits: Sequence[str] = (),
    ) -> None:
        super().__init__(message)
        self.demands = tuple(demands)
        self.carriers = tuple(carriers)
        self.shortfall = shortfall
        self.limits = tuple(limits)


class NotMonotoneWarning(UserWarning):
    """The warning that a market's costs are not monotone, so the solver may not converge.

    There may also be several equilibria. See `check_monotone`.
    """


def without_padding(name: str) -> str:
    """A name without the zeros that a spreadsheet drops from 01234, or that pandas adds to make 1234.0."""
    return re.sub(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0$", "", name)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the nearest known one."""
    names = list(known)
    by_folded = {each.casefold(): each for each in names}
    folded = str(name).casefold()
    bare = without_padding(folded)
    padded = [each for key, each in by_folded.items() if key != folded and without_padding(key) == bare]
    if padded:
        return (
            f"unknown {kind} {name!r}. Did you mean {padded[0]!r}? A spreadsheet can remove or add zeros in "
            "a name like this. To prevent that, give the cell the format Text."
        )
    nearest = get_close_matches(folded, by_folded, n=1)
    advice = f"Did you mean {by_folded[nearest[0]]!r}?" if nearest else f"Choose from: {listing(names)}."
    return f"unknown {kind} {name!r}. {advice}"


def position(kind: str, name: object, known: Sequence[str]) -> int:
    """The index of a name, or an error that suggests the nearest."""
    if name not in known:
        raise InputError(unknown(kind, name, known))
    return known.index(name)
