"""Joining a file through another's rows: a repeat sheet by its platform's key, or a file by an id
that the baseline did not have."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from gswcli.analysis.sources.links import ParentKey, Placed, key_texts
from gswcli.core.arrays import Bools, Ints
from gswcli.files.table import Column, Table, squeezed
from gswcli.messages import refusal
from gswcli.survey.link.joined import Joined
from gswcli.syntax.formula import ENDLINE

PLATFORM_KEYS = {
    "_submission__uuid": "_uuid",
    "_submission__id": "_id",
    "_parent_index": "_index",
    "PARENT_KEY": "KEY",
    "interview__id": "interview__id",
    "interview__key": "interview__key",
}
"""A repeat sheet's column, and its parent's: Kobo's, ODK's or SurveyCTO's, and Survey Solutions'.
Those that stay the same from one export to the next come first."""


@dataclass(frozen=True, eq=False)
class Pointer:
    """A file's own ``column``, whose values are those of another file's column named ``target``.

    A platform's key points to one ``submission``. Kobo's names its ``file`` too.
    """

    column: Column
    target: str
    submission: bool
    file: str | None = None


def platform_pointers(
    table: Table, declared: str | None, files: Mapping[str, Table]
) -> list[Pointer]:
    """Those that the table has, or that one of them which is ``declared`` as its id.

    In a repeat within a repeat, Kobo's _parent_index numbers the rows of the outer one.
    """
    sheet = _parent_sheet(table)
    outer = next(
        (n for n, other in files.items() if n != ENDLINE and _is_called(other, sheet)), None
    )
    main = files.get(ENDLINE)
    astray = (
        main
        and main.sheet
        and main.sha256 == table.sha256
        and sheet
        and not _is_called(main, sheet)
    )
    pointers: list[Pointer] = []
    for name, target in PLATFORM_KEYS.items():
        column = table.find_loosely(name)
        if not column or (declared and squeezed(declared) != squeezed(name)):
            continue
        if target == "_index" and outer:
            return [Pointer(column, target, True, outer)]
        if target == "_index" and astray and not pointers:
            raise refusal("parent-sheet-missing", file=table.name, sheet=sheet)
        if not (target == "_index" and astray):
            pointers.append(Pointer(column, target, True, ENDLINE if target[0] == "_" else None))
    return pointers


def _parent_sheet(table: Table) -> str:
    column = table.find_loosely("_parent_table_name")
    return column.trimmed()[0].as_py() if column else ""


def _is_called(table: Table, sheet: str) -> bool:
    """Excel cuts a sheet's name to 31 characters."""
    names = [table.sheet] if table.sheet else [table.prefix, Path(table.name).stem]
    return bool(sheet) and any(
        squeezed(name) == squeezed(sheet) or (len(name) >= 28 and sheet.startswith(name[:28]))
        for name in names
    )


def target_in(table: Table, pointer: Pointer) -> Column | None:
    """Without its underscore, _id could be the study's own id, so only R's X_id stands for it."""
    if pointer.submission:
        return table.find(pointer.target) or table.find(f"X{pointer.target}")
    return table.key(pointer.target, loosely=True)


@dataclass(frozen=True, eq=False)
class Parent:
    """The ``rows`` of the ``placed`` file that a ``pointer`` leads to, or -1."""

    pointer: Pointer
    placed: Placed
    target: Column
    rows: Ints

    @classmethod
    def of(
        cls, pointer: Pointer, placed: Placed, table: Table, target: Column, first: Bools
    ) -> "Parent":
        """Of the ``table``'s rows with one key, those that are marked ``first`` count."""
        joined = placed.joined
        rows = pd.DataFrame(
            {
                "key": key_texts(target),
                "unit": joined.units,
                "person": joined.people,
                "first": first,
            }
        )
        rows = rows[rows["key"].notna() & (rows["unit"] >= 0)]
        rows = rows[rows["first"] | ~rows["key"].isin(rows["key"][rows["first"]])]
        rows = rows.drop_duplicates(["key", "unit", "person"])
        for row in rows.index[rows["key"].duplicated()]:
            raise refusal(
                "parent-key-repeats",
                cell=table.where(target, row),
                value=target.text[row].as_py(),
                column=target.name,
            )
        row_of = dict(zip(rows["key"], rows.index, strict=True))
        found = [row_of.get(key, -1) for key in key_texts(pointer.column)]
        return cls(pointer, placed, target, np.array(found, np.int64))

    def place(self, file: str, table: Table, direct: Joined | None, round: Column | None) -> Placed:
        """``direct`` is the ``table``'s join by the study's own keys, if it has any of them."""
        joined, own = self.placed.joined.take(self.rows), self.pointer.column
        if direct:
            self._refuse_contradictions(table, joined, direct)
            orphans = self.rows < 0
            joined = replace(
                joined,
                units=np.where(orphans, direct.units, joined.units),
                people=np.where(orphans, direct.people, joined.people),
            )
        parents = {
            ParentKey(self.placed.file, self.target.name, self.pointer.submission): key_texts(own)
        }
        for level, keys in self.placed.parents.items():
            parents[level] = np.append(keys, np.nan)[self.rows]
        if not round and self.pointer.submission and (theirs := self.placed.round):
            places = pa.array(self.rows, mask=self.rows < 0)
            round = Column(theirs.name, theirs.by_label().text.take(places).fill_null(""))
        return Placed(file, joined, table.key, parents, round)

    def _refuse_contradictions(self, table: Table, joined: Joined, direct: Joined) -> None:
        """Someone who has moved is in the baseline's cluster, whatever a file's own column says."""
        known = (joined.people >= 0) & (direct.people >= 0)
        strangers = (joined.people < 0) & (joined.units >= 0) & (direct.units >= 0)
        wrong = (known & (joined.people != direct.people)) | (
            strangers & (joined.units != direct.units)
        )
        if wrong.any():
            raise refusal(
                "parent-disagrees",
                file=table.name,
                column=self.pointer.column.name,
                keys=dict.fromkeys(key.name for key in direct.keys),
                rows=table.rows[wrong],
            )
