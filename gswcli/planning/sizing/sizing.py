"""Answering each question of gsw power, and saying what to beware of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gswcli import limits
from gswcli.design.catalog import DEFAULT_DESIGN
from gswcli.messages import InputError, Message, Option, as_flag, note, refusal, warning
from gswcli.planning.sizing.options import PowerOptions
from gswcli.planning.sizing.question import Question, questions, varied
from gswcli.planning.sizing.rows import Answer
from gswcli.planning.sizing.scenario import Scenario

_FEW_CLUSTERS, _FEW_EVENTS, _NOTICEABLE = 20, 10, 0.02


@dataclass(frozen=True)
class Pilot:
    """What an earlier survey shows."""

    file: str
    outcome: str
    rows: int
    """What was read, and how many rows have the outcome."""
    mean: float
    sd: float
    rate: float | None
    """The outcome's. The rate is the mean, if the outcome is 0 or 1."""
    r2: float | None = None
    cluster_r2: float | None = None
    """The shares of variance that `--lagged` explains within clusters, and between them."""
    clusters: int | None = None
    cluster_size: float | None = None
    size_cv: float | None = None
    """As the options of those names."""
    icc: float | None = None
    icc_low: float | None = None
    icc_high: float | None = None
    """The intraclass correlation, and its 95% interval."""


@dataclass(frozen=True)
class Sizing:
    """``borrowed`` are the options that the pilot gave, and ``ends`` answer the first question
    again at each end of its ICC's interval."""

    answers: list[Answer]
    varied: list[str]
    pilot: Pilot | None
    borrowed: list[str]
    ends: list[Answer]
    notes: tuple[Message, ...]


def size_study(options: PowerOptions, pilot: Pilot | None, notes: Sequence[Message]) -> Sizing:
    borrowed = _borrowed(options, pilot) if pilot else {}
    options = options.over(PowerOptions.pick(borrowed))
    answers, faults = zip(*map(_answer, questions(options)), strict=True)
    if all(faults):
        raise InputError(faults[0])
    said = [*notes, *(warning("row-impossible", reason=fault) for fault in faults if fault)]
    if borrowed:
        said.append(note("taken-from-pilot", options=[Option(name) for name in borrowed]))
    ends = []
    if pilot and "icc" in borrowed:
        first = answers[0].question
        for icc in (pilot.icc_low, pilot.icc_high):
            ends.append(_answer(replace(first, scenario=replace(first.scenario, icc=icc)))[0])
    said += _cautions([answer.solved for answer in answers if answer.solved])
    return Sizing(list(answers), varied(options), pilot, list(borrowed), ends, tuple(said))


def _answer(question: Question) -> tuple[Answer, Message | None]:
    try:
        return Answer(question, question.solved()), None
    except InputError as error:
        return Answer(question, None, error.message.worded(as_flag)), error.message


def _borrowed(options: PowerOptions, pilot: Pilot) -> dict[str, float]:
    """What the user left open, short of what is to be solved for."""
    if options.icc and pilot.r2 is not None and not pilot.clusters:
        raise refusal("pilot-r2-needs-cluster")
    given = options.given()
    names = ["r2", "cluster_r2", "icc"]
    if not (options.sd or options.rate):
        names.append("sd" if pilot.rate is None else "rate")
    counted = options.clusters or options.counts
    solves_size = options.budget or (counted and options.effect and options.power)
    if not (options.cluster_size or solves_size or (counted and options.units)):
        names += ["cluster_size", "size_cv"]
    found = {name: getattr(pilot, name) for name in names if name not in given}
    if not (counted or options.units or options.effect or options.budget):
        found |= {"clusters": pilot.clusters} if pilot.clusters else {"units": pilot.rows}
    return {name: value for name, value in found.items() if value is not None}


def _cautions(solved: Sequence[Scenario]) -> Iterator[Message]:
    first = solved[0]
    if first.arms[2:]:
        yield note("power-of-one-contrast", tests=len(first.arms) - 1)
    if any(scenario.size_cv for scenario in solved):
        yield note("power-by-size")
    if any(scenario.clustered and scenario.count < _FEW_CLUSTERS for scenario in solved):
        yield warning("power-with-few-clusters", count=_FEW_CLUSTERS)
    if any(_events(scenario) < _FEW_EVENTS for scenario in solved):
        yield warning("power-with-few-events", count=_FEW_EVENTS)
    if first.design == "complete" and sum(first.shares) <= limits.SLOTS:
        pairs = [(s.power, replace(s, design=DEFAULT_DESIGN).power) for s in solved]
        stated, matched = max(pairs, key=lambda pair: pair[0] - pair[1])
        if stated - matched > _NOTICEABLE:
            yield warning(
                "matching-costs-power", stated=stated, matched=matched, design=DEFAULT_DESIGN
            )


def _events(scenario: Scenario) -> float:
    """How many of the rarer answer the smaller arm should expect."""
    if scenario.rate is None:
        return float("inf")
    mean = scenario.rate + scenario.difference / 2
    each = scenario.size * (1 - scenario.attrition) if scenario.clustered else 1
    return float(min(mean, 1 - mean) * scenario.answering.min() * each)
