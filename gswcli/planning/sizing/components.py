"""An outcome's variance between clusters and within them, by the analysis of variance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri, stdtrit

from gswcli.core.arrays import Floats, Ints, sum_by

MOST_SHARE = 0.999


@dataclass(frozen=True)
class Components:
    between: float
    """It can be negative by chance."""
    within: float

    @property
    def icc(self) -> float:
        return _share(self.between / (self.between + self.within))


def _share(value: float) -> float:
    return float(np.clip(value, 0, MOST_SHARE))


def _typical_size(sizes: Floats) -> float:
    return float((sizes.sum() - sizes @ sizes / sizes.sum()) / (len(sizes) - 1))


def _left(values: Floats, columns: Floats, weights: Floats) -> tuple[float, int]:
    """The weighted sum of squares that the columns leave, and their rank."""
    roots, scales = np.sqrt(weights), np.abs(columns).max(axis=0, initial=0)
    scaled = columns * roots[:, None] / np.where(scales, scales, 1)
    slopes, _, rank, _ = np.linalg.lstsq(scaled, values * roots, rcond=1e-9)
    return float(((values * roots - scaled @ slopes) ** 2).sum()), int(rank)


def components(values: Floats, clusters: Ints, predictors: Floats) -> Components:
    """What the ``predictors`` leave, with slopes of their own at each level."""
    sizes, both = sum_by(clusters), np.column_stack((values, predictors))
    both = both - both.mean(axis=0)
    means = np.column_stack([sum_by(clusters, column) / sizes for column in both.T])
    inside = both - means[clusters]
    inside[np.abs(inside) < 1e-12 * np.abs(both).max(axis=0)] = 0
    squares, rank = _left(inside[:, 0], inside[:, 1:], np.ones(len(values)))
    within = squares / max(1, len(values) - len(sizes) - rank)
    squares, rank = _left(means[:, 0], means[:, 1:], sizes)
    between = (squares / max(1, len(sizes) - 1 - rank) - within) / _typical_size(sizes)
    return Components(between, within)


def explained(left: float, whole: float) -> float:
    return _share(1 - left / whole) if whole > 0 else 0.0


def r_squared(values: Floats, predictors: Floats) -> float:
    """Adjusted for the slopes that were fitted."""
    columns = predictors - predictors.mean(axis=0)
    squares, rank = _left(values - values.mean(), columns, np.ones(len(values)))
    return explained(squares / max(1, len(values) - 1 - rank), float(values.var(ddof=1)))


def icc_interval(values: Floats, clusters: Ints) -> tuple[float, float]:
    """A 95% interval. It holds the F distribution's, and that of a jackknife of log F by cluster.

    The first is exact for normal outcomes in equal clusters, and too short for most others.
    """
    sizes = sum_by(clusters)
    means = sum_by(clusters, values - values.mean()) / sizes
    inside = sum_by(clusters, (values - values.mean() - means[clusters]) ** 2)
    count, people, apart = len(sizes), len(values), sizes * means**2
    if not inside.any():
        return MOST_SHARE, MOST_SHARE
    ratio = apart.sum() / (count - 1) / (inside.sum() / (people - count))
    low, high = ratio / fdtri(count - 1, people - count, np.array([0.975, 0.025]))
    with np.errstate(all="ignore"):
        between = (apart.sum() - apart * people / (people - sizes)) / (count - 2)
        logs = np.log(between * (people - sizes - count + 1) / (inside.sum() - inside))
    if np.isfinite(logs).all():
        margin = stdtrit(count - 1, 0.975) * np.sqrt((count - 1) * logs.var())
        low, high = min(low, ratio * np.exp(-margin)), max(high, ratio * np.exp(margin))
    size = _typical_size(sizes)
    return _share((low - 1) / (low - 1 + size)), _share((high - 1) / (high - 1 + size))
