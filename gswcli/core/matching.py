"""Minimum-cost pairs, from a matrix of integer costs."""

from collections.abc import Callable

import numpy as np
import rustworkx

from gswcli.core.arrays import Array, Ints
from gswcli.core.streams import Stream

Edge = tuple[int, int, int]
Matcher = Callable[[Ints, Stream], Ints]

NEIGHBOURS, CLUMP_LINKS, BRIDGES = 10, 3, 4


def match_fast(costs: Ints, stream: Stream) -> Ints:
    """The best pairs on a neighbour graph, then swaps until no two pairs gain by trading.

    With an odd count, one unit is in no pair.
    """
    size = len(costs)
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(size))
    graph.add_edges_from(_weighted(costs, *_candidates(costs, stream), stream))
    found = rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)
    return _swap_until_stable(costs, in_order(np.array(list(found))))


def match_exact(costs: Ints, stream: Stream) -> Ints:
    """The best pairs on the complete graph."""
    import networkx  # slow to import, and only this matcher needs it

    first, second = np.triu_indices(len(costs), 1)
    graph: networkx.Graph[int] = networkx.Graph()
    graph.add_weighted_edges_from(_weighted(costs, first, second, stream))
    return in_order(np.array(list(networkx.max_weight_matching(graph, maxcardinality=True))))


MATCHERS: dict[str, Matcher] = {"fast": match_fast, "exact": match_exact}


def in_order(groups: Ints) -> Ints:
    """Groups with their members ascending, sorted by first member."""
    groups = np.sort(groups, axis=1).astype(np.int64)
    return groups[np.argsort(groups[:, 0])]


def edge_noise(first: Array, second: Array, bits: int) -> Ints:
    """Pseudo-random ``bits``-bit integers from the random keys of each edge's two ends."""
    noise = first + second
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        noise = (noise ^ (noise >> np.uint64(31))) * np.uint64(multiplier)
    return (noise >> np.uint64(64 - bits)).astype(np.int64)


def _weighted(costs: Ints, first: Ints, second: Ints, stream: Stream) -> list[Edge]:
    """Edges whose heaviest matching is the cheapest, made unique by seeded low-order bits."""
    keys = stream.child("ties").words(len(costs))
    noise = edge_noise(keys[first], keys[second], 32)
    gains = costs[first, second].max() + 1 - costs[first, second]
    columns = first.tolist(), second.tolist(), gains.tolist(), noise.tolist()
    return [(i, j, (gain << 48) + low) for i, j, gain, low in zip(*columns, strict=True)]


def _candidates(costs: Ints, stream: Stream) -> tuple[Ints, Ints]:
    """Edges to near neighbours, bridges between clumps, and one perfect matching as a last resort.

    In many dimensions a few central units are everyone's neighbours. Discounting each unit by its
    distance to its own neighbours brings in the edges that outlying units end up using.
    """
    size = len(costs)
    rank = min(NEIGHBOURS, size - 1)
    remoteness = np.concatenate(
        [np.partition(rows, rank, axis=1)[:, rank].copy() for rows in np.array_split(costs, 16)]
    )
    shuffled = stream.child("ring").permutations(size)
    ring = np.argsort(shuffled)

    def nearest_outside(clumps: Ints, count: int) -> Ints:
        count = min(count, size - int(np.bincount(clumps).max()))
        nearest = np.empty((size, count), np.int64)
        for start in range(0, size if count else 0, 64):
            units = slice(start, start + 64)
            # Ties go to the next units round a random ring, which spreads duplicates evenly.
            ahead = ring - ring[units, None]
            keys = (4 * costs[units] - 3 * remoteness) * size + ahead + size * (ahead < 0)
            keys[clumps[units, None] == clumps] = np.iinfo(np.int64).max
            found = np.argpartition(keys, count - 1, axis=1)[:, :count]
            order = np.argsort(np.take_along_axis(keys, found, axis=1), axis=1)
            nearest[units] = np.take_along_axis(found, order, axis=1)
        return nearest

    near = nearest_outside(np.arange(size), NEIGHBOURS)
    bridges = nearest_outside(_clumps(near[:, :CLUMP_LINKS]), BRIDGES)
    ends = np.column_stack((near, bridges, shuffled[np.minimum(ring ^ 1, size - 1)]))
    starts = np.arange(size)[:, None]
    edges = (np.minimum(starts, ends) * size + np.maximum(starts, ends))[starts != ends]
    first, second = np.divmod(np.unique(edges), size)
    return first, second


def _clumps(links: Ints) -> Ints:
    """Connected components. Units that share their categories form clumps with no way out."""
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list([(i, j) for i, row in enumerate(links.tolist()) for j in row])
    clumps = np.empty(len(links), np.int64)
    for number, members in enumerate(rustworkx.connected_components(graph)):
        clumps[list(members)] = number
    return clumps


def _swap_until_stable(costs: Ints, pairs: Ints) -> Ints:
    """Trade partners between two pairs, or with the unpaired unit, while that lowers the cost."""
    mate = np.arange(len(costs))
    mate[pairs[:, 0]], mate[pairs[:, 1]] = pairs[:, 1], pairs[:, 0]
    own = costs[np.arange(len(costs)), mate]
    stable = False
    while not stable:
        stable = True
        for unit in range(len(costs)):
            partner = mate[unit]
            if partner == unit:
                continue
            # Pair the unit with each other one, and their former partners with each other.
            left_over = np.where(mate == np.arange(len(mate)), 0, costs[partner].take(mate))
            gains = own[unit] + own - costs[unit] - left_over
            gains[unit] = gains[partner] = 0
            other = gains.argmax()
            if gains[other] > 0:
                freed = partner if mate[other] == other else mate[other]
                moved = [unit, other, partner, freed]
                mate[moved] = other, unit, freed, partner
                own[moved] = costs[moved, mate[moved]]
                stable = False
    first = np.flatnonzero(mate > np.arange(len(mate)))
    return np.column_stack((first, mate[first]))
