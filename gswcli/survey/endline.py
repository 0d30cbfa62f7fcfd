"""An endline survey as one value per randomized unit and outcome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.columns.cells import Cells, Reader
from gswcli.core.arrays import Floats, Ints
from gswcli.files.table import Column, fold
from gswcli.messages import InputError, Note, listing, warning
from gswcli.survey.clusters import cluster_means
from gswcli.survey.join import loose
from gswcli.survey.outcomes import ANSWERS, is_yes_no, read_outcome
from gswcli.survey.roster import Roster, locate_rows
from gswcli.survey.screening import reason_to_skip

ASSIGNMENT_COLUMNS = ("treatment", "arm", "group")
_TREATMENT_NAMES = ("treatment", "arm", "treat", "treated")


@dataclass(frozen=True, eq=False)
class Endline:
    """``values`` has a row per unit and a column per outcome, with NaN for no response."""

    outcomes: tuple[str, ...]
    values: Floats
    unknown_ids: tuple[str, ...] = ()
    disagreements: int | None = None
    notes: tuple[Note, ...] = ()


def read_endline(
    reader: Reader,
    roster: Roster,
    outcomes: Sequence[str] | None,
    id_name: str | None,
    cluster_name: str | None,
) -> Endline:
    table = reader.table
    units, unknown, keys = locate_rows(reader, roster, id_name, cluster_name)
    columns = table.select(outcomes, "--outcome") or _default_outcomes(reader, roster, keys)
    joined = units >= 0
    values = [read_outcome(reader.cells(column))[joined] for column in columns]
    means = [cluster_means(value, units[joined], len(roster.unit_ids)) for value in values]
    disagreements = _check_treatment(reader, roster, units)
    names = tuple(column.name for column in columns)
    return Endline(names, np.column_stack(means), unknown, disagreements, tuple(reader.notes))


def _default_outcomes(reader: Reader, roster: Roster, keys: list[Column]) -> list[Column]:
    table = reader.table
    baseline = set(map(fold, roster.baseline_columns))
    chosen, skipped = [], []
    for column in table.columns:
        if column in keys or fold(column.name) in ASSIGNMENT_COLUMNS:
            continue
        cells = reader.cells(column)
        reason = "baseline column" if fold(column.name) in baseline else reason_to_skip(cells)
        if not reason and len(cells.texts) == 1:
            reason = "constant"
        if fold(column.name) in (*_TREATMENT_NAMES, "_merge"):
            reason = "bookkeeping"
        if not reason and (cells.kind == "numeric" or is_yes_no(cells) or _is_dummy(cells)):
            chosen.append(column)
        else:
            skipped.append(f"{column.name} ({reason or 'not numeric'})")
    if not chosen:
        raise InputError(
            f"{table.name} has no new numeric column: {listing(skipped) or 'it has only ids'}. "
            "Name the outcomes with --outcome."
        )
    if skipped:
        reader.notes.append(
            Note(f"Not analyzed unless named in --outcome: {listing(skipped, 20)}.")
        )
    return chosen


def _is_dummy(cells: Cells) -> bool:
    return cells.labelled and bool(np.isin(cells.numbers.point, (0, 1)).all())


def _check_treatment(reader: Reader, roster: Roster, units: Ints) -> int | None:
    """How many rows of the file's own treatment column contradict the assignment."""
    table = reader.table
    if not (column := next(filter(None, map(table.find, _TREATMENT_NAMES)), None)):
        return None
    meanings = ANSWERS | {"control": 0, "treated": 1, "treatment": 1, "c": 0}
    names = {fold(arm): value for value, arm in enumerate(roster.arms)}
    numbers = {str(value): value for value in range(len(roster.arms))}
    meanings |= numbers | names if fold(column.name) == "arm" else names | numbers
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
