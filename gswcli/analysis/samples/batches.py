"""The measures behind each row of the results, in the sets that are tested together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, product

from gswcli.analysis.adjust.covariates import Adjuster, Covariates
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.request.contrasts import Contrast, at_two_levels, contrasts
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.samples.measuring import View, measure_outcome
from gswcli.analysis.samples.sample import Sample
from gswcli.analysis.samples.scopes import Selection, scopes
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.trial import Trial
from gswcli.design.layout import Progress, tracked


@dataclass(frozen=True, eq=False)
class Batch:
    """A measure for each outcome and view, taken on those whom these ``contrasts`` are about."""

    measures: list[Measure]
    contrasts: list[Contrast]


def choose_covariates(
    baselines: Baselines | None, spec: Specification, sample: Sample
) -> dict[Outcome, Covariates]:
    """For each outcome that is adjusted. Those with one model and covariates share an adjuster."""
    if not baselines:
        return {}

    @cache
    def adjuster_for(model: str, adjust: tuple[str, ...]) -> Adjuster:
        adjuster = Adjuster(baselines, replace(spec, model=model, adjust=adjust), sample.joined)
        columns = [column.name for column in sample.reader.table.columns]
        adjuster.check_declared([*columns, *(outcome.name for outcome in sample.outcomes)])
        return adjuster

    covariates = {}
    for outcome in sample.outcomes:
        if (model := spec.model_of(outcome.declared)) != "none":
            adjuster = adjuster_for(model, outcome.declared.adjust or spec.adjust)
            for version in dict.fromkeys((outcome, outcome.arm_free())):
                lag = version.at_baseline(adjuster)
                covariates[version] = adjuster.covariates(lag, version.columns())
    return covariates


def measure_families(
    trial: Trial,
    spec: Specification,
    sample: Sample,
    covariates: Mapping[Outcome, Covariates],
    progress: Progress,
) -> Iterator[list[Batch]]:
    """Each set of rows that is corrected for multiple tests on its own, in the results' order.

    The overall rows come first, then each round's, then the subgroups of each column. Within those,
    each family of outcomes is a set, and so is each kind of effect in a trial at two levels.
    """
    outcomes_by_family: dict[str | None, list[Outcome]] = {}
    for outcome in sample.outcomes:
        outcomes_by_family.setdefault(outcome.declared.family, []).append(outcome)
    sets = product(
        _views(sample, spec), outcomes_by_family.values(), _contrasts(trial, spec, sample)
    )
    for views, outcomes, compared in sets:
        batches = []
        for scope in scopes(trial, compared):
            narrowed = [
                replace(
                    view,
                    answers=scope.of(view.answers),
                    direct=scope.direct,
                    selection=Selection.of(trial, scope, view.answers),
                )
                for view in views
            ]
            measures = [
                measure_outcome(trial, outcome, covariates.get, view, sample.takeup)
                for outcome in tracked(outcomes, "Preparing outcomes", len(outcomes), progress)
                for view in narrowed
            ]
            batches.append(Batch(measures, scope.contrasts))
        yield batches


def _views(sample: Sample, spec: Specification) -> Iterator[list[View]]:
    answers, by_size = sample.answers, spec.weight == "size"
    yield [View(answers)]
    if sample.rounds:
        yield [
            View(answers.in_round(number), round=name) for number, name in enumerate(sample.rounds)
        ]
    for by, groups in groupby(sample.subgroups, lambda subgroup: subgroup.by):
        yield [
            View(group.view(answers, by_size), by, group.level, whole=answers) for group in groups
        ]


def _contrasts(trial: Trial, spec: Specification, sample: Sample) -> list[list[Contrast]]:
    """Those between whole units, and then each kind of those within clusters."""
    compared = contrasts(trial.arms, spec.contrast, spec.pool, trial.factors)
    if not (trial.within and sample.answers.linked):
        return [compared]
    within = at_two_levels(compared, trial.arms, trial.within)
    return [
        compared,
        *(list(alike) for _, alike in groupby(within, lambda contrast: contrast.kind)),
    ]
