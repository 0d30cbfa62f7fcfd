"""How alike the arms are at baseline."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from gswcli.analysis.permutation.entries import Entries
from gswcli.analysis.permutation.exact import p_value
from gswcli.analysis.trial import Trial
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats, Ints, sum_by
from gswcli.core.blocks import Block, Levels
from gswcli.core.streams import Stream
from gswcli.core.workers import Pool
from gswcli.design.bank import Bank, member_treatment, shares, within
from gswcli.design.layout import match_units
from gswcli.design.study import Study
from gswcli.planning.distributions import Distribution, arm_weights, compared, distribution
from gswcli.survey.meaning.personal import is_identifying

_TESTED_LEVELS, _YARDSTICK_UNITS = 50, 4000


@dataclass(frozen=True)
class BalanceRow:
    """One covariate, or one level of it, in one arm and the reference."""

    variable: str
    level: str
    arm: str
    reference: str
    """What is compared."""
    mean_arm: float
    sd_arm: float
    mean_reference: float
    sd_reference: float
    """A level's mean is its share. Dates are days since 1970. They are blank for coordinates, birth
    dates and staff."""
    difference: float
    standardized_difference: float
    """The second is over the root of the arms' mean variance."""
    missing_arm: int
    missing_reference: int
    """Units with no value."""
    range_complete: float
    range_pairs: float
    """1.96 standard deviations of the standardized difference under those designs."""


@dataclass(frozen=True, eq=False)
class Balance:
    """``matched`` and ``unmatched`` are distances within groups, and between random units.

    In a trial at two levels, ``members`` compares the treated with the untreated in each arm.
    """

    rows: list[BalanceRow]
    joint_p: float | None
    matched: Floats
    unmatched: Floats
    distributions: list[Distribution]
    members: list[BalanceRow]

    def worst(self) -> list[BalanceRow]:
        """Each covariate's least balanced row, the worst first."""
        ranked = sorted(self.rows, key=lambda row: -np.nan_to_num(abs(row.standardized_difference)))
        firsts: dict[str, BalanceRow] = {}
        for row in ranked:
            firsts.setdefault(row.variable, row)
        return list(firsts.values())


def assess(study: Study, bank: Bank) -> Balance:
    variables, blocks = study.baseline.variables, study.blocks()
    groups = bank.groups
    if variables and not (len(groups) or study.settings.free) and study.units <= _YARDSTICK_UNITS:
        plain = replace(study.settings, cell_size=study.units)
        groups, _ = match_units(blocks, bank.strata, plain, Stream("report"), Pool())
    rows = [row for variable in variables for row in _shown_rows(variable, bank, groups)]
    joint_p = _joint_p(variables, bank) if variables else None
    near = bank.groups[:, :2]
    far = near.ravel()[Stream("report").permutations(near.size)].reshape(-1, 2)
    return Balance(
        rows,
        joint_p,
        _distances(blocks, near),
        _distances(blocks, far),
        [distribution(variable, bank) for variable in variables if not is_identifying(variable)],
        list(_member_rows(study, bank)) if within(bank) else [],
    )


def _member_rows(study: Study, bank: Bank) -> Iterator[BalanceRow]:
    """Each arm's members are taken as a trial of their own."""
    treated, clusters = member_treatment(bank), bank.member_units
    chances = (sum_by(clusters, treated) / sum_by(clusters))[clusters]
    for arm, name in enumerate(bank.arms):
        rows = np.flatnonzero((bank.treatment[clusters] == arm) & (chances > 0) & (chances < 1))
        if not rows.size:
            continue
        own = replace(
            bank,
            unit_ids=bank.member_ids[rows],
            draws=treated[None, rows].astype(np.int8),
            slot_arms=np.arange(2),
            implemented_draw=0,
            implemented_relabel=np.arange(2),
            probabilities=np.column_stack([1 - chances[rows], chances[rows]]),
            about=bank.about | {"arms": [f"{name}: untreated", f"{name}: treated"]},
        )
        for variable in study.member_variables():
            if (part := variable.take(rows)).distinct():
                yield from _shown_rows(part, own, bank.groups[:0])


def _columns(variable: Variable) -> tuple[Sequence[str], sparse.csc_array, float]:
    """A variable's level names and columns, and the amount taken off a quantity to center it."""
    values = variable.values
    if variable.kind == "shares":
        return variable.levels, sparse.csc_array(values), 0.0
    if not variable.levels:
        centre = float(np.nanmean(values))
        return [""], sparse.csc_array(np.nan_to_num(values - centre)[:, None]), centre
    levels = variable.all_levels()
    cells = np.ones(len(values)), (np.arange(len(values)), variable.codes())
    return levels, sparse.csc_array(cells, shape=(len(values), len(levels))), 0.0


