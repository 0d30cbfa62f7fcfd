"""From a view of the answers to a measure that ols fits row by row."""

from dataclasses import replace

import numpy as np

from gswcli.analysis.adjust.equation import Equation
from gswcli.analysis.adjust.regressed import Regressed
from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.samples.averaging import gap_measure, unit_measure
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.samples.view import View
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats, sum_by

_SPANNED = 1e-7


def regressed(
    trial: Trial, equation: Equation, view: View, answers: Answers, column: Floats
) -> Measure:
    """``answers`` are the view's complete lines, with the values of the endline's ``column``."""
    if declared := _are_inverse_chances(trial, answers):
        answers = replace(answers, survey=answers.survey * _own_chances(trial, answers))
    answers = _weighted(equation, view, answers, column)
    measure = _measure(trial, view, answers)
    regression = _rows(trial, equation, view, answers)
    if not measure.seen.any():
        return replace(measure, regression=regression)
    if declared and not view.direct:
        regression = replace(regression, tilted=True, tilt_is_declared=True)
    elif trial.uneven and not view.direct:
        wider = (view.wider or view.answers).of(column)
        wider = wider.only(~wider.answered | equation.complete(wider.rows))
        everyone = _rows(trial, equation, view, _weighted(equation, view, wider, column))
        if _allows_for_chances(trial, everyone):
            regression = everyone
        elif not _allows_for_chances(trial, regression):
            regression = replace(regression, tilted=True)
    scored = _scored(trial, view, answers, regression, len(column))
    return replace(measure, regression=regression, arm_free=scored)


def _measure(trial: Trial, view: View, answers: Answers) -> Measure:
    return gap_measure(trial, answers, None) if view.direct else unit_measure(trial, answers)


def _own_chances(trial: Trial, answers: Answers) -> Floats:
    return trial.chances[answers.units, trial.treatment[answers.units]]


def _are_inverse_chances(trial: Trial, answers: Answers) -> bool:
    """Whether the survey weights are, up to a factor for each arm. They are not to count twice."""
    given = answers.only(answers.answered)
    arms, chances = trial.treatment[given.units], _own_chances(trial, given)

    def varies_in_an_arm(values: Floats) -> bool:
        by_arm = (values[arms == arm] for arm in np.unique(arms))
        return any(np.ptp(of_arm) > 1e-3 * of_arm.max() for of_arm in by_arm)

    return varies_in_an_arm(chances) and not varies_in_an_arm(given.survey * chances)


def _weighted(equation: Equation, view: View, answers: Answers, column: Floats) -> Answers:
    """So that the units' means, which are tested and shown, weigh rows as the regression does."""
    if equation.by_unit:
        return view.selection.weighted(answers, column) if view.selection else answers
    counts = np.maximum(sum_by(answers.cells, answers.answered)[answers.cells], 1)
    return replace(answers, weights=counts, kept=np.ones(len(counts)), tracked=False)


def _rows(trial: Trial, equation: Equation, view: View, answers: Answers) -> Regressed:
    lines = answers.only(answers.answered)
    between_units = not (view.direct or view.selection)
    return Regressed(
        equation,
        lines.rows,
        lines.units,
        lines.rounds,
        lines.values,
        answers.portions()[answers.answered],
        treated=trial.member_treatment[lines.people] if view.direct else None,
        moderated=bool(equation.moderators) and between_units and view.whole is None,
        moderator=view.moderator,
    )


def _allows_for_chances(trial: Trial, regression: Regressed) -> bool:
    """Whether the effects and controls explain how the units' chances differ."""
    return regression.unexplained(trial.chances[regression.units]) < _SPANNED


def _scored(
    trial: Trial, view: View, answers: Answers, regression: Regressed, size: int
) -> Measure:
    """The measure whose difference between arms is the score of the regression's coefficient.

    The outcome's residuals from all but the arms are the same under every allocation. With
    moderators, each is multiplied by its row's part in their slopes.
    """
    weights, treated = regression.weights, 1.0 * (trial.treatment[regression.units] > 0)
    projection = regression.controlled(weights).projection
    residuals = projection.residuals(np.column_stack((regression.values, treated)))
    residuals[np.abs(residuals) < 1e-11 * np.r_[np.abs(regression.values).max(), 1]] = 0
    columns, mix = regression.moderators()
    parts = (
        columns @ np.linalg.pinv(columns.T @ (columns * (weights / weights.sum())[:, None])) @ mix
    )
    scores = np.full((2, size), np.nan)
    scores[:, regression.rows] = parts * residuals.T
    of_outcome, of_treatment = (_measure(trial, view, answers.of(column)) for column in scores)
    if trial.uneven and not (regression.tilted or view.direct):
        # A test divides by the chances. This leaves each stratum the regression's weight.
        spreads = 1 / (1 / np.where(trial.chances > 0, trial.chances, np.inf)).sum(axis=1)
        of_outcome = replace(of_outcome, weights=of_outcome.weights * spreads)
    return replace(of_outcome, scored_treatment=of_treatment.values)
