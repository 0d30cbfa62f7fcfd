"""A long endline, with a row for each unit in each round."""

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.columns.variables import categorical
from gswcli.core.arrays import Bools
from gswcli.files.table import Column
from gswcli.messages import refusal
from gswcli.survey.meaning.doubts import near_twins

_MOST = 60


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
    return {level: rounds.values == code for code, level in enumerate(rounds.levels)}
