"""Options of the analysis, which a plan can freeze."""

from dataclasses import dataclass
from typing import Any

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


@dataclass(frozen=True)
class EndlineOptions(Options):
    id: str | None = option("COLUMN", "The endline's id. Default: the name in the bank.")
    cluster: str | None = option("COLUMN", "The endline's cluster. Default: the name in the bank.")
    na: tuple[str, ...] | None = na_option()
