"""The valid shadow prices where limits overlap: the ones to report, and each one's range.

The options that a demand uses must go on costing the same, which leaves the prices of the binding
limits free to move in a few directions at most, and usually none. Along those, no other option may
become cheaper and no price negative, so the rest is a few small linear programs.

The work is done on *charges*. A limit's charge is its price times its largest weight: what it adds to
a unit of freight. Unlike the price, that does not change with the limit's unit.
Price caps play no part in the choice.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask, nonzero
from equilibrium.market.problem import Problem
from equilibrium.solvers.point import EXACT, NEGLIGIBLE, TOLERANCE, Point
from equilibrium.solvers.polytope import Polytope, effects, null_space
from equilibrium.solvers.resolution import Resolution, resolution

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_CLEARLY_REGULAR = 1e-9
"""A matrix with a unit diagonal and no eigenvalue below this is regular beyond any doubt from rounding."""


class _Cluster(NamedTuple):
    """Limits whose prices move together. Their charges are the polytope's first entries.

    The other entries are the margins of unused options over the options in use.
    """

    limits: Indices
    polytope: Polytope

    def weights(self, per_limit: Array) -> Array:
        """A weight for each entry of the polytope, from one for each limit of the market."""
        weights = np.zeros(len(self.polytope.values))
        weights[: len(self.limits)] = per_limit[self.limits]
        return weights


class ValidPrices:
    """All the prices that support the flows of an equilibrium."""

    def __init__(self, problem: Problem, point: Point) -> None:
        limits = problem.limits
        used = _in_use(problem, point)
        # A trace of flow must not hide that a minimum of nothing is met exactly.
        loads = np.where(
            limits.bound == 0, limits.loads(point.quantities * used), limits.loads(point.quantities)
        )
        binding = limits.finite & (-limits.excess(loads) <= NEGLIGIBLE * np.abs(limits.bound))

        self._problem = problem
        self._point = point
        self._heaviest = limits.heaviest_weights
        self._size = np.where(binding, np.abs(limits.bound), 0.0) / self._heaviest
        self._prices = np.where(binding, point.prices, 0.0)
        charges = self._prices * self._heaviest
        self._clusters = _clusters(problem, point, used, np.flatnonzero(binding), charges, self._margins)

    @cached_property
    def _resolution(self) -> Resolution:
        """Worked out only if some price can move, which is rare."""
        return resolution(self._problem, self._point)

    @cached_property
    def _blur(self) -> Array:
        """The difference in each charge that counts as none."""
        return self._resolution.prices * self._heaviest

    def _margins(self) -> Array:
        """How much more each option costs than its demand's cheapest."""
        margins = self._problem.groups.above_least(self._point.costs(self._problem))
        return np.where(margins > self._resolution.costs, margins, 0.0)

    def least(self) -> Array:
        """The prices with the least Σ bound·price, and among those the ones with the most level charges.

        A limit with a bound of zero collects nothing at any price, so it has no say and comes last.
        """
        prices = self._prices.copy()
        for cluster in self._clusters:
            entries = np.arange(len(cluster.limits))
            cheapest = cluster.polytope.least_part(cluster.weights(self._size))
            chosen = cheapest.levelled(entries[self._size[cluster.limits] > 0]).levelled(entries)
            prices[cluster.limits] = chosen.values[entries] / self._heaviest[cluster.limits]
        return prices

    def ranges(self, reported: Array) -> Array:
        """Each limit's least and greatest valid price, in two columns, around the prices `reported`."""
        ranges = np.column_stack([reported, reported])
        for cluster in self._clusters:
            for entry, limit in enumerate(cluster.limits):
                alone = 1.0 * (np.arange(len(cluster.polytope.values)) == entry)
                least, greatest = cluster.polytope.span(alone)
                weight = self._heaviest[limit]
                blur = self._blur[limit]
                if least <= blur:
                    least = 0.0
                if least < reported[limit] * weight - blur:
                    ranges[limit, 0] = least / weight
                if greatest > reported[limit] * weight + blur:
                    ranges[limit, 1] = greatest / weight
        return ranges

    def tied_rents(self, owners: Indices, price_caps: Array, count: int) -> Mask:
        """For each of `count` carriers, whether its limits collect different sums at equally low prices.

        `owners` has each limit's carrier, or a negative number for a limit that no carrier owns.
        `price_caps` has the most that each may collect on a unit, or NaN.
        """
        tied = np.zeros(count, bool)
        caps = price_caps * self._heaviest
        for cluster in self._clusters:
            cheapest = cluster.polytope.least_part(cluster.weights(self._size))
            moving = cluster.limits[cheapest.directions[: len(cluster.limits)].any(axis=1)]
            owned = moving[owners[moving] >= 0]
            follows_price = np.ones(len(owners), bool)
            for limit in owned[~np.isnan(caps[owned])]:
                least, greatest = cheapest.span(cluster.weights(np.arange(len(owners)) == limit))
                if least >= caps[limit] - self._blur[limit]:
                    follows_price[limit] = False  # It collects its cap at all these prices.
                elif greatest > caps[limit] + self._blur[limit]:
                    # Its rent rises and then stops. All rents bend that way, so no other can make up for it.
                    tied[owners[limit]] |= self._size[limit] > 0
            for owner in np.unique(owners[owned]):
                sizes = self._size * (owners == owner) * follows_price
                least, greatest = cheapest.span(cluster.weights(sizes))
                tied[owner] |= greatest - least > sizes @ self._blur
        return tied


