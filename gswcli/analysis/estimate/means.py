"""Plain means, which stand beside every estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.request.contrasts import MODERATOR, WITHIN_CLUSTERS, Contrast
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats


@dataclass(frozen=True)
class Means:
    """Over all respondents: the ``reference``'s mean, and the other side's less that."""

    reference: float | None
    difference: float | None
    horvitz_thompson: float | None


def plain_means(trial: Trial, measure: Measure, contrast: Contrast) -> Means:
    upper, lower = half_means(trial, measure, contrast)
    if contrast.kind == MODERATOR:
        return Means(None, None, None)
    _, reference = half_means(trial, _as_answered(measure), contrast)
    if upper is None or lower is None or len(contrast.sides) > 2:
        return Means(reference, None, None)
    return Means(reference, upper - lower, _horvitz_thompson(trial, measure, contrast))


def _as_answered(measure: Measure) -> Measure:
    """The rounds' levels are fitted on all arms, so without them a mean is no arm's own."""
    if measure.halves:
        return replace(measure, halves=(measure.halves[0], _as_answered(measure.halves[1])))
    return measure if measure.as_answered is None else replace(measure, values=measure.as_answered)


def half_means(
    trial: Trial, measure: Measure, contrast: Contrast
) -> tuple[float | None, float | None]:
    """The mean in each half of the contrast, weighted by inverse probabilities if they differ."""

    def mean(values: Floats, arms: Sequence[int]) -> float | None:
        rows = measure.seen & trial.in_arms(arms)
        weights = measure.weights / trial.chance_of(arms) if trial.uneven else measure.weights
        return float(np.average(values[rows], weights=weights[rows])) if rows.any() else None

    if measure.halves:
        treated, untreated = measure.halves
        return mean(treated.values, contrast.arms), mean(untreated.values, contrast.arms)
    upper, lower = contrast.halves
    return mean(measure.values, upper), mean(measure.values, lower)


def _horvitz_thompson(trial: Trial, measure: Measure, contrast: Contrast) -> float | None:
    """Outcomes over their arms' probabilities, scaled up by the two arms' response rate."""
    if trial.matched or measure.regression or contrast.kind in WITHIN_CLUSTERS:
        return None
    weights = measure.weights * measure.eligible
    sides = np.column_stack([trial.in_arms(side) for side in contrast.sides])
    chances = np.column_stack([trial.chance_of(side) for side in contrast.sides])
    responded = sides & measure.seen[:, None]
    totals = (weights * np.nan_to_num(measure.values)) @ (responded / chances)
    rate = (weights @ responded).sum() / (weights @ sides).sum()
    return float((totals[0] - totals[1]) / (rate * weights.sum()))
