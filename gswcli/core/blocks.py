"""A variable's coordinates in the unit cube, and distances between units on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.core.arrays import Bools, Floats, Ints

COST_GRID = 2**16
"""Matching rounds coordinates to this many steps, so that its costs are exact integers."""


@dataclass(frozen=True)
class Line:
    """The coordinate ``position / span``, and a 0/1 coordinate for gaps if there are any."""

    position: Floats
    span: float = 1.0
    missing: Bools | None = None

    def __len__(self) -> int:
        return len(self.position)

    def take(self, units: Ints) -> "Line":
        missing = None if self.missing is None else self.missing[units]
        return Line(self.position[units], self.span, missing)

    def coordinates(self) -> Floats:
        gaps = [] if self.missing is None else [self.missing]
        return np.column_stack([self.position / self.span, *gaps])

    def squared(self, rows: slice, columns: slice) -> Floats:
        squared: Floats = self.position[rows, None] - self.position[columns]
        squared /= self.span
        squared *= squared
        if self.missing is not None:
            squared += self.missing[rows, None] != self.missing[columns]
        return squared

    def lattice(self, most: int) -> tuple[Ints, Floats] | None:
        """Codes c and a table t with squared distance t[c_i - c_j + len(t) // 2], if t is small."""
        if self.span > most or (self.position % 1).any():
            return None
        codes = self.position.astype(np.int64)
        table = (np.arange(-int(self.span), int(self.span) + 1) / self.span) ** 2
        if self.missing is None:
            return codes, table
        return codes + len(table) * self.missing, np.concatenate((table + 1, table, table + 1))


@dataclass(frozen=True)
class Levels:
    """One indicator per level over sqrt(2), held as codes: two levels are at distance 1."""

    codes: Ints

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, units: Ints) -> "Levels":
        return Levels(self.codes[units])

    def coordinates(self) -> Floats:
        indicators: Floats = (self.codes[:, None] == np.unique(self.codes)) * np.sqrt(0.5)
        return indicators

    def squared(self, rows: slice, columns: slice) -> Floats:
        return np.not_equal(self.codes[rows, None], self.codes[columns]).astype(np.float64)

    def lattice(self, most: int) -> tuple[Ints, Floats] | None:
        levels, codes = np.unique(self.codes, return_inverse=True)
        return codes, (np.arange(-len(levels), len(levels) + 1) != 0).astype(np.float64)


@dataclass(frozen=True)
class Shares:
    """A cluster's share of each level, over sqrt(2)."""

    shares: Floats

    def __len__(self) -> int:
        return len(self.shares)

    def take(self, units: Ints) -> "Shares":
        return Shares(self.shares[units])

    def coordinates(self) -> Floats:
        scaled: Floats = self.shares * np.sqrt(0.5)
        return scaled

    def squared(self, rows: slice, columns: slice) -> Floats:
        from scipy.spatial.distance import cdist  # slow to import, and only clusters need it

        return cdist(self.shares[rows], self.shares[columns], "sqeuclidean") / 2

    def lattice(self, most: int) -> tuple[Ints, Floats] | None:
        return None


Block = Line | Levels | Shares


def take(blocks: Sequence[Block], units: Ints) -> list[Block]:
    return [block.take(units) for block in blocks]


def on_grid(block: Line | Shares) -> Floats:
    """Coordinates as whole numbers of grid steps."""
    return np.rint(block.coordinates() * COST_GRID)


def integer_costs(blocks: Sequence[Block]) -> Ints:
    """Squared Euclidean distances in grid steps.

    Every sum is a whole number below 2^53, so the matrix product is exact on any machine.
    """
    size = len(blocks[0])
    dense = [on_grid(block) for block in blocks if not isinstance(block, Levels)]
    points = np.hstack([np.empty((size, 0)), *dense])
    norms = (points**2).sum(axis=1)
    costs = np.empty((size, size), np.int64)
    for start in range(0, size, 128):
        rows = slice(start, start + 128)
        costs[rows] = norms[rows, None] + norms - 2 * (points[rows] @ points.T)
        unlike = np.zeros(costs[rows].shape, np.int16)
        for block in blocks:
            if isinstance(block, Levels):
                unlike += block.codes[rows, None] != block.codes
        costs[rows] += unlike.astype(np.int64) * COST_GRID**2
    return costs
