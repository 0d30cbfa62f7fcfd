"""Carrying out each estimation's method."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar
from weakref import WeakKeyDictionary

from gswcli.analysis.estimate.account import Account, Weights, terms_of, usage_of
from gswcli.analysis.estimate.estimators import LEAST_SQUARES, Case, Estimator, estimator_for
from gswcli.analysis.estimate.families import EstimationBatch
from gswcli.analysis.estimate.influence import Estimate, Influence
from gswcli.analysis.estimate.method import Estimation, choose
from gswcli.analysis.estimate.regression import Fitter
from gswcli.analysis.estimate.variances import Unfinished, with_errors
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.design.layout import Progress, silent, tracked

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Fit:
    """What an estimator returns."""

    estimate: Estimate
    influence: Influence | None
    account: Account


class Influences:
    """Finds estimates' influences, each once."""

    def __init__(self, trial: Trial, estimand: str) -> None:
        self.trial, self._fitter = trial, Fitter(trial, estimand)
        self._known: WeakKeyDictionary[Measure, dict[object, Influence | None]] = (
            WeakKeyDictionary()
        )

    def __call__(
        self, estimator: Estimator, measure: Measure, contrast: Contrast
    ) -> Influence | None:
        """None if the respondents do not identify the contrast."""
        known = self._known.setdefault(measure, {})
        if (estimator, contrast) not in known:
            case = Case(self.trial, measure, contrast)
            known[estimator, contrast] = estimator.influence(case, self._fitter)
        return known[estimator, contrast]

    def of_everyone(self, measure: Measure, contrast: Contrast) -> Influence | None:
        """On every respondent, whatever rows the analysis keeps."""
        return self(estimator_for(Case(self.trial, measure, contrast)), measure, contrast)


@dataclass(frozen=True, eq=False)
class Procedure:
    """An analysis of a trial, applied to any measure."""

    trial: Trial
    spec: Specification
    progress: Progress = silent

    @cached_property
    def influence_of(self) -> Influences:
        return Influences(self.trial, self.spec.estimand)

    def each(self, stage: str, items: Sequence[T]) -> Iterator[T]:
        """The items, with progress shown as they are taken."""
        return tracked(items, stage, len(items), self.progress)

    def choose(self, measure: Measure, contrast: Contrast) -> Estimation:
        return choose(self.trial, self.spec, measure, contrast)

    def fits(self, estimations: Iterable[Estimation]) -> dict[Estimation, Fit]:
        """Each one's estimate, influences and account."""
        estimations = list(estimations)
        return {
            estimation: Fit(
                estimate, self._influence(estimation), self._account(estimation, estimate)
            )
            for estimation, estimate in zip(estimations, self.estimates(estimations), strict=True)
        }

    def estimates(self, estimations: Sequence[Estimation]) -> list[Estimate]:
        """Those of one contrast and one kind of variance share their passes over the bank."""
        alike: dict[object, dict[Estimation, Influence | None]] = {}
        for estimation in self.each("Estimating", estimations):
            method = estimation.method
            key = method.estimator.errors, estimation.contrast, method.variance
            alike.setdefault(key, {})[estimation] = self._influence(estimation)
        estimates: dict[Estimation, Estimate] = {}
        for influences in alike.values():
            first, measures = next(iter(influences)), [estimation.kept for estimation in influences]
            unfinished = Unfinished(
                self.trial,
                first.contrast,
                self.spec.estimand,
                first.method.variance,
                list(influences.values()),
                measures,
            )
            estimates.update(
                zip(influences, first.method.estimator.errors(unfinished), strict=True)
            )
        return [estimates[estimation] for estimation in estimations]

    def unadjusted(self, batch: EstimationBatch) -> dict[Estimation, Estimate]:
        """For each adjusted estimation, what it would be without the adjustment."""
        bare: dict[Estimation, Estimation] = {}
        for measure, estimations in zip(batch.measures, batch.estimations, strict=True):
            if measure.adjustment:
                plain = replace(measure, adjustment=None)
                bare |= {
                    adjusted: self.choose(plain, adjusted.contrast) for adjusted in estimations
                }
        return dict(zip(bare, self.estimates(list(bare.values())), strict=True))

    def influence(self, measure: Measure, contrast: Contrast) -> Influence | None:
        """For an estimate that others are derived from."""
        return self._influence(choose(self.trial, self.spec, measure, contrast, derived=True))

    def errors(self, derived: Sequence[tuple[Influence | None, Contrast]]) -> list[Estimate]:
        """Standard errors of derived estimates, which are always centered."""
        estimates: dict[int, Estimate] = {}
        for contrast in dict.fromkeys(contrast for _, contrast in derived):
            places = [place for place, (_, other) in enumerate(derived) if other == contrast]
            influences = [derived[place][0] for place in places]
            unfinished = Unfinished(
                self.trial, contrast, self.spec.estimand, "centered", influences
            )
            estimates.update(zip(places, with_errors(unfinished), strict=True))
        return [estimates[place] for place in range(len(derived))]

    def _influence(self, estimation: Estimation) -> Influence | None:
        return self.influence_of(estimation.method.estimator, estimation.kept, estimation.contrast)

    def _account(self, estimation: Estimation, estimate: Estimate) -> Account:
        trial, method, kept = self.trial, estimation.method, estimation.kept
        rows = usage_of(
            trial,
            estimation.measure,
            kept,
            estimation.contrast,
            estimate.used,
            method.complete_groups,
            absorbs_blocks=trial.stratified and method.estimator is LEAST_SQUARES,
        )
        effects = method.estimator.effects(Case(trial, kept, estimation.contrast))
        members = trial.clustered or self.spec.members or (kept.answers and kept.answers.members)
        units, tilted = self.spec.weight if members else None, trial.uneven
        if regression := kept.regression:
            units, tilted = units if regression.equation.by_unit else None, regression.tilted
        weights = Weights(units, self.spec.survey_weight, tilted)
        return Account(terms_of(kept, effects, rows.units), weights, rows)
