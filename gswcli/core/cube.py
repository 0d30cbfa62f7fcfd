"""The Gram-Schmidt walk from any probabilities, under the cube method's hard constraints.

The walk starts at z = 2p - 1 and is a martingale, so each unit ends at +1 with probability p. With
M = Gamma^-1 and A the strata's indicators, it walks on M - M A (A'M A)^-1 A'M, whose columns keep
each stratum's sum of z (Deville and Tille 2004). Freezing is the usual Schur update.

A stratum's last live unit cannot move, and is set aside. Those units then walk together, keeping
only their total, and a coin settles any last one. Pivots and steps follow ``core.walk``: a step
taken when s coordinates are frozen or set aside uses ``uniforms[s]``.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.linalg.blas import dgemm

from gswcli.core.arrays import Bools, Floats, Ints, sum_by
from gswcli.core.streams import Stream
from gswcli.core.walk import ENDING, invert
from gswcli.core.walk_ending import EDGE, reach
from gswcli.core.walk_opening import Opening

PANEL = 48
"""Coordinates removed between two updates of the whole matrix."""

_BATCH_CELLS = 8_000_000

_RUN = 8
"""Away from the center, coordinates often freeze out of turn, so a longer run is mostly wasted."""


def constrained(gamma: Floats, strata: Ints) -> Floats:
    """Gamma^-1 restricted to moves that keep each stratum's sum."""
    inverse, labels = invert(gamma), np.unique(strata, return_inverse=True)[1]
    members = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    sums = np.asarray(members @ inverse)
    half = linalg.solve_triangular(
        np.linalg.cholesky(np.asarray(members @ sums.T)), sums, lower=True
    )
    return inverse - half.T @ half


def walk_within(matrices: Floats, points: Floats, strata: Ints, uniforms: Floats) -> Floats:
    """Walk each row of ``points`` until each stratum has at most one coordinate inside the cube.

    Coordinates are in pivot order. Each round removes one from every walk, so that the batch keeps
    one shape. A walk with several to remove stands still until all are gone.
    """
    count, size = points.shape
    walks, ends = np.arange(count), np.zeros(points.shape)
    labels = np.unique(walks[:, None] * (strata.max() + 1) + strata, return_inverse=True)[1]
    homes = labels = labels.reshape(count, size)
    totals, left = sum_by(labels.ravel(), points.ravel()), np.bincount(labels.ravel())
    places, points = np.tile(np.arange(size), (count, 1)), points.copy()
    signs = np.zeros(points.shape)

    def land() -> None:
        landed = np.abs(points) >= 1 - EDGE
        signs[landed], points[landed] = np.sign(points[landed]), 0

    def column(rows: Ints, at: Ints, step: int) -> Floats:
        done = factor[rows, :step] if len(rows) < count else factor[:, :step]
        return matrices[rows, at] - (factor[rows, :step, at][:, None] @ done)[:, 0]

    land()
    for start in range(0, size, PANEL):
        live = np.ones(points.shape, bool)
        factor = np.empty((count, min(PANEL, size - start), size - start))
        for step in range(factor.shape[1]):
            alone, pivots = left[labels] == 1, live.argmax(axis=1)
            moving = ~(live & (alone | (signs != 0))).any(axis=1)
            columns = column(walks, pivots, step) * live
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                up, down = reach(points, columns)
                lengths = np.where(uniforms[:, start + step] < down / (up + down), up, -down)
            points += np.where(moving, lengths, 0)[:, None] * columns
            land()
            out = (live & (alone | (signs != 0))).argmax(axis=1)
            if (others := np.flatnonzero(out != pivots)).size:
                columns[others] = column(others, out[others], step)
            diagonal = np.where(alone[walks, out], np.inf, columns[walks, out])
            factor[:, step] = columns / np.sqrt(diagonal)[:, None]
            ends[walks, places[walks, out]] = signs[walks, out]
            live[walks, out], points[walks, out] = False, 0
            left[labels[walks, out]] -= 1
        kept = np.nonzero(live)[1].reshape(count, -1)
        matrices = _shrunk(matrices, factor, kept)
        points, signs = (np.take_along_axis(own, kept, 1) for own in (points, signs))
        labels, places = (np.take_along_axis(own, kept, 1) for own in (labels, places))
    # The last coordinate comes from its stratum's total, so rounding on the way cannot move it.
    last = (totals - sum_by(homes.ravel(), ends.ravel()))[homes]
    return np.where(ends != 0, ends, np.where(np.abs(last) >= 1 - EDGE, np.sign(last), last))


def _shrunk(matrices: Floats, factor: Floats, kept: Ints) -> Floats:
    """M - F'F on the kept coordinates."""
    smaller = np.empty((len(kept), kept.shape[1], kept.shape[1]))
    for walk, own in enumerate(kept) if kept.size else ():
        matrices[walk].take(own, 0).take(own, 1, out=smaller[walk], mode="clip")
        rows = factor[walk].take(own, 1).T
        dgemm(-1.0, rows, rows, 1.0, smaller[walk].T, trans_b=1, overwrite_c=1)
    return smaller


