"""Options of the analysis, which a plan can freeze, and of the comparison of designs."""

from dataclasses import dataclass, replace
from typing import Self

from gswcli.data.options import na_option
from gswcli.design.catalog import Design
from gswcli.limits import BANK_SIZE
from gswcli.messages import InputError
from gswcli.options import Options, number, one_of, option, texts, whole

_ALPHA = "One minus the confidence level. Default: 0.05."


@dataclass(frozen=True)
class AnalysisOptions(Options):
    outcome: tuple[str, ...] | None = option(
        "COLUMNS", "Outcomes. Default: every new numeric or yes/no column.", texts
    )
    contrast: tuple[str, ...] | None = option(
        "ARM:ARM", "A contrast besides each arm against the reference, as in cash:training.", texts
    )
    estimand: str | None = option(
        "ate|sate",
        "The effect in the population (default) or in this sample.",
        one_of("ate", "sate"),
    )
    variance: str | None = option(
        "stabilized|centered",
        "For matched designs. Default: stabilized for two equal arms, and else centered.",
        one_of("stabilized", "centered"),
    )
    weight: str | None = option(
        "equal|size",
        "Weigh clusters equally (default) or by baseline size.",
        one_of("equal", "size"),
    )
    alpha: float | None = option("NUMBER", _ALPHA, number(1e-6, 0.5))

    def with_defaults(self, design: Design, slots: int, clustered: bool) -> Self:
        if self.variance and not design.matched:
            raise InputError(f"--variance does not apply to the design {design.name}. Drop it.")
        if self.weight and not clustered:
            raise InputError("--weight does not apply: this study does not randomize clusters.")
        if self.weight == "size" and self.variance == "stabilized":
            raise InputError("--weight size needs --variance centered.")
        variance = "stabilized" if slots == 2 and self.weight != "size" else "centered"
        return replace(
            self,
            estimand=self.estimand or "ate",
            variance=self.variance or (variance if design.matched else None),
            weight=self.weight or ("equal" if clustered else None),
            alpha=self.alpha or 0.05,
        )


@dataclass(frozen=True)
class EndlineOptions(Options):
    id: str | None = option("COLUMN", "The endline's id. Default: the name in the bank.")
    cluster: str | None = option("COLUMN", "The endline's cluster. Default: the name in the bank.")
    na: tuple[str, ...] | None = na_option()


@dataclass(frozen=True)
class CompareOptions(Options):
    outcome: str | None = option(
        "COLUMN", "A stand-in for the outcome, such as its baseline value. Never a covariate."
    )
    designs: tuple[str, ...] | None = option(
        "NAMES", "Designs to compare. Default: complete, pairs, linear and the kernel walks.", texts
    )
    r_squared: float | None = option(
        "NUMBER",
        "With no --outcome: the share of variance that covariates explain. Default: 0.5.",
        number(0, 1),
    )
    power: float | None = option(
        "NUMBER", "Power for the detectable effect. Default: 0.8.", number(0.5, 0.9999)
    )
    alpha: float | None = option("NUMBER", _ALPHA, number(1e-6, 0.5))
    bank_size: int | None = option(
        "2J", "Twice the draws made of each design. Default: by its cost.", whole(8, BANK_SIZE)
    )
