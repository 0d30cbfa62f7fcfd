"""Ratios of means: a risk ratio, or a percentage that is defined with zeros."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gswcli.analysis.estimate.influence import Influence
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.further.fieller import ratios

_WITH_TWO_MEANS = ("arms", "main effect", "treated", "spillover")


@dataclass(frozen=True)
class Relative:
    """The arm's mean over the reference's."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


def has_means(estimation: Estimation) -> bool:
    regression = estimation.measure.regression
    return estimation.contrast.kind in _WITH_TWO_MEANS and not (regression and regression.moderated)


def relative_effects(
    procedure: Procedure, estimations: Sequence[Estimation]
) -> dict[Estimation, Relative]:
    """One plus the effect over the reference's mean.

    That mean is itself an effect: on the outcome with its sign turned in the reference, and 0
    elsewhere. It is so adjusted as the effect is, and the interval for compliers serves.
    """
    pairs: dict[Estimation, tuple[Influence, Influence]] = {}
    for estimation in filter(has_means, estimations):
        measure, contrast = estimation.measure, estimation.contrast
        if measure.of_arms and (effect := procedure.influence(measure, contrast)):
            reference = measure.of_arms(contrast.halves[1])
            if reference.regression and procedure.trial.uneven:
                # Or the strata would count by their shares of the arms, anew in each contrast.
                tilted = replace(reference.regression, tilted=True)
                reference = replace(reference, regression=tilted)
            mean = procedure.influence(reference, contrast)
            if mean and mean.value > 0:
                pairs[estimation] = effect, mean
    return {
        estimation: Relative(
            *(
                None if part is None else max(0.0, 1 + part)
                for part in (ratio.value, ratio.low, ratio.high)
            )
        )
        for estimation, ratio in ratios(procedure, pairs).items()
    }
