"""The smallest effect that gsw analyze would find, given how its standard error behaves."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri, ndtr, stdtrit

from gswcli.core.arrays import Floats, Ints
from gswcli.design.arms import matched_freedom, patterns
from gswcli.design.catalog import Inference
from gswcli.design.settings import Settings


@dataclass(frozen=True)
class Inferred:
    """A t test on ``freedom`` degrees of freedom, or a normal one if that is infinite.

    Its estimated variance scatters like a chi-square on ``scatter`` degrees, and gains ``growth``
    times the squared effect. Its mean is ``excess`` times what the design would suggest.
    """

    freedom: float
    scatter: float
    growth: float = 0.0
    excess: float = 1.0

    def less(self, spent: float) -> "Inferred":
        """With this share of the degrees of freedom spent on covariates."""
        return replace(self, scatter=max(1, self.scatter * (1 - spent)))

    def detectable(self, variance: float, estimated: float, alpha: float, power: float) -> float:
        """``estimated`` is the mean of the variance that the analysis reports."""
        if variance <= 0:
            return 0.0
        spreads = chdtri(self.scatter, (np.arange(200) + 0.5) / 200) / self.scatter
        critical = stdtrit(min(self.freedom, 1e9), 1 - alpha / 2)
        growth = min(self.growth, 0.5 / critical**2 / np.quantile(spreads, power))

        def reached(effect: float) -> bool:
            margins = critical * np.sqrt((self.excess * estimated + growth * effect**2) * spreads)
            rejected = ndtr((np.array([[effect], [-effect]]) - margins) / np.sqrt(variance))
            return bool(rejected.sum(axis=0).mean() >= power)

        low, high = 0.0, float(np.sqrt(variance))
        while not reached(high):
            low, high = high, 2 * high
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (low, middle) if reached(middle) else (middle, high)
        return high


def inferred(
    settings: Settings, chances: Floats, strata: Ints, arm: int, lost: float, adjusted: bool
) -> Inferred:
    """How ``arm`` is tested against the reference, when a share ``lost`` does not respond."""
    design, units = settings.design, len(chances)
    counts = (1 - lost) * units**2 / (1 / chances[:, [arm, 0]]).sum(axis=0)
    if design.matched:
        groups = units // settings.slots
        scatter = matched_freedom(groups)
        if settings.slots == 2 and not (lost or adjusted):
            return Inferred(np.inf, scatter, groups**-1.5)
        noise = (
            2 * (patterns(settings.shares, arm, 0) - 2) / settings.draws * bool(design.structure)
        )
        seats = np.array(settings.shares)[[arm, 0]]
        uneven = lost / (1 - lost) * (seats**-3.0).sum() / (seats**-1.0).sum() ** 2
        # Influences are raised for their leverage, on top of the centering of the groups.
        excess = 1 + (counts**-2).sum() / (1 / counts).sum() * bool(lost or adjusted)
        freedom = max(1, 1 / (1 / scatter + noise) / (1 + uneven))
        return Inferred(freedom, scatter / (1 + uneven), excess=excess)
    if design.inference is Inference.RANDOMIZATION and not adjusted:
        return Inferred(max(1, counts.sum() - 2), max(1, counts.sum() - 2))
    welch = (1 / counts).sum() ** 2 / (1 / counts**2 / np.maximum(counts - 1, 1)).sum()
    if settings.strata and design.blocked:
        blocks = len(np.unique(strata))
        thin = counts.min() < 2 * blocks
        freedom = max(1, blocks - 1 if thin else counts.sum() - 2 * blocks)
        return Inferred(freedom, min(freedom, welch))
    return Inferred(welch, welch)
