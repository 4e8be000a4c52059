"""Array types, and the shapes that every module shares.

With m organizations, n carriers and o destinations: demand is (m, o), capacity and shadow prices
are (n,), and anything per lane is (m, n, o).
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

AnyArray = TypeVar("AnyArray", bound=NDArray[Any])


def frozen(array: AnyArray) -> AnyArray:
    """Make an array that the caller owns read-only, and return it."""
    array.flags.writeable = False
    return array
