"""The effect on those who take the treatment because they were assigned to it."""

from collections.abc import Sequence
from dataclasses import dataclass

from gswcli.analysis.estimate.influence import Influence
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.further.fieller import Ratio, ratios
from gswcli.analysis.further.identified import Offers
from gswcli.analysis.samples.sample import Samples


@dataclass(frozen=True)
class Compliers:
    """The effect on take-up, and the ``effect`` on compliers or why that is ``withheld``."""

    first_stage: float | None = None
    first_stage_std_error: float | None = None
    effect: float | None = None
    std_error: float | None = None
    low: float | None = None
    high: float | None = None
    withheld: str | None = None


def effects_on_compliers(
    procedure: Procedure, estimations: Sequence[Estimation], samples: Samples
) -> dict[Estimation, Compliers]:
    """The ratio a / b of the effects on the outcome and on take-up (Imbens and Angrist 1994)."""
    offers: dict[str, Offers] = {}
    for sample in samples.each:
        if sample.takeup is not None:
            names = (outcome.name for outcome in sample.outcomes)
            offers |= dict.fromkeys(
                names, Offers(procedure.trial, sample.answers.of(sample.takeup))
            )
    if not offers:
        return {}
    stages: dict[Estimation, tuple[Influence, Influence]] = {}
    for estimation in procedure.each("Finding compliers", estimations):
        measure, contrast = estimation.measure, estimation.contrast
        if measure.takeup:
            outcome = procedure.influence(measure.with_takeup or measure, contrast)
            takeup = procedure.influence(measure.takeup, contrast)
            if outcome and takeup:
                stages[estimation] = outcome, takeup
    compliers = {}
    for estimation, ratio in ratios(procedure, stages).items():
        measure, stage = estimation.measure, ratio.below
        withheld = offers[measure.name].obstacle(estimation.contrast)
        if measure.regression and measure.regression.moderated:
            withheld = "take-up would need its own product with each moderator"
        kept = Ratio(stage) if withheld else ratio
        compliers[estimation] = Compliers(
            stages[estimation][1].value,
            stage.std_error,
            kept.value,
            kept.std_error,
            kept.low,
            kept.high,
            withheld,
        )
    return compliers
