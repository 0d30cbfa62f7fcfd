"""What an analysis gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.effects.fields import published
from gswcli.analysis.estimate.account import Weights, shared_weights
from gswcli.analysis.estimate.method import Statistic
from gswcli.analysis.further.flow import Stage
from gswcli.analysis.further.leavers import Leaving
from gswcli.analysis.outcomes.outcome import Step
from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.sample import Samples
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.sheets import Sheet
from gswcli.analysis.sources.surveys import Match
from gswcli.analysis.trial import Trial
from gswcli.files.table import Filter
from gswcli.messages import Message, listing
from gswcli.survey.variables.codebook import Entry
from gswcli.syntax.formula import ENDLINE


@dataclass(frozen=True, eq=False)
class Standing:
    """How results stand to the plan with this ``fingerprint``.

    ``amendments`` are how that plan differs from the one made before the draw.
    """

    fingerprint: str
    after_draw: bool
    departures: tuple[Message, ...]
    amendments: tuple[Message, ...]


@dataclass(frozen=True, eq=False)
class Results:
    trial: Trial
    request: Request
    spec: Specification
    every_samples: Sequence[Samples]
    """Those of each specification."""
    baselines: Baselines | None
    effects: list[Effect]
    leavers: list[Leaving]
    flow: list[Stage]
    notes: tuple[Message, ...]
    baseline_columns: frozenset[str] = frozenset()
    """Those that the estimates took values from."""
    plan: Standing | None = None

    @property
    def samples(self) -> Samples:
        """The primary specification's."""
        return self.every_samples[0]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The effects in their published fields."""
        return list(map(published, self.effects))

    @property
    def studentized(self) -> bool:
        return any(effect.method.statistic is Statistic.STUDENTIZED for effect in self.effects)

    @property
    def steps(self) -> list[Step]:
        return [step for outcome in self.samples.outcomes for step in outcome.steps]

    @property
    def endline(self) -> Sheet:
        return self.samples.surveys.sheet(ENDLINE)

    @property
    def weights(self) -> Weights:
        return shared_weights(effect.account for effect in self.effects)

    @property
    def disagreements(self) -> int | None:
        """The most rows of one file whose own treatment column contradicts the assignment."""
        counts = (sample.disagreements for sample in self.samples.each)
        return max((count for count in counts if count is not None), default=None)

    @cached_property
    def codebook(self) -> list[Entry]:
        return [made.entry() for made in (*self.samples.surveys.made, *self.samples.made)]

    @property
    def filters(self) -> list[Filter]:
        own = (
            replace(applied, file=listing((outcome.name for outcome in sample.outcomes), 60))
            for samples in self.every_samples
            for sample in samples.each
            for applied in sample.endline.filters
        )
        return [*self.samples.surveys.filters, *dict.fromkeys(own)]

    @property
    def joins(self) -> list[Match]:
        return list(self.samples.surveys.matches())

    def title(self, name: str) -> str:
        """An outcome's declared label, or its label in the endline, or else its name."""
        return self._titles[name]

    @cached_property
    def _titles(self) -> dict[str, str]:
        titles = {}
        for outcome, sample in self.samples.by_outcome.items():
            declared, column = outcome.declared, None
            if not (declared.transform or declared.index or declared.by_round):
                column = sample.endline.table.find(declared.column or outcome.name)
            titles[outcome.name] = declared.label or (column and column.title) or outcome.name
        return titles

    def declared(self, name: str) -> Declared:
        return next(outcome.declared for outcome in self.samples.outcomes if outcome.name == name)

    def column_title(self, name: str) -> str:
        """A covariate's or a subgroup's label in its file, or else its name."""
        column = self.baselines.headers.find(name) if self.baselines else None
        column = column or self.endline.table.find(name)
        return (column and column.title) or name
