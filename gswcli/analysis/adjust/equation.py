"""A regression's right-hand side, and its matrices on some of the rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gswcli import limits
from gswcli.analysis.adjust.terms import Term
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.core.projection import Projection
from gswcli.messages import refusal

T = TypeVar("T")

_KEPT_CELLS = 15_000_000
_MODERATOR_LEVELS = 20


class Moderator(NamedTuple):
    """A number, or one ``level`` of a category against its first."""

    name: str
    level: str | None
    values: Floats


class Store:
    """Keeps the latest matrices, which outcomes with the same rows share."""

    def __init__(self) -> None:
        self._items: dict[object, tuple[Any, int]] = {}

    def get(self, key: object, cells: int, make: Callable[[], T]) -> T:
        item = self._items.pop(key, None) or (make(), cells)
        while self._items and cells + sum(size for _, size in self._items.values()) > _KEPT_CELLS:
            del self._items[next(iter(self._items))]
        self._items[key] = item
        return item[0]


@dataclass(frozen=True, eq=False)
class Equation:
    """What ``--model ols`` fits besides the arms. With ``drops``, only complete cases count.

    Each row has an equal weight, unless the units' own weights are to be shared ``by_unit``.
    """

    controls: Sequence[Term]
    effects: Sequence[Term]
    interacted: Sequence[Term]
    lagged: str | None
    drops: bool
    by_unit: bool
    stata: bool
    """Whether the errors are Stata's."""
    store: Store

    @cached_property
    def moderators(self) -> list[Moderator]:
        return [moderator for term in self.interacted for moderator in _moderators(term)]

    def complete(self, rows: Ints) -> Bools:
        """A moderator's gap is never filled, since its product would then mean something else."""
        terms = [*self.interacted, *((*self.controls, *self.effects) if self.drops else ())]
        return ~np.any([np.zeros(len(rows)), *(np.isnan(t.values[rows]) for t in terms)], axis=0)

    @property
    def terms(self) -> list[Term]:
        """The moderators and the controls, each once."""
        return list({term.name: term for term in (*self.interacted, *self.controls)}.values())

    def sets(self, rows: Ints) -> dict[str, Ints]:
        """The rows' levels in each set of effects, which a category among the controls is too. A
        gap is a level of its own."""
        coded = (*self.effects, *(term for term in self.terms if term.levels))
        return {t.name: np.nan_to_num(t.values[rows], nan=-1).astype(np.int64) for t in coded}

    def projection(self, rows: Ints, weights: Floats, sets: Sequence[Ints]) -> "Controlled":
        """On its terms, and on further ``sets`` of effects, in these of the endline's rows."""
        key = (self, *(array.tobytes() for array in (rows, weights, *sets)))
        cells = len(rows) * (len(self.terms) + 4)
        return self.store.get(key, cells, lambda: self._projection(rows, weights, sets))

    def _projection(self, rows: Ints, weights: Floats, sets: Sequence[Ints]) -> "Controlled":
        sets = [*sets, *self.sets(rows).values()]
        numbers = [term for term in self.terms if not term.levels]
        counts = sorted(len(np.unique(levels)) for levels in sets)
        if (width := sum(counts[:-1]) + len(numbers)) > limits.FURTHER_EFFECTS:
            raise refusal("too-many-effects", count=width, limit=limits.FURTHER_EFFECTS)
        columns, places = [np.empty((len(rows), 0))], []
        for values in (term.values[rows] for term in numbers):
            gaps = np.isnan(values)
            columns += [gaps] if gaps.any() else []
            places.append(len(columns) - 1)
            columns.append(np.where(gaps, 0 if gaps.all() else values[~gaps].mean(), values))
        projection, kept, _ = Projection(weights, sets).extended(np.column_stack(columns))
        explained = [term for term, place in zip(numbers, places, strict=True) if not kept[place]]
        return Controlled(projection, [term.name for term in explained])


class Controlled(NamedTuple):
    """The ``explained`` controls add nothing to the effects and to those before them."""

    projection: Projection
    explained: list[str]


def _moderators(term: Term) -> Iterator[Moderator]:
    if not term.levels:
        yield Moderator(term.name, None, term.values)
        return
    _, *others = np.unique(term.values[~np.isnan(term.values)]).astype(int).tolist()
    if len(others) >= _MODERATOR_LEVELS:
        raise refusal(
            "too-many-moderator-levels",
            column=term.name,
            count=len(others) + 1,
            limit=_MODERATOR_LEVELS,
        )
    for code in others:
        yield Moderator(term.name, term.levels[code], 1.0 * (term.values == code))
