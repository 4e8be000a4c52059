"""Writing files that are never half-written, never replace their input, and keep text as text."""

from equilibrium.files.output.guards import protect_input
from equilibrium.files.output.replacing import atomic
from equilibrium.files.output.spreadsheets import csv_bytes
from equilibrium.files.output.tables import write_csv, write_tables, write_workbook

__all__ = ["atomic", "csv_bytes", "protect_input", "write_csv", "write_tables", "write_workbook"]
