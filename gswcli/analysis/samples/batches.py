"""The measures behind each row of the results, in the sets that are tested together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import cache
from itertools import chain, groupby, product

from gswcli.analysis.adjust.covariates import Adjuster, Covariates, covariate_names
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.request.contrasts import WITHIN_CLUSTERS, Contrast, at_two_levels, contrasts
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.samples.measuring import View, measure_outcome
from gswcli.analysis.samples.sample import Sample, Samples
from gswcli.analysis.samples.scopes import Scope, Selection, scopes
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.trial import Trial
from gswcli.design.layout import Progress, tracked


@dataclass(frozen=True, eq=False)
class Batch:
    """A measure for each outcome and view, taken on those whom these ``contrasts`` are about."""

    measures: list[Measure]
    contrasts: list[Contrast]


def choose_covariates(
    baselines: Baselines | None, spec: Specification, samples: Samples
) -> dict[Outcome, Covariates]:
    """For each outcome that is adjusted. Those with the same rows, model and covariates share an
    adjuster."""
    if not baselines:
        return {}
    samples.surveys.lend_covariates(covariate_names(spec, baselines.headers))
    columns = [column.name for table in samples.surveys.tables.values() for column in table.columns]

    @cache
    def adjuster_for(sample: Sample, model: str, adjust: tuple[str, ...]) -> Adjuster:
        own = replace(spec, model=model, adjust=adjust)
        adjuster = Adjuster(baselines, own, sample.joined, sample.endline.input)
        adjuster.check_declared([*columns, *samples.names])
        return adjuster

    covariates = {}
    for outcome, sample in samples.by_outcome.items():
        if (model := spec.model_of(outcome.declared)) != "none":
            adjuster = adjuster_for(sample, model, outcome.declared.adjust or spec.adjust)
            for version in dict.fromkeys((outcome, outcome.arm_free())):
                lag = version.at_baseline(adjuster)
                covariates[version] = adjuster.covariates(lag, version.columns())
    return covariates


def measure_families(
    trial: Trial,
    spec: Specification,
    samples: Samples,
    covariates: Mapping[Outcome, Covariates],
    progress: Progress,
) -> Iterator[list[Batch]]:
    """Each set of rows that is corrected for multiple tests on its own, in the results' order.

    The overall rows come first, then each round's, then the subgroups of each column. Within those,
    each family of outcomes is a set, and so is each kind of effect in a trial at two levels.
    """
    outcomes_by_family: dict[str | None, list[Outcome]] = {}
    for outcome in samples.outcomes:
        outcomes_by_family.setdefault(outcome.declared.family, []).append(outcome)
    views = {sample: _views(sample) for sample in samples.each}
    splits = sorted(dict.fromkeys(chain.from_iterable(views.values())), key=lambda split: split[0])
    for split, family, compared in product(
        splits, outcomes_by_family.values(), _contrasts(trial, spec)
    ):
        within = compared[0].kind in WITHIN_CLUSTERS
        outcomes = {
            outcome: sample
            for outcome in family
            if split in views[sample := samples.by_outcome[outcome]]
            and (sample.answers.linked or not within)
        }
        batches = []
        for scope in scopes(trial, compared) if outcomes else ():
            narrowed = {
                sample: [_narrowed(trial, view, scope) for view in views[sample][split]]
                for sample in dict.fromkeys(outcomes.values())
            }
            measures = [
                measure_outcome(trial, outcome, covariates.get, view, sample.takeup)
                for outcome, sample in tracked(
                    outcomes.items(), "Preparing outcomes", len(outcomes), progress
                )
                for view in narrowed[sample]
            ]
            batches.append(Batch(measures, scope.contrasts))
        if batches:
            yield batches


class _Split(IntEnum):
    """In the order of the results."""

    NONE = auto()
    ROUNDS = auto()
    SUBGROUPS = auto()


def _views(sample: Sample) -> dict[tuple[_Split, str], list[View]]:
    """By the kind of split, and its column."""
    answers, by_size = sample.answers, sample.endline.spec.weight == "size"
    views = {(_Split.NONE, ""): [View(answers)]}
    for number, name in enumerate(sample.rounds):
        view = View(answers.in_round(number), round=name)
        views.setdefault((_Split.ROUNDS, ""), []).append(view)
    for group in sample.subgroups:
        view = View(group.view(answers, by_size), group.by, group.level, whole=answers)
        views.setdefault((_Split.SUBGROUPS, group.by), []).append(view)
    return views


def _narrowed(trial: Trial, view: View, scope: Scope) -> View:
    selection = Selection.of(trial, scope, view.answers)
    return replace(view, answers=scope.of(view.answers), direct=scope.direct, selection=selection)


def _contrasts(trial: Trial, spec: Specification) -> list[list[Contrast]]:
    """Those between whole units, and then each kind of those within clusters."""
    compared = contrasts(trial.arms, spec.contrast, spec.pool, trial.factors)
    within = at_two_levels(compared, trial.arms, trial.within) if trial.within else []
    return [
        compared,
        *(list(alike) for _, alike in groupby(within, lambda contrast: contrast.kind)),
    ]
