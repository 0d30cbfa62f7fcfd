"""Best-of-M rerandomization."""

import numpy as np

from gswcli.core.arrays import Floats, Slots
from gswcli.core.streams import Stream

_CHUNK = 2000
"""Candidates drawn at a time. It shapes the random stream, so it is part of the algorithm."""


def kernel_features(kernel: Floats) -> Floats:
    """A matrix F with F F' = W, so that the kernel imbalance Z'WZ is |F'Z|^2."""
    values, vectors = np.linalg.eigh(kernel)
    kept = values > 1e-13 * values[-1]
    features: Floats = vectors[:, kept] * np.sqrt(values[kept])
    return features


def even_splits(count: int, size: int, stream: Stream) -> Slots:
    """Uniform 0/1 rows with size // 2 ones: fair coins, then random members of the larger side
    cross over. The rule treats all units alike, so every even split is equally likely."""
    source = stream.source()
    words = source.random_raw((count, -(-size // 64))).astype("<u8")
    rows = np.unpackbits(words.view(np.uint8), axis=1, count=size).view(np.int8)
    excess = rows.sum(axis=1, dtype=np.int32) - size // 2
    uneven = np.flatnonzero(excess)
    larger, owed = (excess[uneven] > 0).view(np.int8), np.abs(excess[uneven])
    cells, starts = rows.reshape(-1), uneven * size
    while len(starts):
        picks = starts + (source.random_raw(len(starts)) % np.uint64(size)).astype(np.int64)
        owed -= cells[picks] == larger
        cells[picks] = 1 - larger
        unpaid = owed > 0
        starts, larger, owed = starts[unpaid], larger[unpaid], owed[unpaid]
    return rows


def best_of(features: Floats, candidates: int, stream: Stream) -> Slots:
    """The even split with the smallest |F'Z|^2. Among those that tie up to rounding, the first."""
    slack = 1e-10 * (features**2).sum()
    centre = features.sum(axis=0) / 2
    best, lowest = np.empty(0, np.int8), np.inf
    for start in range(0, candidates, _CHUNK):
        rows = even_splits(min(_CHUNK, candidates - start), len(features), stream.child(start))
        gaps = rows.astype(np.float64) @ features - centre
        scores = np.einsum("ij,ij->i", gaps, gaps)
        if scores.min() < lowest - slack:
            lowest = scores.min()
            best = rows[(scores <= lowest + slack).argmax()].copy()
    return best
