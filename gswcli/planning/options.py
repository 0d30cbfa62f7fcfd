"""Options of the comparison of designs."""

from dataclasses import dataclass

from gswcli.analysis.options import alpha_option
from gswcli.limits import BANK_SIZE
from gswcli.messages import InputError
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


@dataclass(frozen=True)
class Question:
    """What is asked of each design. There is either a stand-in ``outcome`` or an ``r_squared``."""

    outcome: str | None
    r_squared: float | None
    power: float
    alpha: float

    @classmethod
    def of(cls, options: CompareOptions) -> "Question":
        r_squared = options.r_squared
        if options.outcome and r_squared is not None:
            raise InputError(
                "--r-squared applies only to hypothetical outcomes. Drop it or --outcome."
            )
        if not options.outcome and r_squared is None:
            r_squared = 0.5
        return cls(options.outcome, r_squared, options.power or 0.8, options.alpha or 0.05)
