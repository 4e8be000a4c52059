"""Figures, built as Matplotlib `Figure` objects without pyplot, so that they need no screen."""
