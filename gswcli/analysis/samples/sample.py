"""All that an analysis takes from its later files: their rows, weights and outcomes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gswcli.analysis.blind import shuffled
from gswcli.analysis.outcomes.choosing import Chosen, Wanted
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.request.models import OLS
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.answers import Answers, list_answers, newcomers, together
from gswcli.analysis.samples.follow_ups import follow_up_rounds
from gswcli.analysis.samples.subgroups import Subgroup, subgroups
from gswcli.analysis.samples.takeup import about_direction, read_takeup
from gswcli.analysis.samples.weights import unit_weights, with_survey_weights
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.endline import Endline, split_columns
from gswcli.analysis.sources.surveys import Surveys
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools, Floats, sum_by
from gswcli.files.table import Table
from gswcli.messages import note, refusal
from gswcli.survey.link.arm_column import check_treatment
from gswcli.survey.link.joined import Joined
from gswcli.survey.link.roster import Roster
from gswcli.survey.variables.codebook import Made
from gswcli.syntax.formula import ENDLINE


@dataclass(frozen=True, eq=False)
class Sample:
    """The outcomes that share one ``endline``. ``answers`` has a value wherever one of them has.

    ``rounds`` names them, if there are any. ``takeup`` has a value for each of its rows, and
    ``disagreements`` counts those whose own treatment column contradicts the assignment.
    ``newcomers`` counts each unit's rows whose id the baseline does not list, even if left out.
    """

    endline: Endline
    joined: Joined
    answers: Answers
    outcomes: list[Outcome]
    rounds: list[str]
    takeup: Floats | None
    subgroups: list[Subgroup]
    newcomers: Floats
    disagreements: int | None


@dataclass(frozen=True, eq=False)
class Samples:
    """Every sample of one specification."""

    wanted: Wanted
    spec: Specification
    each: Sequence[Sample]

    @property
    def surveys(self) -> Surveys:
        return self.wanted.origins.surveys

    @property
    def names(self) -> Sequence[str]:
        return self.wanted.names

    @property
    def made(self) -> list[Made]:
        """What the outcomes' own formulas gave."""
        return list(self.wanted.origins.made.values())

    @property
    def reader(self) -> Reader:
        """The endline's."""
        return self.surveys.sheet(ENDLINE).reader

    @cached_property
    def by_outcome(self) -> dict[Outcome, Sample]:
        """In the order of the results."""
        pairs = {o.name: (o, sample) for sample in self.each for o in sample.outcomes}
        return dict(pairs[name] for name in self.names)

    @property
    def outcomes(self) -> list[Outcome]:
        return list(self.by_outcome)

    @property
    def known_names(self) -> list[str]:
        """All that --lagged may give a baseline value for."""
        tables = self.surveys.tables.values()
        return [*(column.name for table in tables for column in table.columns), *self.names]

    @cached_property
    def answers(self) -> Answers:
        """Every sample's, each as further rounds, to say who gave any answer at all."""
        parts, rounds = [], 0
        for answers in (sample.answers for sample in self.each):
            listings = {rounds + number: item for number, item in answers.listings.items()}
            parts.append(replace(answers, rounds=answers.rounds + rounds, listings=listings))
            rounds = 1 + max(listings)
        return together(parts)

    def same_as(self, other: "Samples") -> bool:
        """Whether both have the same outcomes, with the same value for each unit."""
        ours, theirs = (
            [sample.answers.of(o.values).by_unit() for o, sample in samples.by_outcome.items()]
            for samples in (self, other)
        )
        return self.names == other.names and np.array_equal(ours, theirs, equal_nan=True)


def take_samples(wanted: Wanted, spec: Specification, size: str | None) -> Samples:
    """Of one specification. ``size`` is the column that --size names."""
    surveys = wanted.origins.surveys
    size = size if spec.weight == "size" else None
    each = [_sample(c, surveys.trial, surveys.baselines, size) for c in wanted.by_basis(spec, size)]
    for name in split_columns(surveys, spec):
        lacking = [
            o.name for sample in each if name not in sample.endline.spec.by for o in sample.outcomes
        ]
        if len(lacking) == len(wanted.names):
            raise refusal("subgroup-of-no-outcome", column=name)
        if lacking:
            each[0].endline.reader.notes.append(
                note("subgroup-not-for-all", outcomes=lacking, column=name)
            )
    return Samples(wanted, spec, each)


