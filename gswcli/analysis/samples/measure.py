"""One outcome, ready to be compared across arms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gswcli.analysis.adjust.columns import Adjustment
from gswcli.analysis.adjust.regressed import Regressed
from gswcli.analysis.request.contrasts import Side
from gswcli.analysis.samples.answers import Answers
from gswcli.core.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Measure:
    """Arrays have the shape (units,). ``values`` is NaN for a unit that did not respond.

    Units that are not ``eligible`` are outside the question, and do not count as lost.
    ``answers`` are the lines behind the values. ``takeup`` is measured on the answers that have
    both it and the outcome. Where that leaves some out, ``with_takeup`` is the outcome on the rest.
    """

    name: str
    values: Floats
    weights: Floats
    eligible: Bools
    adjustment: Adjustment | None = None
    answers: Answers | None = None
    takeup: "Measure | None" = None
    with_takeup: "Measure | None" = None
    family: str | None = None
    by: str | None = None
    subgroup: str | None = None
    round: str | None = None
    as_answered: Floats | None = None
    """Where pooling took each round's level out of the values, what they are with it left in."""
    aims: Floats | None = None
    """The weights that units would have if all had responded, where those are other weights."""
    absent: Bools | None = None
    """For a subgroup, the units that gave no answer at all, in it or outside it."""
    events_by_round: Floats | None = None
    """Where most answers are one value, how many of each unit's are not, with a row per round."""
    halves: "tuple[Measure, Measure] | None" = None
    """For a direct effect, the treated members' and the untreated's. The values are their gap."""
    arm_free: "Measure | None" = None
    """What a randomization test takes in its place: one that the arms had no part in making, or a
    regression's scores."""
    scored_treatment: Floats | None = None
    """Beside a regression's scores, those that the treatment would have as an outcome."""
    regression: Regressed | None = None
    with_gaps: "Measure | None" = None
    """Where only complete cases count, the same outcome on every answer."""
    of_arms: "Callable[[Side], Measure] | None" = None
    """For a ratio of means: the outcome with its sign turned in these arms, and 0 in the others."""

    @property
    def overall(self) -> bool:
        """Whether it is of no one subgroup, moderator or round."""
        return self.by is None and self.round is None

    @property
    def events(self) -> Floats | None:
        """Each unit's, in its round with most: one person's rounds are no separate chances."""
        return None if self.events_by_round is None else self.events_by_round.max(axis=0)

    @property
    def part(self) -> str | None:
        """The subgroup or the round, in words."""
        if self.regression and self.regression.moderator is not None:
            return f"x {self.by}" + (f": {self.subgroup}" if self.subgroup else "")
        if self.subgroup is not None:
            return f"{self.by}{'' if self.subgroup.startswith(('<', '>')) else ':'} {self.subgroup}"
        return None if self.round is None else f"round {self.round}"

    @cached_property
    def seen(self) -> Bools:
        return ~np.isnan(self.values)

    @property
    def lost(self) -> Bools:
        missing = self.eligible & ~self.seen
        return missing if self.absent is None else missing | self.absent

    @property
    def has_gaps(self) -> bool:
        return bool((self.eligible & ~self.seen).any())


def weighted_means(values: Floats, weights: Floats, rows: Bools) -> Floats:
    """Each column's mean over its own rows, NaN if it has none."""
    with np.errstate(invalid="ignore"):
        means: Floats = weights @ np.where(rows, values, 0) / (weights @ rows)
    return means
