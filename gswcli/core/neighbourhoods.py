"""Cutting many units into parts of near neighbours, without any n-by-n matrix."""

from collections.abc import Sequence

import numpy as np

from gswcli.core.arrays import Floats, Ints
from gswcli.core.blocks import COST_GRID, Block, Levels, on_grid
from gswcli.core.streams import Stream


def even_sizes(total: int, most: int, step: int = 1) -> list[int]:
    """The fewest near-equal parts of at most ``most``. All but the last are multiples of step."""
    steps = -(-total // step)
    parts = 1 if total <= most else -(-steps // (most // step))
    sizes = [step * (steps // parts + (part < steps % parts)) for part in range(parts)]
    sizes[-1] -= sum(sizes) - total
    return sizes


def split(blocks: Sequence[Block], units: Ints, sizes: list[int], stream: Stream) -> list[Ints]:
    """Halve ``units`` between two far-apart poles, again and again, into parts of these sizes."""
    if len(sizes) == 1:
        return [np.sort(units)]
    units = units[stream.permutations(len(units))]
    local = [block.take(units) for block in blocks]
    grids = [block.codes if isinstance(block, Levels) else on_grid(block) for block in local]

    def costs_from(pole: np.intp | int) -> Floats:
        total = np.zeros(len(units))
        for grid in grids:
            if grid.ndim == 1:
                total += (grid != grid[pole]) * float(COST_GRID**2)
            else:
                total += ((grid - grid[pole]) ** 2).sum(axis=1)
        return total

    near = costs_from(costs_from(0).argmax())
    units = units[np.argsort(near - costs_from(near.argmax()), kind="stable")]
    del local, grids[:]
    half = len(sizes) // 2
    cut = sum(sizes[:half])
    return [
        *split(blocks, units[:cut], sizes[:half], stream.child(0)),
        *split(blocks, units[cut:], sizes[half:], stream.child(1)),
    ]