def _shown_rows(variable: Variable, bank: Bank, groups: Ints) -> Iterator[BalanceRow]:
    """One that could identify someone keeps only each arm's largest standardized difference."""
    rows = list(_rows(variable, bank, groups))
    if not is_identifying(variable):
        yield from rows
        return
    values = ("mean_arm", "sd_arm", "mean_reference", "sd_reference", "difference")
    withheld: dict[str, Any] = dict.fromkeys(values, np.nan)
    for arm in bank.arms[1:]:
        own = (row for row in rows if row.arm == arm)
        worst = max(own, key=lambda row: abs(np.nan_to_num(row.standardized_difference)))
        yield replace(worst, level="", **withheld)


def _rows(variable: Variable, bank: Bank, groups: Ints) -> Iterator[BalanceRow]:
    levels, columns, centre = _columns(variable)
    gaps = np.isnan(variable.values.reshape(len(variable.values), -1)[:, 0])
    arms = bank.treatment == np.arange(len(bank.arms))[:, None]
    counted = arm_weights(bank) * (1 if variable.levels else ~gaps)
    counts, squared = counted.sum(axis=1, keepdims=True), columns.multiply(columns)
    sums, squares, missing = counted @ columns, counted @ squared, (arms & gaps).sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = sums / counts
        sds = np.sqrt(np.maximum(squares - sums * means, 0) / (counts - 1))
        total, spreads = counts.sum(), (counted**2).sum(axis=1, keepdims=True) / counts**2
        overall = np.sqrt(np.maximum(squares.sum(0) - sums.sum(0) ** 2 / total, 0) / (total - 1))
        inner = _within_groups(columns, groups) * (len(gaps) / total) ** 2
        for arm in range(1, len(bank.arms)):
            pooled = np.sqrt((sds[arm] ** 2 + sds[0] ** 2) / 2)
            unit = np.where(pooled > 1e-6 * overall, pooled, overall)
            difference = means[arm] - means[0]
            difference[np.abs(difference) < 1e-12 * overall] = 0
            slots = 1 / shares(bank)[arm] + 1 / shares(bank)[0]
            by_lot = 1.96 * overall * np.sqrt(spreads[arm] + spreads[0]) / unit
            by_pairs = 1.96 * np.sqrt(inner * slots) / unit
            for at, level in enumerate(levels):
                yield BalanceRow(
                    variable.name,
                    level,
                    bank.arms[arm],
                    bank.arms[0],
                    centre + means[arm, at],
                    sds[arm, at],
                    centre + means[0, at],
                    sds[0, at],
                    difference[at],
                    difference[at] / unit[at],
                    int(missing[arm]),
                    int(missing[0]),
                    by_lot[at],
                    by_pairs[at],
                )


def _within_groups(columns: sparse.csc_array, groups: Ints) -> Floats:
    """The sum of the variances within the G groups, over G^2."""
    count, slots = groups.shape
    if not count:
        return np.full(columns.shape[1], np.nan)
    cells = np.ones(groups.size), (np.repeat(np.arange(count), slots), groups.ravel())
    membership = sparse.csr_array(cells, shape=(count, columns.shape[0]))
    sums, squares = membership @ columns, membership @ columns.multiply(columns)
    spread = np.ravel(squares.sum(axis=0)) - np.ravel(sums.multiply(sums).sum(axis=0)) / slots
    return np.maximum(spread, 0) / (slots - 1) / count**2


def _joint_p(variables: Sequence[Variable], bank: Bank) -> float:
    """The share of entries with as large a sum of squared standardized differences."""
    units, slots = len(bank.unit_ids), len(bank.slot_arms)
    gram = np.zeros((len(bank.draws), slots, slots))
    entries = Entries(Trial((bank,)))
    inside = compared(bank)
    batch: list[Floats] = []
    for variable in variables:
        columns = _columns(variable)[1]
        commonest = np.argsort(-np.ravel(columns.sum(axis=0)), kind="stable")[:_TESTED_LEVELS]
        dense = columns[:, commonest].toarray()
        spread = np.maximum(dense[inside].std(axis=0), 1e-150)
        batch.append(inside[:, None] * (dense - dense[inside].mean(axis=0)) / spread)
        size = sum(part.shape[1] for part in batch) * max(units, gram.size)
        if variable is variables[-1] or size > 2e7:
            sums = entries.parts[0].sums(np.hstack(batch))
            gram += np.einsum("cjs,cjt->jst", sums, sums)
            batch = []
    squares = entries.between_arms(gram, entries.parts[0].sums(inside[:, None].astype(float))[0])
    return p_value(squares, entries.observed)


def _distances(blocks: Sequence[Block], pairs: Ints) -> Floats:
    squared = np.zeros(len(pairs))
    for block in blocks if len(pairs) else ():
        points = block.codes[:, None] if isinstance(block, Levels) else block.coordinates()
        gaps = points[pairs[:, 0]] - points[pairs[:, 1]]
        squared += (gaps != 0 if isinstance(block, Levels) else gaps**2).sum(axis=1)
    return np.sqrt(squared)
