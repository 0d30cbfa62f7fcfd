"""Who responded, by arm: units, and in a cluster trial their members too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.analysis.contrasts import Contrast
from gswcli.analysis.measure import Measure
from gswcli.analysis.randomization import Tester
from gswcli.analysis.trial import Trial


@dataclass(frozen=True)
class Response:
    """Rates in the contrast's two halves. ``p`` tests their difference, if anyone is missing."""

    arm: float | None = None
    reference: float | None = None
    p: float | None = None


def unit_response(
    tester: Tester, measures: Sequence[Measure], contrasts: Sequence[Contrast]
) -> list[list[Response]]:
    """For each measure and contrast."""
    answered = [
        Measure(
            one.name,
            np.where(one.eligible, one.seen, np.nan),
            one.eligible.astype(float),
            one.eligible,
        )
        for one in measures
    ]
    return list(_compare(tester, answered, contrasts))


def member_response(
    tester: Tester, measures: Sequence[Measure], contrasts: Sequence[Contrast]
) -> list[list[Response]]:
    """Where nothing says how many members were sought, their count is tested and has no rate."""
    found = [[Response()] * len(contrasts) for _ in measures]
    places, answered = [], []
    for at, measure in enumerate(measures):
        if members := measure.members:
            sought = measure.eligible.astype(float) if members.sought is None else members.sought
            shares = members.answered / np.where(sought > 0, sought, np.nan)
            answered.append(Measure(measure.name, shares, sought, sought > 0))
            places.append((at, members.sought is None))
    for (at, counts), rows in zip(places, _compare(tester, answered, contrasts), strict=True):
        found[at] = [Response(p=row.p) for row in rows] if counts else rows
    return found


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
                *half_means(tester.trial, measure, contrast), ps[key][at] if key in ps else None
            )
            for at, contrast in enumerate(contrasts)
        ]


def half_means(
    trial: Trial, measure: Measure, contrast: Contrast
) -> tuple[float | None, float | None]:
    """The mean in each half of the contrast, weighted by inverse probabilities if they differ."""

    def mean(arms: Sequence[int]) -> float | None:
        rows = measure.seen & np.isin(trial.treatment, arms)
        weights = measure.weights / trial.chance_of(arms) if trial.uneven else measure.weights
        return (
            float(np.average(measure.values[rows], weights=weights[rows])) if rows.any() else None
        )

    return mean(contrast.halves[0]), mean(contrast.halves[1])
