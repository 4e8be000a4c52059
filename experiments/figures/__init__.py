"""Figures, built as Matplotlib `Figure` objects without pyplot, so that they need no screen."""

from experiments.figures.trajectory import plot_trajectory

__all__ = ["plot_trajectory"]
