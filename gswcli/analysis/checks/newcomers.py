"""People in a cluster trial's endline whom the baseline does not list."""

from collections.abc import Iterator

import numpy as np

from gswcli.analysis.permutation.tests import Tester
from gswcli.analysis.request.contrasts import between
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.samples.sample import Sample
from gswcli.core.arrays import Floats, sum_by
from gswcli.messages import Message, listing, note, phrase, warning


def about_members(tester: Tester, spec: Specification, sample: Sample) -> Iterator[Message]:
    if tester.trial.within and not sample.answers.linked:
        yield warning("only-overall-effects")
    yield from _about_newcomers(tester, spec, sample.newcomers)


def _about_newcomers(tester: Tester, spec: Specification, counts: Floats) -> Iterator[Message]:
    """``counts`` has each cluster's. Arms that gain different people are no longer alike."""
    if not counts.any():
        return
    trial = tester.trial
    by_arm = sum_by(trial.treatment, counts, len(trial.arms))
    arms = listing(
        (f"{arm} {count:,.0f}" for arm, count in zip(trial.arms, by_arm, strict=True)), 32
    )
    measure = Measure(
        "", np.where(trial.randomized, counts, np.nan), np.ones(len(trial)), trial.randomized
    )
    [test] = tester.tests([measure], by_block=False)
    p = test.joint_p(trial.arms) if len(trial.arms) > 2 else test.p_value(between(trial.arms, 1, 0))
    sign = phrase("newcomers-by-arm", count=int(counts.sum()), by_arm=arms, p=p)
    if spec.newcomers == "exclude":
        yield note("newcomers-left-out", sign=sign)
    elif p <= 0.05:
        yield warning("newcomers-differ", sign=sign)
    else:
        yield note("newcomers-included", sign=sign)
