"""Sharpened q-values (Benjamini, Krieger and Yekutieli 2006; Anderson 2008)."""

from collections.abc import Sequence

import numpy as np

from gswcli.core.arrays import Floats, Ints


def sharpened(ps: Sequence[float]) -> list[float]:
    """For each p-value, the lowest false discovery rate, in thousandths, that would reject it.

    >>> sharpened([0.001, 0.02, 0.9])
    [0.004, 0.021, 0.429]
    """
    ordered, rates = np.sort(ps), np.arange(1, 1001) / 1000
    ranks = np.arange(1, len(ps) + 1)

    def rejected(levels: Floats) -> Ints:
        return ((ordered <= levels[:, None] * ranks / len(ps)) * ranks).max(axis=1)

    first = rates / (1 + rates)
    nulls = len(ps) - rejected(first)
    counts = np.where(nulls, rejected(first * len(ps) / np.maximum(nulls, 1)), len(ps))
    places = np.searchsorted(ordered, ps) + 1
    return [float(rates[counts >= place].min(initial=1)) for place in places]
