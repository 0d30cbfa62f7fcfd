"""Matched groups of any size, and the outer groups that pair those groups with each other."""

import numpy as np

from gswcli.core.arrays import Ints
from gswcli.core.matching import Matcher, edge_noise, in_order
from gswcli.core.streams import Stream

_COST_BITS, _NOISE_BITS = 26, 22


def match_groups(costs: Ints, size: int, matcher: Matcher, stream: Stream) -> Ints:
    """As many groups of ``size`` as fit, with a small total cost within groups."""
    if len(costs) < size:
        return np.empty((0, size), np.int64)
    if len(costs) == size:
        return np.arange(size)[None]
    if size == 2:
        return matcher(costs, stream)
    # Coarse costs leave room for a tie-break within a float's 53 exact bits.
    costs = costs >> max(0, int(costs.max()).bit_length() - _COST_BITS)
    starts = [_greedy(costs, size, stream.child("greedy"))]
    starts += list(stream.child("starts").permutations(min(4, 120 // len(costs)), len(costs)))
    tries = [_improve(costs, start, size, stream.child(at)) for at, start in enumerate(starts)]
    return in_order(min(tries, key=lambda groups: total_cost(costs, groups)))


def total_cost(costs: Ints, groups: Ints) -> int:
    return int(costs[groups[:, :, None], groups[:, None]].sum()) // 2


def outer_groups(costs: Ints, groups: Ints, matcher: Matcher, stream: Stream) -> Ints:
    """Number the groups so that near centroids share a number, in twos and at most one three."""
    between = np.zeros((len(groups), len(groups)), np.int64)
    for first in groups.T:
        for second in groups.T:
            between += costs[np.ix_(first, second)]
    within = between.diagonal() // 2
    between -= within[:, None] + within
    outer = np.full(len(groups), -1)
    mates = match_groups(between, 2, matcher, stream)
    outer[mates] = np.arange(len(mates))[:, None]
    for odd in np.flatnonzero(outer < 0):
        outer[odd] = between[odd, mates].sum(axis=1).argmin() if len(mates) else 0
    return outer


def _greedy(costs: Ints, size: int, stream: Stream) -> Ints:
    """Units in group order: the most remote free unit takes its nearest free ones."""
    free = stream.permutations(len(costs))
    free = free[np.argsort(-costs.sum(axis=1)[free], kind="stable")]
    taken = []
    while len(free):
        nearest = np.argsort(costs[free[0], free], kind="stable")[:size]
        taken.append(free[nearest])
        free = np.delete(free, nearest)
    return np.concatenate(taken)


def _improve(costs: Ints, units: Ints, size: int, stream: Stream) -> Ints:
    """Take one random member from every group and reassign them optimally, again and again."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and pairs do not need it

    count = len(units) // size
    groups, spare = units[: count * size].reshape(count, size), units[count * size :]
    idle = 0
    for turn in range(12 * size):
        groups = np.take_along_axis(groups, stream.child(turn).permutations(count, size), axis=1)
        loose = np.concatenate((groups[:, 0], spare))
        joining = sum(costs[np.ix_(members, loose)] for members in groups.T[1:])
        keys = stream.child(turn, "ties").words(count + len(loose))
        noise = edge_noise(keys[:count, None], keys[count:], _NOISE_BITS)
        rows, chosen = linear_sum_assignment((joining << _NOISE_BITS) + noise)
        idle += 1
        if np.asarray(joining)[rows, chosen].sum() < np.trace(joining):
            groups[:, 0], spare, idle = loose[chosen], np.delete(loose, chosen), 0
        if idle == 4 * size:
            break
    return groups
