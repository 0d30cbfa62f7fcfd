"""A contrast over its standard error, in every entry.

An entry's plain variance P is the sum of squared influences, taken whole within each matched group
or small stratum. It follows the arms' own variances, but does not see what a walk has balanced. The
contrast's variance D over all entries, taken as at most mean P, sees the walk but pools the arms.
The statistic divides by the root of max(D + P - mean P, D P / mean P), which takes the
level from D and the entry's departure from P. Neither depends on which entry was implemented, so
the test stays exact.

D describes the pooled outcome, which is mostly the largest arm's. If the baseline predicts that arm
alone, the walk takes only (smallest share / largest share)^2 as much out of the true variance. The
implemented entry can be given just that ``credit`` for P - D, which can only raise the p-value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from gswcli import limits
from gswcli.analysis.permutation.entries import Entries, Part, slot_sums
from gswcli.analysis.request.contrasts import Contrast, Side
from gswcli.core.arrays import Floats, Ints, Slots

_SMALL_STRATUM, _ENOUGH_STRATA = 4, 20
"""Strata of up to this many groups' worth of units are taken whole, if there are enough of them."""

_MATES_AT_ONCE, _DRAWS_AT_ONCE = 4096, 64


@dataclass(frozen=True, eq=False)
class Pivot:
    """The contrast of the outcome and of the treatment, and their plain covariance matrix."""

    contrasts: Floats
    plain: Floats

    def at(self, effect: float, observed: int, credit: float) -> Floats:
        """The statistic once a constant ``effect`` is taken out of the outcome."""
        mix = np.array([1.0, -effect])[: len(self.contrasts)]
        contrast = mix @ self.contrasts
        plain = np.maximum(np.tensordot(np.outer(mix, mix), self.plain), 0)
        typical = plain.mean()
        design = min(contrast @ contrast / len(contrast), typical)
        if not design or not typical:
            return contrast
        variance = np.maximum(design + plain - typical, design * plain / typical)
        variance[observed] += (1 - credit) * (plain[observed] - variance[observed])
        return contrast / np.sqrt(np.maximum(variance, 1e-6 * design))


@dataclass(frozen=True, eq=False)
class Moments:
    """Sums of products of a measure's columns: weighted values, and last the weights themselves.

    For each bank, ``alone`` has each unit's products with itself, with shape (columns, columns,
    J, k). ``mates`` has those with the others of its lump, if any, and k * k for its last axis.
    """

    entries: Entries
    alone: list[Floats]
    mates: list[Floats | None]

    @classmethod
    def of_each(cls, entries: Entries, columns: Floats) -> list["Moments"]:
        """``columns`` has the shape (units, measures, columns). One pass serves all measures."""
        alone = [_own_products(part, columns[part.units]) for part in entries.parts]
        mates = [_mates_products(part, columns[part.units]) for part in entries.parts]
        return [
            cls(
                entries,
                [of_bank[measure] for of_bank in alone],
                [of_bank[measure] if of_bank else None for of_bank in mates],
            )
            for measure in range(columns.shape[1])
        ]

    def _products(self, first: Side, second: Side) -> Floats:
        """With shape (columns, columns, entries)."""
        count = len(self.alone[0])
        total = np.zeros((count, count, len(self.entries.parts[0].draws)))
        for part, alone, mates in zip(self.entries.parts, self.alone, self.mates, strict=True):
            left, right = part.seats(first), part.seats(second)
            if first == second:
                total += part.spread(alone, left**2)
            if mates is not None:
                total += part.spread(
                    mates, (left[:, :, None] * right[:, None]).reshape(len(left), -1)
                )
        return total

    def pivot(self, contrast: Contrast, totals: Sequence[Floats]) -> Pivot:
        """``totals`` has each side's sums of the columns, with shape (columns, entries)."""
        filled = np.all([sums[-1] > 0 for sums in totals], axis=0)
        pulls = [
            coefficient * filled / np.where(filled, sums[-1], 1)
            for coefficient, sums in zip(contrast.coefficients, totals, strict=True)
        ]
        means = [sums[:-1] / np.where(filled, sums[-1], 1) for sums in totals]
        plain = np.zeros((len(means[0]), *means[0].shape))
        for s, t in product(range(len(totals)), repeat=2):
            if s == t or (s < t and any(of_bank is not None for of_bank in self.mates)):
                sums = self._products(contrast.sides[s], contrast.sides[t])
                sums = sums[:-1] - means[s][:, None] * sums[-1]
                sums = pulls[s] * pulls[t] * (sums[:, :-1] - means[t] * sums[:, -1:])
                plain += sums if s == t else sums + sums.swapaxes(0, 1)
        contrasts = [pull * sums[:-1] for pull, sums in zip(pulls, totals, strict=True)]
        return Pivot(np.sum(contrasts, axis=0), plain)


