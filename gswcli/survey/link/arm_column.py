"""An endline's own column of treatments, held against the assignment."""

from collections.abc import Sequence

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats
from gswcli.files.table import Column, fold
from gswcli.messages import warning
from gswcli.survey.ids.spelling import loose
from gswcli.survey.link.joined import Joined
from gswcli.survey.link.roster import Roster
from gswcli.survey.meaning.outcomes import ANSWERS

TREATMENT_NAMES = ("treatment", "arm", "treat", "treated")
MEMBER_TREATMENT = "member_treatment"


def arm_meanings(arms: Sequence[str], names_first: bool) -> dict[str, float]:
    """The arm that each word or number stands for. An arm may be named like another's number."""
    meanings = ANSWERS | {"control": 0, "treated": 1, "treatment": 1, "c": 0}
    names = {fold(arm): float(value) for value, arm in enumerate(arms)}
    numbers = {str(value): float(value) for value in range(len(arms))}
    return meanings | (numbers | names if names_first else names | numbers)


def check_treatment(reader: Reader, roster: Roster, rows: Joined) -> int | None:
    """How many rows of the file's own treatment columns contradict the assignment.

    In a trial at two levels, a column such as "treated" may be about either.
    """
    table, counts = reader.table, []
    of_units = np.where(rows.units >= 0, roster.treatment[rows.units], np.nan)
    of_members = []
    if roster.member_treatment is not None:
        of_members = [np.where(rows.people >= 0, roster.member_treatment[rows.people], np.nan)]
    for name, arms in roster.indicators.items():
        if column := table.find(name):
            marked = np.where(rows.units >= 0, np.isin(of_units, arms), np.nan)
            counts.append(disagreements(reader, column, arm_meanings(("0", "1"), False), [marked]))
    names = [*roster.arm_columns[:1], *TREATMENT_NAMES]
    if roster.indicators:  # a column that was adopted beside them may pool some arms
        names = [name for name in TREATMENT_NAMES if name not in map(fold, roster.arm_columns)]
    if column := next(filter(None, map(table.find, names)), None):
        by_name = fold(column.name) in ("arm", *map(fold, roster.arm_columns))
        meanings = arm_meanings(roster.arms, names_first=by_name)
        if fold(column.name) in map(fold, roster.arm_columns[:1]):
            meanings |= roster.arm_codes
        counts.append(disagreements(reader, column, meanings, [of_units, *of_members]))
    if of_members and (column := table.find(MEMBER_TREATMENT)):
        counts.append(disagreements(reader, column, arm_meanings(("0", "1"), False), of_members))
    return sum(counts) if counts else None


def disagreements(
    reader: Reader, column: Column, meanings: dict[str, float], assigned: Sequence[Floats]
) -> int:
    """With the closest of the ``assigned`` values, which are NaN where a row has none."""
    table, cells = reader.table, reader.cells(column)
    forms = zip(cells.spellings(), cells.texts.to_pylist(), strict=True)
    read = [meanings.get(loose(label), meanings.get(loose(code), -1)) for label, code in forms]
    stated = cells.by_row(np.array(read, float))
    gaps = min((np.abs(stated - arms) for arms in assigned), key=lambda gap: (gap > 0).sum())
    if (wrong := gaps > 0).any():
        reader.notes.append(
            warning(
                "treatment-mismatch",
                column=column.name,
                file=table.name,
                count=wrong.sum(),
                total=(gaps >= 0).sum(),
                rows=table.rows[wrong],
            )
        )
    return int(wrong.sum())
