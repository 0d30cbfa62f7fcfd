"""Randomization tests of outcomes and of response."""

import numpy as np

from gswcli.analysis.entries import Entries, slot_sums
from gswcli.core.arrays import Floats
from gswcli.design.bank import Bank


class OutcomeTests:
    """Every entry's difference in means for each outcome, with the outcomes held fixed.

    In a matched design, outcomes are taken as deviations from their group's respondents. For pairs
    that gives the complete-pairs estimate, and for any group size it uses the same units under
    every entry, which keeps the test exact.
    """

    def __init__(self, bank: Bank, values: Floats, weights: Floats) -> None:
        self.entries = Entries(bank)
        seen = ~np.isnan(values)
        mass = weights[:, None] * seen

        def deviations(columns: Floats) -> Floats:
            first = columns[seen.argmax(axis=0), np.arange(seen.shape[1])]
            shifted = np.where(seen, columns - first, 0)
            scaled = mass * (shifted - (mass * shifted).sum(0) / np.maximum(mass.sum(0), 1))
            if not len(bank.groups):
                return scaled
            inside, present = scaled[bank.groups], seen[bank.groups]
            means = inside.sum(axis=1) / np.maximum(present.sum(axis=1), 1)
            within = np.zeros_like(scaled)
            within[bank.groups] = (inside - means[:, None]) * present
            return within

        treated = np.broadcast_to((bank.treatment > 0)[:, None], seen.shape).astype(np.float64)
        centered, effect = deviations(values), deviations(treated)
        if len(bank.groups):
            mass = np.zeros_like(mass)
            mass[bank.groups] = seen[bank.groups].sum(axis=1, keepdims=True) > 1
        columns = np.hstack((centered, effect, mass, seen - seen.mean(0), np.ones((len(seen), 1))))
        sums = slot_sums(bank, columns)
        self._totals, self._effects, self._weights, self._responses = np.split(sums[:-1], 4)
        self._units = sums[-1]

    def statistics(self, outcome: int, arm: int, reference: int) -> Floats:
        return self.entries.differences(
            self._totals[outcome], self._weights[outcome], arm, reference
        )

    def slopes(self, outcome: int, arm: int, reference: int) -> Floats:
        """How a unit effect of the treatment, in a two-arm study, moves each entry's statistic."""
        return self.entries.differences(
            self._effects[outcome], self._weights[outcome], arm, reference
        )

    def joint_p(self, outcome: int) -> float:
        totals = self._totals[outcome]
        gram = totals[:, :, None] * totals[:, None]
        return self.entries.p_value(self.entries.between_arms(gram, self._weights[outcome]))

    def response_p(self, outcome: int, arm: int, reference: int) -> float:
        gaps = self.entries.differences(self._responses[outcome], self._units, arm, reference)
        return self.entries.p_value(gaps)
