"""The estimations that are made together, and those that are corrected together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from gswcli.analysis.estimate.method import Estimation, choose
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.batches import Batch
from gswcli.analysis.trial import Trial


@dataclass(frozen=True, eq=False)
class EstimationBatch(Batch):
    """A batch with its methods: ``estimations[m][c]`` is that of measure m and contrast c."""

    estimations: list[list[Estimation]]

    @property
    def kind(self) -> str:
        return self.contrasts[0].kind

    def __iter__(self) -> Iterator[Estimation]:
        return chain.from_iterable(self.estimations)


@dataclass(frozen=True, eq=False)
class Family:
    """Rows that are corrected for multiple tests together.

    Every batch has the same outcomes and views, measured on those whom its contrasts are about.
    """

    batches: list[EstimationBatch]

    def __iter__(self) -> Iterator[Estimation]:
        """In the order of the results: by measure, and then by contrast."""
        for of_measure in zip(*(batch.estimations for batch in self.batches), strict=True):
            yield from chain.from_iterable(of_measure)


def with_methods(trial: Trial, spec: Specification, batches: Sequence[Batch]) -> Family:
    def chosen(batch: Batch) -> EstimationBatch:
        estimations = [
            [choose(trial, spec, measure, contrast) for contrast in batch.contrasts]
            for measure in batch.measures
        ]
        return EstimationBatch(batch.measures, batch.contrasts, estimations)

    return Family(list(map(chosen, batches)))
