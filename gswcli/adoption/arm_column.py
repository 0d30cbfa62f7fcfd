"""Reading the column that says which arm each row got."""

import re
from collections.abc import Sequence

import numpy as np

from gswcli import limits
from gswcli.columns.cells import Cells, Reader
from gswcli.columns.conversions import as_levels
from gswcli.core.arrays import Ints
from gswcli.design.arms import parse_arms
from gswcli.files.table import Column, fold
from gswcli.messages import refusal
from gswcli.survey.exports.recode import holding

_REFERENCE = re.compile(
    r"(pure )?(control|comparison|placebo|untreated|ctrl)( group| arm)?|none|no|false|no treatment"
)


def read_arms(
    reader: Reader, column: Column, order: Sequence[str] | None
) -> tuple[Ints, tuple[str, ...]]:
    """Each row's arm, and the arms' names with the reference first."""
    table, (codes, levels) = reader.table, as_levels(reader.cells(column))
    if np.isnan(codes).any():
        kept = f"{column.name}={','.join(levels[:32])}"
        raise refusal(
            "blank-arm",
            file=table.name,
            column=column.name,
            rows=table.rows[np.isnan(codes)],
            kept=kept,
        )
    if not 2 <= len(levels) <= limits.ARMS:
        raise refusal("arm-count", column=column.name, limit=limits.ARMS, levels=levels)
    by_row = codes.astype(np.int64)
    places = (
        _as_listed(column, by_row, levels, order)
        if order
        else _reference_first(column, by_row, levels)
    )
    names = tuple(levels[place] for place in places)
    try:
        parse_arms([f'"{name}"' for name in names])
    except ValueError as error:
        raise refusal("arm-names", reason=error, column=column.name) from None
    return np.argsort(places)[by_row], names


def _as_listed(
    column: Column, by_row: Ints, levels: Sequence[str], order: Sequence[str]
) -> list[int]:
    """An arm may be named by its code or by its label."""
    places = [
        place for name in order for place in np.unique(by_row[holding(column, name)]).tolist()
    ]
    if len(places) != len(order) or sorted(places) != list(range(len(levels))):
        raise refusal("arms-not-listed", column=column.name, levels=levels)
    return places


def _reference_first(column: Column, by_row: Ints, levels: Sequence[str]) -> list[int]:
    """The sign of every effect rests on this, so only a word such as control, or 0, settles it."""
    references = {place for place, level in enumerate(levels) if _REFERENCE.fullmatch(fold(level))}
    references |= set(by_row[holding(column, "0")].tolist())
    if len(references) != 1:
        raise refusal("unclear-reference", column=column.name, levels=levels, arms=",".join(levels))
    return [*references, *(place for place in range(len(levels)) if place not in references)]


def copies_of(reader: Reader, arms: Ints) -> list[Column]:
    """The columns that only say each row's arm again, or a part of it, as a dummy does."""
    copies = []
    for column in reader.table.columns:
        if not column.fault and 2 <= len(column.trimmed().unique()) <= arms.max() + 1:
            codes = Cells(reader, column, []).index + 1
            if len(np.unique(arms * (codes.max() + 1) + codes)) == len(np.unique(arms)):
                copies.append(column)
    return copies
