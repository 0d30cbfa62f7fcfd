"""Which contrasts have an effect on compliers.

One column of take-up describes one treatment. The ratio of two effects is that treatment's only if
nothing else differs between the contrast's sides.
"""

from collections import defaultdict

import numpy as np

from gswcli.analysis.estimate.influence import Estimate
from gswcli.analysis.estimate.procedure import Influences
from gswcli.analysis.request.contrasts import WITHIN_CLUSTERS, Contrast, between
from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.design.arms import factor_levels

_LEVEL = 0.01


class Offers:
    """The treatments that are in the column of take-up, as the first stages show.

    A treatment is an arm, or in a factorial the cell that has one factor alone.
    """

    def __init__(self, trial: Trial, takeup: Answers) -> None:
        self.trial = trial
        self.levels = np.eye(len(trial.arms), dtype=int)[1:]
        if trial.factors:
            self.levels = np.array(factor_levels(len(trial.factors)))
        self.names = trial.factors or trial.arms[1:]
        alone = (self.levels * (self.levels.sum(axis=0) == 1)).argmax(axis=1)
        stages = [_first_stage(trial, takeup, arm) for arm in alone.tolist()]
        self.taken = np.array(list(map(_is_clear, stages)))

    def obstacle(self, contrast: Contrast) -> str | None:
        """Why the contrast has no effect on compliers, or None if it has one."""
        if contrast.kind == "interaction":
            return "an interaction has no compliers of its own"
        if contrast.kind == "direct":
            return None
        if contrast.kind in WITHIN_CLUSTERS or len(set(self.trial.within)) > 1:
            return "spillovers reach those who did not take it up"
        lower, upper = sorted(contrast.halves, key=min)
        offered = self.levels[:, upper].any(axis=1)
        another = self.taken.any() and not self.taken[offered].any()
        if lower == (0,) and offered.sum() == 1 and not another:
            return None
        if self.trial.factors and self.taken.sum() == 1 and self._differ_in_it_alone(contrast):
            return None
        if lower != (0,) and not self.trial.factors:
            return "both sides were offered a treatment, and different people may take each"
        differs = ~np.isclose(*(self.levels[:, half].mean(axis=1) for half in (lower, upper)))
        if (others := differs & ~self.taken).any():
            name = self.names[others.argmax()]
            return f"the sides differ in {name}, which take-up does not clearly follow"
        if self.trial.factors and (lower != (0,) or len(upper) > 1):
            return "take-up does not describe one factor that alone differs between the sides"
        return None

    def _differ_in_it_alone(self, contrast: Contrast) -> bool:
        """Whether one half has the factor that is taken, and the other lacks it, with the other
        factors in the same mix."""
        [factor], others = self.levels[self.taken], self.levels[~self.taken]
        if {factor[list(half)].mean() for half in contrast.halves} != {0, 1}:
            return False
        shares = self.trial.chances.mean(axis=0)
        excess: defaultdict[bytes, float] = defaultdict(float)
        for side, coefficient in zip(contrast.sides, contrast.coefficients, strict=True):
            for arm in side:
                part = shares[arm] / shares[list(side)].sum()
                excess[others[:, arm].tobytes()] += coefficient * part
        return bool(np.allclose(list(excess.values()), 0))


def _first_stage(trial: Trial, takeup: Answers, arm: int) -> Estimate:
    eligible = trial.open_to([(arm,), (0,)])
    measure = Measure(
        "", np.where(eligible, takeup.by_unit(), np.nan), np.ones(len(trial)), eligible
    )
    influence = Influences(trial, "sate").of_everyone(measure, between(trial.arms, arm, 0))
    if not influence or influence.terms is None:
        return Estimate(None, 0)
    return Estimate(
        influence.value, influence.used, float(np.linalg.norm(influence.terms)), influence.freedom
    )


def _is_clear(stage: Estimate) -> bool:
    """Where everyone complies, there is no error and no p-value."""
    return abs(stage.value or 0) > 1e-12 and (stage.p_value() or 0) < _LEVEL
