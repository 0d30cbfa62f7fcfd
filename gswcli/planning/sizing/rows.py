"""What gsw power answers."""

from dataclasses import dataclass

from gswcli.planning.sizing.question import Question
from gswcli.planning.sizing.scenario import Scenario


@dataclass(frozen=True)
class PowerRow:
    """One set of assumptions, and its answer."""

    units: int | None
    clusters: int | None
    cluster_size: float | None
    """The sample in all arms, before attrition."""
    counts: list[int] | None
    """Each arm's people, or its clusters."""
    effect: float | None
    effect_in_sd: float | None
    """On compliers: in the outcome's units, and in the reference's standard deviations."""
    difference: float | None
    std_error: float | None
    degrees_of_freedom: float | None
    """Between the means of the smallest arm and the reference, which is the intention to treat."""
    power: float | None
    """What that sample has. A sample in whole numbers has a little more than was asked for."""
    cost: float | None
    """If costs were given."""
    solved_for: str
    """`sample`, `effect` or `power`."""
    impossible: str | None
    """Why a row of a list has no answer."""
    design: str
    sd: float
    rate: float | None
    icc: float | None
    size_cv: float
    r2: float
    cluster_r2: float
    takeup: list[float]
    attrition: float
    alpha: float
    tests: int
    alternative: str
    budget: float | None
    unit_cost: float | None
    cluster_cost: float | None
    """The assumptions."""


@dataclass(frozen=True)
class Answer:
    """The question's scenario as ``solved``, or else why that is ``impossible``."""

    question: Question
    solved: Scenario | None
    impossible: str | None = None

    @property
    def solved_for(self) -> str:
        last = self.question.open[-1]
        return last if last in ("effect", "power") else "sample"

    def row(self) -> PowerRow:
        solved, known = self.solved, self.solved or self.question.scenario

        return PowerRow(
            units=round(known.count * known.size) or None,
            clusters=known.count or None if known.clustered else None,
            cluster_size=known.size or None if known.clustered else None,
            counts=known.counts if known.count else None,
            effect=known.effect or None,
            effect_in_sd=known.effect / known.deviation or None,
            difference=known.difference or None,
            std_error=solved.variance**0.5 if solved else None,
            degrees_of_freedom=float(solved.test.freedom) if solved else None,
            power=solved.power if solved else None,
            cost=solved.cost if solved else None,
            solved_for=self.solved_for,
            impossible=self.impossible,
            design=known.design,
            sd=known.deviation,
            rate=known.rate,
            icc=known.icc,
            size_cv=known.size_cv,
            r2=known.r2,
            cluster_r2=known.cluster_r2,
            takeup=list(known.takeup),
            attrition=known.attrition,
            alpha=known.alpha,
            tests=known.tests,
            alternative=known.alternative,
            budget=known.budget,
            unit_cost=known.unit_cost,
            cluster_cost=known.cluster_cost,
        )
