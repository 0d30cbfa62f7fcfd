"""The one shape that every estimate has, before and after a design gives it a variance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from gswcli.core.arrays import Floats

SIGNS = {"greater": 1, "less": -1}
"""Of the effects that a one-sided test looks for."""


def extremity(statistics: Floats, alternative: str | None) -> Floats:
    """How far each speaks for the alternative."""
    return SIGNS[alternative] * statistics if alternative in SIGNS else np.abs(statistics)


@dataclass(frozen=True, eq=False)
class Influence:
    """An estimate whose error is close to the sum of ``terms``, one for each randomized unit.

    Both arrays have the shape (units,), with 0 for a unit that is not in the estimate. ``terms`` is
    None where too few responded to measure the error. ``loads`` is what each term's
    variance would be if every member's outcome varied alike. ``freedom`` holds if units are
    independent.
    """

    value: float
    terms: Floats | None
    loads: Floats
    freedom: float
    used: int
    independent: bool = False
    """Whether its variance is the sum of the terms' squares in any design, as a regression's is."""
    r_squared: float | None = None


@dataclass(frozen=True)
class Estimate:
    """``used`` counts units. ``freedom`` is None where the normal quantile applies.

    Beside a stabilized standard error, ``centered`` is the same estimate with the other kind.
    """

    value: float | None
    used: int
    std_error: float | None = None
    freedom: float | None = None
    fell_back: bool = False
    centered: "Estimate | None" = None

    def quantile(self, alpha: float) -> float:
        level = 1 - alpha / 2
        return float(stdtrit(self.freedom, level) if self.freedom else ndtri(level))

    def interval(self, alpha: float) -> tuple[float | None, float | None]:
        if self.value is None or not self.std_error:
            return None, None
        margin = self.std_error * self.quantile(alpha)
        return self.value - margin, self.value + margin

    def p_value(self, alternative: str | None = None) -> float | None:
        if self.value is None or not self.std_error:
            return None
        tail = -float(extremity(np.array(self.value), alternative)) / self.std_error
        return (1 if alternative in SIGNS else 2) * float(
            stdtr(self.freedom, tail) if self.freedom else ndtr(tail)
        )


def satterthwaite(variances: Sequence[float] | Floats, freedoms: Sequence[float] | Floats) -> float:
    """The degrees of freedom of a sum of independent variance estimates.

    >>> satterthwaite([2, 2], [5, 5])
    10.0
    """
    parts, counts = np.asarray(variances, float), np.asarray(freedoms, float)
    spread = (parts[parts > 0] ** 2 / counts[parts > 0]).sum()
    return float(parts.sum() ** 2 / spread) if spread else float(counts.sum())


def combined(influences: Sequence[Influence | None], weights: Sequence[float]) -> Influence | None:
    """The weighted sum of some estimates, or None if one of them has no terms."""
    known = [(part, part.terms) for part in influences if part and part.terms is not None]
    if len(known) < len(influences):
        return None
    mix = np.array(weights, float)
    loads = mix[:, None] ** 2 * [part.loads for part, _ in known]
    freedoms = [part.freedom for part, _ in known]
    independent = np.count_nonzero(loads, axis=0).max() < 2
    return Influence(
        float(mix @ [part.value for part, _ in known]),
        mix @ np.array([terms for _, terms in known]),
        loads.sum(axis=0),
        satterthwaite(loads.sum(axis=1), freedoms) if independent else min(freedoms),
        max(part.used for part, _ in known),
        all(part.independent for part, _ in known),
    )


def effective_size(loads: Floats) -> float:
    """How many equal loads these are worth: Kish's (sum of loads)^2 over the sum of squares."""
    return float(loads.sum() ** 2 / (loads**2).sum()) if loads.any() else 0.0
