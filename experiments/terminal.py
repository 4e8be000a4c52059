"""Aligned tables and wrapped sentences for the terminal. Users' names are never read as markup."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from experiments.printable import printable

MOST_ROWS = 40


def say(text: str = "", style: str = "") -> None:
    console = Console()
    console.print(Text(printable(text), style), width=min(console.width, 100))


def numbers(values: Any) -> list[str]:
    """Format a column with one number of decimals, chosen to suit its size in any units."""
    values = np.asarray(values, dtype=float)
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    if largest >= 1e15 or 0 < largest < 1e-6:
        return [f"{value:.5g}" for value in values]
    decimals = 2 if largest >= 100 or largest == 0 else max(4, 4 - math.floor(math.log10(largest)))
    return [f"{round(value, decimals) + 0.0:,.{decimals}f}" for value in values]


def print_table(
    names: Mapping[str, Sequence[str]], figures: Mapping[str, Sequence[str]], rows: int = 0
) -> None:
    """Name columns on the left and figures on the right. `rows` is the full count, if some were left out."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in names:
        table.add_column(heading, overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", no_wrap=True)
    for row in zip(*names.values(), *figures.values(), strict=True):
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    # A figure must never be cut short, so a narrow terminal wraps the line instead.
    needed = sum(max(map(len, [heading, *cells])) + 3 for heading, cells in figures.items()) + 14 * len(names)
    console.width = max(console.width, needed) if console.is_terminal else 500
    console.print()
    console.print(table)
    if rows > table.row_count:
        say(f"... and {rows - table.row_count:,} more. --json and --out give them all.")
