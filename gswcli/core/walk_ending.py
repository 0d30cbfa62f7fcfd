"""The walk's step rule, and the last steps of a batch of walks in lock-step."""

import numpy as np

from gswcli.core.arrays import Floats, Slots

EDGE = 1e-9
"""A coordinate this close to +-1 is on the face, so that rounding cannot split a tie."""


def reach(point: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """The longest steps d+ along ``direction`` and d- against it that stay in the cube."""
    rates = np.concatenate((direction / (1 - point), direction / (-1 - point)), axis=-1)
    return 1 / rates.max(axis=-1), -1 / rates.min(axis=-1)


def finish(
    inverses: Floats, points: Floats, uniforms: Floats, probes: Floats
) -> tuple[Slots, Floats]:
    """Walk each row of ``points`` to a corner. Coordinates are in pivot order.

    Each round eliminates one coordinate from each walk. A walk that has several coordinates on a
    face stands still until all of them are eliminated.
    """
    count, size = points.shape
    walks = np.arange(count)
    factor = np.empty((count, size, size))
    live = np.ones((count, size), bool)
    signs = np.zeros((count, size), np.int8)
    variances = np.zeros((count, probes.shape[2]))
    points = points.copy()

    def land() -> None:
        landed = np.abs(points) >= 1 - EDGE
        signs[landed] = np.sign(points[landed])
        points[landed] = 0

    land()
    for step in range(size):
        pivots = live.argmax(axis=1)
        done = factor[:, :step]
        columns = inverses[walks, pivots] - (done[walks, :, pivots][:, None] @ done)[:, 0]
        columns *= live
        moving = np.count_nonzero(signs, axis=1) == step
        up, down = reach(points, columns)
        lengths = np.where(uniforms[:, step] < down / (up + down), up, -down) * moving
        points += lengths[:, None] * columns
        if probes.size:
            variances += (up * down * moving)[:, None] * (columns[:, None] @ probes)[:, 0] ** 2
        land()
        frozen = (live & (signs != 0)).argmax(axis=1)
        if (others := np.flatnonzero(frozen != pivots)).size:
            weights = done[others, :, frozen[others]][:, None]
            columns[others] = inverses[others, frozen[others]] - (weights @ done[others])[:, 0]
        factor[:, step] = columns / np.sqrt(columns[walks, frozen])[:, None]
        live[walks, frozen] = False
    return signs, variances
