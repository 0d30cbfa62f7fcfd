"""The variance that designs give to a difference in means of fixed outcomes.

Everything is in terms of the spread of slot totals: the sum over slots of (total - mean total)^2,
over k - 1. Its mean is Var(Z'y) / 2 for two slots, and n / k times y's variance under complete
randomization. Any contrast's variance is the same multiple of it, whatever the design.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.core.arrays import Floats, Ints
from gswcli.core.blocks import Block, take
from gswcli.core.streams import Stream
from gswcli.core.workers import Pool
from gswcli.design.layout import Layout, Progress, lay_out, members, silent, tracked
from gswcli.design.resources import seconds_per_draw
from gswcli.design.samplers import SAMPLERS, Cell, Recipe
from gswcli.design.settings import Settings


@dataclass(frozen=True, eq=False)
class Entrant:
    """A design in the comparison. ``draws`` overrides the default for its cost."""

    settings: Settings
    recipe: Recipe
    draws: int | None = None


def relative_variances(
    entrants: Sequence[Entrant],
    blocks: Sequence[Block],
    strata: Ints,
    probes: Floats,
    stream: Stream,
    pool: Pool,
    progress: Progress = silent,
) -> list[Floats]:
    """For each design, independent estimates (rows) for each probe (column), with complete
    randomization as 1. A closed form gives a single row."""
    probes = (probes - probes.mean(axis=0)) / np.maximum(probes.std(axis=0, ddof=1), 1e-300)
    slots = entrants[0].recipe.slots
    spreads = [_closed_form(entrant, strata, probes) for entrant in entrants]
    open_ones = [at for at, spread in enumerate(spreads) if spread is None]
    totals = {at: spread for at, spread in enumerate(spreads) if spread is not None}
    if open_ones:
        chosen = next(
            (at for at in open_ones if entrants[at].settings.declared.matched), open_ones[0]
        )
        layout = lay_out(blocks, strata, entrants[chosen].settings, stream, pool, progress)
        for at in open_ones:
            apart = layout.chain if entrants[at].settings.declared.matched else layout.chain[:0]
            totals[at] = _by_lot(probes[apart], slots)
        work = list(_share_out(entrants, open_ones, layout, len(strata)))
        tasks = (
            (
                Cell(take(blocks, units), strata[units]),
                [entrants[at] for at in sharing],
                probes[units],
                grouped,
                stream.child("compare", number),
            )
            for number, (units, grouped, sharing) in enumerate(work)
        )
        results = tracked(pool.map(_cell_spreads, tasks), "Comparing", len(work), progress)
        for (_, _, sharing), found in zip(work, results, strict=True):
            for at, spread in zip(sharing, found, strict=True):
                rows = min(len(spread), len(totals[at])) if len(totals[at]) > 1 else len(spread)
                totals[at] = totals[at][:rows] + spread[:rows]
    return [totals[at] * slots / len(strata) for at in range(len(entrants))]


def _within(probes: Floats, labels: Ints, slots: int) -> Floats:
    """Independent even splits within each label."""
    total = np.zeros((1, probes.shape[1]))
    for units in members(labels):
        part = probes[units]
        total += len(units) * part.var(axis=0, ddof=min(1, len(units) - 1)) / slots
        extra = len(units) % slots
        total += (
            extra
            * (slots - extra)
            / (slots * (slots - 1))
            * (part.mean(axis=0) ** 2 - part.var(axis=0, ddof=min(1, len(units) - 1)) / len(units))
        )
    return total


def _by_lot(probes: Floats, slots: int) -> Floats:
    """Leftover units, taken as drawn independently. Too few to be in a group, they are unused."""
    used = probes[: len(probes) - len(probes) % slots]
    return _in_groups(used, slots)


def _in_groups(probes: Floats, slots: int) -> Floats:
    """Independent shuffles of each run of k units."""
    variances = probes.reshape(-1, slots, probes.shape[1]).var(axis=1, ddof=1)
    total: Floats = variances.sum(axis=0, keepdims=True)
    return total


def _closed_form(entrant: Entrant, strata: Ints, probes: Floats) -> Floats | None:
    slots = entrant.recipe.slots
    if entrant.settings.declared.uses_covariates:
        return None
    if entrant.settings.strata:
        return _within(probes, strata, slots)
    return np.full((1, probes.shape[1]), len(probes) / slots)


def _share_out(
    entrants: Sequence[Entrant], which: list[int], layout: Layout, units: int
) -> Iterator[tuple[Ints, int, list[int]]]:
    """A task for each cell and kernel, so that designs with one kernel compute it once.

    Unit-level designs borrow the matched designs' cells, and the last takes the leftover units.
    """
    by_kernel: dict[object, list[int]] = {}
    for at in which:
        by_kernel.setdefault(entrants[at].recipe.kernel, []).append(at)
    costly_first = sorted(by_kernel, key=lambda k: getattr(k, "structure", "") != "bivariate")
    for number, walk in enumerate(layout.walks, 1):
        extra = layout.chain if number == len(layout.walks) else layout.chain[:0]
        for kernel in costly_first:
            yield np.concatenate((walk, extra)), len(walk), by_kernel[kernel]


def _cell_spreads(
    cell: Cell, entrants: list[Entrant], probes: Floats, grouped: int, stream: Stream
) -> list[Floats]:
    if entrants[0].recipe.kernel:
        cell = replace(cell, known_kernel=cell.kernel(entrants[0].recipe))
    found = []
    for entrant in entrants:
        recipe, design = entrant.recipe, entrant.settings.declared
        size = grouped if design.matched else len(cell)
        if recipe.sampler == "shuffle":
            found.append(_in_groups(probes[:size], recipe.slots))
            continue
        kernel = None if cell.known_kernel is None else cell.known_kernel[:size, :size]
        sample = SAMPLERS[recipe.sampler](Cell(cell.blocks, cell.strata[:size], kernel), recipe)
        # Unequal arms aside, a difference in means is Z'y for y centered within the walk.
        centered = probes[:size] - probes[:size].mean(axis=0)
        streams = [
            stream.child(design.name, draw) for draw in range(entrant.draws or _draws(recipe, size))
        ]
        rows = []
        for start in range(0, len(streams), 64):
            drawn = sample(streams[start : start + 64], centered)
            if drawn.variances is not None:
                rows.append(drawn.variances / 2)
            else:
                totals = [(drawn.slots == slot) @ centered for slot in range(recipe.slots)]
                rows.append(np.var(totals, axis=0, ddof=1))
        found.append(np.vstack(rows))
    return found


def _draws(recipe: Recipe, units: int) -> int:
    """A single walk reports its own variance and needs few draws. Other designs need many."""
    if not recipe.sampler.endswith("walk") or recipe.slots > 2:
        return 384
    matched = seconds_per_draw(replace(recipe, sampler="matched walk"), units)
    budget = max(0.15, 64 * matched)
    return max(8, min(128, int(budget / seconds_per_draw(recipe, units))))
