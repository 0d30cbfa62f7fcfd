"""The measures behind each row of the results, in the sets that are tested together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import cache, partial
from itertools import chain, groupby, product

from gswcli.analysis.adjust.covariates import Adjuster, Covariates, lag_names
from gswcli.analysis.adjust.equation import Equation
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.request.contrasts import (
    MODERATOR,
    WITHIN_CLUSTERS,
    Contrast,
    at_two_levels,
    contrasts,
)
from gswcli.analysis.request.models import OLS
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.samples.measuring import measure_outcome
from gswcli.analysis.samples.sample import Sample, Samples
from gswcli.analysis.samples.scopes import Scope, Selection, scopes
from gswcli.analysis.samples.view import View
from gswcli.analysis.trial import Trial
from gswcli.design.layout import Progress, tracked


@dataclass(frozen=True, eq=False)
class Batch:
    """A measure for each outcome and view, taken on those whom these ``contrasts`` are about."""

    measures: list[Measure]
    contrasts: list[Contrast]


Models = Mapping[Outcome, Covariates | Equation]


def choose_covariates(samples: Samples) -> dict[Outcome, Covariates]:
    """For each outcome that is adjusted by its units' means. Those with the same rows, model and
    covariates share an adjuster."""
    spec, surveys, baselines = samples.spec, samples.surveys, samples.surveys.baselines

    @cache
    def adjuster_for(sample: Sample, model: str, adjust: tuple[str, ...]) -> Adjuster:
        assert baselines
        names = [name for entry in adjust for name in baselines.headers.split_names(entry)]
        surveys.lend_covariates([*names, *lag_names(spec)])
        own = replace(spec, model=model, adjust=adjust)
        adjuster = Adjuster(baselines, own, sample.joined, sample.endline.input)
        adjuster.check_declared(samples.known_names)
        return adjuster

    covariates = {}
    for outcome, sample in samples.by_outcome.items():
        if (model := spec.model_of(outcome.declared)) not in ("none", OLS):
            adjuster = adjuster_for(sample, model, outcome.declared.adjust or spec.adjust)
            for version in dict.fromkeys((outcome, outcome.arm_free())):
                lag = version.at_baseline(adjuster)
                covariates[version] = adjuster.covariates(lag, version.columns())
    return covariates


def measure_families(samples: Samples, models: Models, progress: Progress) -> Iterator[list[Batch]]:
    """Each set of rows that is corrected for multiple tests on its own, in the results' order.

    The overall rows come first, then the moderators', each round's, and the subgroups of each
    column. Within those, each family of outcomes is a set, and so is each kind of effect in a trial
    at two levels.
    """
    trial, sample_of = samples.surveys.trial, samples.by_outcome
    outcomes_by_family: dict[str | None, list[Outcome]] = {}
    for outcome in samples.outcomes:
        outcomes_by_family.setdefault(outcome.declared.family, []).append(outcome)
    shared = {sample: _views(sample) for sample in samples.each}
    views = {o: shared[s] | _moderator_views(s, models.get(o)) for o, s in sample_of.items()}
    splits = sorted(dict.fromkeys(chain.from_iterable(views.values())), key=lambda split: split[0])
    narrowed = cache(partial(_narrowed, trial))
    for split, family in product(splits, outcomes_by_family.values()):
        for compared in _contrasts(trial, samples.spec, split[0] is _Split.MODERATORS):
            within = compared[0].kind in WITHIN_CLUSTERS
            outcomes = [
                o
                for o in family
                if split in views[o] and (sample_of[o].answers.linked or not within)
            ]
            batches = []
            for scope in scopes(trial, compared) if outcomes else ():
                measures = [
                    measure_outcome(
                        trial, outcome, models.get, narrowed(view, scope), sample_of[outcome]
                    )
                    for outcome in tracked(outcomes, "Preparing outcomes", len(outcomes), progress)
                    for view in views[outcome][split]
                ]
                batches.append(Batch(measures, scope.contrasts))
            if batches:
                yield batches


class _Split(IntEnum):
    """In the order of the results."""

    NONE = auto()
    MODERATORS = auto()
    ROUNDS = auto()
    SUBGROUPS = auto()


_Views = dict[tuple[_Split, str], list[View]]
"""By the kind of split, and its column."""


def _views(sample: Sample) -> _Views:
    answers, by_size = sample.answers, sample.endline.spec.weight == "size"
    views = {(_Split.NONE, ""): [View(answers)]}
    for number, name in enumerate(sample.rounds):
        view = View(answers.in_round(number), round=name)
        views.setdefault((_Split.ROUNDS, ""), []).append(view)
    for group in sample.subgroups:
        view = View(group.view(answers, by_size), group.by, group.level, whole=answers)
        views.setdefault((_Split.SUBGROUPS, group.by), []).append(view)
    return views


def _moderator_views(sample: Sample, model: Covariates | Equation | None) -> _Views:
    views: _Views = {}
    for place, moderator in enumerate(model.moderators if isinstance(model, Equation) else ()):
        view = View(sample.answers, moderator.name, moderator.level, moderator=place)
        views.setdefault((_Split.MODERATORS, moderator.name), []).append(view)
    return views


def _narrowed(trial: Trial, view: View, scope: Scope) -> View:
    return replace(
        view,
        answers=scope.of(view.answers),
        direct=scope.direct,
        selection=Selection.of(trial, scope, view.answers),
        wider=view.answers if scope.people is None else None,
    )


def _contrasts(trial: Trial, spec: Specification, of_moderators: bool) -> list[list[Contrast]]:
    """Those between whole units, and then each kind of those within clusters."""
    compared = contrasts(trial.arms, spec.contrast, spec.pool, trial.factors)
    if of_moderators:
        return [[replace(contrast, kind=MODERATOR) for contrast in compared]]
    within = at_two_levels(compared, trial.arms, trial.within) if trial.within else []
    return [
        compared,
        *(list(alike) for _, alike in groupby(within, lambda contrast: contrast.kind)),
    ]
