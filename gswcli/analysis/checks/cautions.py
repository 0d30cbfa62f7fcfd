"""What must be said plainly about a set of results."""

from collections.abc import Iterator, Sequence

import numpy as np

from gswcli.analysis.blind import NOTICE
from gswcli.analysis.checks.accounts import about_accounts
from gswcli.analysis.checks.regressions import about_regressions
from gswcli.analysis.checks.reliability import about_intervals, about_the_bank, outcomes_where
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.estimate.account import shared_weights
from gswcli.analysis.estimate.estimators import STRATA_EFFECTS
from gswcli.analysis.estimate.influence import SIGNS
from gswcli.analysis.estimate.method import fewest_respondents
from gswcli.analysis.further.compliers import Compliers
from gswcli.analysis.further.relative import has_means
from gswcli.analysis.further.response import Response
from gswcli.analysis.request.contrasts import MODERATOR
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.trial import Trial
from gswcli.design.bank import design_of, not_drawn
from gswcli.design.catalog import Scheme
from gswcli.messages import Message, note, phrase, refusal, warning

_DIFFERS = 0.05
"""The p-value up to which response is said to differ between the arms."""


def cautions(
    trial: Trial, spec: Specification, effects: Sequence[Effect], baseline: bool
) -> Iterator[Message]:
    """``baseline`` says whether the user gave one."""
    if trial.blind:
        yield NOTICE
    if origin := not_drawn(trial.banks):
        yield origin
    lone = {
        row: None for row in effects if fewest_respondents(trial, row.measure, row.contrast) == 1
    }
    if lone:
        yield warning("one-respondent", outcomes=outcomes_where(lone))
    others = [effect for effect in effects if effect not in lone]
    yield from about_the_bank(trial, spec, others)
    yield from about_intervals(trial, others)
    yield from _about_attrition(trial, spec, effects, baseline)
    yield from _about_response(trial, effects)
    yield from _about_weights(trial, effects)
    yield from _about_the_design(trial, effects)
    yield from about_regressions(trial, effects)
    yield from about_accounts(trial, spec, effects)
    yield from _about_ratios(spec, effects)
    yield from _about_combined_outcomes(spec, effects, baseline)
    yield from _about_compliers(trial, spec, effects)
    yield from _about_omissions(trial, effects)


def _about_attrition(
    trial: Trial, spec: Specification, effects: Sequence[Effect], baseline: bool
) -> Iterator[Message]:
    units = any(effect.response.units.p is not None for effect in effects)
    members = [row.response.members for row in effects if row.response.members.p is not None]
    if not (units or members) and not all(adoption["scheduled"] for adoption in trial.adoptions):
        yield warning("nobody-missing")
    if units or any(response.arm is not None for response in members):
        bounded = any(effect.bounds.low is not None for effect in effects)
        bounds = phrase("bounds-hold") if bounded else None
        yield note("attrition", estimand=_whose_effect(trial, spec, effects), bounds=bounds)
        planned = any(bank.about.get("analysis") for bank in trial.banks)
        if not (baseline or planned or spec.regresses) and trial.roster.baseline_columns:
            yield note("attrition-undoes-balance")
    if any(effect.method.estimator is STRATA_EFFECTS for effect in effects):
        yield note("stratum-lost-arm")
    if not spec.complete_groups and any(effect.account.rows.complete_groups for effect in effects):
        yield note("ungrouped-units-left-out", count=trial.left_over)


def _whose_effect(trial: Trial, spec: Specification, effects: Sequence[Effect]) -> Message:
    """What an estimate is about, where some outcomes are missing."""
    if spec.complete_groups and trial.grouped:
        kept = "complete pairs" if trial.setting.pairs else "groups with both arms complete"
        return phrase("on-complete-groups", kept=kept)
    models = [row.account.terms.model for row in effects if row.contrast.kind != "direct"]
    if all(model and model.interacts for model in models):
        direct = ", and so is the direct effect" if len(models) < len(effects) else ""
        return phrase("on-all-randomized", direct=direct)
    return phrase("on-respondents")


