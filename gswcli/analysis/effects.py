"""One tidy result for each outcome and contrast."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gswcli.analysis import exact
from gswcli.analysis.contrasts import Contrast
from gswcli.analysis.false_discovery import sharpened
from gswcli.analysis.influence import Estimate
from gswcli.analysis.measure import Measure
from gswcli.analysis.nulls import Null
from gswcli.analysis.points import Procedure
from gswcli.analysis.randomization import Test, Tester
from gswcli.analysis.response import half_means, member_response, unit_response
from gswcli.analysis.results import Effect, Finding
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats
from gswcli.design.bank import design_of
from gswcli.design.catalog import Inference, Method

INVERTED = "inverted randomization test"
CONSERVATIVE = "conservative Neyman variance"
UNBLOCKED = "strata effects, HC2 variance"


def findings(
    procedure: Procedure, tester: Tester, measures: Sequence[Measure], contrasts: Sequence[Contrast]
) -> list[Finding]:
    """Westfall-Young p-values and q-values are adjusted over all these measures and contrasts."""
    trial, everyone = procedure.trial, range(len(procedure.trial.arms))
    points = procedure.estimates(measures, contrasts)
    bare = [replace(one, adjustment=None) for one in measures if one.adjustment]
    unadjusted = iter(procedure.estimates(bare, contrasts))
    units, members = (
        find(tester, measures, contrasts) for find in (unit_response, member_response)
    )
    # With more than two arms, only groups in which all responded can be compared in every entry.
    tested = [
        procedure.in_complete_groups(one, everyone)
        if procedure.drops_groups(one, contrasts[0])
        else one
        for one in measures
    ]
    tests = tester.tests(tested, by_block=procedure.spec.attrition != "drop-groups")
    found: list[Finding] = []
    families = {}
    for at, (measure, test) in enumerate(zip(measures, tests, strict=True)):
        joint_p = test.joint_p(trial.arms) if len(trial.arms) > 2 and test.possible else None
        plain = next(unadjusted) if measure.adjustment else [Estimate(None, 0)] * len(contrasts)
        for place, contrast in enumerate(contrasts):
            statistics, unit, member = (
                test.statistics(contrast),
                units[at][place],
                members[at][place],
            )
            row = replace(
                _row(procedure, measure, contrast, points[at][place], test, statistics),
                response_rate_arm=unit.arm,
                response_rate_reference=unit.reference,
                response_p=unit.p,
                member_response_rate_arm=member.arm,
                member_response_rate_reference=member.reference,
                member_response_p=member.p,
                unadjusted_estimate=plain[place].value,
                unadjusted_std_error=plain[place].std_error,
                joint_p=joint_p,
            )
            if row.randomization_p is not None:
                families[len(found)] = statistics
            found.append(
                Finding(
                    row, measure, contrast, Null.of(statistics(), test.entries.observed, measure)
                )
            )
    if len(families) > 1:
        adjusted = exact.step_down(
            list(families.values()), tester.entries.observed, tester.studentized
        )
        for at, p in zip(families, adjusted, strict=True):
            found[at] = found[at].changed(adjusted_p=p)
    ps = {at: one.row.p_value for at, one in enumerate(found) if one.row.p_value is not None}
    for at, q in zip(ps, sharpened(list(ps.values())), strict=True) if len(ps) > 1 else ():
        found[at] = found[at].changed(q_value=q)
    return found


def _row(
    procedure: Procedure,
    measure: Measure,
    contrast: Contrast,
    point: Estimate,
    test: Test,
    statistics: Callable[[], Floats],
) -> Effect:
    """All but the fields on response, and those that need other rows."""
    trial, spec, adjustment = procedure.trial, procedure.spec, measure.adjustment
    exact_p, low, high = None, None, None
    enough = spec.defaults == 1 or fewest_respondents(trial, measure, contrast) > 1
    if point.value is not None and test.possible and enough:
        exact_p = exact.p_value(statistics(), test.entries.observed)
        if len(trial.arms) == 2:
            low, high = map(_number, test.interval(contrast, spec.alpha))
    method = _method(procedure, measure, contrast, point)
    inverted = method == INVERTED
    limits = (low, high) if inverted else point.interval(spec.alpha)
    upper, lower = half_means(trial, measure, contrast)
    gap = None if upper is None or lower is None or contrast.sides[2:] else upper - lower
    centered = point.centered or Estimate(None, 0)
    return Effect(
        outcome=measure.name,
        arm=contrast.arm,
        reference=contrast.reference,
        estimand=spec.estimand,
        estimate=point.value,
        std_error=None if inverted else point.std_error,
        ci_low=limits[0],
        ci_high=limits[1],
        p_value=exact_p if inverted else point.p_value(),
        randomization_p=exact_p,
        randomization_ci_low=low,
        randomization_ci_high=high,
        n_used=point.used,
        n_dropped=int((measure.eligible & (contrast.side_of(trial.treatment) >= 0)).sum())
        - point.used,
        method=method,
        variance=point.variance,
        variance_fallback=point.fell_back,
        degrees_of_freedom=None if inverted else point.freedom,
        alpha=spec.alpha,
        weight=spec.weight,
        reference_mean=lower,
        all_respondents_estimate=gap,
        horvitz_thompson=None if gap is None else _horvitz_thompson(procedure, measure, contrast),
        response_rate_arm=None,
        response_rate_reference=None,
        response_p=None,
        joint_p=None,
        kind=contrast.kind,
        subgroup=measure.subgroup,
        round=measure.round,
        n_observations=_observations(procedure, measure, contrast),
        model=adjustment.model.name if adjustment else "none",
        adjusted_for=adjustment.names if adjustment else None,
        lagged=adjustment.lagged if adjustment else None,
        attrition="drop-groups" if procedure.drops_groups(measure, contrast) else "all",
        centered_std_error=centered.std_error,
        centered_ci_low=centered.interval(spec.alpha)[0],
        centered_ci_high=centered.interval(spec.alpha)[1],
    )


def _observations(procedure: Procedure, measure: Measure, contrast: Contrast) -> int | None:
    """The answers in the estimate: people in clusters, and units in each of the pooled rounds."""
    if not (records := measure.records):
        return None
    if procedure.drops_groups(measure, contrast):
        measure = procedure.in_complete_groups(measure, sum(contrast.halves, ()))
    return int(
        (measure.seen & (contrast.side_of(procedure.trial.treatment) >= 0))[records.units].sum()
    )


def fewest_respondents(trial: Trial, measure: Measure, contrast: Contrast) -> int:
    """In any side of the contrast."""
    return min(
        int((measure.seen & np.isin(trial.treatment, side)).sum()) for side in contrast.sides
    )


def _method(procedure: Procedure, measure: Measure, contrast: Contrast, point: Estimate) -> str:
    trial, bank = procedure.trial, procedure.trial.banks[0]
    design = design_of(bank)
    if len(trial.banks) > 1:
        return f"{len(trial.banks)} banks' variances added"
    if design.matched:
        plain = "pairs of pairs" if len(bank.slot_arms) == 2 else "pairs of groups"
        return f"{'covariance-corrected' if design.structure else plain}, {point.variance} variance"
    if design.inference is Inference.RANDOMIZATION and not measure.adjustment:
        return INVERTED
    if procedure.is_classic(measure, contrast):
        return "stratified Neyman variance" if bank.strata.any() else "Neyman variance"
    if design.method is Method.CUBE and not measure.adjustment:
        return CONSERVATIVE
    if not measure.adjustment and trial.stratified:
        return UNBLOCKED if point.unblocked else "blocked Neyman variance"
    if measure.adjustment or trial.uneven or np.ptp(measure.weights):
        return "CR2 variance" if trial.clustered else "HC2 variance"
    return "Neyman variance"


def _horvitz_thompson(procedure: Procedure, measure: Measure, contrast: Contrast) -> float | None:
    """Outcomes over their arms' probabilities, scaled up by the two arms' response rate."""
    trial, weights = procedure.trial, measure.weights * measure.eligible
    if any(len(bank.groups) for bank in trial.banks):
        return None
    sides = np.column_stack([np.isin(trial.treatment, side) for side in contrast.sides])
    chances = np.column_stack([trial.chance_of(side) for side in contrast.sides])
    responded = sides & measure.seen[:, None]
    totals = (weights * np.nan_to_num(measure.values)) @ (responded / chances)
    rate = (weights @ responded).sum() / (weights @ sides).sum()
    return float((totals[0] - totals[1]) / (rate * weights.sum()))


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
