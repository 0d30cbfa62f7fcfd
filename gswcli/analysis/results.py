"""What an analysis gives."""

from dataclasses import dataclass
from typing import Any

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.effects.fields import published
from gswcli.analysis.estimate.method import Statistic
from gswcli.analysis.further.flow import Stage
from gswcli.analysis.further.leavers import Leaving
from gswcli.analysis.outcomes.outcome import Step
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.sample import Sample
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.trial import Trial
from gswcli.messages import Message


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
    sample: Sample
    baselines: Baselines | None
    effects: list[Effect]
    leavers: list[Leaving]
    flow: list[Stage]
    notes: tuple[Message, ...]
    plan: Standing | None = None

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The effects in their published fields."""
        return list(map(published, self.effects))

    @property
    def studentized(self) -> bool:
        return any(effect.method.statistic is Statistic.STUDENTIZED for effect in self.effects)

    @property
    def steps(self) -> list[Step]:
        return [step for outcome in self.sample.outcomes for step in outcome.steps]

    def title(self, name: str) -> str:
        """An outcome's declared label, or its label in the endline, or else its name."""
        [declared] = [outcome.declared for outcome in self.sample.outcomes if outcome.name == name]
        column = None
        if not (declared.transform or declared.index):
            column = self.sample.reader.table.find(declared.column or name)
        return declared.label or (column and column.title) or name
