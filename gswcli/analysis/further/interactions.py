"""Whether subgroups' effects differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import fdtrc

from gswcli.analysis.estimate.influence import Estimate, Influence, combined
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.request.contrasts import MODERATOR
from gswcli.core.arrays import Floats


@dataclass(frozen=True)
class Interaction:
    """The test that a column's subgroups have equal effects, and this one's less the first's."""

    p: float | None = None
    difference: float | None = None
    std_error: float | None = None


def compare_subgroups(
    procedure: Procedure, estimations: Sequence[Estimation]
) -> dict[Estimation, Interaction]:
    """Among the subgroups of each column that have a standard error."""
    splits: dict[object, dict[Estimation, Influence]] = {}
    for estimation in (e for e in estimations if e.measure.by and e.contrast.kind != MODERATOR):
        measure, contrast = estimation.measure, estimation.contrast
        influence = procedure.influence(measure, contrast)
        if influence and influence.terms is not None and not estimation.method.few_events:
            splits.setdefault((measure.name, measure.by, contrast), {})[estimation] = influence
    differences = {
        (earlier, later): (combined([split[later], split[earlier]], [1, -1]), earlier.contrast)
        for split in splits.values()
        for earlier, later in combinations(split, 2)
    }
    gaps = dict(zip(differences, procedure.errors(list(differences.values())), strict=True))
    interactions = {}
    for first, *others in (split for split in splits.values() if len(split) > 1):
        from_first = [gaps[first, other] for other in others]
        # Cov(a - f, b - f) = (Var(a - f) + Var(b - f) - Var(a - b)) / 2
        variances = np.array([(gap.std_error or 0) ** 2 for gap in from_first])
        covariance = (variances[:, None] + variances) / 2
        for (i, a), (j, b) in combinations(enumerate(others), 2):
            covariance[i, j] -= (gaps[a, b].std_error or 0) ** 2 / 2
            covariance[j, i] = covariance[i, j]
        p = _welch_p(from_first, covariance)
        interactions[first] = Interaction(p)
        for other, gap in zip(others, from_first, strict=True):
            interactions[other] = Interaction(p, gap.value, gap.std_error)
    return interactions


def _welch_p(gaps: Sequence[Estimate], covariance: Floats) -> float | None:
    """Welch's (1951) F test for q + 1 levels, each with an even share of the degrees of freedom.

    With two levels it is the t test of their difference.
    """
    if np.linalg.eigvalsh(covariance)[0] <= 1e-12 * covariance.max():
        return None
    values, q = np.array([gap.value for gap in gaps], float), len(gaps)
    spread = q**2 / (q + 1) * 2 * float(np.mean([1 / (gap.freedom or np.inf) for gap in gaps]))
    wald = values @ np.linalg.solve(covariance, values) / q
    scale = 1 + 2 * (q - 1) / (q * (q + 2)) * spread
    return float(fdtrc(q, q * (q + 2) / (3 * spread), wald / scale))
