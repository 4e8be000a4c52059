"""What there is to play: the lessons and the other scenarios."""
