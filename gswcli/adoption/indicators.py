"""Arms that a file gives as 0/1 columns: one for each arm, or one for each factor."""

from collections.abc import Sequence

import numpy as np

from gswcli.adoption.arm_column import Arms, copies_of, is_reference, read_arms, with_checked_names
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats
from gswcli.design.arms import cell_names
from gswcli.files.table import Column, fold
from gswcli.messages import refusal
from gswcli.survey.exports.recode import holding
from gswcli.survey.meaning.outcomes import read_outcome

_NO_ARM = "control"


def from_indicators(reader: Reader, columns: Sequence[Column], order: Sequence[str]) -> Arms:
    """Each arm takes its column's name. Rows with no 1 are an arm too, and are the reference unless
    an ``order`` says otherwise. A blank beside a 1 can only be a 0."""
    table, values = reader.table, _zeros_and_ones(reader, columns)
    ones = (values == 1).sum(axis=1)
    if (ones > 1).any():
        raise refusal(
            "row-in-two-arms",
            file=table.name,
            rows=table.rows[ones > 1],
            columns=[column.name for column in columns],
            names=",".join(column.name for column in columns),
        )
    _refuse_blanks(reader, columns, np.where(ones[:, None] == 0, values, 0))
    names = [column.name for column in columns]
    by_row = np.where(ones > 0, (values == 1).argmax(axis=1), len(columns))
    references = [name for name in names if is_reference(name)]
    if not ones.all():
        others = [name for name in order if fold(name) not in map(fold, names)]
        if references and not others:
            raise refusal(
                "row-in-no-arm", file=table.name, rows=table.rows[ones == 0], column=references[0]
            )
        references = others[:1] or [_NO_ARM]
        names += references
    if not order and len(references) != 1:
        raise refusal("unclear-reference", column=names[0], levels=names, arms=",".join(names))
    folded = list(map(fold, order or dict.fromkeys([*references, *names])))
    if sorted(folded) != sorted(map(fold, names)):
        raise refusal("arms-not-listed", column=names[0], levels=names)
    places = np.array([folded.index(fold(name)) for name in names])
    return with_checked_names(
        Arms(places[by_row], tuple(sorted(names, key=lambda n: folded.index(fold(n)))), columns)
    )


def from_factors(
    reader: Reader, factors: Sequence[str], names: Sequence[str], stated: Sequence[Column]
) -> Arms:
    """The arms count in binary, as those of gsw assign do, and ``names`` rename them in that order.

    A ``stated`` column of arms must agree with the factors' own, or stands in for them by name.
    """
    table, cells = reader.table, cell_names(factors)
    pairs = zip(map(fold, names), map(fold, cells), strict=False)
    if any(name != cell and name in map(fold, cells) for name, cell in pairs):
        raise refusal("cells-out-of-order", cells=cells)
    if len(stated) == 1 and not any(map(table.find, factors)):
        if not all(holding(stated[0], name).any() for name in names or cells):
            raise refusal("cells-unknown", column=stated[0].name, cells=cells)
        return read_arms(reader, stated[0], names or cells)
    columns = [table.require(name, "factors") for name in factors]
    values = _zeros_and_ones(reader, columns)
    _refuse_blanks(reader, columns, values)
    by_row = values.astype(np.int64) @ 2 ** np.arange(len(columns))
    if empty := [cell for arm, cell in enumerate(cells) if arm not in by_row]:
        raise refusal("factors-not-crossed", file=table.name, cells=empty)
    copies = copies_of(reader, by_row) if stated else []
    for column in (column for column in stated if column not in copies):
        raise refusal("arm-against-factors", column=column.name)
    return Arms(by_row, tuple(names or cells), columns)


def _zeros_and_ones(reader: Reader, columns: Sequence[Column]) -> Floats:
    """With the shape (rows, columns), and NaN for a blank."""
    values = np.column_stack([read_outcome(reader.cells(column)) for column in columns])
    for column, of_column in zip(columns, values.T, strict=True):
        other = ~np.isnan(of_column) & ~np.isin(of_column, (0, 1))
        if other.any() or not (of_column == 1).any():
            raise refusal("not-an-indicator", cell=reader.table.where(column, other.argmax()))
    return values


def _refuse_blanks(reader: Reader, columns: Sequence[Column], values: Floats) -> None:
    for column, blank in zip(columns, np.isnan(values).T, strict=True):
        if blank.any():
            raise refusal(
                "blank-arm",
                file=reader.table.name,
                column=column.name,
                rows=reader.table.rows[blank],
                kept=f"{column.name}=0,1",
            )
