"""Numbers and names as they appear in a sentence."""

import math
from collections.abc import Sequence

from equilibrium.toolkit import listing


def joined(names: Sequence[str], most: int) -> str:
    """As in "A, B and C", or "A, B and 5 more"."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if 1 < len(names) <= most else listing(names, most)


def amount(value: float, unit: str = "") -> str:
    """Four significant digits, or every whole unit."""
    size = abs(value)
    if not 1e-6 <= size < 1e15:
        text = f"{value + 0.0:.4g}"
    else:
        text = f"{value:,.{max(0, 3 - math.floor(math.log10(size)))}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
    return f"{text} {unit}".strip()


def percent(share: float) -> str:
    """Rounding never turns a shortage into 100%, or some aid into none."""
    if not math.isfinite(share):
        return "-"
    if 0.9995 <= share < 1 - 1e-9:
        return ">99.9%"
    return "<0.1%" if 1e-9 < share < 0.0005 else f"{abs(share):.1%}".replace(".0%", "%")


def points(difference: float) -> str:
    """A difference between two shares, without its sign."""
    return f"{abs(100 * difference):.3g} points"
