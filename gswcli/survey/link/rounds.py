"""A long endline, with a row for each unit in each round."""

import re

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.columns.variables import categorical
from gswcli.core.arrays import Bools
from gswcli.files.table import Column
from gswcli.messages import note, refusal
from gswcli.survey.meaning.doubts import near_twins

_MOST = 60
_REDCAP_ARM = re.compile(r"_arm_\d+[a-z]?$| \(Arm \d+: .*\)$")
"""The end of an event's unique name, or of its label."""


def read_rounds(reader: Reader, column: Column) -> dict[str, Bools]:
    """Each round's rows, in order of name."""
    table, rounds = reader.table, categorical(reader.cells(column))
    if rounds.missing():
        raise refusal(
            "blank-round",
            file=table.name,
            column=column.name,
            rows=table.rows[np.isnan(rounds.values)],
        )
    if len(rounds.levels) > _MOST:
        raise refusal("too-many-rounds", column=column.name, count=len(rounds.levels))
    reader.notes += near_twins(rounds)
    by_event: dict[str, Bools] = {}
    for code, level in enumerate(rounds.levels):
        event = _REDCAP_ARM.sub("", level)
        by_event[event] = (rounds.values == code) | by_event.get(event, False)
    if len(by_event) == len(rounds.levels):
        return dict(zip(rounds.levels, by_event.values(), strict=True))
    reader.notes.append(note("events-across-arms", rounds=by_event))
    return by_event
