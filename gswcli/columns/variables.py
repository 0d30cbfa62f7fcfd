"""Typed variables, and their blocks of coordinates in the unit cube."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.columns.cells import Cells
from gswcli.columns.conversions import as_dates, as_levels, as_numbers, refuse_units
from gswcli.columns.numbers import settle
from gswcli.core.arrays import Floats, Ints
from gswcli.core.blocks import Block, Levels, Line, Shares
from gswcli.files.table import fold
from gswcli.messages import phrase, quoted, refusal

ECDF_FROM = 15
"""A variable with this many distinct values is scaled by rank, and one with fewer by range."""


@dataclass(frozen=True, eq=False)
class Variable:
    """One column, with NaN in its gaps.

    ``kind`` is numeric, date (days since 1970), ordered or categorical (indices into ``levels``),
    or shares (a row per cluster and a column per level).
    """

    name: str
    kind: str
    values: Floats
    levels: tuple[str, ...] = ()

    def take(self, units: Ints) -> "Variable":
        return replace(self, values=self.values[units])

    def missing(self) -> int:
        return int(np.isnan(self.values).sum())

    def distinct(self) -> int:
        return len(np.unique(self.values[~np.isnan(self.values)]))

    def varies(self) -> bool:
        if self.kind == "shares":
            return bool(np.ptp(self.values, axis=0).any())
        return self.distinct() + bool(self.missing()) > 1

    def all_levels(self) -> tuple[str, ...]:
        return self.levels + (("(missing)",) if self.missing() else ())

    def codes(self) -> Ints:
        """Level numbers, with one more level for missing."""
        return np.nan_to_num(self.values, nan=len(self.levels)).astype(np.int64)

    def scaling(self, scale: str) -> str:
        if self.kind in ("categorical", "shares"):
            return "indicators"
        if self.kind == "ordered":
            return "minmax"
        if scale in ("ecdf", "minmax"):
            return scale
        return "ecdf" if self.distinct() >= ECDF_FROM else "minmax"

    def block(self, scale: str) -> Block:
        """
        >>> ages = Variable("age", "numeric", np.array([30, 50, np.nan, 30]))
        >>> ages.block("ecdf").coordinates().round(2).tolist()
        [[0.33, 0.0], [0.83, 0.0], [0.33, 1.0], [0.33, 0.0]]
        """
        if self.kind == "shares":
            return Shares(self.values)
        if self.kind == "categorical":
            return Levels(self.codes())
        gaps = np.isnan(self.values)
        seen = self.values[~gaps]
        # The factors 4 and 2 keep mid-ranks and medians whole, so that kernels are look-ups.
        if self.scaling(scale) == "ecdf":
            _, index, ties = np.unique(seen, return_inverse=True, return_counts=True)
            scaled, span = 2.0 * (2 * np.cumsum(ties) - ties)[index], 4.0 * len(seen)
        else:
            scaled, span = 2 * (seen - seen.min()), float(2 * np.ptp(seen)) or 1.0
        position = np.full(len(gaps), np.median(scaled))
        position[~gaps] = scaled
        return Line(position, span, gaps if gaps.any() else None)


def categorical(cells: Cells) -> Variable:
    return Variable(cells.column.name, "categorical", *as_levels(cells))


def ordered(cells: Cells, order: Sequence[str]) -> Variable:
    codes, levels = as_levels(cells)
    place = {fold(level): at for at, level in enumerate(order)}
    unlisted = [level for level in levels if fold(level) not in place]
    if unlisted or len(place) < len(order):
        fault = f"leaves out {quoted(unlisted)}" if unlisted else "repeats a level"
        raise refusal("bad-ordered", problem=fault, column=cells.column.name)
    places = np.array([*(place[fold(level)] for level in levels), np.nan])
    values = places[np.nan_to_num(codes, nan=-1).astype(np.int64)]
    return Variable(cells.column.name, "ordered", values, tuple(order))


def inferred(cells: Cells) -> Variable:
    """The variable of the kind that the column's cells show."""
    remedy = phrase("categorical-or-excluded")
    if cells.column.order:
        return ordered(cells, cells.column.order)
    if not cells.labelled and len(cells.texts) and cells.matching("(?i)^(true|false)$").all():
        # Stata has no logical type, so these must be the 0 and 1 that they become there.
        return Variable(
            cells.column.name, "numeric", cells.by_row(cells.matching("(?i)t").astype(float))
        )
    if cells.kind == "text":
        refuse_units(cells, remedy)
        return categorical(cells)
    values = as_numbers(cells, remedy) if cells.kind == "numeric" else as_dates(cells, remedy)
    return Variable(cells.column.name, cells.kind, settle(values))


def by_code(cells: Cells, variable: Variable) -> Variable:
    """With a labelled column's levels in the order of their codes, so the first is Stata's base."""
    if not (cells.labelled and variable.kind == "categorical"):
        return variable
    codes = {fold(label): code for code, label in cells.labels.items()}
    levels = tuple(sorted(variable.levels, key=lambda level: codes.get(fold(level), np.inf)))
    places = np.array([*map(levels.index, variable.levels), np.nan])
    return replace(variable, values=places[variable.codes()], levels=levels)


def stacked(name: str, parts: Sequence[Variable | None], counts: Sequence[int]) -> Variable:
    """Several files' readings of one column, end to end. None stands for that many gaps."""
    known = [part for part in parts if part and part.distinct()] or [next(filter(None, parts))]
    if len(parts) == 1:
        return known[0]
    if len({bool(part.levels) for part in known}) > 1:
        raise refusal("kinds-differ", column=name)
    levels = {fold(level): level for part in known for level in part.levels}
    kinds = {part.kind for part in known}
    kind = (
        "shares"
        if "shares" in kinds
        else "categorical"
        if levels and len(kinds) > 1
        else min(kinds)
    )
    pieces = []
    for part, count in zip(parts, counts, strict=True):
        values = np.zeros((count, len(levels))) if kind == "shares" else np.full(count, np.nan)
        if part and part in known:
            places = [list(levels).index(fold(level)) for level in part.levels]
            if part.kind == "shares":
                values[:, places] = part.values
            elif kind == "shares":
                values[:, places] = part.codes()[:, None] == np.arange(len(places))
            else:
                values = np.array([*places, np.nan])[part.codes()] if levels else part.values
        pieces.append(values)
    return Variable(name, kind, np.concatenate(pieces), tuple(levels.values()))