def _in_use(problem: Problem, point: Point) -> Mask:
    """The options whose flow is more than a trace. Each of them ties prices together.

    Where weights differ widely, the rounding of one load can leave a far larger trace on a lightly weighted
    option. So a flow counts only if the residual could see it, and it is not lost in its demand's rounding.
    """
    amount = problem.groups.spread(problem.amount)
    return point.quantities > np.maximum(TOLERANCE * problem.most_flow(), EXACT * amount)


def _clusters(
    problem: Problem, point: Point, used: Mask, binding: Indices, charges: Array, margins: Callable[[], Array]
) -> list[_Cluster]:
    """The groups of binding limits whose charges can move. No group's moves restrict another's."""
    from scipy.sparse import csr_array, diags_array, vstack
    from scipy.sparse.csgraph import connected_components

    if not len(binding):
        return []
    groups = problem.groups
    limits = problem.limits
    rows = limits.matrix.transposed[:, binding]
    most_used = groups.spread(groups.heaviest(point.quantities))
    per_charge = diags_array(1 / limits.heaviest_weights[binding])

    def relative(options: Indices) -> csr_array:
        """What a unit of each charge adds to these options, beyond their demand's most used one."""
        return (rows[options] - rows[most_used[options]]) @ per_charge

    equalities = relative(np.flatnonzero(used))
    if _fixes_everything(equalities):
        return []
    directions, free = null_space(equalities)
    if not len(free):
        return []
    idle = np.flatnonzero(~used & groups.spread(problem.amount > 0))
    on_margins = effects(relative(idle), directions)
    idle_margins = margins()[idle]
    touched = abs(vstack([csr_array(directions), on_margins]))
    count, cluster_of = connected_components(touched.T @ touched, directed=False)

    clusters = []
    for number in range(count):
        own = np.flatnonzero(cluster_of == number)
        moving = np.flatnonzero(directions[:, own].any(axis=1))
        distinct, least_margins = _tightest(on_margins[:, own], idle_margins)
        polytope = Polytope(
            np.concatenate([charges[binding[moving]], least_margins]),
            np.vstack([directions[np.ix_(moving, own)], distinct]),
            np.searchsorted(moving, free[own]),
        )
        clusters.append(_Cluster(binding[moving], polytope))
    return clusters


def _fixes_everything(equalities: "csr_array") -> bool:
    """A quick proof that the equalities leave no direction, which is the usual case."""
    gram = (equalities.T @ equalities).toarray()
    size = np.sqrt(nonzero(gram.diagonal()))
    gram /= size * size[:, None]
    try:
        np.linalg.cholesky(gram - _CLEARLY_REGULAR * np.eye(len(gram)))
    except np.linalg.LinAlgError:
        return False
    return True


def _tightest(on_margins: "csr_array", margins: Array) -> tuple[Array, Array]:
    """The distinct rows that are not empty, and the least margin of those that share each."""
    moved = np.flatnonzero(np.diff(on_margins.indptr))
    distinct, alike = np.unique(on_margins[moved].toarray(), axis=0, return_inverse=True)
    least = np.full(len(distinct), np.inf)
    np.minimum.at(least, alike.ravel(), margins[moved])
    return distinct, least
