"""What workbooks have in common, whatever their format."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from gswcli import limits
from gswcli.files.header import LOOKAHEAD, filled, split_header
from gswcli.files.options import ReadOptions
from gswcli.files.table import Table, fold
from gswcli.files.typed import from_values
from gswcli.messages import Message, fault, note, quoted, refusal

Row = tuple[int, list[Any]]
Merge = tuple[range, range]
"""The rows, counted from 1, and the columns, counted from 0, of a merged cell."""


@dataclass(frozen=True)
class Sheet:
    """``cells`` gives each row's values from the top. ``source`` is the library's own sheet."""

    title: str
    visible: bool
    cells: Callable[[], Iterator[list[Any]]]
    source: Any

    def rows(self) -> Iterator[Row]:
        return ((number, cells) for number, cells in enumerate(self.cells(), 1) if filled(cells))


def choose_sheet(name: str, sheets: Sequence[Sheet], wanted: str | None) -> Sheet:
    if not sheets:
        raise refusal("no-worksheet", file=name)
    if wanted is None:
        found = [sheet for sheet in sheets if sheet.visible and _has_table(sheet)]
        if len(found) > 1:
            titles = quoted(sheet.title for sheet in found)
            raise refusal("several-sheets", file=name, sheets=titles)
        return (found or sheets)[0]
    by_key: Mapping[str, Sheet] = {str(at + 1): sheet for at, sheet in enumerate(sheets)} | {
        fold(sheet.title): sheet for sheet in sheets
    }
    if fold(wanted) not in by_key:
        titles = quoted(sheet.title for sheet in sheets)
        raise refusal("missing-sheet", file=name, sheet=wanted, sheets=titles)
    return by_key[fold(wanted)]


def _has_table(sheet: Sheet) -> bool:
    """A sheet of remarks has nothing side by side."""
    return any(len(filled(cells)) > 1 for _, cells in islice(sheet.rows(), LOOKAHEAD))


def sheet_table(name: str, sheet: Sheet, merges: Sequence[Merge], options: ReadOptions) -> Table:
    names, below, notes = split_header(name, sheet.rows())
    rows = dict(below)
    width = max([len(names), *map(len, rows.values())])
    limits.check_shape(name, len(rows), width)
    names += [""] * (width - len(names))
    for cells in rows.values():
        cells += [None] * (width - len(cells))
    merged = []
    for down, across in merges if options.rulebook.fills_merged_cells else ():
        if down[1:] and down[0] in rows and across[0] < width:
            merged.append(names[across[0]])
            for number in filter(rows.__contains__, down):
                rows[number][across[0]] = rows[down[0]][across[0]]
    if merged:
        where = quoted(dict.fromkeys(merged))
        notes.append(note("merged-cells", file=name, where=where))
    columns = tuple(
        from_values(header, [cells[at] for cells in rows.values()], 1e15)
        for at, header in enumerate(names)
    )
    numbers, positions = np.array(list(rows)), np.arange(1, len(rows) + 1)
    return Table(name, columns, numbers, positions, options, tuple(notes), sheet=sheet.title)


def padded(value: Any, number_format: str) -> Any:
    """A whole number with the leading zeros that a format such as 000 shows."""
    zeros = len(number_format) > 1 and not number_format.strip("0")
    return str(value).zfill(len(number_format)) if zeros and type(value) is int else value


def formula_fault(name: str, cell: str) -> Message:
    return fault("formula-without-value", file=name, cell=cell)
