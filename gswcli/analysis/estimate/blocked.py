"""The blocked difference in means: each block's own, averaged by the blocks' respondents."""

from dataclasses import dataclass

import numpy as np

from gswcli.analysis.estimate.influence import Influence, effective_size, satterthwaite
from gswcli.analysis.estimate.strata import weights_need_pooling
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats, Ints, deviations, sum_by


@dataclass(frozen=True, eq=False)
class _Cells:
    """Each respondent's side and block, and the chances of each side (row) for each of them."""

    sides: Ints
    blocks: Ints
    chances: Floats

    def totals(self, values: Floats | None = None) -> Floats:
        """With a row per side and a column per block."""
        shape = len(self.chances), self.blocks.max() + 1
        return sum_by(self.sides * shape[1] + self.blocks, values, shape[0] * shape[1]).reshape(
            shape
        )

    def shares(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each respondent's share of its side's weight in its block, and its share of everyone."""
        tilted = weights / self.chances[self.sides, np.arange(len(weights))]
        portions = weights / self.chances.sum(axis=0)
        return tilted / self.totals(tilted)[self.sides, self.blocks], portions / portions.sum()


def blocked(
    trial: Trial, measure: Measure, contrast: Contrast, estimand: str, labels: Ints
) -> Influence | None:
    """sum_b (n_b / n) (mean_b1 - mean_b0), over the blocks b in ``labels``, with n_b respondents.

    With two or more in each arm of each block, the squared influences add up to Neyman's variance,
    sum_b (n_b / n)^2 (s_b1^2 / n_b1 + s_b0^2 / n_b0); see Imbens and Rubin (2015, chapter 9).

    A block with one respondent in an arm has no variance of its own, so its effect's distance from
    the estimate stands in, as in matched pairs. That whole term is put on its first respondent.
    None is returned if a side has no respondent.
    """
    every_side = contrast.side_of(trial.treatment)
    rows = np.flatnonzero(measure.seen & (every_side >= 0))
    sides, blocks = every_side[rows], np.unique(labels[rows], return_inverse=True)[1]
    cells = _Cells(
        sides, blocks, np.array([trial.chance_of(side)[rows] for side in contrast.sides])
    )
    if not rows.size or not (counts := cells.totals()).all():
        return None
    values, weights = measure.values[rows], measure.weights[rows]
    coefficients, level, stretch = np.array(contrast.coefficients), 0.0, np.ones(len(rows))
    if weights_need_pooling(trial, measure, trial.blocks):
        # Each side gets one ratio of blocked totals, which its weighted residuals linearize.
        leverages, portions = cells.shares(stretch)
        spread = weights * leverages * sum_by(blocks, portions)[blocks]
        ratios = sum_by(sides, spread * values) / sum_by(sides, spread)
        level, stretch = (
            coefficients @ deviations(ratios, ratios[0]),
            weights / sum_by(sides, spread)[sides],
        )
        values, weights = stretch * deviations(values, ratios[sides]), np.ones(len(rows))

    leverages, portions = cells.shares(weights)
    means, shares = cells.totals(leverages * values), sum_by(blocks, portions)
    effects = coefficients @ deviations(means, means[0])
    pulls, value = coefficients[sides] * shares[blocks] * leverages, shares @ effects
    loads, terms = np.zeros((2, len(trial)))
    loads[rows] = (pulls * stretch) ** 2 / measure.weights[rows]
    if counts.sum(axis=1).min() < 2:
        return Influence(float(level + value), None, loads, 1, len(rows))

    thin, apart = counts.min(axis=0) < 2, deviations(effects, np.array(value))
    by_unit = (
        pulls * deviations(values, means[sides, blocks]) / np.sqrt(np.maximum(1 - leverages, 1e-12))
    )
    if estimand == "ate" and trial.stratified:
        by_unit += portions * apart[blocks]
    terms[rows] = by_unit * ~thin[blocks]
    firsts = rows[np.unique(blocks, return_index=True)[1]]
    terms[firsts[thin]] = (shares * apart)[thin] / np.sqrt(1 - shares[thin])

    parts = [loads[rows][~thin[blocks]], sum_by(blocks, loads[rows])[thin]]
    freedoms = np.array([(counts[:, ~thin] - 1).sum(), thin.sum() - thin.all()])
    if np.ptp(measure.weights[rows]) or trial.uneven:
        freedoms *= [effective_size(part) / max(1, len(part)) for part in parts]
    freedom = satterthwaite([part.sum() for part in parts], freedoms)
    return Influence(float(level + value), terms, loads, max(freedom, 1), len(rows))
