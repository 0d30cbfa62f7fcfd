"""An analysis with nothing left to default."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from gswcli import compat, releases
from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.models import OF_OLS, OLS
from gswcli.analysis.request.options import AnalysisOptions
from gswcli.design.catalog import Design
from gswcli.messages import Option, refusal
from gswcli.options import Declaration
from gswcli.syntax.formula import Formula


@dataclass(frozen=True)
class Setting:
    """What the defaults of an analysis depend on, which is known before any draw."""

    designs: Sequence[Design]
    pairs: bool
    clustered: bool
    stratified: bool
    defaults: releases.Defaults
    adopted: bool = False


class PaperUse(Enum):
    """When two arms of one bank, unadjusted, are compared by Cytrynbaum's (2026) estimator."""

    ALWAYS = auto()
    WITHOUT_GAPS = auto()
    """Even if that leaves out the units which matching put in no group."""
    IF_IT_USES_EVERYONE = auto()
    NEVER = auto()
    """For an estimate that is a step to another."""


_PAPER_USE = {
    "drop-groups": PaperUse.ALWAYS,
    "auto": PaperUse.WITHOUT_GAPS,
    "all": PaperUse.IF_IT_USES_EVERYONE,
}
"""By --attrition, which has named the estimator along with the rows since release 1.1."""


@dataclass(frozen=True, kw_only=True)
class Specification(AnalysisOptions):
    """The options with their defaults filled in. Here are those that then always have a value.

    ``variance`` is None in an unmatched design, and ``weight`` where units have no members. No
    ``outcome`` means every column that looks like one, and no ``adjust`` the design's covariates.
    ``attrition`` and ``variance`` may be auto, which depends on each outcome's gaps.

    ``attrition`` is for plans and for display. The analysis follows the two choices that it stands
    for: whether to keep ``complete_groups`` only, and the ``paper_use``.
    """

    estimand: str
    alpha: float
    attrition: str
    model: str
    complete_groups: bool
    paper_use: PaperUse
    defaults: releases.Defaults
    declared: tuple[Declared, ...]
    named_weight: str | None
    """``weight`` if the user gave it. Without that, ols counts every row alike."""
    name: str | None = None
    keep: tuple[Formula, ...] = ()
    others: tuple["Specification", ...] = ()
    """Those that are declared after this one, if it is the primary."""

    @property
    def level(self) -> str:
        """Of the intervals, as in 95%."""
        return f"{100 * (1 - self.alpha):g}%"

    @property
    def side(self) -> str:
        """Of 0, for a one-sided test."""
        return "above" if self.alternative == "greater" else "below"

    def __post_init__(self) -> None:
        """Its values were checked as options."""

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        return AnalysisOptions.declarations()

    def model_of(self, outcome: Declared) -> str:
        return outcome.model or self.model

    @property
    def each(self) -> tuple["Specification", ...]:
        return (self, *self.others)

    @property
    def models(self) -> set[str]:
        return {self.model, *map(self.model_of, self.declared)}

    @property
    def adjusts(self) -> bool:
        """Whether some model needs the baseline."""
        return any(spec.models - {"none", OLS} for spec in self.each)

    @property
    def regresses(self) -> bool:
        return any(OLS in spec.models for spec in self.each)


