"""The standard error, interval and p-value that are reported for an estimate."""

from collections.abc import Mapping
from dataclasses import dataclass

from gswcli.analysis.effects.false_discovery import sharpened
from gswcli.analysis.effects.rare_events import score_margins
from gswcli.analysis.estimate.families import Family
from gswcli.analysis.estimate.influence import Estimate
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.permutation.families import RandomizationTest
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.trial import Trial

_APART = 1.2
"""The ratio of two standard errors, either way, from which they are said to disagree."""


@dataclass(frozen=True)
class Uncertainty:
    """``freedom`` is None where the normal quantile applies, or the test was inverted."""

    std_error: float | None = None
    low: float | None = None
    high: float | None = None
    p: float | None = None
    freedom: float | None = None

    @classmethod
    def of(cls, estimate: Estimate, spec: Specification) -> "Uncertainty":
        """The interval has two sides, whatever the test has."""
        p = estimate.p_value(spec.alternative)
        return cls(estimate.std_error, *estimate.interval(spec.alpha), p, estimate.freedom)


@dataclass(frozen=True)
class Inferred:
    """``main`` follows the row's method. A stabilized one has the ``centered`` beside it."""

    main: Uncertainty
    centered: Uncertainty = Uncertainty()
    variance: str | None = None
    fell_back: bool = False
    """Whether a small bank forced a conservative variance."""

    @property
    def disagrees(self) -> bool:
        """Whether the two standard errors are far apart, as they are where an effect is large."""
        first, second = self.main.std_error, self.centered.std_error
        if first is None or second is None:
            return False
        return max(first, second) > _APART * min(first, second)

    @property
    def trusted(self) -> Uncertainty:
        """The one for a paper's table."""
        return self.centered if self.disagrees else self.main


def infer(
    trial: Trial,
    estimation: Estimation,
    estimate: Estimate,
    test: RandomizationTest,
    spec: Specification,
) -> Inferred:
    """A test's interval is for a constant effect, which few events cannot have. It is then
    widened to hold their score interval too."""
    method, low, high = estimation.method, test.low, test.high
    if method.few_events and not (low is None or high is None or estimate.value is None):
        below, above = score_margins(trial, estimation, spec.alpha)
        low, high = min(low, estimate.value - below), max(high, estimate.value + above)
    if method.inverts_test:
        return Inferred(Uncertainty(None, low, high, test.p))
    centered = Uncertainty.of(estimate.centered, spec) if estimate.centered else Uncertainty()
    return Inferred(Uncertainty.of(estimate, spec), centered, method.variance, estimate.fell_back)


def q_values(family: Family, inferred: Mapping[Estimation, Inferred]) -> dict[Estimation, float]:
    """Sharpened q-values, where the family has two or more p-values."""
    ps = {estimation: p for estimation in family if (p := inferred[estimation].main.p) is not None}
    return dict(zip(ps, sharpened(list(ps.values())), strict=True)) if len(ps) > 1 else {}
