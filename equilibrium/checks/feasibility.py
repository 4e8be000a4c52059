"""Refuse a market whose demand cannot be carried, and name the bottleneck."""

import numpy as np

from equilibrium.basics.arrays import Array, Indices, Mask
from equilibrium.basics.errors import InfeasibleError
from equilibrium.basics.wording import listing
from equilibrium.checks.conflicts import require_no_conflict
from equilibrium.market.market import Market

ROUNDING = 2e-13
"""A shortfall below this share of the demand is rounding, as in 0.1 + 0.2 > 0.3."""

_INTEGER_SCALE = 2**29
"""SciPy's maximum flow counts in 32-bit integers, which must also hold the sum of two capacities."""

_PASSES = 6
"""Each pass gains up to eight digits, so these cover demands of very different sizes."""

_TRIAL_SPLITS = 12
"""A roomy market fits within a few. A tight one may never, and the maximum flow then decides."""


def require_feasible(market: Market) -> None:
    """Raise `InfeasibleError` unless some flows meet the demands, the capacities and the limits."""
    require_capacity(market)
    require_no_conflict(market)


def require_capacity(market: Market) -> None:
    """Raise `InfeasibleError` if some demands exceed the capacity of all the carriers open to them."""
    network = market.network
    wanted = (network.amount > 0) & ~market.may_go_unmet
    if (network.lanes[wanted] == len(market.carriers)).all():  # Everyone can use every carrier.
        stuck = wanted & _exceeds(network.amount[wanted].sum(), market.capacity.sum())
    else:
        demand_of_lane = np.arange(len(wanted)).repeat(network.lanes)
        room = market.capacity[network.carrier]
        wanted[demand_of_lane[room == np.inf]] = False  # An unlimited carrier can take all of it.
        useful = wanted[demand_of_lane] & (room > 0)
        rows = (wanted.cumsum() - 1)[demand_of_lane[useful]]
        stuck = np.zeros_like(wanted)
        stuck[wanted] = _bottleneck(network.amount[wanted], market.capacity, rows, network.carrier[useful])
    if stuck.any():
        raise _refusal(market, stuck)


def _exceeds(demand: np.ndarray | float, capacity: np.ndarray | float) -> Mask:
    return np.greater(demand * (1 - ROUNDING), capacity)


def _bottleneck(demand: Array, capacity: Array, rows: Indices, columns: Indices) -> Mask:
    """The demands on the short side of a minimum cut; none if everything fits.

    Lane l joins the demand `rows[l]` to the carrier `columns[l]`.
    """
    capacity = np.minimum(capacity, 2 * demand.sum())
    stranded = np.bincount(rows, minlength=len(demand)) == 0
    if stranded.all() or _fits_in_proportion(demand, capacity, rows, columns):
        return stranded
    return stranded | _short_side_of_cut(np.where(stranded, 0.0, demand), capacity, rows, columns)


def _fits_in_proportion(demand: Array, capacity: Array, rows: Indices, columns: Indices) -> bool:
    """A quick proof for roomy markets: split demands in proportion to weights, and adjust the weights."""
    weights = capacity
    for _ in range(_TRIAL_SPLITS):
        offered = weights[columns]
        shares = offered / np.bincount(rows, offered)[rows]
        load = np.bincount(columns, shares * demand[rows], len(capacity))
        if (load <= capacity).all():
            return True
        weights = weights * np.clip(capacity / np.where(load > 0, load, 1.0), 0.01, 100)
    return False


def _short_side_of_cut(demand: Array, capacity: Array, rows: Indices, columns: Indices) -> Mask:
    """SciPy's maximum flow takes integers, so each pass routes what the last one's rounding left."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

    # The nodes are the demands, the carriers, a source and a sink. The edges run from the source to each
    # demand, along each lane, back along each lane to undo its flow, and from each carrier to the sink.
    demands = len(demand)
    carriers = len(capacity)
    source = demands + carriers
    sink = source + 1
    size = sink + 1
    heads = demands + columns
    edges = (
        np.concatenate([np.full(demands, source), rows, heads, np.arange(demands, source)]).astype(np.int32),
        np.concatenate([np.arange(demands), heads, rows, np.full(carriers, sink)]).astype(np.int32),
    )
    flow = np.zeros(len(rows))
    waiting = demand.copy()
    room = capacity.copy()
    stuck = np.zeros(demands, bool)
    precision = ROUNDING * demand.min(where=demand > 0, initial=np.inf)
    left = waiting.sum()
    for _ in range(_PASSES):
        unit = left / _INTEGER_SCALE
        limits = np.concatenate([waiting, np.full(len(rows), np.inf), flow, room]) / unit
        whole_limits = np.clip(limits, 0, 2 * _INTEGER_SCALE - 1).astype(np.int32)
        graph = csr_array((whole_limits, edges), shape=(size, size))
        routed = maximum_flow(graph, source, sink).flow
        moved = np.asarray(routed[rows, heads]).ravel() * unit
        flow += moved
        waiting -= np.bincount(rows, moved, demands)
        room -= np.bincount(columns, moved, carriers)

        # Whatever can still be reached from the source forms candidate bottlenecks; test each exactly.
        reached = np.zeros(size, bool)
        reached[breadth_first_order(graph - routed > 0, source, return_predecessors=False)] = True
        inside = reached[rows]
        links = csr_array((np.ones(inside.sum()), (rows[inside], heads[inside])), shape=(source, source))
        count, group = connected_components(links, directed=False)
        asked = np.bincount(group[:demands], demand * reached[:demands], count)
        offered = np.bincount(group[demands:], capacity, count)
        stuck = _exceeds(asked, offered)[group[:demands]]
        left = np.maximum(waiting, 0).sum()
        if stuck.any() or left <= precision:
            break
    return stuck


def _refusal(market: Market, stuck: Mask) -> InfeasibleError:
    network = market.network
    serving = np.unique(network.carrier[stuck.repeat(network.lanes)])
    asked = network.amount[stuck].sum()
    offered = market.capacity[serving].sum()
    pairs = zip(network.organization[stuck], network.destination[stuck], strict=True)
    demands = [(market.organizations[i], market.destinations[k]) for i, k in pairs]
    carriers = [market.carriers[j] for j in serving]
    supply = (
        f"the only carriers open to them ({listing(carriers)}) can carry {offered:,.12g}"
        if carriers
        else "no lane is open to them"
    )
    named = listing([f"{who} to {where}" for who, where in demands])
    return InfeasibleError(
        f"The market is infeasible: these demands ({named}) total {asked:,.12g}, but {supply}. The "
        f"shortfall is {asked - offered:,.9g}. Add capacity, open a lane, lower a demand, or set "
        "unmet_penalty so that some demand may go undelivered.",
        demands,
        carriers,
        float(asked - offered),
    )
