"""Randomization tests: the contrasts that other entries would show if no arm had any effect."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from gswcli import releases
from gswcli.analysis.estimate.method import Statistic, statistic_for
from gswcli.analysis.estimate.strata import arm_free_blocks
from gswcli.analysis.permutation import exact
from gswcli.analysis.permutation.entries import Entries, Tables
from gswcli.analysis.permutation.studentized import Moments, Pivot
from gswcli.analysis.request.contrasts import Contrast, between
from gswcli.analysis.samples.measure import Measure, weighted_means
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats, deviations
from gswcli.core.regression import Regression
from gswcli.core.regressors import Shelf
from gswcli.design.bank import design_of
from gswcli.design.catalog import Scheme

MOST_ENTRIES = 2**16
_STUDENTIZED_AT_ONCE = 32


def credit_for_balance(trial: Trial) -> float:
    """The least share of a cube walk's gain on the pooled outcome that a contrast must have."""
    shares = [
        trial.chances[units][trial.randomized[units]].mean(axis=0)
        for bank, units in trial.parts()
        if design_of(bank).scheme is Scheme.CUBE
    ]
    return min((float(of_bank.min() / of_bank.max()) ** 2 for of_bank in shares), default=1.0)


class Test:
    """The tests of one measure. ``columns`` are from ``_columns``, and ``sums`` their slot sums.

    A test with ``moments`` is studentized.
    """

    def __init__(
        self,
        entries: Entries,
        columns: Floats,
        sums: list[Tables],
        moments: Moments | None,
        credit: float,
    ) -> None:
        self.entries, self.columns, self.sums = entries, columns, sums
        self.moments, self.credit = moments, credit
        self._pivots: dict[object, Pivot] = {}
        self.possible = bool(columns[:, -1].any())

    @property
    def studentized(self) -> bool:
        return self.moments is not None

    def _totals(self, contrast: Contrast) -> list[Floats]:
        return [
            np.array([self.entries.totals(sums, side) for sums in self.sums])
            for side in contrast.sides
        ]

    def _pivot(self, contrast: Contrast) -> Pivot:
        assert self.moments
        if (key := (contrast.sides, contrast.coefficients)) not in self._pivots:
            self._pivots[key] = self.moments.pivot(contrast, self._totals(contrast))
        return self._pivots[key]

    def _at(self, pivot: Pivot, effect: float = 0) -> Floats:
        return pivot.at(effect, self.entries.observed, self.credit)

    def differences(self, contrast: Contrast) -> Floats:
        """A row for the outcome and, with two arms, one for the treatment. 0 if a side is empty."""
        with np.errstate(invalid="ignore", divide="ignore"):
            means = [sums[:-1] / sums[-1] for sums in self._totals(contrast)]
            total = sum(c * mean for c, mean in zip(contrast.coefficients, means, strict=True))
        return np.nan_to_num(np.asarray(total), posinf=0, neginf=0)

    def statistics(self, contrast: Contrast) -> Callable[[], Floats]:
        """Each entry's statistic on demand. Cheap ones are not kept: there may be millions."""
        if self.studentized:
            kept = self._at(self._pivot(contrast))
            return lambda: kept
        return lambda: self.differences(contrast)[0]

    def p_value(self, contrast: Contrast) -> float:
        return exact.p_value(self.statistics(contrast)(), self.entries.observed)

    def interval(self, contrast: Contrast, alpha: float) -> tuple[float, float]:
        """The constant effects that the test does not reject, in a study of two arms."""
        observed, (outcome, slopes) = self.entries.observed, self.differences(contrast)
        way = 1 if contrast.sides[0] == (1,) else -1
        if not self.studentized or abs(slopes[observed]) < 1e-9:
            return exact.linear_interval(outcome, way * slopes, observed, alpha)
        pivot = self._pivot(contrast)
        estimate = outcome[observed] / abs(slopes[observed])
        scale = float(np.std(outcome - way * estimate * slopes)) or 1e-9 * (abs(estimate) or 1)
        return exact.searched_interval(
            lambda effect: exact.p_value(self._at(pivot, way * effect), observed) > alpha,
            estimate,
            scale,
        )

    def joint_p(self, arms: Sequence[str]) -> float:
        """The test that all arms are alike: by their largest studentized difference, or else by
        the sum of squares between them."""
        if self.studentized:
            statistics = np.zeros(1)
            for earlier, later in combinations(range(len(arms)), 2):
                pair = self._at(self._pivot(between(arms, later, earlier)))
                statistics = np.maximum(statistics, abs(pair))
        else:
            [totals], [weights] = self.sums[0], self.sums[-1]
            statistics = self.entries.between_arms(totals[:, :, None] * totals[:, None], weights)
        return exact.p_value(statistics, self.entries.observed)


