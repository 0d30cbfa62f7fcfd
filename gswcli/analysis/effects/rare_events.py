"""An interval for an outcome with few events, which allows for those that did not happen."""

import numpy as np
from scipy.special import ndtri

from gswcli.analysis.estimate.influence import effective_size
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.trial import Trial


def score_margins(trial: Trial, estimation: Estimation, alpha: float) -> tuple[float, float]:
    """How far below and above the estimate the effect may lie.

    A side's k events' worth have the Poisson score limits k + z^2 / 2 +- z sqrt(k + z^2 / 4), which
    are wide even where k is 0. The sides' margins add in squares, as in Newcombe (1998). An event
    has the size that gives the outcome its variance: the sum of squares over the sum of sizes.
    """
    measure, contrast = estimation.kept, estimation.contrast
    assert measure.events is not None
    eventful, quiet = (measure.seen & has for has in (measure.events > 0, measure.events == 0))
    if measure.halves or not (eventful.any() and quiet.any()):
        return 0, 0
    sizes = np.where(eventful, measure.values - np.median(measure.values[quiet]), 0)
    if not sizes.any():
        return 0, 0
    usual, z = sizes @ sizes / np.abs(sizes).sum(), ndtri(1 - alpha / 2)
    directions, squares = np.unique(np.sign(sizes[sizes != 0])), np.zeros(2)
    sides = estimation.by_side(trial)
    for (units, weights), coefficient in zip(sides, contrast.coefficients, strict=True):
        worth = effective_size(weights)
        events = worth * np.average(np.abs(sizes[units]), weights=weights) / usual
        margins = z * np.sqrt(events + z**2 / 4) + np.array([-1, 1]) * z**2 / 2
        turned = [margins[:: 1 if coefficient * sign > 0 else -1] for sign in directions]
        squares += (coefficient * usual / worth * np.max(turned, axis=0)) ** 2
    below, above = np.sqrt(squares).tolist()
    return below, above
