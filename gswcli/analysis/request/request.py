"""All that can be asked of an analysis, by flags, a study file or a plan."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.files import FileRequest, opening_order, split_name, unknown_file
from gswcli.analysis.request.models import OLS
from gswcli.analysis.request.options import AnalysisOptions, BaselineOptions, EndlineOptions
from gswcli.analysis.request.specification import (
    Setting,
    Specification,
    frozen,
    implied_model,
    specify,
)
from gswcli.analysis.request.tables import TableRequest
from gswcli.analysis.request.variants import Variant, is_for_ols, yielding
from gswcli.files.options import ReadOptions
from gswcli.messages import InputError, fault, refusal
from gswcli.options import texts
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
    variants: tuple[Variant, ...] = ()
    tables: tuple[TableRequest, ...] = field(default=(), compare=False)
    confidential: tuple[str, ...] = field(default=(), compare=False)
    """Those two change no number, so requests that differ only in them are equal."""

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
            tuple(map(Variant.of, record.get("specifications", ()))),
            tuple(map(TableRequest.pick, record.get("tables", ()))),
            texts(record.get("confidential", ())),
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
            "specifications": [variant.record() for variant in self.variants],
            "tables": [table.given() for table in self.tables],
            "confidential": list(self.confidential),
        }
        return record | {name: part for name, part in parts.items() if part}

    def over(self, below: Self) -> Self:
        """With ``below`` wherever nothing is asked, less what went with a changed option."""
        asked, planned = self._options(), below._options()
        if self.outcomes:
            planned = replace(planned, outcome=(), index=())
        return type(self)(
            asked.over(yielding(planned, asked)),
            replace(self.keys.over(below.keys), exclude=()),
            self.reading.over(below.reading),
            self.baseline.over(below.baseline),
            self.outcomes or below.outcomes,
            self.files or below.files,
            self.variants or tuple(variant.under(asked) for variant in below.variants),
            self.tables or below.tables,
            tuple(dict.fromkeys((*below.confidential, *self.confidential))),
        )

    def each(self) -> list[Self]:
        """A request for each specification, the primary one first."""
        return list(map(self._under, self.variants)) or [self]

    def _under(self, variant: Variant) -> Self:
        options = variant.over(self._options())
        return replace(
            self,
            analysis=options,
            keys=self.keys if options.weight == "size" else self.keys.without(["size"]),
            outcomes=tuple(map(variant.outcome, self.outcomes)),
            variants=(),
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
        formulas += [condition for variant in self.variants for condition in variant.keep]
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
        if whole.variants or spec.regresses:
            # What is left unsaid depends on the model, and the plan's release settles it.
            model = implied_model(whole.analysis, False, whole.outcomes)
            return replace(whole, analysis=replace(options, model=model, alpha=spec.alpha))
        return replace(whole, analysis=frozen(options, spec))

    def specify(self, setting: Setting, baseline: bool) -> Specification:
        """The primary specification, which holds the others."""
        if not self.variants:
            return self._specify(setting, baseline)
        specs = []
        for variant, request in zip(self.variants, self.each(), strict=True):
            with in_specification(variant.name):
                spec = request._specify(setting, baseline)
            specs.append(replace(spec, name=variant.name, keep=variant.keep))
        return replace(specs[0], others=tuple(specs[1:]))

    def _specify(self, setting: Setting, baseline: bool) -> Specification:
        options, names = self._options(), [file.name for file in self.files]
        rosters = any(file.keys.members for file in self.later_files)
        if self.keys.size and (options.weight != "size" or not (setting.clustered or rosters)):
            raise refusal("size-without-weight")
        for outcome in (outcome for outcome in self.outcomes if outcome.file):
            if (name := str(outcome.file).strip().casefold()) not in (ENDLINE, *names):
                raise unknown_file(name, names)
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
    if is_for_ols(asked.analysis) and not planned.variants and planned.analysis.model != OLS:
        planned = replace(planned, analysis=planned.analysis.without(["weight"]))  # its default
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


@contextmanager
def in_specification(name: str | None) -> Iterator[None]:
    """An error that is about no other key says which specification it arose in."""
    try:
        yield
    except InputError as error:
        if name and not error.message.path:
            placed = fault("in-specification", name=name, cause=error.message)
            error.args = (replace(placed, path=("specifications", name)),)
        raise
