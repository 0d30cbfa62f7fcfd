"""Warnings where an interval or a test may not do what it says."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from gswcli import compat
from gswcli.analysis.checks.coverage import MANY_UNITS, Doubt, doubt_about, smallest_side
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.estimate.method import fewest_respondents
from gswcli.analysis.outcomes.scores import varies
from gswcli.analysis.permutation.families import has_interval
from gswcli.analysis.permutation.tests import credit_for_balance
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.trial import Trial
from gswcli.design.arms import stable_draws
from gswcli.design.bank import design_of, shares
from gswcli.files.table import Table
from gswcli.messages import Message, note, phrase, refusal, warning

_EVEN_ARMS = 0.8


def outcomes_where(
    effects: Iterable[Effect], holds: Callable[[Effect], object] = bool
) -> list[str]:
    """The outcomes, each with its subgroup or round, of the effects for which this holds."""
    names = (
        effect.outcome + (f" ({effect.measure.part})" if effect.measure.part else "")
        for effect in effects
        if holds(effect)
    )
    return list(dict.fromkeys(names))


def require_an_estimate(table: Table, effects: Sequence[Effect]) -> None:
    if any(effect.estimate is not None for effect in effects):
        return
    if any(effect.unadjusted.value is not None for effect in effects):
        raise refusal("too-many-covariates", model=effects[0].account.terms.model_name)
    outcomes = dict.fromkeys(effect.outcome for effect in effects)
    raise refusal("too-few-responses", file=table.name, outcomes=outcomes)


def about_the_bank(
    trial: Trial, spec: Specification, effects: Sequence[Effect]
) -> Iterator[Message]:
    for bank in trial.banks if any(not row.measure.regression for row in effects) else ():
        corrected = design_of(bank).matched and design_of(bank).structure
        if corrected and len(bank.draws) < (needed := stable_draws(shares(bank))):
            yield warning("bank-was-small", size=2 * len(bank.draws), needed=2 * needed)
    draws = len(trial.banks[0].draws)
    inverted = (effect for effect in effects if has_interval(trial, effect.estimation))
    unbounded = outcomes_where(
        inverted, lambda row: row.test.p is not None and row.test.low is None
    )
    if trial.halved and len(trial.banks) == 1 and draws * spec.alpha < 1:
        yield warning("bank-too-small-for-alpha", alpha=spec.alpha, draws=draws)
    elif len(trial.arms) == 2 and unbounded:
        yield warning("unbounded-test-interval", alpha=spec.alpha, outcomes=unbounded)
    if names := outcomes_where(
        effects, lambda row: row.estimate is not None and row.test.p is None
    ):
        yield warning("no-complete-group", outcomes=names)
    if names := outcomes_where(effects, lambda row: row.inferred.fell_back):
        yield warning("variance-fallback", outcomes=names)
    unadjusted = any(not effect.account.terms.model for effect in effects)
    if unadjusted and spec.defaults.studentizes and credit_for_balance(trial) < _EVEN_ARMS:
        discounts = spec.defaults.discounts_balance_in_tests
        yield note("test-conservative") if discounts else warning("test-rejects-too-often")
    yield from compat.about_first_release(spec.defaults, trial.halved)


def about_intervals(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    two_arms = len(trial.arms) == 2
    exact = "the randomization interval" if two_arms else "the randomization p-value"
    failed = [
        effect
        for effect in effects
        if effect.estimate is None
        and not (
            effect.measure.regression and fewest_respondents(trial, effect.measure, effect.contrast)
        )
    ]
    if names := outcomes_where(failed, lambda row: row.unadjusted.value is None):
        yield warning("not-estimated", outcomes=names)
    if names := outcomes_where(failed, lambda row: row.unadjusted.value is not None):
        yield warning("not-adjusted", outcomes=names)
    if names := outcomes_where(effects, lambda row: row.method.few_events):
        limit = phrase("rough-interval") if two_arms else phrase("no-interval")
        yield warning("few-events", outcomes=names, limit=limit)
    if any(effect.method.inverts_test and not effect.method.few_events for effect in effects):
        yield note("interval-assumes-constant-effect")
    estimated = [row for row in effects if not row.method.inverts_test and row.estimate is not None]
    if names := outcomes_where(estimated, lambda row: not varies(row.measure.values)):
        yield warning("constant-outcome", outcomes=names)
    if names := outcomes_where(
        estimated, lambda row: not row.std_error and varies(row.measure.values)
    ):
        yield warning("no-variation", outcomes=names, exact=exact)
    with_error = [effect for effect in estimated if effect.std_error]
    yield from _about_stabilizing(with_error)
    yield from _about_coverage(trial, with_error, exact)


def _about_stabilizing(effects: Sequence[Effect]) -> Iterator[Message]:
    if names := outcomes_where(effects, lambda row: row.inferred.disagrees):
        yield warning("variances-disagree", outcomes=names)
    if any(effect.inferred.centered.std_error and is_small(effect) for effect in effects):
        yield note("centered-shown")


def is_small(effect: Effect) -> bool:
    """With so few units, a centered interval covers better than a stabilized one."""
    return effect.account.rows.used < 2 * MANY_UNITS


def _about_coverage(trial: Trial, effects: Sequence[Effect], exact: str) -> Iterator[Message]:
    units, check = f"{trial.unit}s", phrase("may-undercover", exact=exact)
    doubts = {effect: doubt_about(trial, effect.estimation) for effect in effects}

    def having(doubt: Doubt) -> list[Effect]:
        return [effect for effect in effects if doubts[effect] is doubt]

    if uneven := having(Doubt.UNEQUAL_WEIGHTS):
        sides = (smallest_side(trial, effect.estimation) for effect in uneven)
        worst = min(sides, key=lambda side: side.worth)
        yield warning(
            "unequal-weights",
            count=worst.count,
            units=units,
            worth=worst.worth,
            outcomes=outcomes_where(uneven),
            check=check,
        )
    if names := outcomes_where(having(Doubt.FEW_UNITS)):
        yield warning("few-units", units=units, outcomes=names, check=check)
    if names := outcomes_where(having(Doubt.SKEWED)):
        yield warning("skewed-in-small-arm", units=units, outcomes=names, check=check)
    if names := outcomes_where(having(Doubt.HEAVY_TAILS)):
        yield warning("heavy-tails", units=units, outcomes=names, check=check)
    if names := outcomes_where(effects, lambda row: _crowded(trial, row)):
        yield warning("crowded-regression", outcomes=names)


def _crowded(trial: Trial, effect: Effect) -> bool:
    """Whether there are fewer than three respondents for each slope that is fitted in full."""
    if not (adjustment := effect.measure.adjustment) or adjustment.model.shrinks:
        return False
    respondents = effect.account.rows.used
    if adjustment.model.interacts:
        respondents = smallest_side(trial, effect.estimation).count
    return adjustment.free.shape[1] > respondents / 3