def _lumps(part: Part) -> Ints:
    """Each unit's matched group or small stratum, or -1."""
    bank, slots = part.bank, len(part.bank.slot_arms)
    lumps = np.full(len(bank.unit_ids), -1)
    lumps[bank.groups] = np.arange(len(bank.groups))[:, None]
    small = np.bincount(bank.strata) <= _SMALL_STRATUM * slots
    if len(bank.groups) or small.sum() < _ENOUGH_STRATA or slots > limits.SLOTS:
        return lumps
    return np.where(small[bank.strata], (np.cumsum(small) - 1)[bank.strata], -1)


def _own_products(part: Part, columns: Floats) -> Floats:
    products = columns[..., :, None] * columns[..., None, :]
    tilts = None if part.tilts is None else part.tilts**2
    sums = slot_sums(part.bank, products.reshape(len(columns), -1), tilts)
    return sums.reshape(*products.shape[1:], *sums.shape[1:])


def _mates(lumps: Ints) -> Ints:
    """Each two units of one lump, once, as a row."""
    order = np.argsort(lumps, kind="stable")
    order = order[lumps[order] >= 0]
    blocks = [np.empty((0, 2), np.int64)]
    for gap in range(1, np.bincount(lumps[order]).max(initial=0)):
        pairs = np.column_stack([order[:-gap], order[gap:]])
        blocks.append(pairs[lumps[pairs[:, 0]] == lumps[pairs[:, 1]]])
    return np.concatenate(blocks)


def _mates_products(part: Part, columns: Floats) -> list[Floats] | None:
    """For each measure, mates' products summed by the two slots that a draw puts them in."""
    if not len(mates := _mates(_lumps(part))):
        return None
    draws, slots = part.bank.draws, len(part.bank.slot_arms)
    _, measures, width = columns.shape
    sums = np.zeros((len(draws) * slots**2, measures * width**2))
    for start in range(0, len(mates), _MATES_AT_ONCE):
        first, second = mates[start : start + _MATES_AT_ONCE].T
        products = (columns[first, :, :, None] * columns[second, :, None]).reshape(len(first), -1)
        for top in range(0, len(draws), _DRAWS_AT_ONCE):
            seated = _seated(part, draws[top : top + _DRAWS_AT_ONCE], first, second)
            sums[top * slots**2 : (top + _DRAWS_AT_ONCE) * slots**2] += seated @ products
    table = sums.reshape(len(draws), slots, slots, measures, width, width)
    both_ways = table.transpose(3, 4, 5, 0, 1, 2) + table.transpose(3, 5, 4, 0, 2, 1)
    return list(np.ascontiguousarray(both_ways).reshape(measures, width, width, len(draws), -1))


def _seated(part: Part, draws: Slots, first: Ints, second: Ints) -> sparse.csc_array:
    """A row for each draw and two slots. Each pair's column has its weight where it sits."""
    slots, seat, other = len(part.bank.slot_arms), draws[:, first].T, draws[:, second].T
    rows = (np.arange(len(draws), dtype=np.int32) * slots + seat) * slots + other
    weights = np.ones(rows.shape)
    if part.tilts is not None:
        weights = part.tilts[first[:, None], seat] * part.tilts[second[:, None], other]
    starts = np.arange(len(first) + 1, dtype=np.int32) * len(draws)
    shape = len(draws) * slots**2, len(first)
    return sparse.csc_array((weights.ravel(), rows.ravel(), starts), shape)
