"""One outcome, ready to be compared across arms."""

from dataclasses import dataclass

import numpy as np

from gswcli.analysis.features import Adjustment
from gswcli.core.arrays import Bools, Floats
from gswcli.survey.endline import Members


@dataclass(frozen=True, eq=False)
class Measure:
    """Arrays have a row per randomized unit. ``values`` is NaN for a unit that did not respond.

    Units that are not ``eligible`` are outside the question, and do not count as lost.
    """

    name: str
    values: Floats
    weights: Floats
    eligible: Bools
    adjustment: Adjustment | None = None
    members: Members | None = None

    @property
    def seen(self) -> Bools:
        return ~np.isnan(self.values)

    @property
    def has_gaps(self) -> bool:
        return bool((self.eligible & ~self.seen).any())


def weighted_means(values: Floats, weights: Floats, rows: Bools) -> Floats:
    """Each column's mean over its own rows, NaN if it has none."""
    with np.errstate(invalid="ignore"):
        means: Floats = weights @ np.where(rows, values, 0) / (weights @ rows)
    return means
