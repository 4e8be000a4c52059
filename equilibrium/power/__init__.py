"""Market power: what carriers would charge if they chose markups, alone or together."""
