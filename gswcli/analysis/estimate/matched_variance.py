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

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.design.arms import patterns
from gswcli.design.bank import Bank, design_of
from gswcli.design.layout import members
from gswcli.releases import defaults_of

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
    first, second = (values[_seated(bank, side)].mean(axis=1) for side in (arm, reference))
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
    cross = _cross_sums(bank, c, kept, sizes, pooled, _agreement(bank, arm, reference, ways), ways)

    # The slack is the sum of L_gh C_g C_h / q_gh. In a set of m groups, L_gh is -1 / (m - 1).
    slack = -cross.mates - cross.pooled / np.maximum(pooled.sum(axis=0) - 1, 1)
    if estimand == "ate":
        slack_of_all = -cross.inverse / (count - 1)
        slack = (slack + slack_of_all) / 2
    squares = (c**2).sum(axis=0)
    corrected = (squares + cross.plain - cross.inverse + slack) / count**2
    sharp = (squares + cross.sharp) / count**2
    sharp = np.where(sharp > 1e-12 * squares / count**2, sharp, 0)
    blend = count**-0.5
    stabilized = np.maximum((1 - blend) * corrected + blend * sharp, blend**2 * sharp)

    intact_outer = np.rint(((kept & ~pooled) / np.maximum(sizes, 1)).sum(axis=0))
    outer_count = intact_outer + pooled.any(axis=0)
    # Each seating beyond a pair's two makes q noisier, which costs degrees of freedom.
    noise = 2 * (ways - 2) / len(bank.draws) if design_of(bank).structure else 0
    degrees = count - outer_count
    if estimand == "ate" and defaults_of(bank.about).counts_freedom_by_estimand:
        degrees = _freedom_of_ate(kept, np.where(pooled, pooled.sum(axis=0), sizes))
    freedom = 1 / (1 / degrees + noise)
    return Variances(
        corrected, sharp, np.where(cross.locked, sharp, stabilized), cross.locked, freedom
    )


def _freedom_of_ate(kept: Bools, sizes: Ints) -> Floats:
    """tr(L)^2 / tr(L^2), where each group that is ``kept`` has an outer group of these ``sizes``.

    L is the mean of two matrices that each have the trace G. One centers within outer groups, and
    its square has the trace sum_g m / (m - 1). The other centers all groups, and the traces of its
    square and of their product are G^2 / (G - 1). With outer pairs, that gives about 0.8 G.
    """
    count, within = kept.sum(axis=0), (kept * sizes / np.maximum(sizes - 1, 1)).sum(axis=0)
    freedom: Floats = 4 * count**2 / (within + 3 * count**2 / (count - 1))
    return freedom


@dataclass(frozen=True, eq=False)
class _CrossSums:
    """For each outcome, sums of C_g C_h over two different groups."""

    plain: Floats
    inverse: Floats
    """Each over q_gh."""
    pooled: Floats
    """Each over q_gh, within the pool of groups that lost their outer mates."""
    mates: Floats
    """Each over q_gh (m - 1), within the other outer groups, where m is their size."""
    sharp: Floats
    """Each times (q_gh - 1) / (ways - 1)."""
    locked: Bools
    """Whether some two groups are seated alike in every draw."""


def _cross_sums(
    bank: Bank,
    c: Floats,
    kept: Bools,
    sizes: Ints,
    pooled: Bools,
    agreements: Iterable[tuple[Ints, Floats]],
    ways: int,
) -> _CrossSums:
    """The sums start from q = 1, and each cell then corrects its own part."""
    outcomes = c.shape[1]
    # All groups and the pooled ones lie side by side, so that one product with q serves both.
    both = np.hstack((c, c * pooled))
    over_q = both.sum(axis=0) ** 2 - (both**2).sum(axis=0)
    plain = over_q[:outcomes].copy()
    left, right = _outer_mates(bank.outer)
    mates_over_q = np.ones(len(left))
    sharp, locked = np.zeros(outcomes), np.zeros(outcomes, bool)
    for cell, q in agreements:
        if (in_step := q == ways).any():
            locked |= _quadratic(in_step.astype(float), kept[cell].astype(float)) > 0
        sharp += _quadratic(q - 1, c[cell]) / (ways - 1)
        over_q += _quadratic(1 / q - 1, both[cell])
        here = np.isin(left, cell)
        rows, columns = np.searchsorted(cell, left[here]), np.searchsorted(cell, right[here])
        mates_over_q[here] /= q[rows, columns]
    intact = np.where(pooled, 0, c)
    products = intact[left] * intact[right] / np.maximum(sizes[left] - 1, 1)
    mates = 2 * (mates_over_q @ products)
    return _CrossSums(plain, over_q[:outcomes], over_q[outcomes:], mates, sharp, locked)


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
        # One number names a group's seating in a draw: a bit for each slot that each arm takes.
        codes = _slot_bits(bank, first[cell]) * 256 + _slot_bits(bank, second[cell])
        counts = np.zeros((len(cell), len(cell)), np.float32)
        for code in np.flatnonzero(np.bincount(codes.ravel())):
            alike = (codes == code).astype(np.float32)
            counts += alike.T @ alike
        q = counts.astype(np.float64) * ways / len(bank.draws)
        np.fill_diagonal(q, 1)
        yield cell, q


def _slot_bits(bank: Bank, units: Ints) -> Ints:
    """For each draw (row) and each group's ``units`` (column), the set of their slots as bits."""
    return (1 << bank.draws[:, units].astype(np.int16)).sum(axis=2)


def _outer_mates(outer: Ints) -> tuple[Ints, Ints]:
    """Each two groups of one outer group, once. It has at most three, so they sort side by side."""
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
