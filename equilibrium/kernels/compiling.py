"""Choose how a loop over options runs.

A hot kernel is stated twice: in whole-array NumPy, and as a plain loop. The loop runs in Python on
lists where there are so few options that NumPy's cost a call would dominate, and is compiled by
Numba where there are enough to repay loading it. NumPy serves in between, and without Numba.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

INTERPRETED_UP_TO = 30
COMPILED_FROM = 50_000


@cache
def compiled(loop: Callable[..., Any], arguments: str) -> Callable[..., Any] | None:
    """The loop as machine code, or None without Numba.

    `arguments` has a letter for each: i and r for indices and reals that are only read, I and R for
    those that are written, M for a matrix that is written, and x for one number.
    """
    try:
        from numba import njit, types
    except ImportError:
        return None
    kinds = {"x": types.float64, "M": types.Array(types.float64, 2, "C")}
    for letter, kind in (("i", types.uintp), ("r", types.float64)):
        kinds[letter] = types.Array(kind, 1, "C", readonly=True)
        kinds[letter.upper()] = types.Array(kind, 1, "C")
    signature = tuple(kinds[letter] for letter in arguments)
    try:
        return njit(signature, cache=True, nogil=True, error_model="numpy")(loop)
    except Exception:  # A cache may be missing, full or damaged, and each fails in its own way.
        return njit(signature, nogil=True, error_model="numpy")(loop)
