"""Several columns as one score: the mean of their z-scores, or Anderson's (2008) weighted one."""

from collections.abc import Sequence

import numpy as np

from gswcli.core.arrays import Bools, Floats

_COLLINEAR = 1e-8


def varies(values: Floats) -> bool:
    return len(np.unique(values[~np.isnan(values)])) > 1


def z_scores(components: Sequence[Floats], basis: Bools) -> Floats:
    """A row for each component that varies in the ``basis`` rows, standardized on those."""
    scores = [
        (values - np.nanmean(values[basis])) / np.nanstd(values[basis], ddof=1)
        for values in components
        if varies(values[basis])
    ]
    return np.reshape(scores, (len(scores), len(basis)))


def weighted_mean(scores: Floats, weights: Floats) -> Floats:
    """Over the scores that each column has. NaN unless their weights add up to more than 0."""
    totals = weights @ ~np.isnan(scores)
    return weights @ np.nan_to_num(scores) / np.where(totals > 0, totals, np.nan)


def mean_of_scores(components: Sequence[Floats], basis: Bools) -> Floats:
    scores = z_scores(components, basis)
    return weighted_mean(scores, np.ones(len(scores)))


def inverse_covariance_weights(scores: Floats) -> Floats | None:
    """Each covariance is over those who have both scores. None if there is no inverse."""
    seen = ~np.isnan(scores)
    centered = np.nan_to_num(scores - np.nanmean(scores, axis=1, keepdims=True))
    covariance = centered @ centered.T / np.maximum(1.0 * seen @ seen.T - 1, 1)
    spectrum = np.linalg.eigvalsh(covariance)
    if spectrum[0] < _COLLINEAR * spectrum[-1]:
        return None
    weights = np.linalg.solve(covariance, np.ones(len(scores)))
    return weights / weights.sum()


def rescaled(values: Floats, basis: Bools) -> Floats:
    """With mean 0 and deviation 1 in the ``basis`` rows, if it varies there."""
    return next(iter(z_scores([values], basis)), values)
