"""Outcomes and solutions, with their accounts and tables."""
