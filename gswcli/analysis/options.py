"""Options of the analysis, which a plan can freeze."""

from dataclasses import dataclass, replace
from typing import Any, Self

from gswcli.design.catalog import Design
from gswcli.messages import InputError
from gswcli.options import Options, number, one_of, option, texts
from gswcli.survey.options import na_option


def alpha_option() -> Any:
    return option("NUMBER", "One minus the confidence level. Default: 0.05.", number(1e-6, 0.5))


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
    alpha: float | None = alpha_option()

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
