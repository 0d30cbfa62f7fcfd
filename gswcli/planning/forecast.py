"""From a design's variances on the probes to what its user would see in the analysis."""

from dataclasses import dataclass

import numpy as np

from gswcli.core.arrays import Floats
from gswcli.design.catalog import Scheme
from gswcli.design.settings import Settings
from gswcli.design.study import Study
from gswcli.planning.adjusted import Leftovers
from gswcli.planning.design_variance import Variance, smallest_arm
from gswcli.planning.options import Question
from gswcli.planning.outcome_models import FAMILIES
from gswcli.planning.power import inferred


@dataclass(frozen=True)
class KindResult:
    """One effect of a trial at two levels."""

    kind: str
    arm: str
    """The kind of effect, and the clusters' arm."""
    std_error: float
    minimum_detectable_effect: float
    adjusted_detectable_effect: float | None
    """As for a design."""


@dataclass(frozen=True)
class DesignResult:
    """What one design would detect."""

    design: str
    """Its name."""
    relative_variance: float
    """Of the unadjusted estimate, with complete randomization as 1."""
    mc_error: float
    """That variance's Monte Carlo error, from the draws and from ties in the matching. 0 if
    exact."""
    extra_units: float | None
    """Units that complete randomization would need to add for the same variance."""
    std_error: float
    minimum_detectable_effect: float
    """Of the unadjusted estimate."""
    by_model: dict[str, float] | None
    """With no `--outcome`, the relative variance in each family of models."""
    tied_with_best: bool = False
    """The squared detectable effect is within two Monte Carlo errors, plus 2%, of the best."""
    adjusted_variance: float | None = None
    adjusted_detectable_effect: float | None = None
    """With `analyze --baseline`, on the same scales."""
    degrees_of_freedom: float | None = None
    """Of the unadjusted estimate."""
    rank: int = 1
    """1 has the smallest detectable effect."""
    by_kind: list[KindResult] | None = None
    """Each effect of a trial at two levels."""
    detectable_in_sd: float | None = None
    adjusted_detectable_in_sd: float | None = None
    """In standard deviations among people. A cluster trial needs `--icc` or `--outcome`."""


@dataclass(frozen=True, eq=False)
class Forecaster:
    """The probes are ``signals`` columns, then those of the ``leftovers``.

    ``spread`` is the outcome's standard deviation, and ``lottery`` each arm's part in a contrast's
    variance if that is 1. A share ``lost`` of the units does not respond,
    and members who do not add ``blur`` times the outcome's variance to their cluster's mean.
    """

    study: Study
    question: Question
    signals: int
    leftovers: Leftovers | None
    spread: float
    lottery: Floats
    lost: float
    blur: float

    def __call__(self, name: str, settings: Settings, variance: Variance) -> DesignResult:
        study, question, explained = self.study, self.question, self.question.explained
        chances = study.chances()
        arm, own = smallest_arm(chances), variance.of(slice(self.signals))
        lottery = self.lottery[[arm, 0]].sum() / (1 - self.lost)
        lottery *= 1 + self.lost * lottery / 2  # the arms' numbers of respondents vary too
        unit = self.spread**2 * lottery * (1 + self.blur)
        # Attrition at random undoes that share of a design's balance, though not of its blocks'.
        kept = 1 if settings.design.blocked else 1 - self.lost
        means = 1 + explained * kept * (own.mean() - 1) / (1 + self.blur)
        relative, adjusted = float(means.mean()), self._adjusted(variance, kept)

        def detectable(share: float, estimated: float, spent: float | None) -> float:
            test = inferred(
                settings, chances, study.baseline.strata, arm, self.lost, spent is not None
            )
            return test.less(spent or 0).detectable(
                share * unit, estimated * unit, question.alpha, question.power
            )

        conservative = settings.design.scheme is Scheme.CUBE
        freedom = inferred(settings, chances, study.baseline.strata, arm, self.lost, False).freedom
        families = means.reshape(len(FAMILIES), -1).mean(1).tolist() if self.signals > 1 else None
        after = None
        if adjusted and self.leftovers:
            stated = adjusted[0] if not conservative else adjusted[1]
            if settings.design.uses_covariates and not settings.design.matched:
                stated /= 1 - self.leftovers.spent  # leverages charge for what was balanced
            after = detectable(adjusted[0], stated, self.leftovers.spent)
        return DesignResult(
            design=name,
            relative_variance=relative,
            mc_error=explained * kept * own.error() / (1 + self.blur),
            extra_units=study.units * (1 / relative - 1) if relative > 1e-9 else None,
            std_error=float(np.sqrt(max(relative, 0) * unit)),
            minimum_detectable_effect=detectable(relative, 1 if conservative else relative, None),
            by_model=families and dict(zip(FAMILIES, families, strict=True)),
            adjusted_variance=adjusted and adjusted[0],
            adjusted_detectable_effect=after,
            degrees_of_freedom=freedom if np.isfinite(freedom) else None,
        )

    def _adjusted(self, variance: Variance, kept: float) -> tuple[float, float] | None:
        """The variance of T'Wy / T'WT, and what it would be if the design balanced no residual.

        Noise and T lose only what the design leaves unbalanced of the directions that are fitted.
        """
        if not (left := self.leftovers):
            return None
        shares, explained = (
            1 + kept * (variance.mean()[self.signals :] - 1),
            self.question.explained,
        )
        fitted, sizes = shares[self.signals :].mean(), left.residuals.var(axis=0, ddof=1)
        noise = (1 - explained + self.blur) * (1 - fitted * left.absorbed)
        scale = (1 - fitted * left.spent) ** 2 * (1 + self.blur)
        balanced, plain = (
            explained * (own * sizes).mean() + noise for own in (shares[: self.signals], 1)
        )
        return float(balanced / scale), float(plain / scale)
