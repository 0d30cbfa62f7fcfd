"""People in a cluster trial's endline whom the baseline does not list."""

from collections.abc import Iterator

from gswcli.analysis.permutation.tests import Tester
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.sample import Samples
from gswcli.core.arrays import Floats, sum_by
from gswcli.messages import Message, listing, note, phrase, warning


def about_members(tester: Tester, spec: Specification, samples: Samples) -> Iterator[Message]:
    for sample in samples.each:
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
    p = tester.arms_alike(counts)
    sign = phrase("newcomers-by-arm", count=int(counts.sum()), by_arm=arms, p=p)
    if spec.newcomers == "exclude":
        yield note("newcomers-left-out", sign=sign)
    elif p <= 0.05:
        yield warning("newcomers-differ", sign=sign)
    else:
        yield note("newcomers-included", sign=sign)