def specify(
    options: AnalysisOptions,
    setting: Setting,
    baseline: bool = False,
    declared: Sequence[Declared] = (),
    rosters: bool = False,
) -> Specification:
    """Fill in the defaults, and refuse options that do not fit the study.

    Only those that depend on the study are here. The others have their declared default.
    ``rosters`` says that some file has several rows for each unit.
    """
    members = setting.clustered or options.members or rosters
    matched = any(design.matched for design in setting.designs)
    _refuse_misfits(options, setting, matched, members)
    model = implied_model(options, baseline, declared)
    others = [model] if options.outcome or options.index or not declared else []
    _refuse_for_models(options, {*others, *(outcome.model or model for outcome in declared)})
    built = any(o.index or o.rounds or o.model not in (None, "none") for o in declared)
    beyond = model != "none" or rosters or built or len(setting.designs) > 1
    defaults = compat.defaults_for(setting.defaults, options.given(), beyond)
    as_in_the_paper = options.variance == "stabilized" or not defaults.uses_every_respondent
    attrition = options.attrition or ("drop-groups" if as_in_the_paper else "auto")
    paper_use = _PAPER_USE["auto" if setting.adopted and attrition == "drop-groups" else attrition]
    # Blocks and Lin's interactions take the sample's covariates as given, as other software does.
    blocked = setting.stratified and model == "none" and paper_use is not PaperUse.ALWAYS
    conditional = not matched and (blocked or model == "lin")
    values = {name: options.or_default(name) for name in options.names()}
    values |= {
        "model": model,
        "attrition": attrition,
        "estimand": options.estimand or ("sate" if conditional else "ate"),
        "variance": _variance(options, setting, model, attrition) if matched else None,
        "weight": values["weight"] if members else None,
        "newcomers": values["newcomers"] if setting.clustered else None,
    }
    return Specification(
        **values,
        complete_groups=attrition == "drop-groups",
        paper_use=paper_use,
        defaults=defaults,
        declared=tuple(declared),
        named_weight=options.weight,
    )


def _variance(options: AnalysisOptions, setting: Setting, model: str, attrition: str) -> str:
    """Of a matched design."""
    if options.variance and options.variance != "auto":
        return options.variance
    weighted = options.weight == "size" or options.survey_weight
    if setting.pairs and not weighted and model == "none":
        return "stabilized" if attrition == "drop-groups" else "auto"
    return "centered"


def _refuse_misfits(
    options: AnalysisOptions, setting: Setting, matched: bool, members: bool
) -> None:
    if options.variance and not matched:
        name = setting.designs[0].name
        raise refusal("variance-not-matched", design=name)
    if options.weight and not members:
        raise refusal("weight-without-members")
    if options.newcomers and not setting.clustered:
        raise refusal("newcomers-without-clusters")
    if options.weight == "size" and options.variance == "stabilized":
        raise refusal("size-needs-centered")
    if options.survey_weight and options.variance == "stabilized":
        raise refusal("survey-weight-needs-centered")
    if options.model == "none" and (options.adjust or options.lagged):
        raise refusal("adjust-without-model")


def _refuse_for_models(options: AnalysisOptions, models: set[str]) -> None:
    """An option must serve at least one outcome's model."""
    given = options.given()
    for name in (name for name in OF_OLS if name in given and OLS not in models):
        raise refusal("only-for-ols", option=Option(name))
    if options.gaps and models == {"none"}:
        raise refusal("gaps-without-model")
    if models == {OLS} and (options.variance or options.estimand == "sate"):
        raise refusal("not-for-ols", option=Option("variance" if options.variance else "estimand"))
    if OLS in models and options.attrition == "drop-groups":
        raise refusal("ols-keeps-respondents")


def implied_model(options: AnalysisOptions, baseline: bool, declared: Sequence[Declared]) -> str:
    if options.model:
        return options.model
    if not options.given().keys().isdisjoint(OF_OLS):
        return OLS
    if options.adjust:
        return "ancova"
    lagged = options.lagged or any(outcome.lagged for outcome in declared)
    return "ridge" if lagged or baseline else "none"


def frozen(options: AnalysisOptions, spec: Specification) -> AnalysisOptions:
    """What a plan records: the options that give this analysis under the plan's defaults.

    A plan that needs the baseline for something else says outright whether it adjusts.
    """
    unsaid = {
        "attrition": spec.attrition == "auto",
        "model": not (options.model or options.by or spec.adjusts),
    }
    return AnalysisOptions.pick({k: v for k, v in vars(spec).items() if not unsaid.get(k)})
