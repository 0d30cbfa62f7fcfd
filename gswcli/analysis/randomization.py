"""Randomization tests of outcomes and of response."""

import numpy as np

from gswcli.analysis.entries import Entries, slot_sums
from gswcli.analysis.estimates import deviations, weighted_means
from gswcli.core.arrays import Floats
from gswcli.design.bank import Bank


class OutcomeTests:
    """Every entry's difference in means for each outcome, with the outcomes held fixed.

    A matched design uses the groups in which everyone responded. With two arms those give the
    estimate itself. With more, they are the only groups that every entry could compare.
    """

    def __init__(self, bank: Bank, values: Floats, weights: Floats) -> None:
        self.entries = Entries(bank)
        used = seen = ~np.isnan(values)
        if len(bank.groups):
            used = np.zeros_like(seen)
            used[bank.groups] = seen[bank.groups].all(axis=1, keepdims=True)
        self.possible: list[bool] = (used.sum(axis=0) > 0).tolist()
        mass = weights[:, None] * used
        centered = np.where(used, deviations(values, weighted_means(values, weights, used)), 0)
        treated, everyone = bank.treatment[:, None] > 0, np.ones((len(seen), 1))
        columns = mass * centered, mass * treated, mass, seen - seen.mean(axis=0), everyone
        sums = slot_sums(bank, np.hstack(columns))
        self._totals, self._treated, self._weights, self._responses = np.split(sums[:-1], 4)
        self._units = sums[-1]

    def statistics(self, outcome: int, arm: int, reference: int) -> Floats:
        totals, weights = self._totals[outcome], self._weights[outcome]
        return self.entries.differences(totals, weights, arm, reference)

    def interval(self, outcome: int, arm: int, reference: int, alpha: float) -> tuple[float, float]:
        """The constant effects that the test does not reject, in a study of two arms."""
        slopes = self.entries.differences(self._treated[outcome], self._weights[outcome], 1, 0)
        return self.entries.interval(self.statistics(outcome, arm, reference), slopes, alpha)

    def joint_p(self, outcome: int) -> float:
        totals = self._totals[outcome]
        gram = totals[:, :, None] * totals[:, None]
        return self.entries.p_value(self.entries.between_arms(gram, self._weights[outcome]))

    def response_p(self, outcome: int, arm: int, reference: int) -> float:
        gaps = self.entries.differences(self._responses[outcome], self._units, arm, reference)
        return self.entries.p_value(gaps)
