"""All that can be asked of an analysis, by flags, a study file or a plan."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.files import FileRequest, opening_order, split_name
from gswcli.analysis.request.options import AnalysisOptions, BaselineOptions, EndlineOptions
from gswcli.analysis.request.specification import Setting, Specification, frozen, specify
from gswcli.files.options import ReadOptions
from gswcli.messages import refusal
from gswcli.options import suggestion
from gswcli.syntax.formula import BASELINE, ENDLINE, Formula
from gswcli.syntax.tree import Name


@dataclass(frozen=True)
class Request:
    """``keys`` and ``reading`` are the endline's."""

    analysis: AnalysisOptions = field(default_factory=AnalysisOptions)
    keys: EndlineOptions = field(default_factory=EndlineOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)
    baseline: BaselineOptions = field(default_factory=BaselineOptions)
    outcomes: tuple[Declared, ...] = ()
    files: tuple[FileRequest, ...] = ()

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        endline = record.get("endline", {})
        return cls(
            AnalysisOptions.pick(record),
            EndlineOptions.pick(endline),
            ReadOptions.pick(endline),
            BaselineOptions.pick(record.get("baseline", {})),
            tuple(map(Declared.pick, record.get("outcomes", ()))),
            tuple(map(FileRequest.of, record.get("files", ()))),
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
            "files": [file.record() for file in self.files],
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
            self.files or below.files,
        )

    @property
    def later_files(self) -> list[FileRequest]:
        """The endline, and the further files."""
        return [FileRequest.of_endline(self.keys, self.reading, self.analysis.members), *self.files]

    def is_elsewhere(self, name: str) -> bool:
        """Whether a column's name begins with that of a file other than the baseline."""
        return split_name(name, [file.name for file in self.files], BASELINE)[0] != BASELINE

    def baseline_inputs(self) -> Iterator[tuple[Formula, Name]]:
        """Each place at which a later file's formula, or an outcome's, reads the baseline."""
        formulas = [f for o in self.outcomes for f in (*o.by_round.values(), *o.keep)]
        for reading in (file.reading for file in self.later_files):
            formulas += [*reading.keep, *(definition.formula for definition in reading.variables)]
        for formula in formulas:
            for name in formula.names:
                if split_name(name, (), ENDLINE)[0] == BASELINE:
                    yield formula, name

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
        options, names = self._options(), [file.name for file in self.files]
        rosters = any(file.keys.members for file in self.later_files)
        if self.keys.size and (options.weight != "size" or not (setting.clustered or rosters)):
            raise refusal("size-without-weight")
        for outcome in (outcome for outcome in self.outcomes if outcome.file):
            if (name := str(outcome.file).strip().casefold()) not in (ENDLINE, *names):
                raise refusal(
                    "unknown-file",
                    name=name,
                    hint=suggestion(name, names) or f" Declare it as [files.{name}].",
                )
        opening_order(self.later_files)
        return specify(options, setting, baseline, self.outcomes, rosters)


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
