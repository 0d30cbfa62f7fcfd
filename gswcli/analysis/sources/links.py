"""Which rows of two files belong together.

Rows are linked at the finest level that both files know: the row of a parent file, such as a
submission, or else the person, or else the randomized unit. Long files are linked round by round.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from gswcli.columns.cells import MISSING
from gswcli.core.arrays import Array, Bools, Ints
from gswcli.files.table import Column, Table, mask
from gswcli.formulas.by_group import crossed
from gswcli.messages import refusal
from gswcli.survey.ids.spelling import loose
from gswcli.survey.link.joined import Joined


class ParentKey(NamedTuple):
    """The column of another file to which a file's own key points, as it may to a submission."""

    file: str
    column: str
    submission: bool


def key_texts(column: Column, by_label: bool = True) -> Array:
    """Each row's id, however it is spelt, or NaN."""
    coded = (column.by_label() if by_label else column).trimmed().dictionary_encode()
    blank = mask(pc.match_substring_regex(coded.dictionary, MISSING))
    texts = np.array([loose(text) for text in coded.dictionary.to_pylist()], object)
    return np.where(blank, np.nan, texts)[coded.indices.to_numpy()]


@dataclass(frozen=True, eq=False)
class Placed:
    """Whose the rows of a ``file`` are. Every array has an item for each row.

    ``parents`` has the keys of the rows that they hang from, nearest first. ``round`` is the column
    of rounds, if the file is long. ``by_cluster`` says that the user gave the cluster as its key.
    """

    file: str
    joined: Joined
    key: Callable[[str], Column | None] = lambda _: None
    parents: Mapping[ParentKey, Array] = field(default_factory=dict)
    round: Column | None = None
    by_cluster: bool = False

    @cached_property
    def people(self) -> Array | None:
        """A newcomer goes by the id. None if the file does not say who is who."""
        joined = self.joined
        if not (joined.people >= 0).any():
            return None
        people = np.where(joined.people >= 0, joined.people.astype(object), np.nan)
        if by_id := joined.by_id:
            for row in np.flatnonzero((joined.people < 0) & (joined.units >= 0)).tolist():
                people[row] = loose(by_id.ids[row]) or np.nan
        return people

    def keys_at(self, level: ParentKey) -> Array | None:
        column = self.key(level.column) if level.file == self.file else None
        return key_texts(column) if column else self.parents.get(level)

    def of_rows(self, rows: Ints, table: Table) -> "Placed":
        """For a ``table`` that has these of the rows."""
        chosen = np.isin(np.arange(len(self.joined.units)), rows)
        return replace(
            self,
            joined=self.joined.take(rows),
            key=table.key,
            parents={level: keys[rows] for level, keys in self.parents.items()},
            round=self.round and self.round.keep(chosen),
        )


@dataclass(frozen=True, eq=False)
class Link:
    """The group that each asking row ``owns``, and the ``groups`` of the other file's rows, or -1.

    It is ``by_unit`` if the files share nothing finer than the randomized unit. An asking row is
    ``covered`` unless the other file has no row at all in its round.
    """

    owns: Ints
    groups: Ints
    by_unit: bool
    covered: Bools

    @cached_property
    def firsts(self) -> Ints:
        """One of the other file's rows for each group, or -1. The last item is for no group."""
        firsts = np.full(len(self.owns) + len(self.groups) + 1, -1)
        firsts[self.groups] = np.arange(len(self.groups))
        firsts[-1] = -1
        return firsts

    @property
    def found(self) -> Bools:
        """The asking rows that the other file has a row for."""
        return self.firsts[self.owns] >= 0

    @property
    def several(self) -> bool:
        """Whether some group has more than one of the other file's rows."""
        return has_repeats(self.groups)


def has_repeats(groups: Ints) -> bool:
    return bool(np.bincount(groups[groups >= 0]).max(initial=0) > 1)


def link(asking: Placed, other: Placed) -> Link:
    sides, count = (asking, other), len(asking.joined.units)
    deepest_first = sorted((side.parents for side in sides), key=len, reverse=True)
    finer = ([side.keys_at(level) for side in sides] for keys in deepest_first for level in keys)
    shared = next(filter(_both, finer), None) or [side.people for side in sides]
    keys = [[np.where(side.joined.units >= 0, side.joined.units, np.nan) for side in sides]]
    covered = np.ones(count, bool)
    if _both(shared):
        keys.append([keys for keys in shared if keys is not None])
    if asking.round and other.round:
        keys.append(rounds := _rounds(asking.round, other.round))
        if not (covered := pd.Series(rounds[0]).isin(rounds[1]).to_numpy()).any():
            ours, theirs = (pd.Series(of_side).dropna().unique() for of_side in rounds)
            raise refusal(
                "rounds-unalike", first=asking.file, second=other.file, ours=ours, theirs=theirs
            )
    groups = crossed(list(map(np.concatenate, keys)), count + len(other.joined.units))
    return Link(groups[:count], groups[count:], not _both(shared), covered)


def _rounds(first: Column, second: Column) -> list[Array]:
    """By their labels, or by their codes if only one file has labels."""
    by_label = bool(first.labels) == bool(second.labels)
    labelled, coded = (
        [key_texts(column, form) for column in (first, second)] for form in (True, False)
    )
    return labelled if by_label or pd.Series(labelled[0]).isin(labelled[1]).any() else coded


def _both(keys: list[Array | None]) -> bool:
    return all(of_side is not None for of_side in keys)