@dataclass(frozen=True, eq=False)
class Tester:
    """Makes the tests of a trial. Unadjusted ones take that ``credit`` for a walk's balance."""

    trial: Trial
    entries: Entries
    studentized: bool
    credit: float = 1.0
    shelf: Shelf = field(default_factory=Shelf)

    @classmethod
    def of(cls, trial: Trial, defaults: releases.Defaults) -> "Tester":
        entries = Entries(trial, MOST_ENTRIES if defaults.samples_entries else None)
        return cls(trial, entries, statistic_for(trial, defaults) is Statistic.STUDENTIZED)

    def of_effects(self, defaults: releases.Defaults) -> "Tester":
        """For outcomes, whose arms may have equal means and yet differ."""
        if not defaults.discounts_balance_in_tests:
            return self
        return replace(self, credit=credit_for_balance(self.trial))

    def arms_alike(self, values: Floats) -> float:
        """The p-value of the test that no arm changes a number, which is NaN for some units."""
        trial = self.trial
        known = trial.randomized & ~np.isnan(values)
        measure = Measure("", np.where(known, values, np.nan), np.ones(len(trial)), known)
        [test] = self.tests([measure], by_block=False)
        return (
            test.joint_p(trial.arms) if trial.arms[2:] else test.p_value(between(trial.arms, 1, 0))
        )

    def tests(self, measures: Sequence[Measure], by_block: bool = True) -> Iterator[Test]:
        """Several measures share a pass over the draws, in batches that bound the memory."""
        step = max(1, 2**23 // len(self.trial))
        if self.studentized:
            step = min(max(1, step // 8), _STUDENTIZED_AT_ONCE)
        for start in range(0, len(measures), step):
            columns = [
                self._columns(measure, by_block) for measure in measures[start : start + step]
            ]
            sums, width = self.entries.sums(np.hstack(columns)), columns[0].shape[1]
            moments: Sequence[Moments | None] = [None] * len(columns)
            if self.studentized:
                moments = Moments.of_each(self.entries, np.stack(columns, axis=1))
            for place, of_measure in enumerate(columns):
                credit = 1.0 if measures[start + place].adjustment else self.credit
                own_sums = sums[place * width : (place + 1) * width]
                yield Test(self.entries, of_measure, own_sums, moments[place], credit)

    def _columns(self, measure: Measure, by_block: bool) -> Floats:
        """The weighted outcome, with two arms the weighted treatment, and last the weights.

        Blocks and covariates are fitted without the arms, so the fit is the same in every entry.
        """
        trial, seen, adjustment = self.trial, measure.seen, measure.adjustment
        values, weights = measure.values[seen], measure.weights[seen]
        treated = (trial.treatment[seen] > 0).astype(float)
        if measure.scored_treatment is not None:
            everyone = np.ones(len(values), bool)
            values, treated = (
                deviations(scores, weighted_means(scores, weights, everyone))
                for scores in (values, measure.scored_treatment[seen])
            )
        elif seen.any() and (adjustment or (by_block and trial.blocks.any())):
            blocks = arm_free_blocks(trial, measure)
            shrunk = adjustment.shrunk if adjustment else None
            shared = self.shelf.regressors(np.flatnonzero(seen), weights, blocks[seen], [], shrunk)
            fit = Regression(values, shared, adjustment.free[seen] if adjustment else None)
            values, treated = fit.residuals(values), fit.residuals(treated)
        else:
            values = deviations(values, weighted_means(values, weights, np.ones(len(values), bool)))
        parts = [values, *([treated] if len(trial.arms) == 2 else []), np.ones(len(values))]
        columns = np.zeros((len(trial), len(parts)))
        columns[seen] = weights[:, None] * np.column_stack(parts)
        return columns
