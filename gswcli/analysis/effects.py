"""One tidy result for each outcome and contrast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gswcli.analysis.estimates import Estimate, estimate, weighted_means
from gswcli.analysis.randomization import OutcomeTests
from gswcli.analysis.specification import Specification, contrasts
from gswcli.core.arrays import Bools, Floats
from gswcli.design.bank import Bank, design_of, shares
from gswcli.design.catalog import Inference


@dataclass(frozen=True)
class Effect:
    """The fields are those of ``analyze --json``, described in docs/analysis.md."""

    outcome: str
    arm: str
    reference: str
    estimand: str
    estimate: float | None
    std_error: float | None
    ci_low: float | None
    ci_high: float | None
    p_value: float | None
    randomization_p: float | None
    randomization_ci_low: float | None
    randomization_ci_high: float | None
    n_used: int
    n_dropped: int
    method: str
    variance: str | None
    variance_fallback: bool
    degrees_of_freedom: float | None
    alpha: float
    weight: str | None
    reference_mean: float | None
    all_respondents_estimate: float | None
    horvitz_thompson: float | None
    response_rate_arm: float
    response_rate_reference: float
    response_p: float | None
    joint_p: float | None
    adjusted_p: float | None = None
    departures: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Effects:
    """``null_counts`` is each randomization distribution: shares, edges and the observed value."""

    rows: list[Effect]
    null_counts: list[tuple[Floats, Floats, float]]


def method_name(bank: Bank, options: Specification) -> str:
    design = design_of(bank)
    if design.inference is Inference.RANDOMIZATION:
        return "inverted randomization test"
    if design.inference is Inference.NEYMAN:
        return "stratified Neyman variance" if bank.strata.any() else "Neyman variance"
    plain = "pairs of pairs" if len(bank.slot_arms) == 2 else "pairs of groups"
    return f"{'covariance-corrected' if design.structure else plain}, {options.variance} variance"


def effects(bank: Bank, outcomes: Sequence[str], values: Floats, options: Specification) -> Effects:
    """``values`` has a row per unit of the bank."""
    weights = bank.sizes.astype(float) if options.weight == "size" else np.ones(len(values))
    tests = OutcomeTests(bank, values, weights)
    pairs = contrasts(bank.arms, options.contrast)
    points = {pair: estimate(bank, values, weights, *pair, options) for pair in pairs}
    rows, nulls, families = [], [], []
    for column, outcome in enumerate(outcomes):
        for pair in pairs:
            statistics = tests.statistics(column, *pair)
            one = _Contrast(bank, values[:, column], weights, *pair)
            rows.append(one.effect(outcome, points[pair][column], tests, column, options))
            edge = float(np.abs(statistics).max()) or 1
            counts, edges = np.histogram(statistics, 41, (-edge, edge))
            nulls.append((counts / counts.sum(), edges, statistics[tests.entries.observed]))
            families.append(partial(tests.statistics, column, *pair))
    tested = [at for at, row in enumerate(rows) if row.randomization_p is not None]
    if len(tested) > 1:
        adjusted = tests.entries.step_down([families[at] for at in tested])
        for at, p in zip(tested, adjusted, strict=True):
            rows[at] = replace(rows[at], adjusted_p=p)
    return Effects(rows, nulls)


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None


@dataclass(frozen=True, eq=False)
class _Contrast:
    """One outcome in two arms."""

    bank: Bank
    values: Floats
    weights: Floats
    arm: int
    reference: int

    def effect(
        self,
        outcome: str,
        point: Estimate,
        tests: OutcomeTests,
        column: int,
        options: Specification,
    ) -> Effect:
        bank, alpha, pair = self.bank, options.alpha, (self.arm, self.reference)
        seen = ~np.isnan(self.values)
        sides = np.column_stack([bank.treatment == one for one in pair])
        means = weighted_means(self.values[:, None], self.weights, sides & seen[:, None])
        rates = seen @ sides.astype(float) / sides.sum(axis=0)
        exact_p, low, high = None, None, None
        if point.value is not None and tests.possible[column]:
            exact_p = tests.entries.p_value(tests.statistics(column, *pair))
            if len(bank.arms) == 2:
                low, high = map(_number, tests.interval(column, *pair, alpha))
        inverted = design_of(bank).inference is Inference.RANDOMIZATION
        limits = (low, high) if inverted else point.interval(alpha)
        return Effect(
            outcome=outcome,
            arm=bank.arms[self.arm],
            reference=bank.arms[self.reference],
            estimand=options.estimand,
            estimate=point.value,
            std_error=point.std_error,
            ci_low=limits[0],
            ci_high=limits[1],
            p_value=exact_p if inverted else point.p_value(),
            randomization_p=exact_p,
            randomization_ci_low=low,
            randomization_ci_high=high,
            n_used=point.used,
            n_dropped=int(sides.sum()) - point.used,
            method=method_name(bank, options),
            variance=options.variance,
            variance_fallback=point.fell_back,
            degrees_of_freedom=point.freedom,
            alpha=alpha,
            weight=options.weight,
            reference_mean=_number(means[1]),
            all_respondents_estimate=_number(means[0] - means[1]),
            horvitz_thompson=self._horvitz_thompson(sides),
            response_rate_arm=float(rates[0]),
            response_rate_reference=float(rates[1]),
            response_p=None if seen.all() else tests.response_p(column, *pair),
            joint_p=tests.joint_p(column)
            if len(bank.arms) > 2 and tests.possible[column]
            else None,
        )

    def _horvitz_thompson(self, sides: Bools) -> float | None:
        """Outcomes over their arms' probabilities, scaled up by the two arms' response rate."""
        responded = sides & ~np.isnan(self.values)[:, None]
        if len(self.bank.groups) or not responded.any(axis=0).all():
            return None
        chances = np.array(shares(self.bank))[[self.arm, self.reference]] / len(self.bank.slot_arms)
        totals = (self.weights * np.nan_to_num(self.values)) @ responded / chances
        rate = (self.weights @ responded).sum() / (self.weights @ sides).sum()
        return float((totals[0] - totals[1]) / (rate * self.weights.sum()))
