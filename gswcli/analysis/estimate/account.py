"""What an estimate used and what it left out. All that is printed about it is read from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.request.models import Model
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools


@dataclass(frozen=True)
class Terms:
    """What the estimator fitted besides the arms."""

    model: Model | None
    covariates: tuple[str, ...]
    lagged: str | None
    """The covariate that is the outcome's own baseline value."""
    effects: str | None
    """What the arms are compared within: ``strata``, ``waves`` or ``clusters``."""

    @property
    def model_name(self) -> str:
        return self.model.name if self.model else "none"


@dataclass(frozen=True)
class Weights:
    units: str | None
    """Whether units that have members weigh ``equal`` or by ``size``."""
    survey: str | None
    """The column of survey weights."""
    inverse_probability: bool


class Omission(StrEnum):
    """Why a unit of the contrast's arms is not in its estimate."""

    CERTAIN = "its arm was certain"
    NO_COMPARISON = "its stratum lacks one of the arms"
    NO_ANSWER = "no answer"
    INCOMPLETE_GROUP = "not in a complete group"
    NO_ESTIMATE = "there is no estimate"


@dataclass(frozen=True, eq=False)
class Usage:
    """The rows of an estimate. Counts are of randomized units, unless they say otherwise."""

    units: Bools
    """Those of the contrast's arms that the estimator was given, with shape (units,)."""
    used: int
    left_out: Mapping[Omission, int]
    complete_groups: bool
    """Whether it keeps only the matched groups in which the contrast's arms all responded."""
    answers: int | None
    """People in clusters, and units in each of the pooled rounds."""
    newcomers: int | None
    """In a cluster trial, the answers whose id the baseline does not list."""
    events: tuple[int, int] | None
    """Where most answers are one value, how many are not, in the arm and in the reference."""

    @property
    def dropped(self) -> int:
        """Those that the contrast is about, and that are not in its estimate."""
        outside = (Omission.CERTAIN, Omission.NO_COMPARISON)
        return sum(count for why, count in self.left_out.items() if why not in outside)


@dataclass(frozen=True, eq=False)
class Account:
    terms: Terms
    weights: Weights
    rows: Usage


def terms_of(measure: Measure, effects: str | None) -> Terms:
    if not (adjustment := measure.adjustment):
        return Terms(None, (), None, effects)
    return Terms(adjustment.model, adjustment.names, adjustment.lagged, effects)


def usage_of(
    trial: Trial,
    measure: Measure,
    kept: Measure,
    contrast: Contrast,
    used: int,
    complete_groups: bool,
) -> Usage:
    """``kept`` is the ``measure`` on the estimator's rows, of which it ``used`` all or none."""
    in_arms = trial.in_arms(contrast.arms)
    units, sought = kept.seen & in_arms, measure.eligible & in_arms
    counts = {
        Omission.CERTAIN: (in_arms & ~trial.randomized).sum(),
        Omission.NO_COMPARISON: (in_arms & trial.randomized & ~trial.open_to(contrast.sides)).sum(),
        Omission.NO_ANSWER: (sought & ~measure.seen).sum(),
        Omission.INCOMPLETE_GROUP: (sought & measure.seen & ~kept.seen).sum(),
        Omission.NO_ESTIMATE: (sought & kept.seen).sum() - used,
    }
    left_out = {why: int(count) for why, count in counts.items() if count}
    answers = newcomers = None
    if lines := measure.answers:
        held = lines.answered & units[lines.units]
        answers, newcomers = (
            int(held.sum()),
            int(lines.new[held].sum()) if trial.clustered else None,
        )
    return Usage(
        units, used, left_out, complete_groups, answers, newcomers, _events(trial, kept, contrast)
    )


def _events(trial: Trial, kept: Measure, contrast: Contrast) -> tuple[int, int] | None:
    if kept.events is None:
        return None
    if kept.halves:
        upper, lower = (np.zeros(1) if half.events is None else half.events for half in kept.halves)
    else:
        upper, lower = (kept.events[kept.seen & trial.in_arms(half)] for half in contrast.halves)
    return int(upper.sum()), int(lower.sum())
