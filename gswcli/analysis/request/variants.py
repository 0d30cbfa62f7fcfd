"""Specifications side by side, and how any options lie over others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.models import OF_OLS, OLS
from gswcli.analysis.request.options import AnalysisOptions
from gswcli.files.options import ReadOptions
from gswcli.options import is_given
from gswcli.syntax.formula import Formula

_OF_THE_STUDY = ("outcome", "exclude_outcomes", "index", "members", "round", "waves", "alpha")
VARIANT_KEYS = {
    **{k: v for k, v in AnalysisOptions.declarations().items() if k not in _OF_THE_STUDY},
    "keep": ReadOptions.declarations()["keep"],
}


@dataclass(frozen=True)
class Variant:
    """A table [specifications.NAME]. Its empty keys have ``cleared`` those of the analysis."""

    name: str
    options: AnalysisOptions
    keep: tuple[Formula, ...]
    cleared: tuple[str, ...]

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        keys = {key: record[key] for key in VARIANT_KEYS if record.get(key) is not None}
        given = {key: value for key, value in keys.items() if is_given(value) and value != ""}
        cleared = tuple(key for key in keys if key not in given)
        return cls(
            record["name"], AnalysisOptions.pick(given), ReadOptions.pick(given).keep, cleared
        )

    def record(self) -> dict[str, Any]:
        keys = dict.fromkeys(self.cleared, ()) | self.options.given()
        return {"name": self.name, **keys} | ({"keep": self.keep} if self.keep else {})

    def under(self, flags: AnalysisOptions) -> Self:
        """Without what these beat."""
        cleared = tuple(key for key in self.cleared if key not in flags.given())
        options = yielding(self.options, flags).without(flags.given())
        return replace(self, options=options, cleared=cleared)

    def over(self, below: AnalysisOptions) -> AnalysisOptions:
        return self.options.over(yielding(below.without(self.cleared), self.options))

    def outcome(self, declared: Declared) -> Declared:
        """A specification's keys beat an outcome's own, or its columns would all be alike."""
        beaten = {*self.options.given(), *self.cleared} & {"model", "adjust", "lagged"}
        if is_for_ols(self.options):
            beaten.add("model")
        return declared.without(
            beaten | ({"adjust", "lagged"} if self.options.model == "none" else set())
        )


def is_for_ols(options: AnalysisOptions) -> bool:
    return options.model == OLS or not (options.model or options.given().keys().isdisjoint(OF_OLS))


def yielding(below: AnalysisOptions, asked: AnalysisOptions) -> AnalysisOptions:
    """The options ``below``, less those that went with what is now ``asked`` otherwise."""
    adjusts = asked.model not in (None, "none") or bool(asked.adjust or asked.lagged)
    gone: list[str] = []
    if is_for_ols(asked):
        gone += ["variance", "estimand", "attrition", *([] if below.model == OLS else ["model"])]
    elif asked.model:
        gone += OF_OLS
    if adjusts and below.model == "none":
        gone.append("model")
    if asked.model == "none":
        gone += ["adjust", "lagged", "gaps"]
    changed = asked.attrition == "all" and below.attrition != "all"
    weighted = asked.weight == "size" or asked.survey_weight
    unadjusted = below.model in (None, "none")
    if (changed or weighted or (adjusts and unadjusted)) and below.variance == "stabilized":
        gone.append("variance")
    return below.without(gone)
