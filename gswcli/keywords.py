"""The Python functions' keywords with their types, for editors and type checkers.

Written by tools/generate.py from the options' declarations. Change those, and run that again.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

Texts = str | Sequence[str]
"""One name or several. A string may also be a comma list."""
Codes = str | float | Sequence[str | float]


class _PowerOptions(TypedDict, total=False):
    effect: float | Sequence[float] | str | None
    power: float | Sequence[float] | str | None
    units: int | Sequence[int] | str | None
    clusters: int | Sequence[int] | str | None
    cluster_size: float | Sequence[float] | str | None
    size_cv: float | Sequence[float] | str | None
    arms: Texts | None
    ratio: str | Sequence[int] | None
    counts: str | Sequence[int] | None
    design: Literal["complete", "matched-additive"] | None
    sd: float | Sequence[float] | str | None
    rate: float | Sequence[float] | str | None
    icc: float | Sequence[float] | str | None
    r2: float | Sequence[float] | str | None
    cluster_r2: float | Sequence[float] | str | None
    takeup: float | Sequence[float] | str | None
    attrition: float | Sequence[float] | str | None
    alpha: float | Sequence[float] | str | None
    tests: int | Sequence[int] | str | None
    alternative: Literal["two-sided", "greater", "less"] | None
    budget: float | Sequence[float] | str | None
    unit_cost: float | Sequence[float] | str | None
    cluster_cost: float | Sequence[float] | str | None


class _PilotOptions(TypedDict, total=False):
    outcome: str | None
    cluster: str | None
    lagged: str | None
    na: Codes | None


class _ReadOptions(TypedDict, total=False):
    where: Texts | None
    keep: Texts | None
    variables: Texts | Mapping[str, str] | None
    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: Literal["point", "comma", ".", ","] | None
    date_order: Literal["dmy", "mdy"] | None
    recode: Texts | Mapping[str, Mapping[Any, str | float | None]] | None
    lists: Texts | None
    rules: str | None


class _DesignOptions(TypedDict, total=False):
    design: (
        Literal[
            "matched-additive",
            "matched-bivariate",
            "matched-full",
            "additive",
            "bivariate",
            "full",
            "cube",
            "linear",
            "pairs",
            "rerandomize",
            "kernel-rerandomize",
            "complete",
            "bernoulli",
        ]
        | None
    )
    arms: Texts | None
    ratio: str | Sequence[int] | None
    counts: str | Sequence[int] | None
    factors: Texts | None
    within: Texts | float | Mapping[str, str | float] | None
    waitlist: bool | None
    scale: Literal["auto", "ecdf", "minmax"] | None
    kernel: Literal["matern", "gaussian"] | None
    nu: float | None
    length_scale: float | None
    phi: float | Literal["theory"] | None
    priority: Texts | None
    matcher: Literal["fast", "exact"] | None
    candidates: int | None
    bank_size: int | None
    cell_size: int | None


class _ColumnOptions(TypedDict, total=False):
    id: Texts | None
    cluster: Texts | None
    singletons: bool | None
    size: str | None
    strata: Texts | None
    covariates: Texts | None
    exclude: Texts | None
    categorical: Texts | None
    ordered: Texts | None
    na: Codes | None
    probability: str | None
    places: str | int | Sequence[str | int] | None


class _CompareOptions(TypedDict, total=False):
    outcome: str | None
    lagged: str | None
    correlation: float | None
    attrition: float | None
    designs: Texts | None
    r_squared: float | None
    icc: float | None
    power: float | None
    alpha: float | None
    bank_size: int | None


class _AnalysisOptions(TypedDict, total=False):
    outcome: Texts | None
    exclude_outcomes: Texts | None
    contrast: Texts | None
    estimand: Literal["ate", "sate"] | None
    variance: Literal["stabilized", "centered", "auto"] | None
    weight: Literal["equal", "size"] | None
    members: bool | None
    newcomers: Literal["include", "exclude"] | None
    alpha: float | None
    attrition: Literal["all", "drop-groups"] | None
    model: Literal["none", "ancova", "lin", "ridge", "ols"] | None
    adjust: Texts | None
    lagged: Texts | None
    gaps: Literal["fill", "drop"] | None
    absorb: Texts | None
    interact: Texts | None
    errors: Literal["cr2", "stata"] | None
    alternative: Literal["two-sided", "greater", "less"] | None
    survey_weight: str | None
    waves: int | None
    by: Texts | None
    takeup: str | None
    relative: bool | None
    index: Texts | None
    round: str | None
    pool: Texts | None


class _ScheduleOptions(TypedDict, total=False):
    slots: int | None
    levels: Texts | Mapping[str, Sequence[str | int]] | None
    block_size: str | int | Sequence[int] | None
    arms: Texts | None
    ratio: str | Sequence[int] | None


class _AdoptOptions(TypedDict, total=False):
    arm: Texts | None
    factors: Texts | None
    arms: Texts | None
    pairs: Texts | None
    order: str | None
    slot: str | None
    bank_size: int | None


class _ListOptions(TypedDict, total=False):
    columns: Texts | None
    by: str | None
    arms: Texts | None
    masked: bool | None
    trust_ids: bool | None


class _PackageOptions(TypedDict, total=False):
    confidential: Texts | None


class _EndlineOptions(TypedDict, total=False):
    id: Texts | None
    cluster: Texts | None
    exclude: Texts | None
    size: str | None
    na: Codes | None


class PowerKeywords(_PowerOptions, _PilotOptions, _ReadOptions, total=False):
    pass


class InitKeywords(_DesignOptions, _ColumnOptions, _ReadOptions, total=False):
    pass


class CompareKeywords(_CompareOptions, _ColumnOptions, _ReadOptions, total=False):
    arms: Texts | None
    ratio: str | Sequence[int] | None
    counts: str | Sequence[int] | None
    factors: Texts | None
    within: Texts | float | Mapping[str, str | float] | None
    waitlist: bool | None
    scale: Literal["auto", "ecdf", "minmax"] | None
    kernel: Literal["matern", "gaussian"] | None
    nu: float | None
    length_scale: float | None
    phi: float | Literal["theory"] | None
    priority: Texts | None
    matcher: Literal["fast", "exact"] | None
    candidates: int | None
    cell_size: int | None


class PlanKeywords(_DesignOptions, _ColumnOptions, _AnalysisOptions, _ReadOptions, total=False):
    pass


class AssignKeywords(_DesignOptions, _ColumnOptions, _ReadOptions, total=False):
    pass


class ScheduleKeywords(_ScheduleOptions, total=False):
    pass


class AdoptKeywords(_AdoptOptions, _ReadOptions, total=False):
    id: Texts | None
    cluster: Texts | None
    singletons: bool | None
    size: str | None
    strata: Texts | None
    covariates: Texts | None
    exclude: Texts | None
    categorical: Texts | None
    ordered: Texts | None
    na: Codes | None
    probability: str | None


class ListsKeywords(_ListOptions, total=False):
    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: Literal["point", "comma", ".", ","] | None
    date_order: Literal["dmy", "mdy"] | None


class PackageKeywords(_PackageOptions, total=False):
    pass


class VerifyKeywords(_ReadOptions, total=False):
    pass


class AnalyzeKeywords(_AnalysisOptions, _EndlineOptions, _ReadOptions, total=False):
    pass
