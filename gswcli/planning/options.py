"""Options of the comparison of designs."""

from dataclasses import dataclass

from gswcli.analysis.options import alpha_option
from gswcli.limits import BANK_SIZE
from gswcli.options import Options, number, option, texts, whole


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
    alpha: float | None = alpha_option()
    bank_size: int | None = option(
        "2J", "Twice the draws made of each design. Default: by its cost.", whole(8, BANK_SIZE)
    )
