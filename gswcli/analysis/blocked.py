"""The blocked difference in means: each block's own, averaged by the blocks' respondents."""

import numpy as np

from gswcli.analysis.contrasts import Contrast
from gswcli.analysis.influence import Influence, deviations, effective_size, satterthwaite
from gswcli.analysis.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats, Ints, sum_by

_HARMLESS = 0.05
"""Up to this share of respondents may be merged into one block because of who responded."""

_MANY = 10
"""From this many merged blocks, their variance is taken between the blocks."""


def blocked(trial: Trial, measure: Measure, contrast: Contrast, estimand: str) -> Influence | None:
    """With two or more respondents in each arm of each block, this is Neyman's estimator.

    A block with one respondent in an arm has no variance of its own, so its effect's distance from
    the estimate stands in, as in matched pairs. That whole term is put on its first respondent.
    """
    every_side = contrast.side_of(trial.treatment)
    rows = np.flatnonzero(measure.seen & (every_side >= 0))
    sides, values, count = every_side[rows], measure.values[rows], len(contrast.sides)
    if len(np.unique(sides)) < count:
        return None
    found, blocks = np.unique(trial.blocks[rows], return_inverse=True)
    merged = _to_merge(_table(sides, blocks), sum_by(trial.blocks, measure.eligible)[found])
    cells = np.unique(np.where(merged[blocks], -1, blocks), return_inverse=True)[1]

    chances = np.array([trial.chance_of(side)[rows] for side in contrast.sides])
    weights = measure.weights[rows] / chances[sides, np.arange(len(rows))]
    portions = measure.weights[rows] / chances.sum(axis=0)
    portions /= portions.sum()
    masses, shares = _table(sides, cells, weights), np.bincount(cells, portions)
    means = _table(sides, cells, weights * values) / masses
    effects = np.array(contrast.coefficients) @ deviations(means, means[0])
    value = float(shares @ effects)
    leverages = weights / masses[sides, cells]
    pulls = np.array(contrast.coefficients)[sides] * shares[cells] * leverages
    loads = np.zeros(len(trial))
    loads[rows] = pulls**2
    if np.bincount(sides).min() < 2:
        return Influence(value, None, loads, 1, len(rows))

    own = (
        pulls * deviations(values, means[sides, cells]) / np.sqrt(np.maximum(1 - leverages, 1e-12))
    )
    apart = deviations(effects, np.array(value))[cells] * portions
    thin = (_table(sides, cells).min(axis=0) < 2)[cells]
    own = np.where(thin, apart, own + apart * (estimand == "ate" and trial.stratified))
    lumped = thin | (merged[blocks] & (merged.sum() >= _MANY))
    firsts, lumps = np.unique(np.where(thin, -1 - cells, blocks)[lumped], True, True)[1:]
    terms = np.zeros(len(trial))
    terms[rows[~lumped]] = own[~lumped]
    rest = np.maximum(1 - np.bincount(lumps, portions[lumped]), 1e-12)
    terms[rows[lumped][firsts]] = np.bincount(lumps, own[lumped]) / np.sqrt(rest)

    within = float((~lumped).sum() - count * len(np.unique(cells[~lumped])))
    if within and np.ptp(weights * chances.mean(axis=1)[sides]) > 1e-9:
        within *= effective_size(pulls[~lumped] ** 2) / (~lumped).sum()
    freedom = satterthwaite(
        [pulls[part] @ pulls[part] for part in (~lumped, lumped)],
        [within, len(firsts) - lumped.all()],
    )
    return Influence(value, terms, loads, freedom, len(rows))


def _table(sides: Ints, cells: Ints, weights: Floats | None = None) -> Floats:
    """Totals with a row per side and a column per cell."""
    shape = sides.max() + 1, cells.max() + 1
    return sum_by(sides * shape[1] + cells, weights, shape[0] * shape[1]).reshape(shape)


def _to_merge(counts: Floats, sizes: Floats) -> Bools:
    """The blocks to be taken as one, so that those which lost a whole arm still count.

    Who responded depends on the assignment, so merging by it alone could bias the estimate. Unless
    few are concerned, every block of their size or less is merged, whoever responded in it.
    """
    merged = counts.min(axis=0) == 0
    if counts[:, merged].sum() > _HARMLESS * counts.sum():
        merged = sizes <= sizes[merged].max()
    for block in np.argsort(sizes, kind="stable") if merged.any() else ():
        if counts[:, merged].sum(axis=1).min():
            break
        merged[block] = True
    return merged
