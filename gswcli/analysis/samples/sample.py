"""All that an analysis takes from the endline: its rows, their weights and their outcomes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.analysis.blind import shuffled
from gswcli.analysis.outcomes.choosing import Chosen, split_columns
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.answers import Answers, list_answers, newcomers
from gswcli.analysis.samples.follow_ups import follow_up_rounds
from gswcli.analysis.samples.subgroups import Subgroup, subgroups
from gswcli.analysis.samples.takeup import about_direction, read_takeup
from gswcli.analysis.samples.weights import unit_weights, with_survey_weights
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.endline import Endline
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats, sum_by
from gswcli.files.table import Table
from gswcli.messages import refusal
from gswcli.survey.link.arm_column import check_treatment
from gswcli.survey.link.joined import Joined
from gswcli.survey.link.roster import Roster


@dataclass(frozen=True, eq=False)
class Sample:
    """The ``reader`` holds the notes. ``answers`` has a value wherever some outcome has one.

    ``rounds`` names them, if the file is long. ``takeup`` has a value for each of its rows, and
    ``disagreements`` counts those whose own treatment column contradicts the assignment.
    ``newcomers`` counts each unit's rows whose id the baseline does not list, even if left out.
    """

    reader: Reader
    joined: Joined
    answers: Answers
    outcomes: list[Outcome]
    rounds: list[str]
    takeup: Floats | None
    subgroups: list[Subgroup]
    newcomers: Floats
    disagreements: int | None

    def same_as(self, other: "Sample") -> bool:
        """Whether both have the same outcomes, with the same value for each unit."""
        if [outcome.name for outcome in self.outcomes] != [
            outcome.name for outcome in other.outcomes
        ]:
            return False
        return all(
            np.array_equal(
                self.answers.of(ours.values).by_unit(),
                other.answers.of(theirs.values).by_unit(),
                equal_nan=True,
            )
            for ours, theirs in zip(self.outcomes, other.outcomes, strict=True)
        )


def take_sample(
    endline: Endline,
    chosen: Chosen,
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    size: str | None,
) -> Sample:
    """Settle which rows count and how much, and only then finish the outcomes on those rows.

    ``size`` is the column that --size names.
    """
    reader, joined, roster = endline.reader, endline.joined, trial.roster
    rounds = endline.rounds
    if spec.round:
        rounds = follow_up_rounds(endline, spec.round, chosen.columns(), trial, baselines, spec)
        joined = joined.within(np.any(list(rounds.values()), axis=0))
    arrivals = sum_by(joined.units[newcomers(roster, joined)], None, len(trial))
    if spec.newcomers == "exclude":
        joined = _without_newcomers(endline.table, roster, joined)
    by_round = {name: rows & (joined.units >= 0) for name, rows in rounds.items()}
    by_round = by_round or {"": joined.units >= 0}
    disagreements = None if trial.blind else check_treatment(reader, roster, joined)

    each_round = list(by_round.values())
    weights = unit_weights(reader, joined, each_round, trial, baselines, spec, size)
    answers = list_answers(roster, joined, each_round, weights)
    answers = answers.only(trial.randomized[answers.units])
    if spec.survey_weight:
        given = answers.of(_any_answer(chosen.columns().values()))
        answers = with_survey_weights(reader, given, baselines, spec.survey_weight)

    kept = np.isin(np.arange(len(endline.table.rows)), answers.rows)
    reference = kept & (trial.treatment[joined.units] == 0)
    outcomes = chosen.outcomes({name: rows & kept for name, rows in by_round.items()}, reference)
    answers = answers.of(_any_answer(outcome.values for outcome in outcomes))
    takeup = (
        _takeup(reader, spec.takeup, answers, list(rounds), trial, joined) if spec.takeup else None
    )
    groups = [
        subgroup
        for name in split_columns(spec, endline.table, baselines)
        for subgroup in subgroups(name, reader, answers, trial, baselines)
    ]
    return Sample(
        reader, joined, answers, outcomes, list(rounds), takeup, groups, arrivals, disagreements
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
