"""Options of the analysis, which a plan can freeze."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gswcli.analysis.request.models import MODELS
from gswcli.files.options import ReadOptions
from gswcli.options import (
    Heading,
    Number,
    Options,
    Rows,
    Whole,
    as_in,
    comma_lists,
    one_of,
    option,
    switch,
    texts,
)
from gswcli.survey.options import ColumnOptions, key_names, na_option
from gswcli.syntax.formula import Definition

model_name = one_of("none", *MODELS)


def alpha_option() -> Any:
    return option(
        Heading.ANALYSIS,
        "NUMBER",
        "One minus the confidence level.",
        Number(1e-6, 0.5),
        default=0.05,
    )


@dataclass(frozen=True)
class AnalysisOptions(Options):
    outcome: tuple[str, ...] = option(
        Heading.ANALYSIS,
        "COLUMNS",
        "Outcomes.",
        texts,
        usually="every new numeric or yes/no column",
        changes=Rows.NONE,
    )
    exclude_outcomes: tuple[str, ...] = option(
        Heading.ANALYSIS,
        "COLUMNS",
        "Columns that are no outcomes.",
        texts,
        changes=Rows.NONE,
        in_prose="every outcome but",
    )
    contrast: tuple[str, ...] = option(
        Heading.ANALYSIS,
        "ARM:ARM",
        "A contrast besides each arm against the reference, as in cash:training.",
        texts,
        changes=Rows.NONE,
    )
    estimand: str | None = option(
        Heading.ANALYSIS,
        "ate|sate",
        "The effect in the population, or in this sample.",
        one_of("ate", "sate"),
        usually="ate, but sate for an unmatched design's strata or lin",
    )
    variance: str | None = option(
        Heading.ANALYSIS,
        "stabilized|centered",
        "For matched designs.",
        one_of("stabilized", "centered", "auto"),
        usually="auto, which is stabilized for an unadjusted estimate on complete pairs, and "
        "else centered",
    )
    weight: str | None = option(
        Heading.ANALYSIS,
        "equal|size",
        "Weigh clusters, or units with --members, equally or by size.",
        one_of("equal", "size"),
        default="equal",
    )
    members: bool = option(
        Heading.ANALYSIS,
        "",
        "The endline has several rows for each unit, such as a household's roster.",
        switch,
        in_prose="several rows for each unit",
    )
    newcomers: str | None = option(
        Heading.ANALYSIS,
        "include|exclude",
        "People in a cluster whom the baseline does not list.",
        one_of("include", "exclude"),
        default="include",
    )
    alpha: float | None = alpha_option()
    attrition: str | None = option(
        Heading.ANALYSIS,
        "all|drop-groups",
        "Use every respondent, or only complete groups.",
        one_of("all", "drop-groups"),
        usually="all",
    )
    model: str | None = option(
        Heading.ANALYSIS,
        "|".join(model_name.choices),
        "How to adjust for covariates. ols is the plain regression, with just the named terms.",
        model_name,
        usually="ridge with --baseline, and else none",
    )
    adjust: tuple[str, ...] = option(
        Heading.ANALYSIS,
        "COLUMNS",
        "Baseline columns to adjust for, by default with ancova. ols takes any file's.",
        texts,
        usually="the design's, and for ols none",
        in_prose="adjusted for",
    )
    lagged: tuple[str, ...] = option(
        Heading.ANALYSIS,
        "OUTCOME=COLUMN",
        "An outcome's own baseline value.",
        texts,
        usually="the baseline column of the same name, but for an affix such as _baseline",
        in_prose="baseline value",
    )
    gaps: str | None = option(
        Heading.ANALYSIS,
        "fill|drop",
        "Fill a covariate's gaps and mark them, or keep only complete cases.",
        one_of("fill", "drop"),
        usually="fill",
        in_prose="covariates' gaps:",
    )
    absorb: tuple[str, ...] = option(
        Heading.REGRESSION,
        "COLUMNS",
        "Fixed effects, a set for each column, or none.",
        texts,
        usually="the design's strata, or adopted pairs",
        in_prose="fixed effects for",
    )
    interact: tuple[str, ...] = option(
        Heading.REGRESSION,
        "COLUMN",
        "Add this column, uncentered, and its product with each arm.",
        texts,
        in_prose="each arm interacted with",
    )
    errors: str | None = option(
        Heading.REGRESSION,
        "cr2|stata",
        "stata gives those of regress, robust or vce(cluster).",
        one_of("cr2", "stata"),
        usually="cr2, which without clusters is HC2",
        in_prose="standard errors",
    )
    alternative: str | None = option(
        Heading.ANALYSIS,
        "two-sided|greater|less",
        "Test only for an effect above 0, or below it.",
        one_of("two-sided", "greater", "less"),
        usually="two-sided",
        in_prose="the tests' alternative is",
    )
    survey_weight: str | None = option(
        Heading.ANALYSIS,
        "COLUMN",
        "Sampling or tracking weights, from the endline or else the baseline.",
        in_prose="survey weights in",
    )
    waves: int | None = option(
        Heading.ANALYSIS,
        "COUNT",
        "How many banks the whole study has, so that none is left out.",
        Whole(1, 1000),
        changes=Rows.NONE,
        in_prose="the number of waves is",
    )
    by: tuple[str, ...] = option(
        Heading.FURTHER,
        "COLUMNS",
        "Effects within each level of a baseline column, or each bank, and their difference.",
        texts,
        changes=Rows.SUBGROUPS,
        in_prose="subgroups by",
    )
    takeup: str | None = option(
        Heading.FURTHER,
        "COLUMN",
        "Who took the treatment, for the effect on compliers.",
        in_prose="effects on compliers, with take-up in",
    )
    relative: bool = option(
        Heading.FURTHER,
        "",
        "Also each arm's mean over the reference's: for a 0/1 outcome, the risk ratio.",
        switch,
        in_prose="ratios of means",
    )
    index: tuple[str, ...] = option(
        Heading.FURTHER,
        "NAME=COLUMNS",
        "A mean of z-scores, as in welfare=food,assets,-debt; - reverses a column.",
        texts,
        changes=Rows.INDICES,
        in_prose="index of",
    )
    round: str | None = option(
        Heading.FURTHER,
        "COLUMN",
        "In a long file: each round, and the rounds pooled.",
        in_prose="each round and their pool, by",
    )
    pool: tuple[str, ...] = option(
        Heading.FURTHER,
        "NAME=ARMS",
        "Arms taken together, as in any=cash,training. --contrast takes the name.",
        texts,
        changes=Rows.POOLS,
        in_prose="pooled arms",
    )


@dataclass(frozen=True)
class BaselineOptions(Options):
    """What a study file says of the baseline's values, beyond what the design recorded."""

    na: tuple[str, ...] = na_option()
    recode: tuple[str, ...] = as_in(ReadOptions, "recode")
    categorical: tuple[str, ...] = as_in(ColumnOptions, "categorical")
    ordered: tuple[str, ...] = as_in(ColumnOptions, "ordered")
    variables: tuple[Definition, ...] = as_in(ReadOptions, "variables")

    def beyond(self, record: Mapping[str, Any]) -> "BaselineOptions":
        """``record`` has the design's options, of reading and of columns."""
        from gswcli.files.table import fold  # imports numpy, which --help must not

        coded = {fold(name) for name in record.get("categorical", ())}
        ranked = {fold(entry.partition("=")[0]) for entry in record.get("ordered", ())}
        return BaselineOptions(
            na=tuple(code for code in self.na if code not in record.get("na", ())),
            recode=tuple(entry for entry in self.recode if entry not in record.get("recode", ())),
            categorical=tuple(n for n in comma_lists(self.categorical) if fold(n) not in coded),
            ordered=tuple(e for e in self.ordered if fold(e.partition("=")[0]) not in ranked),
            variables=tuple(v for v in self.variables if v not in record.get("variables", ())),
        )


@dataclass(frozen=True)
class EndlineOptions(Options):
    id: str | None = option(
        Heading.COLUMNS,
        "COLUMNS",
        "The endline's id, or with --baseline any column that identifies rows in both. none "
        "joins without ids.",
        key_names,
        usually="the name in the bank",
        accepts="Texts",
    )
    cluster: str | None = option(
        Heading.COLUMNS,
        "COLUMNS",
        "The endline's cluster, or none to go by people's ids.",
        key_names,
        usually="the name in the bank",
        accepts="Texts",
    )
    exclude: tuple[str, ...] = as_in(AnalysisOptions, "exclude_outcomes")
    size: str | None = option(
        Heading.COLUMNS,
        "COLUMN",
        "Each cluster's population, to weigh by, if assign was not given it.",
    )
    na: tuple[str, ...] = na_option()


@dataclass(frozen=True)
class PackageOptions(Options):
    confidential: tuple[str, ...] = option(
        Heading.COLUMNS,
        "COLUMNS",
        "Columns of any file that must never reach the public part of a deposit.",
        texts,
    )
