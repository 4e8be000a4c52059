"""Results for people to read. Findings and tables are written once, for the terminal and for a web page."""

from experiments.reports.page import write_page

__all__ = ["write_page"]
