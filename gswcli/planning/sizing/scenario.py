"""One set of assumptions, and the power that follows from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gswcli.core.arrays import Floats
from gswcli.planning.t_test import Inferred, centered, welch

_LARGEST_STEP = 12


def mean_variance(icc: float, size: float) -> float:
    """Of the mean of a cluster with ``size`` people, where a person's variance is 1."""
    return icc + (1 - icc) / size


@dataclass(frozen=True)
class Scenario:
    """``count`` is of what is randomized, and each of those has ``size`` people.

    A trial of people has no ``icc``, and a size of 1. A 0/1 outcome has a ``rate``.
    """

    arms: tuple[str, ...]
    shares: tuple[int, ...]
    count: int
    size: float
    effect: float
    design: str
    size_cv: float
    sd: float
    rate: float | None
    icc: float | None
    r2: float
    cluster_r2: float
    takeup: tuple[float, float]
    attrition: float
    alpha: float
    tests: int
    alternative: str
    budget: float | None
    unit_cost: float | None
    cluster_cost: float | None

    @property
    def clustered(self) -> bool:
        return self.icc is not None

    @property
    def sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    @property
    def compliers(self) -> float:
        return self.takeup[0] - self.takeup[1]

    @property
    def difference(self) -> float:
        """Between the arms' means."""
        return self.effect * self.compliers

    @property
    def deviation(self) -> float:
        """Among the reference's people."""
        return self.sd if self.rate is None else (self.rate * (1 - self.rate)) ** 0.5

    @property
    def cost(self) -> float | None:
        if self.unit_cost is None:
            return None
        return self.count * ((self.cluster_cost or 0) + self.size * self.unit_cost)

    @property
    def _seats(self) -> Floats:
        """The shares of the reference and of the smallest other arm, whose test is the weakest."""
        return np.array([self.shares[0], min(self.shares[1:])], float)

    @property
    def _lost(self) -> float:
        """Of what is randomized."""
        return 0.0 if self.clustered else self.attrition

    @cached_property
    def answering(self) -> Floats:
        """How many of what is randomized count in those two arms."""
        return self.count * (1 - self._lost) * self._seats / sum(self.shares)

    @property
    def step(self) -> int:
        """Counts are multiples of this, which gives each arm just its share if that is simple."""
        return sum(self.shares) if sum(self.shares) <= _LARGEST_STEP else 1

    @property
    def counts(self) -> list[int]:
        """Each arm's. What does not divide goes to the largest remainders."""
        wholes, rests = zip(
            *(divmod(self.count * n, sum(self.shares)) for n in self.shares), strict=True
        )
        lucky = sorted(range(len(rests)), key=lambda arm: -rests[arm])[: self.count - sum(wholes)]
        return [whole + (arm in lucky) for arm, whole in enumerate(wholes)]

    @property
    def fewest(self) -> int:
        """The least count that leaves two in each arm."""
        return int(np.ceil(2 * sum(self.shares) / self._seats.min() / (1 - self._lost) - 1e-9))

    @property
    def variance(self) -> float:
        """Of the difference between the arms' means."""
        noise = 1 - self.r2
        if self.icc is not None:
            respondents = self.size * (1 - self.attrition)
            unevenness = self.size_cv**2 + self.attrition / respondents
            between = self.icc * (1 - self.cluster_r2) * (1 + unevenness)
            noise = between + (1 - self.icc) * noise / respondents
        spreads = np.full(2, self.deviation**2)
        if self.rate is not None:
            spreads[1] = (self.rate + self.difference) * (1 - self.rate - self.difference)
        return float(noise * (spreads / self.answering).sum())

    @cached_property
    def test(self) -> Inferred:
        if self.design != "complete":
            groups = self.count // sum(self.shares)
            return centered(max(groups, 2), self._seats, self.answering, self._lost, 0)
        covariates = bool(self.cluster_r2 if self.clustered else self.r2)
        freedom = max(1, welch(self.answering) - covariates)
        return Inferred(freedom, freedom)

    @property
    def power(self) -> float:
        variance, level = self.variance, self.alpha / self.tests
        return self.test.power(abs(self.difference), variance, variance, level, self.sides)

    @property
    def largest_effect(self) -> float:
        """In the effect's direction: a share stays between 0 and 1."""
        if self.rate is None:
            return np.inf
        return min(1, (self.rate if self.effect < 0 else 1 - self.rate) / self.compliers)
