"""Kernel matrices W over blocks of coordinates. Kernels count variables, not coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gswcli.core.arrays import Floats
from gswcli.core.blocks import Block
from gswcli.core.profiles import Profile

Tile = Callable[[slice, slice], Floats]
Structure = Callable[[Sequence[Block], Profile], Tile]

_TILE_ROWS, _TILE_COLUMNS = 32, 384


def full(blocks: Sequence[Block], profile: Profile) -> Tile:
    """W on all coordinates together."""

    def tile(rows: slice, columns: slice) -> Floats:
        squared = blocks[0].squared(rows, columns)
        for block in blocks[1:]:
            squared += block.squared(rows, columns)
        return profile(squared)

    return tile


def additive(blocks: Sequence[Block], profile: Profile) -> Tile:
    """The mean over variables of W on that variable's block."""
    terms = [_one_variable(block, profile) for block in blocks]

    def tile(rows: slice, columns: slice) -> Floats:
        total = terms[0](rows, columns)
        for term in terms[1:]:
            total += term(rows, columns)
        return total / len(terms)

    return tile


def bivariate(blocks: Sequence[Block], profile: Profile) -> Tile:
    """The mean over pairs of variables of W on the two blocks together."""
    if len(blocks) < 3:
        return full(blocks, profile)

    def tile(rows: slice, columns: slice) -> Floats:
        squares = [block.squared(rows, columns) for block in blocks]
        total = np.zeros_like(squares[0])
        for first, second in combinations(squares, 2):
            total += profile(first + second)
        return total / (len(blocks) * (len(blocks) - 1) // 2)

    return tile


def _one_variable(block: Block, profile: Profile) -> Tile:
    """Ranks, counts and levels lie on a lattice, where W is a look-up by difference."""
    lattice = block.lattice(most=32 * len(block))
    if lattice is None:
        return full([block], profile)
    codes, squared = lattice
    table, shifted = profile(squared), codes + len(squared) // 2
    return lambda rows, columns: table.take(shifted[rows, None] - codes[columns], mode="clip")


STRUCTURES: dict[str, Structure] = {"additive": additive, "bivariate": bivariate, "full": full}


@dataclass(frozen=True)
class Kernel:
    """A structure and a profile. ``priority`` variables enter jointly and carry half the weight.

    >>> from gswcli.core.blocks import Levels
    >>> from gswcli.core.profiles import Matern
    >>> Kernel("additive", Matern(0.5))([Levels(np.array([0, 1]))]).round(3).tolist()
    [[1.0, 0.368], [0.368, 1.0]]
    """

    structure: str
    profile: Profile
    priority: tuple[int, ...] = ()

    def __call__(self, blocks: Sequence[Block]) -> Floats:
        first = [blocks[index] for index in self.priority]
        rest = [block for index, block in enumerate(blocks) if index not in self.priority]
        terms = [full(first, self.profile)] if first else []
        terms += [STRUCTURES[self.structure](rest, self.profile)] if rest else []
        size = len(blocks[0])
        matrix = np.empty((size, size))
        for top in range(0, size, _TILE_ROWS):
            for left in range(top, size, _TILE_COLUMNS):
                rows, columns = slice(top, top + _TILE_ROWS), slice(left, left + _TILE_COLUMNS)
                tile = np.mean([term(rows, columns) for term in terms], axis=0)
                matrix[rows, columns] = tile
                matrix[columns, rows] = tile.T
        return matrix
