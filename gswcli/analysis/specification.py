"""An analysis with nothing left to default."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gswcli.analysis.options import AnalysisOptions
from gswcli.design.catalog import Design
from gswcli.messages import InputError


@dataclass(frozen=True)
class Setting:
    """What the defaults of an analysis depend on, which is known before any draw."""

    designs: Sequence[Design]
    pairs: bool
    clustered: bool
    stratified: bool
    defaults: int


@dataclass(frozen=True)
class Specification:
    """``variance`` is None in an unmatched design, and ``weight`` where there are no clusters.

    No ``outcome`` means every column that looks like one, and no ``adjust`` the design's
    covariates. ``attrition`` and ``variance`` may be auto, which depends on each outcome's gaps.
    """

    outcome: tuple[str, ...]
    exclude_outcomes: tuple[str, ...]
    contrast: tuple[str, ...]
    estimand: str
    variance: str | None
    weight: str | None
    alpha: float
    attrition: str
    model: str
    adjust: tuple[str, ...]
    lagged: tuple[str, ...]
    by: str | None
    takeup: str | None
    index: tuple[str, ...]
    round: str | None
    pool: tuple[str, ...]
    defaults: int


def specify(options: AnalysisOptions, setting: Setting, baseline: bool = False) -> Specification:
    """Fill in the defaults, and refuse options that do not fit the study.

    Release 1.0's defaults hold only while nothing is asked that it could not do.
    """
    matched = any(design.matched for design in setting.designs)
    if options.variance and not matched:
        name = setting.designs[0].name
        raise InputError(f"--variance does not apply to the design {name}. Drop it.")
    if options.weight and not setting.clustered:
        raise InputError("--weight does not apply: this study does not randomize clusters.")
    if options.weight == "size" and options.variance == "stabilized":
        raise InputError("--weight size needs --variance centered.")
    if options.model == "none" and (options.adjust or options.lagged):
        raise InputError("--model none takes no --adjust or --lagged. Drop one or the other.")
    implied = "ancova" if options.adjust else "ridge" if options.lagged or baseline else "none"
    model = options.model or implied
    newer = options.attrition == "all" or model != "none" or len(setting.designs) > 1
    newer = newer or any((options.by, options.takeup, options.index, options.round, options.pool))
    defaults = max(setting.defaults, 2) if newer else setting.defaults
    as_before = defaults == 1 or options.variance == "stabilized"
    attrition = options.attrition or ("drop-groups" if as_before else "auto")
    variance = "centered"
    if setting.pairs and options.weight != "size" and model == "none":
        variance = "stabilized" if attrition == "drop-groups" else "auto"
    # Blocks and Lin's interactions take the sample's covariates as given, as other software does.
    blocked = setting.stratified and model == "none" and attrition != "drop-groups"
    conditional = not matched and (blocked or model == "lin")
    return Specification(
        outcome=options.outcome or (),
        exclude_outcomes=options.exclude_outcomes or (),
        contrast=options.contrast or (),
        estimand=options.estimand or ("sate" if conditional else "ate"),
        variance=(variance if options.variance in (None, "auto") else options.variance)
        if matched
        else None,
        weight=options.weight or ("equal" if setting.clustered else None),
        alpha=options.alpha or 0.05,
        attrition=attrition,
        model=model,
        adjust=options.adjust or (),
        lagged=options.lagged or (),
        by=options.by,
        takeup=options.takeup,
        index=options.index or (),
        round=options.round,
        pool=options.pool or (),
        defaults=defaults,
    )


def frozen(options: AnalysisOptions, setting: Setting) -> dict[str, Any]:
    """What a plan records: the options that give this analysis under the plan's defaults.

    Subgroups need the baseline, so a plan with them says outright whether it adjusts.
    """
    spec = specify(options, setting)
    unsaid = {
        "attrition": spec.attrition == "auto",
        "model": not (options.model or options.by) and spec.model == "none",
    }
    return AnalysisOptions.pick({k: v for k, v in vars(spec).items() if not unsaid.get(k)}).given()
