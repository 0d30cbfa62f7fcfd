"""One regression's rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gswcli.analysis.adjust.equation import Controlled, Equation
from gswcli.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Regressed:
    """Every array has an item for each of these ``rows`` of the endline.

    The ``weights`` know nothing of the arms. A regression is ``tilted`` if they are to be divided
    by the units' chances. It is ``moderated`` if it has the moderators' products with the arms, and
    ``moderator`` is the one that a row of the results is about.
    """

    equation: Equation
    rows: Ints
    units: Ints
    rounds: Ints
    values: Floats
    weights: Floats
    treated: Bools | None
    """For a direct effect, which members are."""
    moderated: bool
    moderator: int | None
    tilted: bool = False
    tilt_is_declared: bool = False
    """The user's weights are those inverse chances: of each row's own arm, even in a pool."""

    def controlled(self, weights: Floats) -> Controlled:
        """Pooled rounds have effects, and so have the clusters of a direct effect."""
        sets = [self.rounds] if np.ptp(self.rounds) else []
        sets += [] if self.treated is None else [self.units]
        return self.equation.projection(self.rows, weights, sets)

    @cached_property
    def explained(self) -> list[str]:
        return self.controlled(self.weights).explained

    @cached_property
    def repeats(self) -> bool:
        """Whether some unit has several rows."""
        return bool(np.bincount(self.units, minlength=1).max() > 1)

    def unexplained(self, columns: Floats) -> float:
        """The largest root mean square that the effects and controls leave of these columns."""
        residuals = self.controlled(self.weights).projection.residuals(columns)
        return float(np.sqrt((residuals**2).mean(axis=0).max()))

    def moderators(self) -> tuple[Floats, Floats]:
        """1 and each moderator less its mean, and what their slopes are to be multiplied by.

        That gives the effect where the moderators are 0, or else one moderator's own slope.
        """
        listed = self.equation.moderators if self.moderated else []
        columns = np.column_stack([np.ones(len(self.rows)), *(m.values[self.rows] for m in listed)])
        means = np.r_[0, self.weights @ columns[:, 1:] / self.weights.sum()]
        first = 0 if self.moderator is None else self.moderator + 1
        return columns - means, np.eye(len(means))[first] - means * (self.moderator is None)
