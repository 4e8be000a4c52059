"""Write a result as a report for people to read."""

from experiments.reports.page import write_page

__all__ = ["write_page"]
