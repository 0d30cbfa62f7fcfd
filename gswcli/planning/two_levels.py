"""The power of a trial at two levels. Drawing members adds noise to each cluster's outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gswcli.core.arrays import Floats, Ints, deviations, sum_by
from gswcli.core.streams import Stream
from gswcli.core.workers import Pool
from gswcli.design.catalog import DESIGNS
from gswcli.design.members import draw_members
from gswcli.design.study import Study
from gswcli.planning.forecast import DesignResult, KindResult
from gswcli.planning.options import Question
from gswcli.planning.t_test import Inferred

_DRAWS = 128


def with_kinds(
    rows: Sequence[DesignResult], study: Study, values: Floats, question: Question, stream: Stream
) -> list[DesignResult]:
    """``values`` has the stand-in for each row of the baseline."""
    levels = {
        walks: _SecondLevel(study, values, question, walks, stream) for walks in (False, True)
    }
    return [
        replace(
            row,
            by_kind=list(
                levels[row.design in DESIGNS and DESIGNS[row.design].uses_covariates].kinds(row)
            ),
        )
        for row in rows
    ]


class _SecondLevel:
    """Variances of members' means about their cluster's, before adjustment and after it."""

    def __init__(
        self, study: Study, values: Floats, question: Question, walks: bool, stream: Stream
    ) -> None:
        self.study, self.question = study, question
        order = study.baseline.row_order
        units, self.sizes = study.baseline.row_units[order], sum_by(study.baseline.row_units)
        apart = deviations(values[order], (sum_by(units, values[order]) / self.sizes)[units])
        self.spreads = sum_by(units, apart**2) / np.maximum(self.sizes - 1, 1)
        left = self._left_by_the_walk(units, apart, stream) if walks else 1.0
        explained, lost = question.explained, question.attrition
        plain = 1 - explained * (1 - lost) * (1 - left)
        self.factors = np.array([plain, plain if question.correlation is None else 1 - explained])

    def _left_by_the_walk(self, units: Ints, apart: Floats, stream: Stream) -> float:
        """The variance of the treated members' totals, over that of a lottery."""
        drawn, chances = draw_members(self.study, _DRAWS, stream, Pool()), []
        walked = 0.0
        for own in drawn.reshape(-1, len(units)):
            treated = sum_by(units, own)
            walked += float((sum_by(units, own * apart) ** 2).sum())
            chances.append(self.spreads @ (treated * (1 - treated / self.sizes)))
        return walked / (float(np.sum(chances)) or 1)

    def _noise(self, share: float, clusters: float) -> Floats:
        """What a mean over this share of the members adds to an arm's mean."""
        gap = self._inverse_count(share) - self._inverse_count(1)
        return self.factors * np.mean(self.spreads * gap) / clusters

    def _inverse_count(self, share: float) -> Floats:
        """The mean of one over a cluster's respondents, who vary by rounding and by attrition."""
        lost, sought = self.question.attrition, np.maximum(share * self.sizes, 1)
        mean = sought * (1 - lost)
        variance = sought % 1 * (1 - sought % 1) * (1 - lost) ** 2 + mean * lost
        return (1 + variance / mean**2) / mean

    def kinds(self, row: DesignResult) -> Iterator[KindResult]:
        settings, question = self.study.settings, self.question
        shares, counts = list(map(float, settings.within)), self.study.chances().sum(axis=0)
        detected = np.array(
            [row.minimum_detectable_effect, row.adjusted_detectable_effect or np.nan]
        )
        multiple = row.minimum_detectable_effect / (row.std_error or 1)
        smallest = 1 / counts[1:].min() + 1 / counts[0]

        def result(kind: str, arm: int, variances: Floats, multiple: float) -> KindResult:
            plain, adjusted = np.sqrt(variances).tolist()
            after = None if np.isnan(adjusted) else multiple * adjusted
            return KindResult(kind, settings.arms[arm], plain, multiple * plain, after)

        for arm, (share, count) in enumerate(zip(shares, counts, strict=True)):
            between = (detected / (multiple or 1)) ** 2 * (1 / count + 1 / counts[0]) / smallest
            if arm:
                yield result("arms", arm, between, multiple)
            between = between + self._noise(1 - shares[0], counts[0])
            if arm and share > 0 and shares[0] < 1:
                yield result("treated", arm, between + self._noise(share, count), multiple)
            if arm and share < 1 and shares[0] < 1:
                yield result("spillover", arm, between + self._noise(1 - share, count), multiple)
            if 0 < share < 1:
                both = self._inverse_count(share) + self._inverse_count(1 - share)
                test = Inferred(max(count - 1, 1), max(count - 1, 1))
                own = test.detectable(1, 1, question.alpha, question.power)
                yield result(
                    "direct", arm, self.factors * np.mean(self.spreads * both) / count, own
                )
