"""One outcome, ready to be compared across arms."""

from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.features import Adjustment
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.survey.endline import Members


@dataclass(frozen=True, eq=False)
class Records:
    """The single answers behind a measure: each one's unit and value.

    A ``newcomer`` answered without having been sought. By unit, ``sought`` counts the answers
    wanted, and ``weights`` do not depend on who gave them.
    """

    units: Ints
    values: Floats
    newcomer: Bools
    sought: Floats
    weights: Floats

    def only(self, kept: Bools) -> "Records":
        return replace(
            self, units=self.units[kept], values=self.values[kept], newcomer=self.newcomer[kept]
        )


@dataclass(frozen=True, eq=False)
class Measure:
    """Arrays have a row per randomized unit. ``values`` is NaN for a unit that did not respond.

    Units that are not ``eligible`` are outside the question, and do not count as lost.
    ``compliance`` is the outcome and the take-up, over the answers that have both.
    """

    name: str
    values: Floats
    weights: Floats
    eligible: Bools
    adjustment: Adjustment | None = None
    members: Members | None = None
    records: Records | None = None
    compliance: "tuple[Measure, Measure] | None" = None
    subgroup: str | None = None
    round: str | None = None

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
