"""Linear programs over a few directions, by the simplex method from a point that is already feasible.

HiGHS is not used here, because its tolerances are absolute. One of these programs can hold a price of
1e9 beside a margin of 0.01, and weights that differ a million times. The simplex method's ratio test
needs no tolerance, and each sum below is judged against its own terms, so no unit or size matters.
"""

from typing import TYPE_CHECKING

import numpy as np

from equilibrium.basics.arrays import Array, Indices
from equilibrium.checks.violations import ROUNDING

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_CANCELLED = 1e-11
"""A sum below this share of its terms is zero. That leaves room for the rounding of many pivots."""

_PIVOTS_AN_ENTRY = 100
"""The method needs a few at most, so passing this means a fault, which is better raised than waited for."""


class Polytope:
    """All points `values + directions @ move` that have no negative entry.

    Direction j changes the entry `free[j]` by one unit, and leaves the other free entries as they are.
    """

    def __init__(self, values: Array, directions: Array, free: Indices) -> None:
        self.values = values
        self.directions = directions
        self.free = free

    def lowest(self, cost: Array) -> "Polytope | None":
        """The part on which cost · values is least, or None if it can fall without end."""
        values = self.values.copy()
        directions = self.directions.copy()
        free = self.free.copy()
        counted = np.flatnonzero(cost)
        for _ in range(_PIVOTS_AN_ENTRY * len(values)):
            slopes = _product(cost[counted], directions[counted])
            improving = np.flatnonzero((slopes < 0) | ((slopes > 0) & (values[free] > 0)))
            if not len(improving):
                return Polytope(values, directions[:, slopes == 0], free[slopes == 0])
            # Bland's rule: taking the first entry, here and among the ratios, keeps the method from cycling.
            chosen = improving[free[improving].argmin()]
            step = -np.sign(slopes[chosen]) * directions[:, chosen]
            falling = np.flatnonzero(step < 0)
            if not len(falling):
                return None
            ratios = values[falling] / -step[falling]
            stopper = falling[ratios.argmin()]
            moved = values + ratios.min() * step
            values = np.where(moved > ROUNDING * values, moved, 0.0)
            _pivot(directions, directions[stopper].copy(), chosen)
            free[chosen] = stopper
        raise ArithmeticError(
            "The search for the lowest shadow prices did not finish, because rounding errors made the "
            "simplex method repeat its steps."
        )

    def span(self, weights: Array) -> tuple[float, float]:
        """The least and the greatest of weights · values, for weights that are not negative."""
        least = float(weights @ self.least_part(weights).values)
        highest_part = self.lowest(-weights)
        if highest_part is None:
            return least, np.inf
        return least, float(weights @ highest_part.values)

    def least_part(self, weights: Array) -> "Polytope":
        """As `lowest`, for weights that are not negative. Their sum cannot fall below zero."""
        part = self.lowest(weights)
        assert part is not None
        return part

    def levelled(self, entries: Indices) -> "Polytope":
        """The part where the highest of these entries is least, then the next highest, and so on.

        Each pass puts a ceiling over the entries that can still move, and lowers it as far as it goes.
        That fixes at least one of them, so in the end they have one value each.
        """
        part = self
        while len(moving := entries[part.directions[entries].any(axis=1)]):
            ceiling = part.values[moving].max()
            # The new entries are the room between each moving one and the ceiling, and then the ceiling.
            # That one is counted from below zero, so that only an entry under it can stop its fall.
            values = np.concatenate([part.values, ceiling - part.values[moving], [2 * ceiling + 1]])
            old = np.vstack([part.directions, -part.directions[moving], np.zeros(len(part.free))])
            raises_ceiling = np.arange(len(values)) >= len(part.values)
            last = len(values) - 1
            covered = Polytope(values, np.column_stack([old, raises_ceiling]), np.append(part.free, last))
            part = covered.least_part(1.0 * (np.arange(len(values)) == last))
        return part


def null_space(rows: "csr_array") -> tuple[Array, Indices]:
    """The directions that change no row's sum, in columns, and the free entry of each."""
    count = rows.shape[1]
    directions = np.eye(count)
    while len(changing := np.flatnonzero(np.diff(effects(rows, directions).indptr))):
        # Most rows repeat what others say, so only a spread of them is tried before looking again.
        rows = rows[changing]
        for at in range(0, len(changing), 1 + len(changing) // (2 * count)):
            own = slice(rows.indptr[at], rows.indptr[at + 1])
            effect = _product(rows.data[own], directions[rows.indices[own]])
            if effect.any():
                chosen = int(np.abs(effect).argmax())
                _pivot(directions, effect, chosen)
                directions[:, chosen] = 0.0
    free = np.flatnonzero(directions.diagonal())
    return directions[:, free], free


def effects(rows: "csr_array", directions: Array) -> "csr_array":
    """How far each direction moves each row's sum, without what is only rounding."""
    from scipy.sparse import csr_array

    sparse = csr_array(directions)
    total = rows @ sparse
    is_real = abs(total) > _CANCELLED * (abs(rows) @ abs(sparse))
    return csr_array(total.multiply(is_real))


def _product(weights: Array, matrix: Array) -> Array:
    total = weights @ matrix
    return np.where(np.abs(total) > _CANCELLED * (np.abs(weights) @ np.abs(matrix)), total, 0.0)


def _pivot(directions: Array, effect: Array, chosen: int) -> None:
    """Combine the directions in place, so that the chosen one has an effect of 1 and the others none."""
    rows = np.flatnonzero(directions[:, chosen])
    unit = directions[rows, chosen] / effect[chosen]
    touched = np.flatnonzero(effect)
    before = directions[np.ix_(rows, touched)]
    after = before - np.outer(unit, effect[touched])
    directions[np.ix_(rows, touched)] = np.where(np.abs(after) > _CANCELLED * np.abs(before), after, 0.0)
    directions[rows, chosen] = unit
