"""Whether a column tells who is in which arm, by its content and whatever its name.

A column that predates the draw is no closer to the implemented allocation than to the others that
the design could have given. One that is far closer was made from the arms.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from gswcli.columns.conversions import natural
from gswcli.core.arrays import Floats, Ints
from gswcli.core.streams import Stream
from gswcli.design.bank import Bank, members_treated, within

_OTHERS, _BINS, _BY_CHANCE = 100, 8, 0.02
"""Allocations from the bank, and as many by lot; the parts of a sorted column; and the share of
those allocations that a column may tell just as exactly."""


@dataclass(frozen=True, eq=False)
class Allocations:
    """Each person's arm: as it was implemented, and in each row of the ``others``."""

    real: Ints
    others: Ints

    @classmethod
    def of(cls, banks: Sequence[Bank]) -> "Allocations":
        """People are the banks' baseline rows, in order."""
        each = np.hstack([_allocations(bank) for bank in banks])
        return cls(each[0], each[1:])

    def are_told_by(self, texts: Sequence[str], people: Ints, least: float = 0) -> bool:
        """``texts`` are a column's cells, and ``people`` has the person of each. It must explain at
        ``least`` this much more of the arms than by chance, where 1 is all of two arms."""
        real, others = self.real[people], self.others[:, people]
        if len(np.unique(real)) < 2:
            return False
        return any(_tells(codes, real, others, least) for codes in _codings(texts))


def _allocations(bank: Bank) -> Ints:
    """The implemented one first. At two levels, an arm's treated members count as another arm."""
    draws = [draw for draw in range(len(bank.draws)) if draw != bank.implemented_draw][:_OTHERS]
    arms_of, stream = bank.slot_arms[bank.implemented_relabel], Stream("giveaway")
    by_unit = [(bank.treatment, bank.implemented_draw)]
    for place in range(2 * _OTHERS):
        draw = draws[place % len(draws)] if draws else 0
        shuffled = bank.treatment[stream.child(str(place)).permutations(len(bank.unit_ids))]
        by_unit.append((arms_of[bank.draws[draw]] if place < len(draws) else shuffled, draw))
    units = bank.member_units if bank.about["cluster"] else slice(None)
    return np.array(
        [
            2 * arms[units] + (members_treated(bank, arms, draw) if within(bank) else 0)
            for arms, draw in by_unit
        ],
        np.int8,
    )


def _codings(texts: Sequence[str]) -> Iterator[Ints]:
    """Each value as a level. Where there are many, also each part of their order, and whether they
    hold each of their commonest words."""
    codes, levels = pd.factorize(pd.Series(texts, dtype=object))
    yield codes
    if len(levels) <= _BINS:
        return
    numbers = (
        pd.to_numeric(pd.Series(levels), errors="coerce").astype(float).fillna(np.inf).tolist()
    )
    order = sorted(range(len(levels)), key=lambda at: (numbers[at], natural(levels[at])))
    counts = np.bincount(codes)[order]
    parts = np.empty(len(levels), np.int64)
    parts[order] = (np.cumsum(counts) - counts) * _BINS // len(codes)
    yield np.where(levels == "", _BINS, parts)[codes]
    words = [sorted(set(re.findall(r"[^\W\d_]+", level.casefold()))) for level in levels]
    for word, _ in Counter(chain.from_iterable(words)).most_common(_BINS):
        yield np.array([word in own for own in words], np.int64)[codes]


def _tells(codes: Ints, real: Ints, others: Ints, least: float) -> bool:
    observed, is_exact = _association(codes, real)
    by_chance, exact = np.array([_association(codes, other) for other in others]).T
    if is_exact and exact.mean() <= _BY_CHANCE:
        return True
    usual = by_chance.mean()
    return bool(observed - usual > max(2 * (by_chance.max() - usual), least, 1e-9))


def _association(codes: Ints, arms: Ints) -> tuple[float, bool]:
    """Pearson's chi-squared over the count of rows, and whether no level has two arms."""
    count = int(arms.max()) + 1
    cells = np.bincount(codes * count + arms, minlength=(codes.max() + 1) * count).reshape(
        -1, count
    )
    expected: Floats = np.outer(cells.sum(axis=1), cells.sum(axis=0))
    statistic = (cells**2 / np.maximum(expected, 1)).sum() - 1
    return float(statistic), bool(((cells > 0).sum(axis=1) <= 1).all())
