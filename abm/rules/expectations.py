"""How an organization learns the share of a booking that it can expect to be carried.

The risk of being bumped adds (1 − share) × (penalty − cost) to a lane's cost. This extra cost acts like
the price rise that the cap forbids, but it is paid in lost aid. If an organization simply expected the last
round's share, the extra cost would jump, and bookings would swing. So it changes its expectation only as
fast as a carrier would change a price.
"""

import numpy as np

from abm.forecast import Forecast
from equilibrium.toolkit import Array

_IMITATION = 0.03
"""The part of the way that an expectation moves each round toward those of others in the same queue.

Such lanes get the same share. Without this, a chance difference between them would fade very slowly.
Much more of it keeps linear markets swinging.
"""

_SPEED_UP = 1.02
_SLOW_DOWN = 0.7
"""The pace falls much faster than it rises. Overall it falls if the error's sign changes within 18 rounds."""

_PACE_RANGE = (0.05, 1.0)
"""The lowest and highest pace, where 1 is the step of a price. All these numbers were found by trial."""


class Expectations:
    """One organization's pace of learning, for each of its options."""

    def __init__(self, options: int) -> None:
        self._pace = np.ones(options)
        self._last_error = np.zeros(options)

    def revised(self, expected: Array, forecast: Forecast, loss_if_bumped: Array) -> Array:
        """Move the `expected` shares part of the way to the forecast."""
        expected = expected + _IMITATION * self._pace * (forecast.usual - expected)
        # A forecast share is never above 1. So spare room is added: more room raises the expectation faster.
        error = forecast.shares + forecast.spare * (expected < 1) - expected
        self._adjust_pace(error)
        # Bookings react to a new expectation. After a full step, they would undo it this many times.
        feedback = np.abs(loss_if_bumped) * forecast.response * np.maximum(expected, forecast.shares)
        step = self._pace / (self._pace + feedback)
        return np.minimum(expected + step * error, 1.0)

    def averaged(self, expected: Array, forecast: Forecast, loss_if_bumped: Array) -> Array:
        """For forecasts that are random draws. A step that depended on the draw would bias the average."""
        feedback = np.abs(loss_if_bumped) * forecast.response
        step = min(_PACE_RANGE) / (1 + feedback)
        return expected + step * (forecast.shares - expected)

    def _adjust_pace(self, error: Array) -> None:
        """Learn faster while the errors keep their sign, and more slowly each time that the sign changes."""
        agreement = error * self._last_error
        self._pace[agreement > 0] *= _SPEED_UP
        self._pace[agreement < 0] *= _SLOW_DOWN
        self._pace = self._pace.clip(*_PACE_RANGE)
        self._last_error = error