def _sample(chosen: Chosen, trial: Trial, baselines: Baselines | None, size: str | None) -> Sample:
    """Settle which rows count and how much, and only then finish the outcomes on those rows."""
    endline, spec = chosen.endline, chosen.endline.spec
    reader, joined, roster = endline.reader, endline.joined, trial.roster
    size = size if spec.weight else None
    if rounds := endline.rounds:
        rounds = follow_up_rounds(endline, chosen.columns(), trial, baselines)
        joined = joined.within(np.any(list(rounds.values()), axis=0))
    arrivals = sum_by(joined.units[newcomers(roster, joined)], None, len(trial))
    if spec.newcomers == "exclude":
        joined = _without_newcomers(endline.table, roster, joined)
    by_round = {name: rows & (joined.units >= 0) for name, rows in rounds.items()}
    by_round = by_round or {"": joined.units >= 0}
    disagreements = None if trial.blind else check_treatment(reader, roster, joined)

    regresses = all(spec.model_of(outcome) == OLS for outcome in chosen.wanted)

    every = endline.before
    if spec.newcomers == "exclude":
        every = every.within(~newcomers(roster, every))
    each_round: list[Bools] = [endline.rounds[name] for name in rounds] or [every.units >= 0]
    has_sizes = spec.weight == "size" and bool(size or trial.clustered)

    def listed(rows: Joined) -> Answers:
        """A regression's effects may let it keep the units whose arm was certain."""
        weights = unit_weights(
            reader, every if size else rows, each_round, trial, baselines, spec, size
        )
        whole = list_answers(roster, every, each_round, weights)
        whole = whole.only(trial.randomized[whole.units] | regresses)
        answers = whole.filtered(rows.units >= 0) if endline.filters else whole
        if spec.survey_weight:
            given = answers.of(_any_answer(chosen.columns().values()))
            answers = with_survey_weights(reader, given, whole.rows, baselines, spec.survey_weight)
        return answers.shrunk() if has_sizes else answers

    answers = listed(joined)
    kept = np.isin(np.arange(len(endline.table.rows)), answers.rows)
    reference = kept & (trial.treatment[joined.units] == 0)
    outcomes = chosen.outcomes({name: rows & kept for name, rows in by_round.items()}, reference)
    if not endline.selected.all():  # only now, so that every specification has the same outcomes
        answers = listed(joined := joined.within(endline.selected))

    answers = answers.of(_any_answer(outcome.values for outcome in outcomes))
    takeup = (
        _takeup(reader, spec.takeup, answers, list(rounds), trial, joined) if spec.takeup else None
    )
    groups = [
        subgroup
        for name in spec.by
        for subgroup in subgroups(name, reader, answers, trial, baselines)
    ]
    return Sample(
        endline, joined, answers, outcomes, list(rounds), takeup, groups, arrivals, disagreements
    )


def _any_answer(columns: Iterable[Floats]) -> Floats:
    return np.where(np.isnan(list(columns)).all(axis=0), np.nan, 1)


def _without_newcomers(table: Table, roster: Roster, joined: Joined) -> Joined:
    if not (joined.people >= 0).any() or not roster.has_members:
        raise refusal("no-listed-members", file=table.name)
    return joined.within(~newcomers(roster, joined))


def _takeup(
    reader: Reader, name: str, answers: Answers, rounds: Sequence[str], trial: Trial, joined: Joined
) -> Floats:
    """Its codes are read by the real arms. A blind analysis then shuffles it."""
    takeup = read_takeup(reader, name, answers, rounds, (trial.real or trial).treatment)
    if trial.blind:
        return shuffled(takeup, joined.units >= 0)
    reader.notes += about_direction(reader, name, answers.of(takeup), trial.treatment)
    return takeup
