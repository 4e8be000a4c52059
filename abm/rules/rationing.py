"""Who is carried when more is booked than fits. To write a rule, copy a class and change `choose`.

Organizations also need to know what share a booking can *expect*, so `choose` is asked about bookings
that are only foreseen too. A rule that draws lots (from `view.rng`) or remembers things should answer that
question in a second method, `expect`, which gives the average share and changes nothing.
"""

from dataclasses import dataclass
from itertools import permutations
from math import factorial
from typing import Protocol

import numpy as np

from abm.ration_view import RationView
from abm.rules.declaration import Declaration
from equilibrium.toolkit import Array

_MOST_ORDERED = 6
_MOST_COPIED_LANES = 20_000
"""Averaging over every order serves a copy of each lane for each order. This many take milliseconds."""


class RationRule(Protocol):
    def choose(self, view: RationView) -> Array:
        """Return the share of each lane's booking that is carried, from 0 to 1.

        No capacity may be exceeded, and nobody may be bumped while all their limits have room.
        """


@dataclass
class ProRata:
    """A ration rule that carries the same share of every booking under a full carrier or limit.

    The shares of all bookings rise together from 0. When a carrier or a limit is full, the shares of the
    bookings under it stop rising.
    """

    declaration = Declaration("ration", expects_exactly=True)

    def choose(self, view: RationView) -> Array:
        return view.serve()


@dataclass
class Priority:
    """A ration rule that carries the freight with the highest penalty first.

    Demands that must be met come before all others. Demands of equal rank get the same share.
    """

    declaration = Declaration("ration", expects_exactly=True)

    def choose(self, view: RationView) -> Array:
        return view.serve(ranks=-view.penalties)


@dataclass
class FirstCome:
    """A ration rule that serves the organizations in a new random order in each round."""

    declaration = Declaration("ration", expects_exactly=True)

    def choose(self, view: RationView) -> Array:
        places_in_queue = view.rng.permutation(len(view.names[0]))
        return view.serve(ranks=places_in_queue[view.organizations])

    def expect(self, view: RationView) -> Array:
        """The average shares over all orders. If there are too many orders, one random order is used."""
        present = np.unique(view.organizations)
        lanes = len(view.booked)
        if len(present) > _MOST_ORDERED or factorial(len(present)) * lanes > max(_MOST_COPIED_LANES, lanes):
            return self.choose(view)
        every_queue = np.array(list(permutations(range(len(present)))))
        return view.serve(ranks=every_queue[:, np.searchsorted(present, view.organizations)])
