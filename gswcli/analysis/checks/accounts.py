"""What the estimates added, filled and left out, in a few notes. The tables have each row's."""

from collections.abc import Iterator, Sequence

from gswcli.analysis.checks.reliability import outcomes_where
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.estimate.account import Omission
from gswcli.analysis.estimate.estimators import ACROSS_STRATA, LEAST_SQUARES, STRATA_EFFECTS
from gswcli.analysis.estimate.strata import TOLERABLE_BIAS, worst_bias
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.trial import Trial
from gswcli.messages import Message, counted, note, phrase, warning
from gswcli.survey.baseline.clusters import SIZE

_MANY_DISCARDED = 0.1


def about_accounts(
    trial: Trial, spec: Specification, effects: Sequence[Effect]
) -> Iterator[Message]:
    by_model: dict[str, list[Effect]] = {}
    for effect in effects:
        if (model := effect.account.terms.model) and not effect.measure.regression:
            by_model.setdefault(model.name, []).append(effect)
    for name, adjusted in by_model.items():
        yield _about_terms(spec, name, adjusted)
    overall = [effect for effect in effects if effect.measure.overall]
    yield from _about_rows(trial, overall)
    yield from _about_strata(trial, overall)
    yield from _about_weights_in_strata(trial, overall)


def _about_terms(spec: Specification, model: str, effects: Sequence[Effect]) -> Message:
    terms = [effect.account.terms for effect in effects]
    covariates = dict.fromkeys(name for of_row in terms for name in of_row.covariates)
    lags = {effect.outcome: effect.account.terms.lagged for effect in effects}
    details = []
    between = (row.account.terms for row in effects if not row.method.estimator.within_clusters)
    if within := next((of_row.effects for of_row in between if of_row.effects), None):
        details.append(phrase("compared-within", effects=within))
    if known := [f"{lag} for {outcome}" for outcome, lag in lags.items() if lag]:
        details.append(phrase("lags-known", lags=known))
    if (unknown := [outcome for outcome, lag in lags.items() if not lag]) and not spec.adjust:
        details.append(phrase("lags-unknown", outcomes=unknown))
    gaps = {name: max(of_row.filled.get(name, 0) for of_row in terms) for name in covariates}
    if filled := [f"{name} ({count:,})" for name, count in gaps.items() if count]:
        details.append(phrase("gaps-filled", columns=filled))
    return note(
        "adjusted",
        count=max(len(of_row.covariates) for of_row in terms),
        model=model,
        covariates=sorted(covariates, key=lambda name: name != SIZE),
        details=details,
    )


def _about_rows(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    several = len({effect.contrast for effect in effects}) > 1
    sharing: dict[tuple[str, ...], list[str]] = {}
    for effect in effects:
        name = f"{effect.outcome} ({effect.contrast.label})" if several else effect.outcome
        sharing.setdefault(effect.account.rows.words(trial.unit), []).append(name)
    parts = [
        phrase("left-out-of", words=words, names=names) for words, names in sharing.items() if words
    ]
    if parts:
        more = phrase("more-left-out") if parts[2:] else None
        yield note("left-out", parts=parts[:2], more=more)


def _about_strata(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    """Strata that are crossed too finely lose their units, in an adopted design or by attrition."""

    def discarded(effect: Effect) -> int:
        rows = effect.account.rows
        unmatched = (Omission.CERTAIN, Omission.NO_COMPARISON) if trial.adoptions else ()
        return rows.uncompared + sum(rows.left_out.get(why, 0) for why in unmatched)

    def share(effect: Effect) -> float:
        return discarded(effect) / int(trial.in_arms(effect.contrast.arms).sum())

    many = [effect for effect in effects if trial.stratified and share(effect) >= _MANY_DISCARDED]
    if many:
        worst = max(many, key=share)
        yield warning(
            "strata-discard",
            units=counted(discarded(worst), trial.unit),
            share=share(worst),
            outcomes=outcomes_where(many),
        )
    elif count := max((effect.account.rows.uncompared for effect in effects), default=0):
        yield note("strata-uncompared", units=counted(count, trial.unit))


def _about_weights_in_strata(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    """Unequal weights in small strata force a choice between noise and a bias."""
    fitted: list[Effect] = []
    pooled: list[Effect] = []
    for effect in effects if trial.stratified or trial.matched_in_strata else ():
        estimator, terms = effect.method.estimator, effect.account.terms
        by_regression = estimator in (LEAST_SQUARES, STRATA_EFFECTS)
        shrinks_strata = not trial.stratified and (not terms.model or terms.model.shrinks)
        if shrinks_strata or not (by_regression or estimator is ACROSS_STRATA):
            continue
        if worst_bias(trial, effect.estimation.kept, trial.strata) >= TOLERABLE_BIAS:
            (fitted if by_regression and terms.effects == "strata" else pooled).append(effect)
    if fitted:
        yield warning("weights-within-strata", outcomes=outcomes_where(fitted))
    if pooled:
        yield note("strata-without-effects", outcomes=outcomes_where(pooled))
