"""Figures, built as Matplotlib `Figure` objects without pyplot, so that they need no screen."""

from experiments.figures.fonts import MissingFontWarning
from experiments.figures.trajectory import plot_trajectory

__all__ = ["MissingFontWarning", "plot_trajectory"]