def walk_in_one_stratum(
    matrices: Iterable[Floats], origins: Floats, orders: Ints, uniforms: Floats
) -> Floats:
    """The same walk, faster. Nothing is set aside before the end, so it opens as ``core.walk``.

    Arguments are in the units' own order, and the result is in pivot order.
    """
    count, size = orders.shape
    opening, ends = Opening(size, ENDING, _RUN), np.empty((count, size))
    remainders, points = np.empty((count, ENDING, ENDING)), np.empty((count, ENDING))
    left = np.empty((count, ENDING), np.int64)
    for row, (matrix, origin) in enumerate(zip(matrices, origins, strict=True)):
        remainders[row] = opening.run(
            matrix, orders[row], uniforms[row], np.empty((size, 0)), origin
        )
        ends[row], left[row] = opening.signs, np.flatnonzero(opening.live)
        points[row] = opening.point[left[row]]
    points += (origins.sum(axis=1) - ends.sum(axis=1) - points.sum(axis=1))[:, None] / ENDING
    last = walk_within(remainders, points, np.zeros_like(left), uniforms[:, -ENDING:])
    np.put_along_axis(ends, left, last, axis=1)
    return ends


class Cube:
    """Splits subsets of one cell's units in two.

    >>> cube = Cube(np.eye(4), np.zeros(4, int))
    >>> int(cube.split([np.arange(4)], [np.full(4, 0.25)], [Stream("example")])[0].sum())
    1
    """

    def __init__(self, gamma: Floats, strata: Ints) -> None:
        self.gamma, self.strata = gamma, strata

    @cached_property
    def _whole(self) -> Floats:
        return constrained(self.gamma, self.strata)

    def split(
        self, units: Sequence[Ints], chances: Sequence[Floats], streams: Sequence[Stream]
    ) -> list[Bools]:
        """For each draw, which of its ``units`` are chosen, each with its own chance."""
        points = [2 * own - 1 for own in chances]
        points = self._walk(units, points, [stream.child("within") for stream in streams], True)
        aside = [np.abs(own) < 1 for own in points]
        rest = self._walk(
            [own[mask] for own, mask in zip(units, aside, strict=True)],
            [own[mask] for own, mask in zip(points, aside, strict=True)],
            [stream.child("across") for stream in streams],
            False,
        )
        for own, mask, ends in zip(points, aside, rest, strict=True):
            own[mask] = ends
        coins = (2 * stream.child("coin").uniforms(1) - 1 for stream in streams)
        return [own > coin for own, coin in zip(points, coins, strict=True)]

    def _walk(
        self,
        units: Sequence[Ints],
        points: list[Floats],
        streams: Sequence[Stream],
        by_strata: bool,
    ) -> list[Floats]:
        """Walks of one size and kind go in batches."""
        kinds, ends = defaultdict(list), list(points)
        for draw, own in enumerate(units):
            plain = len(own) > ENDING and not (by_strata and np.ptp(self.strata[own]))
            kinds[len(own), plain and np.abs(points[draw]).max() < 1 - EDGE].append(draw)
        for (size, plain), draws in (item for item in kinds.items() if item[0][0] > 1):
            step = max(1, _BATCH_CELLS // (ENDING if plain else size) ** 2)
            for batch in (draws[start : start + step] for start in range(0, len(draws), step)):
                orders = np.array([streams[d].child("order").permutations(size) for d in batch])
                uniforms = np.array([streams[d].child("steps").uniforms(size) for d in batch])
                strata = np.array([self.strata[units[draw]] * by_strata for draw in batch])
                origins = np.array([points[draw] for draw in batch])
                matrices = (
                    self._whole
                    if by_strata and size == len(self.strata)
                    else constrained(self.gamma[np.ix_(units[draw], units[draw])], own)
                    for draw, own in zip(batch, strata, strict=True)
                )
                if plain:
                    found = walk_in_one_stratum(matrices, origins, orders, uniforms)
                else:
                    origins, strata = (np.take_along_axis(a, orders, 1) for a in (origins, strata))
                    found = walk_within(_in_order(matrices, orders), origins, strata, uniforms)
                for draw, order, end in zip(batch, orders, found, strict=True):
                    ends[draw] = end[np.argsort(order)]
        return ends


def _in_order(matrices: Iterable[Floats], orders: Ints) -> Floats:
    stack = np.empty((*orders.shape, orders.shape[1]))
    for matrix, order, place in zip(matrices, orders, stack, strict=True):
        matrix.take(order, 0).take(order, 1, out=place, mode="clip")
    return stack
