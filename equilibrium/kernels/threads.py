"""Keep the linear algebra libraries to one thread while a solver runs.

Its matrices are too small to gain from more, and on a busy machine their threads wait on each other,
which can make a solve a hundred times slower.
"""

import sys
from contextlib import AbstractContextManager
from functools import cache
from typing import Any


def one_blas_thread() -> AbstractContextManager[Any]:
    """Covers the libraries loaded so far. SciPy brings one of its own."""
    return _controller("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")


@cache
def _controller(with_scipy: bool) -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
