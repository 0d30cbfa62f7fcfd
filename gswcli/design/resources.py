"""Rough costs of a randomization, which size its tasks and its pool. They affect no result."""

import math
from collections.abc import Iterator

from gswcli import limits
from gswcli.core import memory
from gswcli.core.workers import core_count
from gswcli.design.bank import partial_shares
from gswcli.design.catalog import FREE_DESIGN, Scheme
from gswcli.design.samplers import SCHEDULES, Recipe
from gswcli.design.settings import Settings
from gswcli.messages import Message, Option, note, refusal

_WORTH_A_POOL, _LONG = 1.5, 90
_WORKER_BYTES, _CUBE_BYTES = 100e6, 150e6


def seconds_per_draw(recipe: Recipe, units: int) -> float:
    if recipe.scheme.rerandomizes:
        return recipe.candidates * units * (3e-9 + (4e-11 * units if recipe.kernel else 0))
    if recipe.scheme is Scheme.CUBE:
        return (1.5e-5 * units + 3e-11 * units**3) * math.log2(recipe.slots)
    if not recipe.scheme.walks:
        return 5e-5 + 1e-7 * units
    size = units // recipe.slots if recipe.scheme is Scheme.MATCHED_WALK else units
    one_walk = 5e-6 * size + 1e-11 * size**3
    return one_walk * (1 if recipe.slots == 2 else 3 * len(SCHEDULES[recipe.slots]))


def slow_run(settings: Settings, units: int) -> Iterator[Message]:
    """Groups of more than two take many walks for each draw, where the cube takes one or two."""
    if not settings.design.matched or settings.slots == 2:
        return
    cell, recipe = min(units, settings.cell_size), Recipe.of(settings)
    seconds = settings.draws * seconds_per_draw(recipe, cell) * units / cell
    if seconds > _LONG:
        yield note("long-run", slots=settings.slots, design=FREE_DESIGN)


def choose_workers(settings: Settings, units: int, asked: int | None, members: int = 0) -> int:
    """All cores if the work repays starting them and memory allows. Refuses what cannot fit."""
    draws, design = settings.draws, settings.design
    cell = min(units, settings.cell_size)
    second = members * len(partial_shares(settings.within))
    if draws * (units + second) > limits.BANK_BYTES:
        raise refusal(
            "bank-needs-memory",
            draws=draws,
            units=units,
            limit=limits.BANK_BYTES // (units + second) * 2,
        )
    room, own = memory.shared_room(), memory.own_room()
    bank = 2 * draws * (units + second)
    each = _WORKER_BYTES + cell**2 * (16 if design.matched else 48) * design.uses_covariates
    each += _CUBE_BYTES * (design.scheme is Scheme.CUBE)
    fitting = int((room - bank) // each)
    if fitting < 1 or bank + each - _WORKER_BYTES > own:
        raise refusal(
            "not-enough-memory",
            needed=(bank + each) / 1000000000.0,
            free=own / 1000000000.0,
            setting=Option("bank_size" if bank > each else "cell_size"),
        )
    if asked and asked > fitting:
        raise refusal(
            "too-many-workers",
            asked=asked,
            needed=(bank + asked * each) / 1000000000.0,
            free=room / 1000000000.0,
            fitting=fitting,
        )
    seconds = draws * seconds_per_draw(Recipe.of(settings), cell) * units / cell
    seconds += draws * second * 3e-6 * design.uses_covariates
    large = seconds > _WORTH_A_POOL or (units > 2 * cell and units > 5000)
    return asked or (min(core_count(), fitting) if large else 1)
