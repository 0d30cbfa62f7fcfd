"""Where an interval was measured to cover less often than it says. See the manual's evidence."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from gswcli.analysis.estimate.influence import effective_size
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats, sum_by

MANY_UNITS = 60
"""With this many in each arm, only heavy tails are a doubt."""
_FEW_IF_STABILIZED, _FEW_IF_MATCHED, _FEW_OTHERWISE = 45, 6, 10
_UNEVEN_IF_MATCHED, _UNEVEN_OTHERWISE = 0.5, 0.7
"""Weights are unequal where units are worth less than this share of as many equal ones."""
_SKEWED = 0.12
"""An estimate's skewness. A t interval loses about 25 points of coverage times its square."""
_FEW_CARRIERS = 10
"""An outcome's variance should rest on at least this many equal contributions."""


class Doubt(Enum):
    UNEQUAL_WEIGHTS = auto()
    FEW_UNITS = auto()
    SKEWED = auto()
    HEAVY_TAILS = auto()


@dataclass(frozen=True)
class Side:
    """A contrast's smallest side: its respondents, and how many equal ones they are ``worth``."""

    count: int
    worth: float


def doubt_about(trial: Trial, estimation: Estimation) -> Doubt | None:
    """The gravest reason to doubt an estimate's interval, if there is one."""
    side, variance = smallest_side(trial, estimation), estimation.method.variance
    even = _UNEVEN_IF_MATCHED if variance else _UNEVEN_OTHERWISE
    if side.worth < min(MANY_UNITS, even * side.count):
        return Doubt.UNEQUAL_WEIGHTS
    enough = {"stabilized": _FEW_IF_STABILIZED, "centered": _FEW_IF_MATCHED, None: _FEW_OTHERWISE}
    if side.count < enough[variance]:
        return Doubt.FEW_UNITS
    residuals = _residuals(trial, estimation)
    if side.count < MANY_UNITS:
        return Doubt.SKEWED if abs(_skewness(trial, estimation, residuals)) > _SKEWED else None
    return Doubt.HEAVY_TAILS if effective_size(residuals**2) < _FEW_CARRIERS else None


def smallest_side(trial: Trial, estimation: Estimation) -> Side:
    weights = [of_side for _, of_side in estimation.by_side(trial)]
    return Side(min(map(len, weights)), min(map(effective_size, weights)))


def _residuals(trial: Trial, estimation: Estimation) -> Floats:
    """The respondents' distances from their arms' means, on a scale where the largest is 1."""
    measure = estimation.kept
    values, arms = measure.values[measure.seen], trial.treatment[measure.seen]
    residuals = values - (sum_by(arms, values) / np.maximum(sum_by(arms), 1))[arms]
    return residuals / (np.abs(residuals).max() or 1)


def _skewness(trial: Trial, estimation: Estimation, residuals: Floats) -> float:
    """Of the estimate, if every arm had the pooled residuals' own. Equal arms cancel each
    other's."""
    signed = zip(estimation.contrast.coefficients, estimation.by_side(trial), strict=True)
    pulls = np.concatenate([sign * weights / weights.sum() for sign, (_, weights) in signed])
    of_outcome = np.mean(residuals**3) / (np.mean(residuals**2) ** 1.5 or 1)
    return float(of_outcome * (pulls**3).sum() / (pulls**2).sum() ** 1.5)
