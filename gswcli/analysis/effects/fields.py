"""The flat fields in which a row is published: in results.csv, the JSON and Python's table.

Their names and their order are promised. A new field goes at the end.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gswcli.analysis.effects.effect import Effect
from gswcli.messages import as_flag

Read = Callable[[Effect], Any]


@dataclass(frozen=True)
class Text:
    """A field that holds text, or a list of texts. The others hold numbers."""

    read: Read

    def __call__(self, effect: Effect) -> Any:
        return self.read(effect)


def _fields(meaning: str, **fields: Read) -> tuple[str, dict[str, Read]]:
    return meaning, fields


def _events(half: int) -> Read:
    return lambda row: row.account.rows.events and row.account.rows.events[half]


def _absorbed(row: Effect) -> tuple[str, ...] | None:
    return row.account.terms.fixed_effects or None


GROUPS = (
    _fields(
        "The estimate is `arm` minus `reference`.",
        outcome=Text(lambda row: row.outcome),
        arm=Text(lambda row: row.contrast.arm),
        reference=Text(lambda row: row.contrast.reference),
    ),
    _fields(
        "`ate` for the population, or `sate` for these units.",
        estimand=Text(lambda row: "ate" if row.measure.regression else row.spec.estimand),
    ),
    _fields(
        "By the `method` below.",
        estimate=lambda row: row.estimate,
        std_error=lambda row: row.std_error,
        ci_low=lambda row: row.inferred.main.low,
        ci_high=lambda row: row.inferred.main.high,
        p_value=lambda row: row.inferred.main.p,
    ),
    _fields(
        "The randomization test, and the constant effects that it does not reject.",
        randomization_p=lambda row: row.test.p,
        randomization_ci_low=lambda row: row.test.low,
        randomization_ci_high=lambda row: row.test.high,
    ),
    _fields(
        "Units or clusters of the contrast that are in the estimate, and that are not.",
        n_used=lambda row: row.account.rows.used,
        n_dropped=lambda row: row.account.rows.dropped,
    ),
    _fields(
        "Where the standard error comes from, and in a matched design its kind.",
        method=Text(lambda row: row.method.label),
        variance=Text(lambda row: row.inferred.variance),
    ),
    _fields(
        "Whether a small bank forced a conservative variance.",
        variance_fallback=lambda row: row.inferred.fell_back,
    ),
    _fields(
        "Of the t quantile, if one was used.",
        degrees_of_freedom=lambda row: row.inferred.main.freedom,
    ),
    _fields("One minus the confidence level.", alpha=lambda row: row.spec.alpha),
    _fields(
        "Whether clusters weigh `equal` or by `size`.",
        weight=Text(lambda row: row.account.weights.units),
    ),
    _fields(
        "The reference's mean over all its answers, and the arm's difference from it, within any "
        "rounds. They have the survey weights, and any unequal chances' inverses, in every model.",
        reference_mean=lambda row: row.means.reference,
        all_respondents_estimate=lambda row: row.means.difference,
    ),
    _fields(
        "For unmatched designs: outcomes over their arms' probabilities and the response rate.",
        horvitz_thompson=lambda row: row.means.horvitz_thompson,
    ),
    _fields(
        "Units' or clusters' response, and a test of its difference.",
        response_rate_arm=lambda row: row.response.units.arm,
        response_rate_reference=lambda row: row.response.units.reference,
        response_p=lambda row: row.response.units.p,
    ),
    _fields("The test that all arms are alike.", joint_p=lambda row: row.test.joint_p),
    _fields(
        "Westfall and Young's p-value, within the outcome's family.",
        adjusted_p=lambda row: row.test.adjusted_p,
    ),
    _fields(
        "How this result departs from the plan.",
        departures=Text(lambda row: tuple(reason.worded(as_flag) for reason in row.departures)),
    ),
    _fields(
        "`arms`; a factorial's `main effect` or `interaction`; a `moderator`'s slope; or at two "
        "levels `treated`, "
        "`spillover` or `direct`.",
        kind=Text(lambda row: row.contrast.kind),
    ),
    _fields(
        "The adjustment, its covariates, and the outcome's baseline value.",
        model=Text(lambda row: row.account.terms.model_name),
        adjusted_for=Text(lambda row: row.account.terms.covariates or None),
        lagged=Text(lambda row: row.account.terms.lagged),
    ),
    _fields(
        "`all` respondents, or `drop-groups` for complete groups only.",
        attrition=Text(lambda row: "drop-groups" if row.account.rows.complete_groups else "all"),
    ),
    _fields(
        "Beside an adjusted estimate.",
        unadjusted_estimate=lambda row: row.unadjusted.value,
        unadjusted_std_error=lambda row: (
            None if row.method.few_events else row.unadjusted.std_error
        ),
    ),
    _fields(
        "Beside a stabilized variance.",
        centered_std_error=lambda row: row.inferred.centered.std_error,
        centered_ci_low=lambda row: row.inferred.centered.low,
        centered_ci_high=lambda row: row.inferred.centered.high,
    ),
    _fields(
        "Members' response within clusters, and a test of its difference.",
        member_response_rate_arm=lambda row: row.response.members.arm,
        member_response_rate_reference=lambda row: row.response.members.reference,
        member_response_p=lambda row: row.response.members.p,
    ),
    _fields(
        "The answers in the estimate: people in clusters, or units times rounds. For `ols`, the "
        "whole regression's rows.",
        n_observations=lambda row: row.account.rows.answers,
    ),
    _fields("The sharpened q-value, from `p_value`.", q_value=lambda row: row.q_value),
    _fields(
        "The row's level of the column `by`. Empty in the overall row.",
        subgroup=Text(lambda row: row.measure.subgroup),
    ),
    _fields(
        "The test that the subgroups' effects are equal.",
        interaction_p=lambda row: row.interaction.p,
    ),
    _fields(
        "Against the first subgroup.",
        subgroup_difference=lambda row: row.interaction.difference,
        subgroup_difference_std_error=lambda row: row.interaction.std_error,
    ),
    _fields(
        "The row's round. Empty in the overall row.", round=Text(lambda row: row.measure.round)
    ),
    _fields(
        "The effect on take-up.",
        first_stage=lambda row: row.compliers.first_stage,
        first_stage_std_error=lambda row: row.compliers.first_stage_std_error,
    ),
    _fields(
        "The effect on compliers, with its Anderson-Rubin interval.",
        late=lambda row: row.compliers.effect,
        late_std_error=lambda row: row.compliers.std_error,
        late_ci_low=lambda row: row.compliers.low,
        late_ci_high=lambda row: row.compliers.high,
    ),
    _fields(
        "Lee bounds on the effect among those who would respond in either arm.",
        lee_low=lambda row: row.bounds.low,
        lee_high=lambda row: row.bounds.high,
    ),
    _fields(
        "Imbens and Manski's interval for that effect.",
        lee_ci_low=lambda row: row.bounds.ci_low,
        lee_ci_high=lambda row: row.bounds.ci_high,
    ),
    _fields(
        "In a cluster trial, the answers whose id the baseline does not list.",
        n_newcomers=lambda row: row.account.rows.newcomers,
    ),
    _fields("The column behind `subgroup`, or the moderator.", by=Text(lambda row: row.measure.by)),
    _fields("Beside a stabilized variance.", centered_p=lambda row: row.inferred.centered.p),
    _fields(
        "Where most answers are one value, how many in each are not.",
        events_arm=_events(0),
        events_reference=_events(1),
    ),
    _fields(
        "Why the contrast has no effect on compliers.",
        late_withheld=Text(lambda row: row.compliers.withheld),
    ),
    _fields("The outcome's family.", family=Text(lambda row: row.measure.family)),
    _fields("Whether the arms are not the real ones.", blind=lambda row: row.trial.blind),
    _fields(
        "Whether gsw did not draw the assignment.", adopted=lambda row: bool(row.trial.adoptions)
    ),
    _fields(
        "All that was fitted besides the arms. What gsw added is in parentheses.",
        terms=Text(lambda row: row.account.terms.words or None),
    ),
    _fields(
        "All that is not in the estimate, each with its count and its reason.",
        left_out=Text(lambda row: row.account.rows.words(row.trial.unit) or None),
    ),
    _fields("Its name, if several are declared.", specification=Text(lambda row: row.spec.name)),
    _fields("The sets of fixed effects.", absorbed=Text(_absorbed)),
    _fields(
        "For `ols`, with the effects counted as explaining.",
        r_squared=lambda row: row.fit.influence and row.fit.influence.r_squared,
    ),
    _fields(
        "Those that the errors are clustered by.", n_clusters=lambda row: row.account.rows.clusters
    ),
    _fields(
        "The arm's mean over the reference's, with Fieller's interval.",
        relative=lambda row: row.relative.value,
        relative_ci_low=lambda row: row.relative.low,
        relative_ci_high=lambda row: row.relative.high,
    ),
    _fields(
        "Of `p_value`, `randomization_p` and their corrections. Intervals always have two sides.",
        alternative=Text(lambda row: row.spec.alternative or "two-sided"),
    ),
)
"""Fields that the manual describes together, each group with its meaning."""
FIELDS = {name: read for _, fields in GROUPS for name, read in fields.items()}
TEXT_FIELDS = {name for name, read in FIELDS.items() if isinstance(read, Text)}


def published(effect: Effect) -> dict[str, Any]:
    return {name: read(effect) for name, read in FIELDS.items()}
