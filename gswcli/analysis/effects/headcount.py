"""How many took part in several estimates of one outcome, with each counted once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.analysis.effects.effect import Effect
from gswcli.core.arrays import Ints


@dataclass(frozen=True)
class Headcount:
    """``rows`` are the answers, where a randomized unit has several. They are people, unless each
    ``repeats`` in several rounds."""

    units: int
    rows: int | None
    repeats: bool


def headcount(effects: Sequence[Effect], of_compliers: bool = False) -> Headcount:
    """An effect on compliers leaves out those whose take-up is not known."""
    used = [_used(effect, of_compliers) for effect in effects if effect.account.rows.used]
    units, rows = _distinct([units for units, _ in used]), _distinct([rows for _, rows in used])
    repeats = any(effect.account.terms.rounds for effect in effects)
    members = any(e.measure.answers and e.measure.answers.members for e in effects)
    return Headcount(units, rows if rows > units or members else None, repeats)


def _distinct(places: Sequence[Ints]) -> int:
    return int(np.count_nonzero(np.bincount(np.concatenate([np.empty(0, np.int64), *places]))))


def _used(effect: Effect, of_compliers: bool) -> tuple[Ints, Ints]:
    """The unit and the file's row of each answer. A regression has those of every arm."""
    measure = (of_compliers and effect.measure.with_takeup) or effect.measure
    if measure.regression:
        return measure.regression.units, measure.regression.rows
    lines = measure.answers
    assert lines
    held = lines.answered & effect.account.rows.units[lines.units]
    return lines.units[held], lines.rows[held]
