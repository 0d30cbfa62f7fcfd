"""Neyman's variance for complete and Bernoulli randomization, with or without strata."""

import numpy as np

from gswcli.core.arrays import Bools, Floats, Ints


def neyman_variance(
    values: Floats, treated: Bools, strata: Ints, estimand: str
) -> tuple[float, float]:
    """The variance of the difference in means, and its Welch-Satterthwaite degrees of freedom.

    With one stratum this is s1^2 / n1 + s0^2 / n0. Strata with fewer than two units in an arm are
    pooled. Strata add a term for their uneven splits and, for the ATE, one for their differing
    effects. Each arm must have two or more units.
    """
    strata = _pool_small(strata, treated)
    counts, means, terms = np.empty((3, 2, strata.max() + 1))
    for side, rows in enumerate((treated, ~treated)):
        labels, seen = strata[rows], values[rows]
        counts[side] = np.bincount(labels)
        means[side] = np.bincount(labels, seen) / counts[side]
        squares = np.bincount(labels, (seen - means[side, labels]) ** 2)
        terms[side] = counts[side] * squares / (counts[side] - 1) / len(seen) ** 2
    weights, share = counts / counts.sum(axis=1, keepdims=True), counts.sum(axis=0) / counts.sum()
    levels, effects = means.mean(axis=0), means[0] - means[1]
    variance = terms.sum() + ((weights[0] - weights[1]) ** 2 @ (levels - share @ levels) ** 2)
    if estimand == "ate":
        excess = share @ (effects - share @ effects) ** 2
        noise = share @ ((terms / weights**2).sum(axis=0) * (1 - share))
        variance += max(0, excess - noise) / counts.sum()
    spread = (terms**2 / (counts - 1)).sum()
    return float(variance), float(terms.sum() ** 2 / spread if spread else counts.sum() - 2)


def _pool_small(strata: Ints, treated: Bools) -> Ints:
    size = strata.max() + 1
    small = (
        np.minimum(*(np.bincount(strata[rows], minlength=size) for rows in (treated, ~treated))) < 2
    )
    pooled = small[strata]
    enough = min((pooled & treated).sum(), (pooled & ~treated).sum()) >= 2
    label = size if enough else small.argmin()
    return np.unique(np.where(pooled, label, strata), return_inverse=True)[1]
