"""A row of the results."""

from dataclasses import dataclass

from gswcli.analysis.effects.inference import Inferred
from gswcli.analysis.estimate.account import Account
from gswcli.analysis.estimate.influence import Estimate
from gswcli.analysis.estimate.means import Means
from gswcli.analysis.estimate.method import Estimation, Method
from gswcli.analysis.estimate.procedure import Fit
from gswcli.analysis.further.compliers import Compliers
from gswcli.analysis.further.interactions import Interaction
from gswcli.analysis.further.lee import LeeBounds
from gswcli.analysis.further.relative import Relative
from gswcli.analysis.further.response import Responses
from gswcli.analysis.permutation.families import RandomizationTest
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.request.tables import COMPLIERS, OVERALL, RATIOS
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.messages import Message


@dataclass(frozen=True, eq=False)
class Effect:
    """One outcome and contrast, overall or in a subgroup or round.

    Each part is made by one step of ``run.py``. One that does not apply is there, and empty.
    """

    trial: Trial
    spec: Specification
    estimation: Estimation
    fit: Fit
    unadjusted: Estimate
    means: Means
    test: RandomizationTest
    inferred: Inferred
    q_value: float | None
    response: Responses
    interaction: Interaction
    compliers: Compliers
    bounds: LeeBounds
    relative: Relative
    departures: tuple[Message, ...] = ()
    """How it departs from the plan, if there is one."""
    as_planned: frozenset[str] = frozenset()
    """The parts of a row with departures whose numbers are still the plan's, named as panels
    are."""

    def departs_in(self, part: str = OVERALL) -> bool:
        """``part`` is the effect on compliers, the ratio, or else the estimate itself."""
        own = part if part in (COMPLIERS, RATIOS) else OVERALL
        return bool(self.departures) and own not in self.as_planned

    @property
    def measure(self) -> Measure:
        return self.estimation.measure

    @property
    def outcome(self) -> str:
        return self.measure.name

    @property
    def contrast(self) -> Contrast:
        return self.estimation.contrast

    @property
    def method(self) -> Method:
        return self.estimation.method

    @property
    def account(self) -> Account:
        return self.fit.account

    @property
    def estimate(self) -> float | None:
        return self.fit.estimate.value

    @property
    def std_error(self) -> float | None:
        return self.inferred.main.std_error
