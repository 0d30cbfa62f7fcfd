"""The direct effect: the mean over clusters of the treated members less the untreated."""

import numpy as np

from gswcli.analysis.estimate.influence import Influence
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.regression import Regression
from gswcli.core.regressors import Regressors


def direct(trial: Trial, measure: Measure, arm: int) -> Influence | None:
    """A cluster's two means are a matched pair, so this is the regression with pair effects.

    Unadjusted, it is the paired t test of the direct effect of Hudgens and Halloran (2008). The
    measure's adjustment has the shape (2 units, columns), the treated members' rows first.

    Where clusters had different chances of the ``arm``, they are weighted by their inverses.
    """
    assert measure.halves
    if not (units := np.flatnonzero(measure.seen)).size:
        return None
    rows, adjustment = np.r_[units, units + len(trial)], measure.adjustment
    values = np.concatenate([half.values[units] for half in measure.halves])
    weights = (measure.weights / trial.chance_of([arm]))[units]
    stages = [np.repeat([[1.0], [0.0]], len(units), axis=0)]
    if adjustment:
        stages.append(adjustment.free[rows])
    shrunk = adjustment.shrunk[rows] if adjustment else None
    fit = Regression(values, Regressors(np.tile(weights, 2), np.tile(units, 2), stages, shrunk))
    if (solved := fit.estimator(np.ones(1))) is None:
        return None
    pulls, factor = solved
    value, room = float(pulls @ (values - values[0])), np.maximum(1 - fit.leverages, 1e-8)
    loads, terms = np.zeros((2, len(trial)))
    loads[units] = pulls[: len(units)] ** 2 / measure.weights[units]
    if len(units) < 2:
        return Influence(value, None, loads, 1, 1)
    if room.sum() < 0.5:
        return None
    # A pair's two rows have the same term, and HC2 adds their squares.
    terms[units] = (factor * pulls * fit.residuals(values) * np.sqrt(2 / room))[: len(units)]
    return Influence(value, terms, loads, fit.freedom((pulls / fit.roots) ** 2 / room), len(units))
