"""All that can be asked of an analysis, by flags, a study file or a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.options import AnalysisOptions, BaselineOptions, EndlineOptions
from gswcli.analysis.request.specification import Setting, Specification, frozen, specify
from gswcli.files.options import ReadOptions
from gswcli.messages import refusal


@dataclass(frozen=True)
class Request:
    """``keys`` and ``reading`` are the endline's."""

    analysis: AnalysisOptions = field(default_factory=AnalysisOptions)
    keys: EndlineOptions = field(default_factory=EndlineOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)
    baseline: BaselineOptions = field(default_factory=BaselineOptions)
    outcomes: tuple[Declared, ...] = ()

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        endline = record.get("endline", {})
        return cls(
            AnalysisOptions.pick(record),
            EndlineOptions.pick(endline),
            ReadOptions.pick(endline),
            BaselineOptions.pick(record.get("baseline", {})),
            tuple(map(Declared.pick, record.get("outcomes", ()))),
        )

    @classmethod
    def of_flags(cls, given: Mapping[str, Any]) -> Self:
        """Those of gsw analyze."""
        return cls(AnalysisOptions.pick(given), EndlineOptions.pick(given), ReadOptions.pick(given))

    def record(self) -> dict[str, Any]:
        """As a plan stores it. A single --by is a text, as it was before there could be several."""
        record = self.analysis.given()
        if len(by := record.get("by", ())) == 1:
            record["by"] = by[0]
        parts = {
            "endline": self.keys.given() | self.reading.given(),
            "baseline": self.baseline.given(),
            "outcomes": [outcome.given() for outcome in self.outcomes],
        }
        return record | {name: part for name, part in parts.items() if part}

    def over(self, below: Self) -> Self:
        """With ``below`` wherever nothing is asked, less what went with a changed option."""
        asked, planned = self._options(), below._options()
        if self.outcomes:
            planned = replace(planned, outcome=(), index=())
        adjusts = asked.model not in (None, "none") or bool(asked.adjust or asked.lagged)
        if adjusts and planned.model == "none":
            planned = replace(planned, model=None)
        if asked.model == "none":
            planned = replace(planned, adjust=(), lagged=())
        changed = asked.attrition == "all" and planned.attrition != "all"
        weighted = asked.weight == "size" or asked.survey_weight
        if (
            changed or weighted or (adjusts and not planned.model)
        ) and planned.variance == "stabilized":
            planned = replace(planned, variance=None)
        return type(self)(
            asked.over(planned),
            replace(self.keys.over(below.keys), exclude=()),
            self.reading.over(below.reading),
            self.baseline.over(below.baseline),
            self.outcomes or below.outcomes,
        )

    def _options(self) -> AnalysisOptions:
        """With what the endline's --exclude and --size imply."""
        weight = "size" if self.keys.size else None
        excluded = tuple(dict.fromkeys((*self.analysis.exclude_outcomes, *self.keys.exclude)))
        return replace(
            self.analysis, exclude_outcomes=excluded, weight=self.analysis.weight or weight
        )

    def frozen(self, setting: Setting) -> Self:
        """With the defaults spelt out, for a plan."""
        whole = self.over(type(self)())
        spec = whole.specify(setting, baseline=False)
        options = whole.analysis
        if whole != type(self)(options) or options.survey_weight:
            # Plans of flags alone have always let --baseline bring in ridge, as a departure.
            options = replace(options, model=spec.model)
        return replace(whole, analysis=frozen(options, spec))

    def specify(self, setting: Setting, baseline: bool) -> Specification:
        options = self._options()
        if self.keys.size and (
            options.weight != "size" or not (setting.clustered or options.members)
        ):
            raise refusal("size-without-weight")
        return specify(options, setting, baseline, self.outcomes)


def settle_analysis(
    setting: Setting, planned: Request, asked: Request, baseline: bool
) -> tuple[Request, Specification]:
    """What was asked, over the plan."""
    if baseline and not (asked.analysis.model or planned.analysis.model):  # which implies ridge
        variance = planned.analysis.variance
        options = replace(planned.analysis, variance=None if variance == "stabilized" else variance)
        planned = replace(planned, analysis=options)
    request = asked.over(planned)
    spec = request.specify(setting, baseline)
    if spec.adjusts and not baseline:
        if (
            asked.analysis.model
            or asked.analysis.adjust
            or asked.analysis.lagged
            or not planned.record()
        ):
            raise refusal("adjustment-needs-baseline", whose="Adjusting")
        raise refusal("adjustment-needs-baseline", whose="The plan's adjustment")
    return request, spec
