"""Reading the column that says which arm each row got."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gswcli import limits
from gswcli.columns.cells import Cells, Reader
from gswcli.columns.conversions import as_levels
from gswcli.core.arrays import Ints
from gswcli.design.arms import parse_arms
from gswcli.files.table import Column, fold
from gswcli.messages import refusal
from gswcli.survey.exports.recode import holding
from gswcli.survey.names import named

_REFERENCE = re.compile(
    r"(pure )?(control|comparison|placebo|untreated|ctrl)( group| arm)?|none|no|false|no treatment"
)
_MARKS_REFERENCE = (
    r"(.* )?((is|in|pure)?([ck]ontr[oô]l+[eo]?|ctr?l|cntrl|comparison|placebo|untreated|t[eé]moin"
    r"|hold ?out)s?(group|grp|arm)?|(not|no|non) treat\w*|wait ?list(ed)?|business as usual"
    r"|usual care|status quo)( .*)?"
)
"""The header of a column whose 1 may well be the reference."""


@dataclass(frozen=True, eq=False)
class Arms:
    """Each row's arm, the arms' names with the reference first, and the columns that gave them."""

    by_row: Ints
    names: tuple[str, ...]
    columns: Sequence[Column]


def is_reference(name: str) -> bool:
    return bool(_REFERENCE.fullmatch(fold(name)))


def with_checked_names(arms: Arms) -> Arms:
    try:
        parse_arms([f'"{name}"' for name in arms.names])
    except ValueError as error:
        raise refusal("arm-names", reason=error, column=arms.columns[0].name) from None
    return arms


def read_arms(reader: Reader, column: Column, order: Sequence[str]) -> Arms:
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
    return with_checked_names(Arms(np.argsort(places)[by_row], names, [column]))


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
    references = {place for place, level in enumerate(levels) if is_reference(level)}
    references |= set(by_row[holding(column, "0")].tolist())
    if len(references) != 1:
        raise refusal("unclear-reference", column=column.name, levels=levels, arms=",".join(levels))
    [reference] = references
    if named(column.name, _MARKS_REFERENCE) and fold(levels[reference]) in ("0", "no", "false"):
        others = [level for level in levels if level != levels[reference]]
        raise refusal(
            "column-marks-reference",
            column=column.name,
            other=others[0],
            zero=levels[reference],
            reversed=",".join([*others, levels[reference]]),
            plain=",".join([levels[reference], *others]),
        )
    return [reference, *(place for place in range(len(levels)) if place not in references)]


def copies_of(reader: Reader, arms: Ints) -> list[Column]:
    """The columns that only say each row's arm again, or a part of it, as a dummy does."""
    copies = []
    for column in reader.table.columns:
        if not column.fault and 2 <= len(column.trimmed().unique()) <= arms.max() + 1:
            codes = Cells(reader, column, []).index + 1
            if len(np.unique(arms * (codes.max() + 1) + codes)) == len(np.unique(arms)):
                copies.append(column)
    return copies
