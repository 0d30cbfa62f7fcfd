"""An outcome. One that is made from columns is a subclass, which repeats its steps at baseline."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace

from gswcli.analysis.adjust.covariates import Adjuster
from gswcli.analysis.adjust.members import Lag
from gswcli.analysis.request.declared import Declared
from gswcli.core.arrays import Floats

STANDARDS = {"reference": "the reference arm", "all": "all arms"}
"""Whose standard deviation an outcome may be reported in."""


@dataclass(frozen=True)
class Step:
    """One declared step of one outcome."""

    outcome: str
    step: str
    changed: int
    """The outcome, its step, and how many values that changed."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """``values`` has one for each of the endline's rows, with NaN for no answer."""

    name: str
    values: Floats
    _: KW_ONLY
    declared: Declared = field(default_factory=Declared)
    steps: tuple[Step, ...] = ()

    def columns(self) -> Mapping[str, Floats]:
        """The endline's columns that it is made of, as they were read."""
        return {self.name: self.values}

    def at_baseline(self, adjuster: Adjuster) -> Lag | None:
        """Its own baseline value, if there is one."""
        return adjuster.lagged([self.name], self.values, self.declared.lagged)

    def completeness(self) -> Floats | None:
        """For each row, the share of its parts that were answered. None if it has no parts."""
        return None

    def arm_free(self) -> "Outcome":
        """A version whose making knew nothing of the arms, as a randomization test needs."""
        return self

    def over(self, deviation: float) -> "Outcome":
        return replace(self, values=self.values / deviation)

    def description(self, title: str) -> str | None:
        """A sentence for a paper's methods on how it was made, unless it is a plain column."""
        return None
