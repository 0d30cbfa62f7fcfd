"""Options of gsw power."""

from dataclasses import dataclass
from typing import Any

from gswcli.analysis.request.options import AnalysisOptions
from gswcli.design.arms import parse_counts
from gswcli.design.catalog import DEFAULT_DESIGN
from gswcli.design.options import arms_option, ratio_option
from gswcli.options import (
    Heading,
    Number,
    Options,
    Whole,
    as_in,
    comma_lists,
    one_of,
    option,
    texts,
)
from gswcli.survey.options import ColumnOptions

MOST = 10**9
"""Of people or of clusters."""


@dataclass(frozen=True)
class Several:
    """One number or a list of them, for a row each."""

    each: Number | Whole

    def __call__(self, value: Any) -> tuple[float, ...]:
        items = comma_lists(texts(value))
        if any(len(item) > 1 and item.isdecimal() and item[0] == "0" for item in items):
            raise ValueError("numbers with a decimal point and no thousands separator.")
        return tuple(dict.fromkeys(map(self.each, items)))


def _several(
    heading: Heading, metavar: str, meaning: str, each: Number | Whole, **more: Any
) -> Any:
    kind = "int" if isinstance(each, Whole) else "float"
    accepts = f"{kind} | Sequence[{kind}] | str"
    return option(heading, metavar, meaning, Several(each), repeats=True, accepts=accepts, **more)


def _takeup(value: Any) -> tuple[float, ...]:
    shares = tuple(map(Number(0, 1), comma_lists(texts(value))))
    if shares and (len(shares) > 2 or shares[0] <= sum(shares[1:])):
        raise ValueError("the arm's share, and then any lower one of the reference, as in 0.6,0.1.")
    return shares


@dataclass(frozen=True)
class PowerOptions(Options):
    effect: tuple[float, ...] = _several(
        Heading.OUTCOME,
        "NUMBER",
        "The effect, in the outcome's units. With --takeup, it is that on compliers.",
        Number(-1e15, 1e15),
    )
    power: tuple[float, ...] = _several(
        Heading.ANALYSIS,
        "NUMBER",
        "The chance of finding the effect.",
        Number(0.01, 0.9999),
        usually="0.8, unless the sample and the effect are given",
    )
    units: tuple[int, ...] = _several(
        Heading.SAMPLE, "COUNT", "People in all arms, before attrition.", Whole(1, MOST)
    )
    clusters: tuple[int, ...] = _several(
        Heading.SAMPLE, "COUNT", "Clusters in all arms.", Whole(1, MOST)
    )
    cluster_size: tuple[float, ...] = _several(
        Heading.SAMPLE, "NUMBER", "People sampled in a cluster, on average.", Number(1, MOST)
    )
    size_cv: tuple[float, ...] = _several(
        Heading.SAMPLE,
        "NUMBER",
        "The standard deviation of the clusters' sizes, over their mean.",
        Number(0, 5),
        default=0,
    )
    arms: tuple[str, ...] = arms_option()
    ratio: str | None = ratio_option()
    counts: tuple[int, ...] | None = option(
        Heading.ARMS,
        "317,120",
        "Exact arm sizes, the reference arm first. With --icc they are clusters.",
        parse_counts,
        accepts="str | Sequence[int]",
    )
    design: str | None = option(
        Heading.ARMS,
        f"complete|{DEFAULT_DESIGN}",
        "A plain lottery, as in textbooks, or gsw assign's default. It matters in small studies.",
        one_of("complete", DEFAULT_DESIGN),
        default="complete",
    )
    sd: tuple[float, ...] = _several(
        Heading.OUTCOME,
        "NUMBER",
        "The outcome's standard deviation among people.",
        Number(1e-12, 1e15),
        default=1,
    )
    rate: tuple[float, ...] = _several(
        Heading.OUTCOME,
        "SHARE",
        "The reference arm's share of a 0/1 outcome.",
        Number(1e-6, 0.999999),
    )
    icc: tuple[float, ...] = _several(
        Heading.OUTCOME,
        "SHARE",
        "The intraclass correlation: the share of variance that lies between clusters.",
        Number(0, 0.999),
    )
    r2: tuple[float, ...] = _several(
        Heading.OUTCOME,
        "SHARE",
        "The share of variance that covariates explain among people, within any clusters.",
        Number(0, 0.999),
        default=0,
    )
    cluster_r2: tuple[float, ...] = _several(
        Heading.OUTCOME,
        "SHARE",
        "The share of variance that covariates explain among clusters.",
        Number(0, 0.999),
        default=0,
    )
    takeup: tuple[float, ...] = option(
        Heading.SAMPLE,
        "0.6,0.1",
        "The share that takes the treatment in its arm, and then in the reference.",
        _takeup,
        usually="1,0",
        accepts="float | Sequence[float] | str",
    )
    attrition: tuple[float, ...] = _several(
        Heading.SAMPLE,
        "SHARE",
        "The share of people lost at random. Their clusters stay.",
        Number(0, 0.9),
        default=0,
    )
    alpha: tuple[float, ...] = _several(
        Heading.ANALYSIS, "NUMBER", "The level of the test.", Number(1e-6, 0.5), default=0.05
    )
    tests: tuple[int, ...] = _several(
        Heading.ANALYSIS,
        "COUNT",
        "Tests that share that level, by Bonferroni's rule.",
        Whole(1, 10_000),
        default=1,
    )
    alternative: str | None = as_in(AnalysisOptions, "alternative")
    budget: tuple[float, ...] = _several(
        Heading.COSTS, "AMOUNT", "Find the best sample that this buys.", Number(1e-6, 1e15)
    )
    unit_cost: tuple[float, ...] = _several(
        Heading.COSTS, "AMOUNT", "The cost of one more person.", Number(1e-6, 1e15)
    )
    cluster_cost: tuple[float, ...] = _several(
        Heading.COSTS,
        "AMOUNT",
        "The cost of one more cluster, besides its people.",
        Number(0, 1e15),
    )


@dataclass(frozen=True)
class PilotOptions(Options):
    outcome: str | None = option(Heading.PILOT, "COLUMN", "The outcome.")
    cluster: str | None = option(Heading.PILOT, "COLUMN", "What will be randomized, if not people.")
    lagged: str | None = option(
        Heading.PILOT, "COLUMN", "The outcome's earlier value, or another predictor, for R-squared."
    )
    na: tuple[str, ...] = as_in(ColumnOptions, "na")
