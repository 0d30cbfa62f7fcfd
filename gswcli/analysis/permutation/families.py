"""The randomization tests of a family of rows, with their correction for multiple tests."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.estimate.families import EstimationBatch, Family
from gswcli.analysis.estimate.method import Estimation, in_complete_groups
from gswcli.analysis.estimate.procedure import Fit, Procedure
from gswcli.analysis.permutation import exact
from gswcli.analysis.permutation.histogram import Null
from gswcli.analysis.permutation.members import DirectTest
from gswcli.analysis.permutation.tests import Test, Tester
from gswcli.analysis.request.contrasts import WITHIN_CLUSTERS
from gswcli.analysis.request.specification import PaperUse
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats
from gswcli.design.layout import tracked

Statistics = Callable[[], Floats]
"""A row's statistic in every entry of the bank, with shape (entries,), made on demand."""


@dataclass(frozen=True, eq=False)
class RandomizationTest:
    """``low`` and ``high`` bound the constant effects that it does not reject."""

    null: Null
    p: float | None = None
    low: float | None = None
    high: float | None = None
    joint_p: float | None = None
    """The test that all arms are alike."""
    adjusted_p: float | None = None
    """Westfall and Young's (1993) step-down p-value, within the family."""


def randomization_tests(
    procedure: Procedure, tester: Tester, family: Family, fits: Mapping[Estimation, Fit]
) -> dict[Estimation, RandomizationTest]:
    tests: dict[Estimation, RandomizationTest] = {}
    statistics: dict[Estimation, Statistics] = {}
    joint_ps: dict[int, float | None] = {}
    for batch in family.batches:
        for place, test in enumerate(_tests(procedure, tester, batch)):
            if place not in joint_ps:
                joint_ps[place] = _joint_p(procedure.trial, batch, test)
            for estimation in batch.estimations[place]:
                statistics[estimation] = test.statistics(estimation.contrast)
                values, observed = statistics[estimation](), test.entries.observed
                p, low, high = None, None, None
                estimated = fits[estimation].estimate.value is not None
                if estimated and test.possible and estimation.method.statistic:
                    p = exact.p_value(values, observed, procedure.spec.alternative)
                    low, high = _interval(procedure, test, estimation)
                null = Null.of(values, observed, estimation.measure)
                tests[estimation] = RandomizationTest(null, p, low, high, joint_ps[place])
    tested = [estimation for estimation in family if tests[estimation].p is not None]
    if len(tested) > 1:
        ranked = [statistics[estimation] for estimation in tested]
        adjusted = exact.step_down(
            ranked, tester.entries.observed, tester.studentized, procedure.spec.alternative
        )
        for estimation, adjusted_p in zip(tested, adjusted, strict=True):
            tests[estimation] = replace(tests[estimation], adjusted_p=adjusted_p)
    return tests


def _tests(
    procedure: Procedure, tester: Tester, batch: EstimationBatch
) -> Iterator[Test | DirectTest]:
    """One for each of the batch's measures."""
    trial, spec = procedure.trial, procedure.spec
    measures = [_tested_measure(trial, estimations[0]) for estimations in batch.estimations]
    tests: Iterator[Test | DirectTest]
    if batch.kind == "direct":
        tests = (DirectTest(trial, tester.entries, measure) for measure in measures)
    else:
        by_block = spec.paper_use is not PaperUse.ALWAYS
        tests = tester.of_effects(spec.defaults).tests(measures, by_block)
    return tracked(tests, "Testing", len(measures), procedure.progress)


def _tested_measure(trial: Trial, estimation: Estimation) -> Measure:
    """With several arms, only groups in which all responded can be compared in every entry."""
    measure = estimation.measure.arm_free or estimation.measure
    if estimation.method.complete_groups:
        return in_complete_groups(trial, measure, range(len(trial.arms)))
    return measure


def _joint_p(trial: Trial, batch: EstimationBatch, test: Test | DirectTest) -> float | None:
    several = len(trial.arms) > 2 and batch.kind not in WITHIN_CLUSTERS
    return (
        test.joint_p(trial.arms) if several and isinstance(test, Test) and test.possible else None
    )


def _interval(
    procedure: Procedure, test: Test | DirectTest, estimation: Estimation
) -> tuple[float | None, float | None]:
    if not has_interval(procedure.trial, estimation):
        return None, None
    ends = test.interval(estimation.contrast, procedure.spec.alpha)
    low, high = (float(end) if np.isfinite(end) else None for end in ends)
    return low, high


def has_interval(trial: Trial, estimation: Estimation) -> bool:
    """It holds constant effects. With more than two arms, one arm's says nothing of the others',
    and a regression with moderators supposes that there is none."""
    direct, regression = estimation.contrast.kind == "direct", estimation.measure.regression
    if regression and (regression.moderated or direct):
        return False
    return direct or len(trial.arms) == 2
