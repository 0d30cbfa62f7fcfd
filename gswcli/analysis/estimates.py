"""Point estimates and standard errors, by the method that fits the design."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from gswcli.analysis.matched_variance import group_contrasts, matched_variances
from gswcli.analysis.neyman import neyman_variance
from gswcli.analysis.specification import Specification
from gswcli.core.arrays import Bools, Floats
from gswcli.design.bank import Bank, design_of
from gswcli.design.catalog import Inference


@dataclass(frozen=True)
class Estimate:
    """``used`` counts units. ``freedom`` is None where the normal quantile applies."""

    value: float | None
    used: int
    std_error: float | None = None
    freedom: float | None = None
    fell_back: bool = False

    def interval(self, alpha: float) -> tuple[float | None, float | None]:
        if self.value is None or not self.std_error:
            return None, None
        level = 1 - alpha / 2
        margin = self.std_error * (stdtrit(self.freedom, level) if self.freedom else ndtri(level))
        return float(self.value - margin), float(self.value + margin)

    def p_value(self) -> float | None:
        if self.value is None or not self.std_error:
            return None
        tail = -abs(self.value) / self.std_error
        return 2 * float(stdtr(self.freedom, tail) if self.freedom else ndtr(tail))


def estimate(
    bank: Bank, values: Floats, weights: Floats, arm: int, reference: int, options: Specification
) -> list[Estimate]:
    """The contrast of two arms, for each column of ``values``."""
    treatment = bank.treatment
    used = ~np.isnan(values) & np.isin(treatment, (arm, reference))[:, None]
    if matched := design_of(bank).matched:
        complete = np.zeros_like(used)
        complete[bank.groups] = ~np.isnan(group_contrasts(bank, values, arm, reference))[:, None]
        used &= complete
    sides = [used & (treatment == one)[:, None] for one in (arm, reference)]
    means = [weighted_means(values, weights, side) for side in sides]
    points = [
        Estimate(None if np.isnan(gap) else float(gap), int(count))
        for gap, count in zip(means[0] - means[1], used.sum(axis=0), strict=True)
    ]
    # Weighted residuals linearize the ratio of sums. With equal weights they center the contrasts.
    residuals = np.full(values.shape, np.nan)
    for side, mean in zip(sides, means, strict=True):
        usual = (weights @ side) / np.maximum(side.sum(axis=0), 1)
        scaled = weights[:, None] * deviations(values, mean) / np.where(usual > 0, usual, 1)
        residuals[side] = scaled[side]
    if matched:
        centered = options.variance == "centered"
        contrasts = group_contrasts(bank, residuals if centered else values, arm, reference)
        enough = np.flatnonzero((~np.isnan(contrasts)).sum(axis=0) >= 2)
        if enough.size:
            found = matched_variances(bank, contrasts[:, enough], arm, reference, options.estimand)
            for at, column in enumerate(enough):
                points[column] = replace(
                    points[column],
                    std_error=float(np.sqrt(found.stabilized[at])),
                    freedom=float(found.freedom[at]) if centered else None,
                    fell_back=bool(found.fell_back[at]),
                )
    elif design_of(bank).inference is Inference.NEYMAN:
        for column in np.flatnonzero(np.minimum(*(side.sum(axis=0) for side in sides)) >= 2):
            rows = used[:, column]
            variance, freedom = neyman_variance(
                residuals[rows, column],
                treatment[rows] == arm,
                bank.strata[rows],
                options.estimand,
            )
            points[column] = replace(points[column], std_error=variance**0.5, freedom=freedom)
    return points


def deviations(values: Floats, means: Floats) -> Floats:
    """Values less their column's mean, with rounding error set to exactly 0."""
    gaps = values - means
    return np.where(np.abs(gaps) <= 1e-12 * np.abs(means), 0, gaps)


def weighted_means(values: Floats, weights: Floats, rows: Bools) -> Floats:
    """Each column's mean over its own rows, NaN if it has none."""
    with np.errstate(invalid="ignore"):
        means: Floats = weights @ np.where(rows, values, 0) / (weights @ rows)
    return means
