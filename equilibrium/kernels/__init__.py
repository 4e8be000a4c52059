"""Arithmetic on options that are grouped by demand. It knows nothing of markets."""
