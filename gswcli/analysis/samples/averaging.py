"""From the lines of the answers to one value for each unit, with any rounds pooled."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gswcli.analysis.adjust.covariates import Covariates
from gswcli.analysis.samples.answers import Answers, together
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats, deviations, sum_by

_USUAL = 0.75
"""If this share of the answers have one value, the others are events."""


def unit_measure(trial: Trial, answers: Answers) -> Measure:
    used = _usable_rounds(trial, answers)
    measure = _pooled(trial, used) if used[1:] else _one_round(used[0])
    return replace(measure, events_by_round=_events(together(used)))


def gap_measure(trial: Trial, answers: Answers, covariates: Covariates | None) -> Measure:
    """Each cluster's treated members less its untreated ones, over the rounds that have both."""
    treated = trial.member_treatment[answers.people]
    cells = answers.cells
    both = np.all(
        [sum_by(cells, answers.answered & side) > 0 for side in (treated, ~treated)], axis=0
    )
    paired = replace(answers, values=np.where(both[cells], answers.values, np.nan))
    rounds = [paired.in_round(number) for number in paired.listings]
    whole = _pooled(trial, rounds) if rounds[1:] else _one_round(paired)
    assert whole.answers
    sides = [
        whole.answers.only(trial.member_treatment[whole.answers.people] == side)
        for side in (True, False)
    ]
    halves = [
        replace(
            whole,
            values=_unit_means(side),
            as_answered=_unit_means(paired.only(lines)),
            answers=side,
            events_by_round=_events(paired, lines),
        )
        for side, lines in zip(sides, (treated, ~treated), strict=True)
    ]
    adjustment = None
    if covariates:
        everyone = covariates.adjuster.everyone
        adjustment = covariates.stacked(
            [everyone.weighted(side.units, side.people, side.portions()) for side in sides]
        )
    listed = [answers.totals(side & (answers.survey != 0)) > 0 for side in (treated, ~treated)]
    return replace(
        whole,
        values=halves[0].values - halves[1].values,
        eligible=listed[0] & listed[1],
        adjustment=adjustment,
        events_by_round=_events(paired),
        halves=(halves[0], halves[1]),
    )


def _unit_means(answers: Answers) -> Floats:
    """Each of a unit's rounds counts alike."""
    by_round = np.array([answers.in_round(number).by_unit() for number in answers.listings])
    counts = (~np.isnan(by_round)).sum(axis=0)
    return np.nansum(by_round, axis=0) / np.where(counts, counts, np.nan)


def _usable_rounds(trial: Trial, answers: Answers) -> list[Answers]:
    """A round that only one arm answered is not pooled with the others."""
    rounds = [answers.in_round(number) for number in answers.listings]
    return [of_round for of_round in rounds if _compares_arms(trial, of_round)] or rounds[:1]


def absent_units(trial: Trial, answers: Answers) -> Bools:
    return ~np.any(
        [of_round.totals(of_round.answered) for of_round in _usable_rounds(trial, answers)], axis=0
    )


def _events(answers: Answers, among: Bools | bool = True) -> Floats | None:
    """``among`` marks the lines to count. The usual value is that of all."""
    values, counts = np.unique(answers.values[answers.answered], return_counts=True)
    if len(values) < 2 or counts.max() < _USUAL * counts.sum():
        return None
    unusual = answers.answered & (answers.values != values[counts.argmax()]) & among
    return np.array(
        [answers.totals(unusual & (answers.rounds == number)) for number in answers.listings]
    )


def _compares_arms(trial: Trial, answers: Answers) -> bool:
    return bool(np.count_nonzero(sum_by(trial.treatment[answers.units[answers.answered]])) > 1)


def _one_round(answers: Answers) -> Measure:
    """Whoever has no survey weight is taken to be represented by those who have."""
    weights, eligible = answers.unit_weights(), answers.totals(answers.survey != 0) > 0
    of_respondents = answers.unit_survey_weights(answers.answered)
    of_all = answers.unit_survey_weights((answers.sought > 0) | answers.answered)
    return Measure(
        "",
        answers.by_unit(),
        weights * np.nan_to_num(np.where(np.isnan(of_respondents), of_all, of_respondents), nan=1),
        eligible,
        answers=answers,
        aims=weights * np.nan_to_num(of_all),
    )


def _pooled(trial: Trial, rounds: Sequence[Answers]) -> Measure:
    """Each unit's mean over its rounds, less the rounds' own levels, weighted by their number.

    That is the regression on all rows with round effects and errors clustered by unit.
    """
    parts = list(map(_one_round, rounds))
    levels = _round_effects(trial, parts)
    as_answered = np.array([part.values for part in parts])
    masses = np.array([part.weights * part.seen for part in parts])
    totals = masses.sum(axis=0)
    values, plain = (
        np.nansum(masses * by_round, axis=0) / np.where(totals, totals, np.nan)
        for by_round in (as_answered - levels[:, None], as_answered)
    )
    levelled = [
        replace(of_round, values=of_round.values - level)
        for of_round, level in zip(rounds, levels, strict=True)
    ]
    return Measure(
        "",
        values,
        np.where(totals, totals / len(parts), parts[0].weights),
        np.any([part.eligible for part in parts], axis=0),
        answers=together(levelled),
        as_answered=plain,
        aims=np.mean(
            [part.aims * part.eligible for part in parts if part.aims is not None], axis=0
        ),
    )


def _round_effects(trial: Trial, parts: Sequence[Measure]) -> Floats:
    """Least squares for the rounds, with an effect for each arm of each bank absorbed.

    Without those, a round with more of the treated would take a part of the treatment's effect.
    """
    cells = trial.unit_banks * len(trial.arms) + trial.treatment
    masses = np.array([sum_by(cells, part.weights * part.seen) for part in parts])
    totals = np.array([sum_by(cells, part.weights * np.nan_to_num(part.values)) for part in parts])
    shares = masses / np.maximum(masses.sum(axis=0), 1e-300)
    normal = np.diag(masses.sum(axis=1)) - shares @ masses.T
    if normal.max() <= 1e-10 * masses.max():  # no cell has two rounds
        return np.zeros(len(parts))
    gaps = deviations(totals.sum(axis=1), shares @ totals.sum(axis=0))
    return np.linalg.pinv(normal, 1e-10, hermitian=True) @ gaps
