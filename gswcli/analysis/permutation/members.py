"""The randomization test of a direct effect. The clusters keep their arms, and members are redrawn.

It is exact if no member's own treatment matters, whatever their cluster's arm does to them all.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from gswcli.analysis.permutation import exact
from gswcli.analysis.permutation.entries import Entries
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats
from gswcli.design.bank import members_treated


class DirectTest:
    """The statistic is the weighted mean of the clusters' gaps over its standard error, unadjusted.

    ``sums`` has, for each entry, the totals of the weights and of products of two kinds of gap: the
    outcome's, and that of the implemented treatment.
    """

    def __init__(self, trial: Trial, entries: Entries, measure: Measure) -> None:
        assert measure.answers
        self.entries, self.possible = entries, bool(measure.seen.any())
        lines = measure.answers.only(measure.answers.answered)
        apart = lines.values - lines.by_unit()[lines.units]
        columns = np.array([np.ones(len(apart)), apart, trial.member_treatment[lines.people]])
        tables, first = [], 0
        for part in entries.parts:
            bank, people = part.bank, len(part.bank.member_ids)
            in_bank = (lines.people >= first) & (lines.people < first + people)
            clusters, places = np.unique(lines.units[in_bank], return_inverse=True)
            treated = members_treated(bank, bank.treatment, slice(None))[
                :, lines.people[in_bank] - first
            ]
            spread = sparse.csr_array(
                (lines.portions()[in_bank], (np.arange(in_bank.sum()), places)),
                (in_bank.sum(), len(clusters)),
            )
            gaps, both = _gaps(treated, columns[:, in_bank], spread)
            tables.append(_products(gaps, both * measure.weights[clusters])[..., part.draws])
            first += people
        self.sums: Floats = np.sum(tables, axis=0)

    def _at(self, effect: float) -> Floats:
        """Each entry's statistic once a constant ``effect`` is taken out of the outcome."""
        mix = np.array([0, 1, -effect])
        linear, squared = self.sums
        mean = mix @ linear[0] / np.maximum(linear[0, 0], 1e-300)
        about = mix[:, None] - np.array([1, 0, 0])[:, None] * mean
        variance = np.einsum("ae,abe,be->e", about, squared, about)
        floor = 1e-9 * np.einsum("a,abe,b->e", mix, squared, mix).max() + 1e-300
        return mean * linear[0, 0] / np.sqrt(np.maximum(variance, floor))

    def statistics(self, contrast: Contrast) -> Callable[[], Floats]:
        return lambda: self._at(0)

    def interval(self, contrast: Contrast, alpha: float) -> tuple[float, float]:
        observed = self.entries.observed
        (weight, total, _), squares = self.sums[0, 0, :, observed], self.sums[1, 1, 1, observed]
        return exact.searched_interval(
            lambda effect: exact.p_value(self._at(effect), observed) > alpha,
            total / weight,
            np.sqrt(squares) / weight or 1e-9,
        )


def _gaps(treated: Bools, columns: Floats, spread: sparse.csr_array) -> tuple[Floats, Bools]:
    """By draw and cluster: 1 and each column's gap, and whether the cluster has both kinds."""
    sides = [
        np.array([(side * column) @ spread for column in columns]) for side in (treated, ~treated)
    ]
    both = (sides[0][0] > 0) & (sides[1][0] > 0)
    means = [side / np.where(both, side[0], 1) for side in sides]
    gaps = means[0] - means[1]
    gaps[0] = 1
    return gaps, both


def _products(gaps: Floats, weights: Floats) -> Floats:
    """Sums over clusters, under their weights and under their squared weights, for each draw."""
    return np.array(
        [np.einsum("adc,bdc,dc->abd", gaps, gaps, power) for power in (weights, weights**2)]
    )
