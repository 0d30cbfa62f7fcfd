"""The method for one outcome and contrast. It is chosen here, once, and all else follows it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from gswcli import releases
from gswcli.analysis.estimate.estimators import Case, Estimator, estimator_for
from gswcli.analysis.request.contrasts import WITHIN_CLUSTERS, Contrast
from gswcli.analysis.request.specification import PaperUse, Specification
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats
from gswcli.design.bank import design_of, groups_of
from gswcli.design.catalog import Inference

FEW_EVENTS = 10
"""The events that the smaller of two unequal arms should expect. Equal arms need half as many."""

_UNEQUAL = 1.25


class Statistic(Enum):
    """What a randomization test ranks."""

    DIFFERENCE = auto()
    STUDENTIZED = auto()


@dataclass(frozen=True)
class Method:
    estimator: Estimator
    complete_groups: bool
    """Whether it keeps only the matched groups in which the contrast's arms all responded."""
    variance: str | None
    """In a matched design, stabilized or centered."""
    statistic: Statistic | None
    """None where too few responded for a randomization test."""
    inverts_test: bool
    """Whether the p-value and the interval are the randomization test's, with no standard error."""
    few_events: bool
    """Whether that is for too few events, and not for lack of a variance estimator."""
    label: str
    brief_label: str
    """The label without the kind of variance."""


@dataclass(frozen=True, eq=False)
class Estimation:
    """A contrast of a measure, with its method. ``kept`` is the measure on that method's rows."""

    measure: Measure
    contrast: Contrast
    method: Method
    kept: Measure

    def by_side(self, trial: Trial) -> list[tuple[Bools, Floats]]:
        """Each side's respondents, and their weights over their chances of that side."""
        sides = []
        for side in self.contrast.sides:
            units = self.kept.seen & trial.in_arms(side)
            sides.append((units, (self.kept.weights / trial.chance_of(side))[units]))
        return sides


def choose(
    trial: Trial, spec: Specification, measure: Measure, contrast: Contrast, derived: bool = False
) -> Estimation:
    """The estimator, its rows, its variance and its test. A ``derived`` estimate is a step to
    another, such as a first stage."""
    complete_groups = trial.grouped and spec.complete_groups and contrast.kind != "direct"
    kept = in_complete_groups(trial, measure, contrast.arms) if complete_groups else measure
    case = Case(trial, kept, contrast, PaperUse.NEVER if derived else spec.paper_use)
    estimator = estimator_for(case)
    if estimator.needs_groups and trial.left_over and not complete_groups:
        complete_groups, kept = True, in_complete_groups(trial, measure, contrast.arms)
    variance = None
    if trial.matched and not (estimator.within_clusters or measure.regression):
        automatic = "stabilized" if estimator.needs_groups else "centered"
        variance = automatic if spec.variance == "auto" else spec.variance
    tested = fewest_respondents(trial, measure, contrast) >= spec.defaults.fewest_to_test
    few_events = (
        tested and not measure.regression and has_few_events(trial, spec.defaults, kept, contrast)
    )
    one_bank = len(trial.banks) == 1
    no_variance = one_bank and design_of(trial.banks[0]).inference is Inference.RANDOMIZATION
    inverts_test = few_events or (
        no_variance and not (measure.adjustment or measure.regression or estimator.within_clusters)
    )
    brief = "inverted randomization test" if inverts_test else estimator.variance_name(case)
    method = Method(
        estimator=estimator,
        complete_groups=complete_groups,
        variance=variance,
        statistic=statistic_for(trial, spec.defaults) if tested else None,
        inverts_test=inverts_test,
        few_events=few_events,
        label=f"{brief}, {variance} variance"
        if variance and one_bank and not inverts_test
        else brief,
        brief_label=brief,
    )
    return Estimation(measure, contrast, method, kept)


def has_few_events(
    trial: Trial, defaults: releases.Defaults, measure: Measure, contrast: Contrast
) -> bool:
    """Whether a half could well have next to no events, and so next to no variance.

    The events of both halves count together, so that this does not look at the effect. Each has
    its own unit's chance p of a half, and adds 1 / p to that half's variance. The half then expects
    (sum 1 / p)^2 / (sum 1 / p^3) events' worth, which is the sum of p where all p are alike.
    """
    if measure.events is None:
        return False
    units = measure.seen & trial.in_arms(contrast.arms) & (measure.events > 0)
    events, shares = measure.events[units], _shares_of_halves(trial, measure, contrast)[:, units]
    if not (events.size and shares.all()):
        return not events.size
    expected = ((shares**-1 @ events) ** 2 / (shares**-3 @ events)).min().round(9)
    if shares.max(axis=0) @ events > _UNEQUAL * shares.min(axis=0) @ events:
        return bool(expected < FEW_EVENTS)
    return defaults.inverts_for_few_events_in_equal_arms and bool(expected < FEW_EVENTS / 2)


def _shares_of_halves(trial: Trial, measure: Measure, contrast: Contrast) -> Floats:
    """For each half (row), each unit's chance that an event of its own would count there."""
    if contrast.kind == "direct":
        share = float(trial.within[contrast.arms[0]])
        sizes = np.array([[share], [1 - share]])
    elif contrast.kind in WITHIN_CLUSTERS:  # the halves differ in their members too
        sizes = np.array([[_answers_in(trial, measure, half)] for half in contrast.halves])
    else:
        sizes = np.array([trial.chances[:, list(half)].sum(axis=1) for half in contrast.halves])
    return np.broadcast_to(sizes / np.maximum(sizes.sum(axis=0), 1e-300), (2, len(trial)))


def _answers_in(trial: Trial, measure: Measure, arms: Sequence[int]) -> float:
    assert measure.answers
    return float(measure.answers.totals(measure.answers.answered)[trial.in_arms(arms)].sum())


def statistic_for(trial: Trial, defaults: releases.Defaults) -> Statistic:
    """Only two equal arms are safe without studentizing, and only if they count alike members."""
    if defaults.studentizes and (trial.within or not trial.halved):
        return Statistic.STUDENTIZED
    return Statistic.DIFFERENCE


def fewest_respondents(trial: Trial, measure: Measure, contrast: Contrast) -> int:
    """In any side of the contrast."""
    return min(int((measure.seen & trial.in_arms(side)).sum()) for side in contrast.sides)


def in_complete_groups(trial: Trial, measure: Measure, arms: Sequence[int]) -> Measure:
    """Without the units in no group, or in one where a unit of these arms did not respond."""
    lost = measure.lost & trial.in_arms(arms)
    values = measure.values.copy()
    for bank, units in trial.parts():
        if len(groups := groups_of(bank)):
            kept = np.zeros(len(bank.unit_ids), bool)
            kept[groups] = ~lost[units][groups].any(axis=1, keepdims=True)
            values[units][~kept] = np.nan
    return replace(measure, values=values)
