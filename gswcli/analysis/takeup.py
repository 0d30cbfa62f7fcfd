"""Reading who took the treatment, from a column that surveys often leave partly blank."""

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools, Floats
from gswcli.messages import Note, counted, warning
from gswcli.survey.endline import Endline
from gswcli.survey.outcomes import read_outcome


def read_takeup(reader: Reader, name: str, endline: Endline, reference: Bools) -> Floats:
    """A value for each row. ``reference`` marks the reference arm's."""
    values = read_outcome(reader.cells(reader.table.require(name, "--takeup")))
    asked = [level for level, rows in endline.rounds.items() if not np.isnan(values[rows]).all()]
    if len(asked) == 1 < len(endline.rounds):
        values = _in_every_round(values, endline)
        reader.notes.append(
            Note(f"{name!r} is filled in only in round {asked[0]!r}, and was taken for all rounds.")
        )
    blank = np.isnan(values)
    if blank[reference].all() and set(values[~blank]) != {1}:
        values[reference] = 0
        reader.notes.append(
            warning(f"{name!r} is blank throughout the reference arm, where it was taken as 0.")
        )
    elif blank.any() and set(values[~blank]) == {1}:
        values[blank] = 0
        reader.notes.append(warning(f"{name!r} holds only 1 and blanks, which were taken as 0."))
    answered = (endline.rows.units >= 0) & ~np.isnan([*endline.outcomes.values()]).all(axis=0)
    if unknown := int((answered & np.isnan(values)).sum()):
        reader.notes.append(
            warning(
                f"The effect on compliers leaves out {counted(unknown, 'row')} with no {name!r}. "
                "If a blank means no, write 0 there."
            )
        )
    if not np.isin(values[~np.isnan(values)], (0, 1)).all():
        reader.notes.append(
            warning(
                f"{name!r} is not just 0 or 1, so the effect on compliers is for each one "
                "more of it."
            )
        )
    return values


def _in_every_round(values: Floats, endline: Endline) -> Floats:
    rows, roster = endline.rows, endline.roster
    people = rows.members if roster.cluster else rows.units
    known = (people >= 0) & ~np.isnan(values)
    own = np.full(len(roster.person_ids) + 1, np.nan)
    own[people[known]] = values[known]
    return np.where(np.isnan(values), own[people], values)
