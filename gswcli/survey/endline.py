"""An endline survey joined to the randomized units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.files.table import Column, fold
from gswcli.messages import InputError, Note, listing, warning
from gswcli.survey.clusters import cluster_means
from gswcli.survey.exports import BOOKKEEPING
from gswcli.survey.join import loose
from gswcli.survey.outcomes import ANSWERS, is_measurable, read_outcome
from gswcli.survey.platforms import is_fieldwork
from gswcli.survey.roster import Located, Roster
from gswcli.survey.screening import reason_to_skip

ASSIGNMENT_COLUMNS = ("treatment", "arm", "group")
PROBABILITY = "probability"
_TREATMENT_NAMES = ("treatment", "arm", "treat", "treated")


@dataclass(frozen=True, eq=False)
class Members:
    """How many people answered in each cluster, and how many are known to have been sought.

    Unless they were ``enrolled`` at baseline, more may have been sought than left a row. If they
    are ``linked`` by their ids, rows with other ids are not counted.
    """

    answered: Floats
    sought: Floats
    enrolled: bool = True
    linked: bool = False


@dataclass(frozen=True, eq=False)
class Endline:
    """``outcomes`` have a value for each row of the file, with NaN for no response.

    ``rounds`` has each round's rows, if the file is long.
    """

    roster: Roster
    rows: Located
    outcomes: dict[str, Floats]
    disagreements: int | None
    rounds: dict[str, Bools] = field(default_factory=dict)

    def same_as(self, other: "Endline") -> bool:
        return list(self.outcomes) == list(other.outcomes) and all(
            np.array_equal(
                self.by_unit(values), other.by_unit(other.outcomes[name]), equal_nan=True
            )
            for name, values in self.outcomes.items()
        )

    def within(self, rows: Bools) -> "Endline":
        """As if the file had only these rows."""
        units, members = (np.where(rows, own, -1) for own in (self.rows.units, self.rows.members))
        return replace(self, rows=replace(self.rows, units=units, members=members))

    def by_unit(self, values: Floats) -> Floats:
        """A cluster has its respondents' mean."""
        joined = self.rows.units >= 0
        return cluster_means(values[joined], self.rows.units[joined], len(self.roster.unit_ids))

    def members(self, values: Floats, enrolled: Floats) -> Members | None:
        """None unless the rows are people in clusters.

        Those sought are the ``enrolled`` baseline members. If the baseline had a row per cluster,
        or fewer people than the endline, they are the endline's rows.
        """
        roster, rows = self.roster, self.rows

        def count(units: Ints) -> Floats:
            return np.bincount(units[units >= 0], minlength=len(roster.unit_ids)).astype(float)

        listed, seen = count(rows.units), ~np.isnan(values)
        people = len(roster.member_ids) > len(roster.unit_ids)
        panel = (rows.members >= 0).sum() > listed.sum() / 2
        if people and panel:
            known = np.unique(rows.members[seen & (rows.members >= 0)])
            return Members(count(roster.member_units[known]), enrolled, linked=True)
        if listed.max() <= 1:
            return None
        answered = count(rows.units[seen])
        if people and (listed <= enrolled).all():
            return Members(answered, enrolled)
        return Members(answered, listed, enrolled=False)


Repeats = Callable[[Column], bool]
"""Whether an endline column only repeats the baseline."""


def read_outcomes(
    reader: Reader,
    asked: Sequence[str],
    excluded: Sequence[Column],
    others: Sequence[Column],
    repeats: Repeats,
) -> dict[str, Floats]:
    """Those ``asked`` for, or else every column that looks like one and is not among ``others``."""
    table = reader.table
    if not (named := table.with_answers(table.select(asked, "--outcome"))):
        return _default_outcomes(reader, [*others, *excluded], repeats)
    if not (columns := [column for column in named if column not in excluded]):
        raise InputError("--exclude leaves none of the outcomes.")
    return {column.name: read_outcome(reader.cells(column)) for column in columns}


def _default_outcomes(reader: Reader, taken: list[Column], repeats: Repeats) -> dict[str, Floats]:
    """A faulty column is named and left out, unless no other is left."""
    table = reader.table
    chosen, skipped, faults = {}, [], {}
    for column in table.columns:
        if column in taken or fold(column.name) in ASSIGNMENT_COLUMNS:
            continue
        try:
            if reason := _reason_to_skip(reader, column, repeats):
                skipped.append(f"{column.name} ({reason})")
            else:
                chosen[column.name] = read_outcome(reader.cells(column))
        except InputError as error:
            faults[column.name] = error
    if faults and not chosen:
        raise next(iter(faults.values()))
    if not chosen:
        raise InputError(
            f"{table.name} has no new numeric column: {listing(skipped) or 'it has only ids'}. "
            "Name the outcomes with --outcome, or pass --baseline to find the columns that changed."
        )
    reader.notes += [warning(f"{name!r} was not analyzed. {why}") for name, why in faults.items()]
    if skipped:
        reader.notes.append(
            Note(f"Not analyzed unless named in --outcome: {listing(skipped, 20)}.")
        )
    return chosen


def _reason_to_skip(reader: Reader, column: Column, repeats: Repeats) -> str | None:
    fieldwork = not reader.table.options.legacy and is_fieldwork(column)
    if fieldwork or fold(column.name) in (*_TREATMENT_NAMES, "_merge"):
        return BOOKKEEPING
    if reason := column.aside or ("baseline column" if repeats(column) else None):
        return reason
    cells = reader.cells(column)
    if reason := reason_to_skip(cells):
        return reason
    return "constant" if len(cells.texts) == 1 else None if is_measurable(cells) else "not numeric"


def arm_meanings(arms: Sequence[str], names_first: bool) -> dict[str, float]:
    """The arm that each word or number stands for. An arm may be named like another's number."""
    meanings = ANSWERS | {"control": 0, "treated": 1, "treatment": 1, "c": 0}
    names = {fold(arm): float(value) for value, arm in enumerate(arms)}
    numbers = {str(value): float(value) for value in range(len(arms))}
    return meanings | (numbers | names if names_first else names | numbers)


def check_treatment(reader: Reader, roster: Roster, units: Ints) -> int | None:
    """How many rows of the file's own treatment column contradict the assignment."""
    table = reader.table
    if not (column := next(filter(None, map(table.find, _TREATMENT_NAMES)), None)):
        return None
    meanings = arm_meanings(roster.arms, names_first=fold(column.name) == "arm")
    cells = reader.cells(column)
    forms = zip(cells.spellings(), cells.texts.to_pylist(), strict=True)
    read = [meanings.get(loose(label), meanings.get(loose(code), -1)) for label, code in forms]
    stated = cells.by_row(np.array(read, float))
    compared = (units >= 0) & ~np.isnan(stated)
    wrong = compared & (stated != roster.treatment[units])
    if wrong.any():
        reader.notes.insert(
            0,
            warning(
                f"TREATMENT MISMATCH: {column.name!r} in {table.name} disagrees with the bank in "
                f"{wrong.sum():,} of {compared.sum():,} rows "
                f"(row {listing(table.rows[wrong], 5)}). Units are analyzed as assigned "
                "(intention to treat). Check that this is the right bank."
            ),
        )
    return int(wrong.sum())
