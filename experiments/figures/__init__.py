"""Draw runs as Matplotlib figures. They do not use pyplot, so they need no screen."""

from experiments.figures.fonts import MissingFontWarning
from experiments.figures.trajectory import plot_trajectory

__all__ = ["MissingFontWarning", "plot_trajectory"]
