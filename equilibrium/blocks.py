"""Work on a large market a few organizations at a time, so that temporary arrays stay in cache."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from equilibrium.costs.interface import EVERYONE
from equilibrium.market import Market

Result = TypeVar("Result")

_BLOCK_CELLS = 60_000
_THREADED_CELLS = 500_000
_MOST_THREADS = 8


def over_blocks(market: Market, work: Callable[[slice], Result], *, reads_costs: bool = True) -> list[Result]:
    """Call `work` on consecutive slices of the organizations.

    The slices depend on the market alone, so results do not vary with the number of threads.
    Coupled costs are evaluated for all lanes at once, so work that reads them is not split.
    """
    m, n, o = market.shape
    size = max(_BLOCK_CELLS // (n * o), n // (4 * o), 1)
    if size >= m or (reads_costs and not market.costs.per_lane):
        return [work(EVERYONE)]
    blocks = [slice(first, first + size) for first in range(0, m, size)]
    threads = min(os.cpu_count() or 1, _MOST_THREADS) if m * n * o >= _THREADED_CELLS else 1
    if threads == 1:
        return [work(rows) for rows in blocks]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, blocks))
