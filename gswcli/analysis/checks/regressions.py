"""What there is to say about the user's own regressions."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gswcli.analysis.adjust.regressed import Regressed
from gswcli.analysis.checks.post_treatment import post_treatment
from gswcli.analysis.checks.reliability import outcomes_where
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.estimate.method import fewest_respondents, has_few_events
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Array
from gswcli.formulas.by_group import Groups, crossed
from gswcli.messages import Message, note, phrase, refusal, warning

_UNLIKE_CHANCES = 0.03
"""A deviation of chances beyond what the rounding of strata's counts usually leaves."""
_SMALL_STRATA = 0.15
"""Stata's clustered variance is too small by about the number of effects over that of clusters."""


def about_regressions(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    rows = {effect: regression for effect in effects if (regression := effect.measure.regression)}
    if not rows:
        return
    overall = {
        e: regression for e, regression in rows.items() if e.measure.overall and e.account.rows.used
    }
    yield _about_terms(trial, list(rows))
    if explained := dict.fromkeys(name for r in overall.values() for name in r.explained):
        yield note("controls-explained", columns=explained)
    if lost := [effect for effect in rows if _is_explained(trial, effect)]:
        yield warning(
            "arms-explained", outcomes=outcomes_where(lost), reason=_reason(trial, rows[lost[0]])
        )
    yield from _about_chances(trial, overall)
    if names := outcomes_where(overall, lambda effect: _has_small_strata(rows[effect])):
        yield warning("stata-errors-too-small", outcomes=names)
    if names := outcomes_where(
        overall, lambda e: has_few_events(trial, e.spec.defaults, e.measure, e.contrast)
    ):
        yield warning("regression-few-events", outcomes=names)
    yield from _about_timing(trial, list(overall.values()), [effect.measure for effect in overall])


def _about_chances(trial: Trial, rows: Mapping[Effect, Regressed]) -> Iterator[Message]:
    weighted = [e for e, row in rows.items() if row.tilted and not row.tilt_is_declared]
    if weighted:
        yield warning("regression-weighted", outcomes=outcomes_where(weighted))
    plain = [row for row in rows.values() if not row.tilted and row.treated is None]
    if not (trial.uneven and plain):
        return
    yield note("strata-weighted-by-variance")
    if trial.arms[2:] and trial.chances.std(axis=0).max() > _UNLIKE_CHANCES:
        yield warning("arms-leak")
    if any(_moderator_meets_chances(trial, row) for row in plain if row.moderated):
        yield warning("moderator-meets-chances")


def _moderator_meets_chances(trial: Trial, regression: Regressed) -> bool:
    """An arm's product with a moderator is random only beside its chance's product with it."""
    moderators = regression.moderators()[0][:, 1:]
    scaled = moderators / np.maximum(moderators.std(axis=0), 1e-300)
    products = trial.chances[regression.units, :, None] * scaled[:, None]
    return regression.unexplained(products.reshape(len(scaled), -1)) > _UNLIKE_CHANCES


def require_a_regression(trial: Trial, effects: Sequence[Effect]) -> None:
    for effect in effects if all(effect.estimate is None for effect in effects) else ():
        if effect.measure.regression and _is_explained(trial, effect):
            reason = _reason(trial, effect.measure.regression)
            raise refusal("nothing-but-explained", reason=reason)


def _about_terms(trial: Trial, effects: Sequence[Effect]) -> Message:
    terms = [effect.account.terms for effect in effects]
    words = dict.fromkeys(
        word for of_row in terms for word in of_row.words if "is missing" not in word
    )
    gaps = {name: max(t.filled.get(name, 0) for t in terms) for t in terms for name in t.filled}
    details = []
    if filled := [f"{name} ({count:,})" for name, count in gaps.items()]:
        details += [phrase("gaps-filled", columns=filled), phrase("or-drop-gaps")]
    if trial.matched and not any("group" in of_row.absorbed for of_row in terms):
        details.append(phrase("ignores-matching"))
    if any(of_row.moderators for of_row in terms):
        details.append(phrase("effects-at-zero"))
    return note("regressed", terms=["the arms", *words], details=details)


def _is_explained(trial: Trial, effect: Effect) -> bool:
    return (
        effect.estimate is None and fewest_respondents(trial, effect.measure, effect.contrast) > 0
    )


def _is_constant_within(values: Array, levels: Array) -> bool:
    return bool(
        crossed([levels, values], len(values)).max() == crossed([levels], len(values)).max()
    )


def _reason(trial: Trial, regression: Regressed) -> Message:
    for name, levels in regression.equation.sets(regression.rows).items():
        if _is_constant_within(trial.treatment[regression.units], levels):
            return phrase("one-arm-in-each", column=name)
    return phrase("terms-explain-arms")


def _has_small_strata(regression: Regressed) -> bool:
    """Whether Stata's errors meet effects that each hold a few whole clusters."""
    clusters = len(np.unique(regression.units))
    if not regression.equation.stata or len(regression.units) < 1.5 * clusters:
        return False
    return any(
        len(np.unique(levels)) >= _SMALL_STRATA * clusters
        and _is_constant_within(levels, regression.units)
        for levels in regression.equation.sets(regression.rows).values()
    )


def _about_timing(
    trial: Trial, regressions: Sequence[Regressed], measures: Sequence[Measure]
) -> Iterator[Message]:
    """Each term is looked at on the rows of the first regression that has it."""
    doubtful = {term: r for r in regressions[::-1] for term in r.equation.terms if not term.proven}
    means = []
    for term, regression in doubtful.items():
        values = term.values[regression.rows]
        if term.levels:  # its commonest level stands for it
            values = 1.0 * (
                values == np.argmax(np.bincount(np.nan_to_num(values).astype(np.int64)))
            )
        means.append(
            Variable(term.name, "numeric", Groups.of(values, regression.units, len(trial)).means())
        )
    yield from post_treatment(trial, means, measures)
    if later := dict.fromkeys(term.name for term in doubtful if term.later):
        yield note("terms-from-later-file", columns=later)
