"""Options of the comparison of designs."""

from dataclasses import dataclass

from gswcli.analysis.request.options import alpha_option
from gswcli.limits import BANK_SIZE
from gswcli.messages import refusal
from gswcli.options import Heading, Number, Options, Whole, option, texts


@dataclass(frozen=True)
class CompareOptions(Options):
    outcome: str | None = option(
        Heading.ANALYSIS,
        "COLUMN",
        "A stand-in for the outcome, which the designs do not see unless --correlation is given.",
    )
    lagged: str | None = option(
        Heading.ANALYSIS, "COLUMN", "With two rounds: the stand-in's value in the round before."
    )
    correlation: float | None = option(
        Heading.ANALYSIS,
        "NUMBER",
        "The expected correlation of the endline with --outcome, its baseline value.",
        Number(0, 0.999),
    )
    attrition: float | None = option(
        Heading.ANALYSIS,
        "RATE",
        "The share expected to be lost at random, such as 0.15.",
        Number(0, 0.9),
        default=0.0,
    )
    designs: tuple[str, ...] = option(
        Heading.ANALYSIS, "NAMES", "Designs to compare.", texts, usually="those that suit the arms"
    )
    r_squared: float | None = option(
        Heading.ANALYSIS,
        "NUMBER",
        "With no --outcome: the share of variance that covariates explain.",
        Number(0, 1),
        default=0.5,
    )
    icc: float | None = option(
        Heading.ANALYSIS,
        "SHARE",
        "With --cluster: the intraclass correlation, for effects in people's standard deviations.",
        Number(0, 0.999),
        usually="that of --outcome",
    )
    power: float | None = option(
        Heading.ANALYSIS,
        "NUMBER",
        "Power for the detectable effect.",
        Number(0.5, 0.9999),
        default=0.8,
    )
    alpha: float | None = alpha_option()
    bank_size: int | None = option(
        Heading.TUNING,
        "2J",
        "Twice the draws made of each design.",
        Whole(8, BANK_SIZE),
        usually="by its cost",
    )


@dataclass(frozen=True)
class Question:
    """What is asked of each design. There is either a stand-in ``outcome`` or an ``r_squared``."""

    outcome: str | None
    r_squared: float | None
    power: float
    alpha: float
    lagged: str | None
    correlation: float | None
    attrition: float

    @property
    def explained(self) -> float:
        """The share of the outcome's variance that the probes stand for. The rest is noise."""
        if self.r_squared is not None:
            return self.r_squared
        return 1.0 if self.correlation is None else self.correlation**2

    @classmethod
    def of(cls, options: CompareOptions) -> "Question":
        r_squared, correlation = options.r_squared, options.correlation
        if options.outcome and r_squared is not None:
            raise refusal("r-squared-with-outcome")
        if (options.lagged or correlation is not None) and not options.outcome:
            raise refusal("needs-outcome")
        if options.lagged and correlation is not None:
            raise refusal("lagged-with-correlation")
        return cls(
            outcome=options.outcome,
            r_squared=None if options.outcome else options.or_default("r_squared"),
            power=options.or_default("power"),
            alpha=options.or_default("alpha"),
            lagged=options.lagged,
            correlation=correlation,
            attrition=options.or_default("attrition"),
        )
