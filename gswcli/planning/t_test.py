"""The power of the test that gsw analyze runs, given how its standard error behaves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr, stdtrit

from gswcli.core.arrays import Floats
from gswcli.design.arms import matched_freedom

_NODES = np.linspace(-7, 7, 141)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
"""The estimated variance is integrated out over its normal scores."""


@dataclass(frozen=True)
class Inferred:
    """A t test on ``freedom`` degrees of freedom, or a normal one if that is infinite.

    Its estimated variance scatters like a chi-square on ``scatter`` degrees, and gains ``growth``
    times the squared effect. Its mean is ``excess`` times what the design would suggest. With equal
    degrees and neither of those, the statistic is a noncentral t.
    """

    freedom: float
    scatter: float
    growth: float = 0.0
    excess: float = 1.0

    def less(self, spent: float) -> "Inferred":
        """With this share of the degrees of freedom spent on covariates."""
        return replace(self, scatter=max(1, self.scatter * (1 - spent)))

    @cached_property
    def _spreads(self) -> Floats:
        return np.asarray(chdtri(self.scatter, ndtr(_NODES)) / self.scatter, float)

    def critical(self, alpha: float, sides: int = 2) -> float:
        return float(stdtrit(min(self.freedom, 1e9), 1 - alpha / sides))

    def power(
        self, effect: float, variance: float, estimated: float, alpha: float, sides: int = 2
    ) -> float:
        """``estimated`` is the mean of the variance that the analysis reports."""
        reported = (self.excess * estimated + self.growth * effect**2) * self._spreads
        margins = self.critical(alpha, sides) * np.sqrt(reported)
        rejected = ndtr((np.array([[effect], [-effect]])[:sides] - margins) / math.sqrt(variance))
        return float(rejected.sum(axis=0) @ _WEIGHTS)

    def detectable(self, variance: float, estimated: float, alpha: float, power: float) -> float:
        if variance <= 0:
            return 0.0
        spread = float(chdtri(self.scatter, 1 - power)) / self.scatter
        test = replace(self, growth=min(self.growth, 0.5 / self.critical(alpha) ** 2 / spread))
        return threshold(
            lambda effect: test.power(effect, variance, estimated, alpha) >= power,
            math.sqrt(variance),
        )


def threshold(reached: Callable[[float], bool], guess: float) -> float:
    """The least positive number that has ``reached`` what every larger one has."""
    low, high = 0.0, guess
    while not reached(high):
        low, high = high, 2 * high
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if reached(middle) else (middle, high)
    return high


def welch(counts: Floats) -> float:
    """The degrees of freedom of two arms with these respondents, and equal variances."""
    return float((1 / counts).sum() ** 2 / (1 / counts**2 / np.maximum(counts - 1, 1)).sum())


def centered(groups: int, seats: Floats, counts: Floats, lost: float, noise: float) -> Inferred:
    """A matched design's test, after attrition or adjustment.

    The two arms have ``seats`` in each group, and ``counts`` respondents. ``noise`` is the bank's.
    """
    scatter = matched_freedom(groups)
    uneven = lost / (1 - lost) * (seats**-3.0).sum() / (seats**-1.0).sum() ** 2
    # Influences are raised for their leverage, on top of the centering of the groups.
    excess = 1 + (counts**-2).sum() / (1 / counts).sum()
    freedom = max(1, 1 / (1 / scatter + noise) / (1 + uneven))
    return Inferred(freedom, scatter / (1 + uneven), excess=excess)
