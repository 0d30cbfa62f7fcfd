"""Who responded, by arm: units, and in a cluster trial their members too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from gswcli.analysis.estimate.direct import direct
from gswcli.analysis.estimate.families import EstimationBatch
from gswcli.analysis.estimate.influence import Estimate
from gswcli.analysis.estimate.means import half_means
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.permutation.tests import Tester
from gswcli.analysis.request.contrasts import MODERATOR, Contrast
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats


@dataclass(frozen=True)
class Response:
    """Rates in the contrast's two halves. ``p`` tests their difference, if anyone is missing."""

    arm: float | None = None
    reference: float | None = None
    p: float | None = None


@dataclass(frozen=True)
class Responses:
    """Of the randomized ``units``, and of their ``members`` where they have some."""

    units: Response
    members: Response


def response_rates(tester: Tester, batch: EstimationBatch) -> dict[Estimation, Responses]:
    measures = [measure.with_gaps or measure for measure in batch.measures]
    if batch.kind == MODERATOR:
        return dict.fromkeys(batch, Responses(Response(), Response()))
    if batch.kind == "direct":
        return {
            estimation: Responses(
                Response(),
                _direct_response(
                    tester.trial,
                    estimation.measure.with_gaps or estimation.measure,
                    estimation.contrast,
                ),
            )
            for estimation in batch
        }
    units = chain.from_iterable(_unit_response(tester, measures, batch.contrasts))
    members = chain.from_iterable(_member_response(tester, measures, batch.contrasts))
    return dict(zip(batch, map(Responses, units, members), strict=True))


def _unit_response(
    tester: Tester, measures: Sequence[Measure], contrasts: Sequence[Contrast]
) -> list[list[Response]]:
    """For each measure and contrast."""
    answered = [
        Measure(
            measure.name,
            np.where(measure.eligible, _given(measure), np.nan),
            measure.eligible.astype(float),
            measure.eligible,
        )
        for measure in measures
    ]
    return list(_compare(tester, answered, contrasts))


def _given(measure: Measure) -> Floats:
    """1 for a unit that responded, or the share of an index's components that it answered."""
    answers = measure.answers
    if not answers or answers.members:
        return measure.seen.astype(float)
    return answers.totals(answers.given) / np.maximum(answers.totals(answers.answered), 1)


def _member_response(
    tester: Tester, measures: Sequence[Measure], contrasts: Sequence[Contrast]
) -> list[list[Response]]:
    """With no baseline list of members, absent rows leave no trace but in the clusters' counts of
    respondents, so those are tested too."""
    responses = [[Response()] * len(contrasts) for _ in measures]
    shares, counts = {}, {}
    for place, measure in enumerate(measures):
        if (answers := measure.answers) and answers.members:
            sought = answers.totals(answers.sought)
            responded = answers.totals(answers.sought * answers.given)
            rates = responded / np.where(sought > 0, sought, np.nan)
            shares[place] = Measure(measure.name, rates, sought, sought > 0)
            if not answers.enrolled:
                answered = np.where(measure.eligible, responded, np.nan)
                counts[place] = Measure(
                    measure.name, answered, np.ones(len(rates)), measure.eligible
                )
    for place, rows in zip(shares, _compare(tester, [*shares.values()], contrasts), strict=True):
        responses[place] = rows
    for place, rows in zip(counts, _compare(tester, [*counts.values()], contrasts), strict=True):
        responses[place] = list(map(_with_counts, responses[place], rows))
    return responses


def _direct_response(trial: Trial, measure: Measure, contrast: Contrast) -> Response:
    """Of the treated members and the untreated, with a t test of their gap within clusters."""
    assert measure.halves
    halves, rates = [], []
    for answers in (half.answers for half in measure.halves):
        assert answers
        sought, given = (
            answers.totals(answers.sought),
            answers.totals(answers.sought * answers.given),
        )
        halves.append(replace(measure, values=given / np.where(sought > 0, sought, np.nan)))
        rates.append(float(given.sum() / sought.sum()) if sought.any() else None)
    gaps = replace(
        measure,
        values=halves[0].values - halves[1].values,
        adjustment=None,
        halves=(halves[0], halves[1]),
    )
    influence, p = direct(trial, gaps, contrast.arms[0]), None
    if influence and influence.terms is not None and rates != [1, 1]:
        error = float(np.linalg.norm(influence.terms)) or 1e-12
        p = Estimate(influence.value, influence.used, error, influence.freedom).p_value()
    return Response(rates[0], rates[1], p)


def _with_counts(listed: Response, counted: Response) -> Response:
    """Rates among listed rows are shown only if those rows account for any difference."""
    if listed.p is None or counted.p is None:
        return Response(p=counted.p)
    p = min(1.0, 2 * min(listed.p, counted.p))
    return (
        Response(p=p)
        if counted.p <= 0.025 < listed.p
        else Response(listed.arm, listed.reference, p)
    )


def _compare(
    tester: Tester, measures: list[Measure], contrasts: Sequence[Contrast]
) -> Iterator[list[Response]]:
    """Outcomes often have the same respondents, and then share one test."""
    keys = [measure.values.tobytes() + measure.weights.tobytes() for measure in measures]
    lossy = {key: m for key, m in zip(keys, measures, strict=True) if (m.values[m.seen] != 1).any()}
    tests = tester.tests(list(lossy.values()), by_block=False)
    ps = {key: list(map(test.p_value, contrasts)) for key, test in zip(lossy, tests, strict=True)}
    for key, measure in zip(keys, measures, strict=True):
        yield [
            Response(
                *half_means(tester.trial, measure, contrast), ps[key][place] if key in ps else None
            )
            for place, contrast in enumerate(contrasts)
        ]