def _about_response(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    def differs(response: Response) -> bool:
        return response.p is not None and response.p <= _DIFFERS

    if names := outcomes_where(effects, lambda row: differs(row.response.units)):
        yield warning("response-differs", outcomes=names)
    if names := outcomes_where(effects, lambda row: row.bounds.too_narrow):
        yield warning("narrow-bounds", outcomes=names)
    if names := outcomes_where(effects, lambda row: differs(row.response.members)):
        yield warning(
            "member-response-differs",
            units="clusters" if trial.clustered else "units",
            within=", or with their own treatment," if trial.within else "",
            outcomes=names,
        )


def _about_weights(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    weights, unit = shared_weights(effect.account for effect in effects), trial.unit
    if weights.survey:
        yield note("survey-weights", column=weights.survey)
    if weights.units == "equal":
        yield note("equal-weights", units=f"{unit.title()}s", unit=unit)
    elif weights.units and (not trial.clustered or np.ptp(effects[0].measure.weights)):
        yield note("size-weights", units=f"{unit.title()}s")
    elif weights.units:
        yield warning("sizes-all-equal")
    if weights.inverse_probability and not all(effect.measure.regression for effect in effects):
        yield note("inverse-probabilities")


def _about_the_design(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    cube = any(design_of(bank).scheme is Scheme.CUBE for bank in trial.banks)
    if cube and any(not effect.account.terms.model for effect in effects):
        yield note("cube-conservative")

    if any(bank.queue.size for bank in trial.banks):
        yield note("first-offer")
    if any(effect.contrast.kind == "direct" for effect in effects):
        yield note("two-levels")
    if trial.factors:
        yield note("main-effects")


def _about_combined_outcomes(
    spec: Specification, effects: Sequence[Effect], baseline: bool
) -> Iterator[Message]:
    if spec.index or any(outcome.index for outcome in spec.declared):
        yield note("index-method")
    if any(effect.measure.round for effect in effects):
        rounds = dict.fromkeys(
            row.measure.round for row in effects if row.measure.round and row.account.rows.used
        )
        doubt = phrase("if-round-is-baseline", column=spec.round)
        yield note(
            "rounds-pooled", rounds=rounds, doubt=doubt if spec.round and not baseline else None
        )


def _about_ratios(spec: Specification, effects: Sequence[Effect]) -> Iterator[Message]:
    if spec.alternative in SIGNS:
        yield note("one-sided", side=spec.side)
    if not spec.relative:
        return
    overall = [
        effect for effect in effects if effect.measure.overall and effect.estimate is not None
    ]
    possible = [
        effect for effect in overall if effect.measure.of_arms and has_means(effect.estimation)
    ]
    having = outcomes_where(possible)
    lacking = [name for name in outcomes_where(overall) if name not in having]
    why = phrase("ratio-needs-zero")
    if not possible:
        raise refusal("no-ratio", reason=why)
    if lacking:
        yield warning("some-without-ratio", outcomes=lacking, reason=why)
    if names := outcomes_where(possible, lambda row: row.relative.low is None):
        yield warning("ratio-unbounded", outcomes=names)


def _about_compliers(
    trial: Trial, spec: Specification, effects: Sequence[Effect]
) -> Iterator[Message]:
    if not spec.takeup:
        return
    others = " and that it changes take-up of no other arm's treatment" if trial.arms[2:] else ""
    yield note("compliers-method", column=spec.takeup, others=others)
    withheld: dict[str, dict[str, None]] = {}
    for effect in effects:
        if reason := effect.compliers.withheld:
            withheld.setdefault(reason, {})[effect.contrast.label] = None
    for reason, contrasts in withheld.items():
        yield warning("compliers-withheld", contrasts=contrasts, reason=reason)
    weak = outcomes_where(effects, lambda row: _has_weak_first_stage(row.compliers))
    if weak and not trial.blind:  # a blind analysis shuffles take-up
        yield warning("weak-first-stage", outcomes=weak)


def _has_weak_first_stage(compliers: Compliers) -> bool:
    if compliers.first_stage is None or compliers.withheld or compliers.low is not None:
        return False
    return compliers.effect is None or compliers.std_error is not None


def _about_omissions(trial: Trial, effects: Sequence[Effect]) -> Iterator[Message]:
    rounds = [row for row in effects if row.measure.round and not row.measure.halves]
    if names := outcomes_where(
        rounds, lambda row: len(np.unique(trial.treatment[row.measure.seen])) == 1
    ):
        yield warning("one-arm-round", outcomes=names)
    split = (row for row in effects if row.measure.subgroup and row.contrast.kind != MODERATOR)
    untested = [row for row in split if row.interaction.p is None]
    if names := outcomes_where(untested, lambda row: row.estimate is None or row.std_error is None):
        yield warning("subgroup-not-tested", outcomes=names)
    if trial.factors and any(effect.bounds.low is not None for effect in effects):
        yield note("bounds-for-cells")
