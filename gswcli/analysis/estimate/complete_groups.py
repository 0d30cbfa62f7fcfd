"""Cytrynbaum's (2026) difference in means, on the matched groups that are complete.

In an unmatched design it takes every respondent, with Neyman's variance as release 1.0 had it.

Published results rest on these numbers, so they never change.
"""

from dataclasses import replace

import numpy as np

from gswcli import compat
from gswcli.analysis.estimate.influence import Estimate, Influence
from gswcli.analysis.estimate.matched_variance import group_contrasts, matched_variances
from gswcli.analysis.estimate.variances import Unfinished
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.samples.measure import Measure, weighted_means
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats, deviations
from gswcli.design.bank import Bank, design_of
from gswcli.design.catalog import Inference


def influence(trial: Trial, measure: Measure, contrast: Contrast) -> Influence | None:
    """A unit's is its weighted distance from its arm's mean, over that arm's weight."""
    terms, loads = np.zeros((2, len(trial)))
    value, used = 0.0, 0
    for side, sign in zip(contrast.sides, contrast.coefficients, strict=True):
        if not (units := measure.seen & trial.in_arms(side)).any():
            return None
        shares = measure.weights[units] / measure.weights[units].sum()
        mean = float(shares @ measure.values[units])
        terms[units] = sign * shares * (measure.values[units] - mean)
        loads[units] = shares**2 / measure.weights[units]
        value, used = value + sign * mean, used + int(units.sum())
    return Influence(value, terms, loads, max(used - 2, 1), used)


def with_errors(unfinished: Unfinished) -> list[Estimate]:
    """From the values themselves, as in the paper. Measures with the same weights share a pass."""
    by_weights: dict[bytes, list[Measure]] = {}
    for measure in unfinished.measures:
        by_weights.setdefault(measure.weights.tobytes(), []).append(measure)
    estimates: dict[Measure, Estimate] = {}
    for measures in by_weights.values():
        values = np.column_stack([measure.values for measure in measures])
        bank, weights = unfinished.trial.banks[0], measures[0].weights
        points = _estimate(
            bank, values, weights, unfinished.contrast, unfinished.estimand, unfinished.variance
        )
        estimates.update(zip(measures, points, strict=True))
    return [estimates[measure] for measure in unfinished.measures]


def _estimate(
    bank: Bank,
    values: Floats,
    weights: Floats,
    contrast: Contrast,
    estimand: str,
    variance: str | None,
) -> list[Estimate]:
    """The contrast of two arms, for each column of ``values``, which is (units, outcomes)."""
    treatment, (arm, reference) = bank.treatment, contrast.arms
    used = ~np.isnan(values) & np.isin(treatment, (arm, reference))[:, None]
    if matched := design_of(bank).matched:
        complete = np.zeros_like(used)
        complete[bank.groups] = ~np.isnan(group_contrasts(bank, values, arm, reference))[:, None]
        used &= complete
    sides = [used & (treatment == side)[:, None] for side in (arm, reference)]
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
        return _matched(bank, points, values, residuals, (arm, reference), estimand, variance)
    if design_of(bank).inference is Inference.NEYMAN:
        for column in np.flatnonzero(np.minimum(*(side.sum(axis=0) for side in sides)) >= 2):
            rows = used[:, column]
            squared, freedom = compat.neyman_variance(
                residuals[rows, column], treatment[rows] == arm, bank.strata[rows], estimand
            )
            points[column] = replace(points[column], std_error=squared**0.5, freedom=freedom)
    return points


def _matched(
    bank: Bank,
    points: list[Estimate],
    values: Floats,
    residuals: Floats,
    arms: tuple[int, int],
    estimand: str,
    variance: str | None,
) -> list[Estimate]:
    kinds = {"centered": residuals}
    if variance == "stabilized":
        kinds["stabilized"] = values
    contrasts = [group_contrasts(bank, columns, *arms) for columns in kinds.values()]
    enough = np.flatnonzero((~np.isnan(contrasts[0])).sum(axis=0) >= 2).tolist()
    if not enough:
        return points
    # Each kind has a call of its own: a wider matrix product could round the last digit otherwise.
    for kind, of_kind in zip(kinds, contrasts, strict=True):
        variances = matched_variances(bank, of_kind[:, enough], *arms, estimand)
        for place, column in enumerate(enough):
            points[column] = replace(
                points[column],
                std_error=float(np.sqrt(variances.stabilized[place])),
                freedom=float(variances.freedom[place]) if kind == "centered" else None,
                fell_back=bool(variances.fell_back[place]),
                centered=points[column] if kind == "stabilized" else None,
            )
    return points
