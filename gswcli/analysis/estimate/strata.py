"""Which strata an estimate compares its arms within, and when it may give each an effect."""

import numpy as np

from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Ints, sum_by

TOLERABLE_BIAS = 0.25
"""In standard errors. That much takes a 95% interval to 94.3%."""
_LIKELY_SHARE = 1 / 3
"""Of the worst bias, which needs effects that follow the weights exactly."""


def weights_need_pooling(trial: Trial, measure: Measure, blocks: Ints) -> bool:
    """Whether weighted means must be taken across the blocks, and not within each.

    A weighted mean of few units is biased, and more blocks shrink the variance but not that bias.
    """
    counts = np.bincount(blocks[measure.seen])
    counts = counts[counts > 0]
    uneven = counts.size and np.ptp(measure.weights[measure.seen]) > 0
    return bool(uneven and len(counts) > counts.min() / len(trial.arms))


def can_absorb(trial: Trial, measure: Measure, blocks: Ints) -> bool:
    """Whether a regression should have an effect for each block, although its units are weighted.

    It should where that could hardly bias it. It also should where the blocks' levels would
    otherwise add more to the squared error than a likely bias does.
    """
    if (bias := worst_bias(trial, measure, blocks)) < TOLERABLE_BIAS:
        return True
    labels = np.unique(blocks[measure.seen], return_inverse=True)[1]
    weights, values = measure.weights[measure.seen], measure.values[measure.seen]
    counts = sum_by(labels)[labels]
    usual, levels = (sum_by(labels, column)[labels] / counts for column in (weights, values))
    between = ((weights - usual) * (levels - np.average(values, weights=weights))) ** 2
    within = (weights * (values - levels)) ** 2
    return bool(between.sum() > (_LIKELY_SHARE * bias) ** 2 * within.sum())


def worst_bias(trial: Trial, measure: Measure, blocks: Ints) -> float:
    """That of a weighted regression with an effect for each block, in standard errors.

    In a block of m units whose weights have the relative spread c, it is up to c / (m - 1) times
    the spread of the effects. With effects that vary as much as the outcome, the standard error is
    2 / sqrt(n) times that spread. It is taken as 0 where the blocks are few and large.
    """
    if not weights_need_pooling(trial, measure, blocks):
        return 0
    labels = np.unique(blocks[measure.seen], return_inverse=True)[1]
    weights, counts = measure.weights[measure.seen], sum_by(labels)
    apart = weights - (sum_by(labels, weights) / counts)[labels]
    spreads = np.sqrt(sum_by(labels, apart**2) * counts)
    bias = (spreads / np.maximum(counts - 1, 1)).sum() / weights.sum()
    return float(bias * np.sqrt(len(weights)) / 2)


def absorbs_matched_strata(trial: Trial, measure: Measure) -> bool:
    """Whether least squares has effects for a matched design's strata. Ridge shrinks them."""
    in_full = bool(measure.adjustment and not measure.adjustment.model.shrinks)
    return in_full and trial.matched_in_strata and can_absorb(trial, measure, trial.strata)


def arm_free_blocks(trial: Trial, measure: Measure) -> Ints:
    """The blocks that a randomization test takes out of an outcome."""
    if absorbs_matched_strata(trial, measure):
        return trial.strata
    return trial.blocks if can_absorb(trial, measure, trial.blocks) else trial.unit_banks


def lacking(blocks: Ints, sides: Ints, needed: int) -> Bools:
    """For each row, whether its block has fewer sides than are ``needed``. -1 is on no side."""
    present = np.unique(np.c_[blocks, sides][sides >= 0], axis=0)[:, 0]
    short: Bools = np.bincount(present, minlength=blocks.max(initial=0) + 1)[blocks] < needed
    return short


def mended(blocks: Ints, sides: Ints, needed: int) -> Ints:
    """With the blocks that lack sides made into one, so that their respondents still count.

    If that one lacks a side too, it joins the smallest of the others.
    """
    joined = np.where(lacking(blocks, sides, needed), blocks.max(initial=0) + 1, blocks)
    short = lacking(joined, sides, needed)
    if short.any() and not short.all():
        labels, counts = np.unique(joined[~short], return_counts=True)
        joined[short] = labels[counts.argmin()]
    return joined
