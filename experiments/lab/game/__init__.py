"""A class's game: seats, moves, markets and points."""
