"""How much each randomized unit counts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gswcli.analysis.adjust.members import Members
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.samples.answers import ROSTER, Answers
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.columns.conversions import another_column, as_numbers
from gswcli.core.arrays import Bools, Floats, Ints, sum_by
from gswcli.messages import listing, note, refusal, warning
from gswcli.survey.baseline import clusters
from gswcli.survey.link.joined import Joined
from gswcli.survey.meaning.doubts import about_amounts


def unit_weights(
    reader: Reader,
    rows: Joined,
    rounds: Sequence[Bools],
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    size: str | None,
) -> Floats:
    """``size`` is the column that --size names."""
    if size:
        return _from_column(reader, rows, trial, baselines, size)
    if spec.weight != "size":
        return np.ones(len(trial))
    if trial.clustered:
        return trial.sizes
    reader.notes.append(warning("sizes-are-row-counts"))
    return _row_counts(rows, rounds, len(trial))


def _from_column(
    reader: Reader, rows: Joined, trial: Trial, baselines: Baselines | None, size: str
) -> Floats:
    if baselines and baselines.headers.find(size):
        sizes = baselines.sizes(size)
    else:
        cells = reader.cells(reader.table.require(size, "size"))
        sizes = clusters.read_sizes(cells, rows.units, len(trial))
        reader.notes.append(warning("sizes-from-endline", column=size))
    clusters.require_sizes(sizes, size, trial.roster.unit_ids)
    return sizes


def _row_counts(rows: Joined, rounds: Sequence[Bools], units: int) -> Floats:
    """Each unit's mean over the rounds that it is in. A unit that is in none has the usual size."""
    counts = np.array(
        [sum_by(rows.units[in_round & (rows.units >= 0)], None, units) for in_round in rounds]
    )
    present = (counts > 0).sum(axis=0)
    sizes = counts.sum(axis=0) / np.maximum(present, 1)
    return np.where(present, sizes, np.median(sizes[present > 0]))


def with_survey_weights(
    reader: Reader, answers: Answers, own_rows: Ints, baselines: Baselines | None, name: str
) -> Answers:
    """From the endline's rows, or else the baseline's people. A weight of 0 leaves a line out.

    ``own_rows`` has each line's row before any filter: whom it dropped still has a weight.
    """
    table = reader.table
    if baselines and baselines.headers.find(name) and not table.find(name):
        weights = _baseline_weights(
            answers, baselines, baselines.headers.require(name, "survey_weight").name
        )
    else:
        cells = reader.cells(table.require(name, "survey_weight"))
        by_row = as_numbers(cells, another_column("survey_weight"))
        reader.notes += about_amounts(cells, by_row)
        rows = np.where(answers.sought > 0, own_rows, answers.rows)
        weights = replace(answers, rows=rows).of(by_row).values
    for wrong, fault in (
        (answers.answered & np.isnan(weights), "has answers and no"),
        (weights < 0, "has a negative"),
    ):
        if wrong.any():
            rows = answers.rows[wrong & (answers.rows >= 0)]
            who = f"Row {listing(table.rows[rows], 5)} of {table.name}" if rows.size else "Someone"
            raise refusal("bad-survey-weight", who=who, problem=fault, column=name)
    if not (weights[answers.answered] > 0).any():
        raise refusal("survey-weights-all-zero", column=name)
    if zeros := int((answers.answered & (weights == 0)).sum()):
        reader.notes.append(note("zero-weight-rows", count=zeros, column=name))
    if _lacks_households(answers, weights):
        reader.notes.append(warning("roster-weights-as-sampling", column=name, file=table.name))
    counts = weights != 0
    weighted = replace(
        answers,
        survey=weights / weights[answers.answered].max(),
        rows=np.where(counts, answers.rows, -1),
        values=np.where(counts, answers.values, np.nan),
        sought=answers.sought * counts,
    )
    has_weights = sum_by(answers.cells, counts)[answers.cells] > 0
    tracked = replace(weighted, tracked=True).only(has_weights)
    if not _may_be_tracking(tracked):
        return weighted.only(counts)
    reader.notes.append(note("weights-stand-for-others", column=name))
    return tracked


def _lacks_households(answers: Answers, weights: Floats) -> bool:
    """Whether unlike weights on a roster might stand for a cluster's households that have none.

    A household with no row may be lost or have no such member, so the rows cannot settle it.
    """
    rounds = [number for number, listing in answers.listings.items() if listing == ROSTER]
    absent = (answers.rows < 0) & (answers.dropped == 0) & np.isnan(weights)
    lacking = np.isin(answers.rounds, rounds) & (absent | (weights == 0))
    return bool(answers.roster.has_members and lacking.any() and np.ptp(weights[weights > 0]))


def _may_be_tracking(answers: Answers) -> bool:
    """Whether some members lack a weight, and the others' could be making up for them.

    They could if they differ within a cluster, or if their sums are more even than their means.
    """
    for of_round in map(answers.in_round, answers.listings):
        weighted = of_round.survey > 0
        means, shares = of_round.survey_by_unit(weighted), of_round.weighted_share()
        if (shares == 1).all():
            continue
        if not np.allclose(of_round.survey[weighted], means[of_round.units[weighted]]):
            return True
        if np.nanstd(np.log(means * shares)) < np.nanstd(np.log(means)):
            return True
    return False


def _baseline_weights(answers: Answers, baselines: Baselines, name: str) -> Floats:
    """A line that is no one's in the baseline takes its unit's mean."""
    if (by_row := baselines.numbers(name)) is None:
        raise refusal("survey-weight-not-numeric", column=name)
    weights = Members(baselines).means(by_row)[answers.units]
    known = baselines.row_people >= 0
    by_person = np.full(len(answers.roster.person_ids), np.nan)
    by_person[baselines.row_people[known]] = by_row[known]
    return np.where(
        np.isin(answers.people, baselines.row_people[known]), by_person[answers.people], weights
    )
