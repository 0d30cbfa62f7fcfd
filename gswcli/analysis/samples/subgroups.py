"""Splitting a trial by a column."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.trial import Trial
from gswcli.columns import variables
from gswcli.columns.cells import Cells, Reader
from gswcli.columns.conversions import another_column, as_numbers
from gswcli.columns.dates import show_date
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Bools, Floats, sum_by
from gswcli.files.table import fold
from gswcli.messages import Message, note, refusal, warning
from gswcli.survey.meaning.doubts import about_amounts, looks_like_codes, near_twins

BY_BANK = "bank"
_MOST_LEVELS = 20


@dataclass(frozen=True, eq=False)
class Subgroup:
    """The share of each line of the answers, and of each unit's people, that is in the subgroup.

    A line's share is a fraction only where it stands for absent members with no ids.
    """

    by: str
    level: str
    line_shares: Floats
    unit_shares: Floats
    at_median: bool = False
    """Whether it is one side of the column's median."""

    def view(self, answers: Answers, by_size: bool) -> Answers:
        """Its lines. Weighted ``by_size``, a cluster counts by its part in the subgroup."""
        shares = self.line_shares
        answers = replace(answers, sought=answers.sought * shares, dropped=answers.dropped * shares)
        if by_size:
            answers = replace(answers, weights=answers.weights * self.unit_shares[answers.units])
        inside = answers.only(shares > 0)
        return inside.shrunk() if (answers.kept != 1).any() else inside


def subgroups(
    name: str, reader: Reader, answers: Answers, trial: Trial, baselines: Baselines | None
) -> list[Subgroup]:
    """The column is the baseline's if it has one. Whoever has no value is in no subgroup."""
    if fold(name) == BY_BANK and len(trial.banks) > 1:
        banks = trial.unit_banks[trial.roster.person_units].astype(float)
        numbers = tuple(str(place + 1) for place in range(len(trial.banks)))
        by_person = Variable(name, "categorical", banks, numbers)
    elif baselines and (baselines.headers.find(name) or not reader.table.find(name)):
        name = baselines.headers.require(name, "by").name
        by_person = baselines.by_person(name, answers.linked)
        for cells in baselines.cells(name):
            reader.notes += _doubts(cells, by_person)
    else:
        by_row = _from_endline(name, reader)
        values = answers.of(by_row.values).shared_by(answers.people) if answers.linked else None
        if values is None and answers.linked and answers.enrolled:
            raise refusal("subgroup-differs-in-unit", column=name)
        if values is None:
            reader.notes += near_twins(by_row)
            levels = split(by_row)
            return _said_how((_of_rows(name, *level, answers) for level in levels.items()), by_row)
        by_person = replace(by_row, values=values)
    levels = split(by_person)
    reader.notes += near_twins(by_person)
    if left := by_person.missing():
        reader.notes.append(note("no-subgroup", column=name, count=left))
    groups = [_of_people(name, level, inside, answers) for level, inside in levels.items()]
    if not answers.linked and any((group.unit_shares % 1).any() for group in groups):
        raise refusal("subgroup-needs-member-ids", column=name)
    outside = np.sum([group.line_shares for group in groups], axis=0) == 0
    if count := int((outside & answers.new & answers.answered).sum()):
        reader.notes.append(warning("newcomers-in-no-subgroup", count=count, column=name))
    return _said_how(groups, by_person)


def _said_how(groups: Iterable[Subgroup], variable: Variable) -> list[Subgroup]:
    at_median = not variable.levels and variable.distinct() > 2
    return [replace(group, at_median=at_median) for group in groups]


def _of_people(by: str, level: str, inside: Bools, answers: Answers) -> Subgroup:
    """``inside`` marks the baseline's people. A stranger is in if the whole cluster is."""
    person_units = answers.roster.person_units
    unit_shares = sum_by(person_units, inside) / sum_by(person_units)
    line_shares = unit_shares[answers.units]
    present, known = answers.rows >= 0, answers.people >= 0
    line_shares[present] = line_shares[present] == 1
    line_shares[known] = inside[answers.people[known]]
    return Subgroup(by, level, line_shares, unit_shares)


def _of_rows(by: str, level: str, inside: Bools, answers: Answers) -> Subgroup:
    """``inside`` marks the endline's rows. The absent are taken to be like their cluster's rows."""
    marked = answers.of(inside.astype(float))
    unit_shares = np.nan_to_num(marked.by_unit())
    line_shares = np.where(marked.answered, marked.values, unit_shares[answers.units])
    return Subgroup(by, level, line_shares, unit_shares)


def _from_endline(name: str, reader: Reader) -> Variable:
    if not (column := reader.table.find(name)):
        raise refusal("subgroup-needs-baseline", column=name)
    reader.notes.append(warning("subgroup-from-endline", column=name))
    cells = reader.cells(column)
    by_row = variables.inferred(cells)
    reader.notes += _doubts(cells, by_row)
    return by_row


def _doubts(cells: Cells, variable: Variable) -> Iterator[Message]:
    """About the column's own rows, since a code is lost in a cluster's mean."""
    if variable.kind != "numeric" or cells.kind != "numeric":
        return
    by_row = Variable(variable.name, "numeric", as_numbers(cells, another_column("by")))
    yield from about_amounts(cells, by_row.values)
    if looks_like_codes(cells, by_row):
        yield warning("codes-split-at-median", column=variable.name)


def split(variable: Variable) -> dict[str, Bools]:
    """Each level of a category or of a number with two values, or the two sides of a median.

    >>> list(split(Variable("age", "numeric", np.array([20.0, 30, 30, 50]))))
    ['<= 30', '> 30']
    """
    values = variable.values
    distinct = np.unique(values[~np.isnan(values)])
    show = show_date if variable.kind == "date" else "{:.10g}".format
    if variable.kind == "shares" or len(distinct) < 2:
        raise refusal("subgroup-constant", column=variable.name)
    if variable.levels and len(distinct) > _MOST_LEVELS:
        raise refusal(
            "too-many-subgroups", column=variable.name, count=len(distinct), limit=_MOST_LEVELS
        )
    if variable.levels:
        return {variable.levels[int(code)]: values == code for code in distinct}
    if len(distinct) == 2:
        return {show(value): values == value for value in distinct}
    median = float(np.nanmedian(values))
    if median == distinct[-1]:
        return {f"< {show(median)}": values < median, f">= {show(median)}": values >= median}
    return {f"<= {show(median)}": values <= median, f"> {show(median)}": values > median}
