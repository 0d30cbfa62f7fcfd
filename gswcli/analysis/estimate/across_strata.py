"""Weighted means across small strata, for where an effect for each stratum would be biased."""

from dataclasses import replace

from gswcli.analysis.estimate.blocked import blocked
from gswcli.analysis.estimate.influence import Influence
from gswcli.analysis.estimate.regression import Fitter
from gswcli.analysis.estimate.strata import mended
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.samples.measure import Measure


def across_strata(fitter: Fitter, measure: Measure, contrast: Contrast) -> Influence | None:
    """The blocked estimator, on the outcome less what the covariates explain within strata.

    The slopes spend a share of the residual degrees of freedom. That shrinks the residuals'
    variance by as much, and the slopes' own noise adds about as much again.
    """
    trial, seen = fitter.trial, measure.seen
    blocks, sides = trial.blocks.copy(), contrast.side_of(trial.treatment)
    blocks[seen] = mended(blocks[seen], sides[seen], len(contrast.sides))
    if not measure.adjustment:
        return blocked(trial, measure, contrast, fitter.estimand, blocks)
    least_squares = fitter.least_squares(measure)
    if least_squares(contrast) is None:
        return None
    regression, values = least_squares.regression(contrast), measure.values.copy()
    values[seen] -= regression.explained()
    influence = blocked(trial, replace(measure, values=values), contrast, fitter.estimand, blocks)
    if influence is None or influence.terms is None:
        return influence
    kept = float((1 - regression.leverages).sum() / regression.shared.spare)
    terms = influence.terms / kept + least_squares.sampling_terms(contrast)
    return replace(influence, terms=terms, freedom=max(1, influence.freedom * kept))
