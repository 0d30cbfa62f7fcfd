"""From a view of the answers to a measure."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from gswcli.analysis.adjust.columns import Adjustment
from gswcli.analysis.adjust.covariates import Covariates
from gswcli.analysis.adjust.equation import Equation
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.request.contrasts import Side
from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.samples.averaging import absent_units, gap_measure, unit_measure
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.samples.regressing import regressed
from gswcli.analysis.samples.sample import Sample
from gswcli.analysis.samples.view import View
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats
from gswcli.files.table import fold
from gswcli.syntax.tree import Call


def measure_outcome(
    trial: Trial,
    outcome: Outcome,
    model_of: Callable[[Outcome], Covariates | Equation | None],
    view: View,
    sample: Sample,
) -> Measure:
    spec, takeup = sample.endline.spec, sample.takeup

    def of(source: Outcome, values: Floats) -> Measure:
        answers, model = view.answers.of(values, source.completeness()), model_of(source)
        complete = _complete(model, answers, spec.gaps == "drop")
        measure = _measure(trial, view, answers.only(complete), values, model)
        absent = absent_units(trial, view.whole.of(values)) if view.whole else None
        if (answers.answered & ~complete).any():
            whole = _measure(trial, view, answers, values, None)
            lost = whole.eligible & ~measure.seen
            measure, absent = (
                replace(measure, with_gaps=whole),
                lost if absent is None else lost | absent,
            )
        return replace(
            measure,
            name=outcome.name,
            family=outcome.declared.family,
            by=view.by,
            subgroup=view.subgroup,
            round=view.round,
            absent=absent,
        )

    def of_arms(arms: Side) -> Measure:
        return of(outcome, -outcome.values * trial.in_arms(arms)[sample.joined.units])

    measure = of(outcome, outcome.values)
    if (twin := outcome.arm_free()) is not outcome:
        tested = of(twin, twin.values)
        measure = replace(measure, arm_free=tested.arm_free or tested)
    if spec.relative and has_ratio(outcome, sample):
        measure = replace(measure, of_arms=cache(of_arms))
    if takeup is None or view.moderator is not None:
        return measure
    either_missing = np.isnan(outcome.values) | np.isnan(takeup)
    if (either_missing != np.isnan(outcome.values)).any():
        fewer = of(outcome, np.where(either_missing, np.nan, outcome.values))
        measure = replace(measure, with_takeup=fewer)
    return replace(measure, takeup=of(outcome, np.where(either_missing, np.nan, takeup)))


def has_ratio(outcome: Outcome, sample: Sample) -> bool:
    """A ratio of means needs a true 0, which a logarithm or an index lacks."""
    declared = outcome.declared
    formulas = [*declared.by_round.values()] or [
        sheet.definitions[key].formula
        for sheet in sample.endline.sheets.values()
        if (key := fold(declared.column or outcome.name)) in sheet.definitions
    ]
    last_steps = {formula.tree.function for formula in formulas if isinstance(formula.tree, Call)}
    scaled = declared.index or {declared.transform, *last_steps} & {"log", "asinh"}
    return not (scaled or (sample.answers.of(outcome.values).values < 0).any())


def _complete(model: Covariates | Equation | None, answers: Answers, drops: bool) -> Bools:
    """The lines that have all the covariates that they need."""
    if isinstance(model, Equation):
        return ~answers.answered | model.complete(answers.rows)
    if model and drops:
        return model.complete(answers.units, answers.people)
    return np.ones(len(answers.units), bool)


def _measure(
    trial: Trial, view: View, answers: Answers, values: Floats, model: Covariates | Equation | None
) -> Measure:
    if isinstance(model, Equation):
        return regressed(trial, model, view, answers, values)
    if view.direct:
        return gap_measure(trial, answers, model)
    if view.selection:
        answers = view.selection.weighted(answers, values)
        model = model and replace(model, curved=False)
    measure = unit_measure(trial, answers)
    return replace(measure, adjustment=_adjustment(trial, model, measure)) if model else measure


def _adjustment(trial: Trial, covariates: Covariates, measure: Measure) -> Adjustment:
    answers, everyone = measure.answers, covariates.adjuster.everyone
    assert answers
    adjustment = covariates.adjustment(
        everyone.weighted(answers.units, answers.people, answers.portions()),
        everyone.weighted(
            answers.units, answers.people, answers.sought * np.nan_to_num(answers.survey)
        ),
    )
    if not adjustment.model.interacts:
        return adjustment
    # Effects may differ by round and by bank, and so may response.
    fitted, aimed = (
        [adjustment.free],
        [adjustment.free if adjustment.aimed is None else adjustment.aimed],
    )
    in_rounds = (answers.answered & (answers.rounds == number) for number in answers.listings)
    seen = np.array([answers.totals(lines) > 0 for lines in in_rounds])
    if (seen != measure.seen).any():
        fitted.append((seen / np.maximum(seen.sum(axis=0), 1))[1:].T)
        aimed.append(np.full(fitted[-1].shape, 1 / len(seen)))
    if len(trial.banks) > 1 and (measure.eligible & ~seen).any():
        fitted.append(1.0 * (trial.unit_banks[:, None] == np.arange(1, len(trial.banks))))
        aimed.append(fitted[-1])
    if not fitted[1:]:
        return adjustment
    return replace(adjustment, free=np.hstack(fitted), aimed=np.hstack(aimed))
