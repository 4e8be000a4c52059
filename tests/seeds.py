"""Property tests draw a seed, and build their market from it."""

from hypothesis import given, settings
from hypothesis import strategies as st


def for_seeds(count):
    """Run the test on `count` seeds, the same ones every time."""
    repeatable = settings(max_examples=count, derandomize=True, deadline=None, database=None)
    return lambda test: repeatable(given(seed=st.integers(0, 2**32))(test))
