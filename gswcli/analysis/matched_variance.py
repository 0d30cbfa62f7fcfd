"""The covariance-corrected variance of a contrast in a matched design.

C_g is the difference of two arms' mean outcomes in group g, of G groups. With m ways to seat the
two arms in a group, q_gh is m times the share of draws that seat g's and h's implemented arms
alike. On the scale of the estimate's own variance,

    V(L) = (sum_g C_g^2 + sum_{g != h} (1 - (1 - L_gh) / q_gh) C_g C_h) / G^2
    V_S = (sum_g C_g^2 + sum_{g != h} (q_gh - 1) / (m - 1) C_g C_h) / G^2
    V_stab = max((1 - l) V(L) + l V_S, l^2 V_S), with l = G^(-1/2).

For two equal arms m = 2 and q = 1 + S, and these are the estimators of Cytrynbaum (2026) over n.
Groups in different cells, and plain matched groups, are independent: q = 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.design.arms import patterns
from gswcli.design.bank import Bank, design_of
from gswcli.design.layout import members

Arms = int | tuple[int, ...]
"""One arm, or several taken together."""


@dataclass(frozen=True, eq=False)
class Variances:
    """One value per outcome. ``fell_back`` marks where the bank forces V_S."""

    corrected: Floats
    sharp: Floats
    stabilized: Floats
    fell_back: Bools
    freedom: Floats


def group_contrasts(bank: Bank, values: Floats, arm: int, reference: int) -> Floats:
    """C for each group and outcome, NaN where a unit of either arm has no outcome."""
    first, second = (values[_seated(bank, one)].mean(axis=1) for one in (arm, reference))
    contrasts: Floats = first - second
    return contrasts


def matched_variances(
    bank: Bank, contrasts: Floats, arm: Arms, reference: Arms, estimand: str
) -> Variances:
    """``contrasts`` has a column per outcome, each with two or more groups that are not NaN."""
    kept = ~np.isnan(contrasts)
    c, count = np.where(kept, contrasts, 0), kept.sum(axis=0)
    taken = [int(np.isin(bank.slot_arms, side).sum()) for side in (arm, reference)]
    ways = patterns([*taken, len(bank.slot_arms) - sum(taken)], 0, 1)
    sizes, pooled = _regroup(bank.outer, kept)
    left, right = _outer_mates(bank.outer)
    # Sums of C_g C_h / q_gh start from q = 1, and each cell then corrects its own part.
    both = np.hstack((c, c * pooled))
    inverse_sums = both.sum(axis=0) ** 2 - (both**2).sum(axis=0)
    all_sum = inverse_sums[: len(count)].copy()
    mate_weights, sharp_sum = np.ones(len(left)), np.zeros(len(count))
    fell_back = np.zeros(len(count), bool)
    for cell, q in _agreement(bank, arm, reference, ways):
        if (locked := q == ways).any():
            fell_back |= _quadratic(locked.astype(float), kept[cell].astype(float)) > 0
        sharp_sum += _quadratic(q - 1, c[cell]) / (ways - 1)
        inverse_sums += _quadratic(1 / q - 1, both[cell])
        here = np.isin(left, cell)
        mate_weights[here] /= q[
            np.searchsorted(cell, left[here]), np.searchsorted(cell, right[here])
        ]
    inverse_sum, pooled_sum = np.split(inverse_sums, 2)
    intact = np.where(pooled, 0, c)
    mates = 2 * (mate_weights @ (intact[left] * intact[right] / np.maximum(sizes[left] - 1, 1)))
    slack = -mates - pooled_sum / np.maximum(pooled.sum(axis=0) - 1, 1)
    if estimand == "ate":
        slack = (slack - inverse_sum / (count - 1)) / 2
    own = (c**2).sum(axis=0)
    corrected, sharp = (
        (own + all_sum - inverse_sum + slack) / count**2,
        (own + sharp_sum) / count**2,
    )
    sharp = np.where(sharp > 1e-12 * own / count**2, sharp, 0)
    blend = count**-0.5
    stabilized = np.maximum((1 - blend) * corrected + blend * sharp, blend**2 * sharp)
    outer_count = np.rint(((kept & ~pooled) / np.maximum(sizes, 1)).sum(axis=0)) + pooled.any(
        axis=0
    )
    # Each seating beyond a pair's two makes q noisier, which costs degrees of freedom.
    noise = 2 * (ways - 2) / len(bank.draws) if design_of(bank).structure else 0
    freedom = 1 / (1 / (count - outer_count) + noise)
    return Variances(corrected, sharp, np.where(fell_back, sharp, stabilized), fell_back, freedom)


def _seated(bank: Bank, arm: Arms) -> Ints:
    """Each group's units in one arm."""
    return bank.groups[np.isin(bank.treatment[bank.groups], arm)].reshape(len(bank.groups), -1)


def _quadratic(matrix: Floats, columns: Floats) -> Floats:
    sums: Floats = (columns * (matrix @ columns)).sum(axis=0)
    return sums


def _agreement(bank: Bank, arm: Arms, reference: Arms, ways: int) -> Iterator[tuple[Ints, Floats]]:
    """Each cell's groups and their q, with 1 on the diagonal so that it drops out of every sum."""
    if not design_of(bank).structure:
        return
    first, second = _seated(bank, arm), _seated(bank, reference)
    for cell in members(bank.cells):
        seats = [
            (1 << bank.draws[:, units[cell]].astype(np.int16)).sum(2) for units in (first, second)
        ]
        codes = seats[0] * 256 + seats[1]
        counts = np.zeros((len(cell), len(cell)), np.float32)
        for code in np.flatnonzero(np.bincount(codes.ravel())):
            alike = (codes == code).astype(np.float32)
            counts += alike.T @ alike
        q = counts.astype(np.float64) * ways / len(bank.draws)
        np.fill_diagonal(q, 1)
        yield cell, q


def _outer_mates(outer: Ints) -> tuple[Ints, Ints]:
    """Each two groups of one outer group, once."""
    order = np.argsort(outer, kind="stable")
    left, right = np.r_[order[:-1], order[:-2]], np.r_[order[1:], order[2:]]
    return left[outer[left] == outer[right]], right[outer[left] == outer[right]]


def _regroup(outer: Ints, kept: Bools) -> tuple[Ints, Bools]:
    """How many of each group's outer group are kept, and which groups form the common pool.

    Groups that lost their mates are pooled. A single one takes another outer group with it.
    """
    sizes = np.column_stack([np.bincount(outer, column)[outer] for column in kept.T]).astype(int)
    pooled = kept & (sizes == 1)
    for column in np.flatnonzero(pooled.sum(axis=0) == 1):
        pooled[:, column] |= kept[:, column] & (outer == outer[sizes[:, column] > 1].min())
    return sizes, pooled
