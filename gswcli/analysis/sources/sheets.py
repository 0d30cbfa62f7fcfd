"""The rows of one file as the scope of its formulas, which may read the other files."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np
import pyarrow.compute as pc

from gswcli.analysis.request.files import FileRequest, split_name, unknown_file
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.links import Link, Placed, has_repeats, link
from gswcli.columns.cells import MISSING, Reader
from gswcli.core.arrays import Bools, Ints
from gswcli.files.table import Column, fold, mask
from gswcli.formulas.evaluation import Members, evaluate
from gswcli.formulas.values import Value, constant, end_to_end
from gswcli.messages import Message, note, refusal, warning
from gswcli.survey.link.joined import Joined
from gswcli.survey.variables.baseline import reads_arms
from gswcli.survey.variables.making import Variables
from gswcli.syntax.formula import BASELINE, ENDLINE, Formula
from gswcli.syntax.tree import Call, Name, names, spelt


class Files(Protocol):
    """What a sheet needs of the whole study."""

    @property
    def names(self) -> Collection[str]: ...

    @property
    def clustered(self) -> bool: ...

    @property
    def arm_names(self) -> Collection[str]:
        """Columns that hold the arms, if a file has them."""

    def sheet(self, name: str) -> "Sheet": ...

    def has(self, file: str, column: str) -> bool: ...


class Sheet(Variables):
    """One file's rows, before its keep or after it. ``place`` joins them, once that is needed."""

    steady = False

    def __init__(
        self, files: Files, asked: FileRequest, reader: Reader, place: Callable[["Sheet"], Placed]
    ) -> None:
        super().__init__(reader, asked.reading.variables)
        self.files, self.file, self.is_roster = files, asked.name, asked.keys.members
        self._place, self._placing = place, False
        self._links: dict[Sheet, Link] = {}

    @cached_property
    def placed(self) -> Placed:
        if self._placing:
            raise refusal("key-reads-other-file", file=self.table.name)
        self._placing = True
        try:
            return self._place(self)
        finally:
            self._placing = False

    def link(self, other: "Sheet") -> Link:
        if other not in self._links:
            self._links[other] = link(self.placed, other.placed)
        return self._links[other]

    def locate(self, name: Name | str) -> tuple["Sheet", str]:
        """The sheet that a name points to, and the column's name there."""
        file, column = split_name(name, self.files.names, self.file)
        return self if file == self.file else self.files.sheet(file), column

    def read(self, name: Name) -> Value:
        return _Among(self, self).read(name)

    def members(self, call: Call) -> Members:
        return _Among(self, self).members(call)

    def evaluate_for(self, author: "Sheet", formula: Formula) -> Value:
        """On these rows, a condition whose plain names are the ``author``'s, or else the
        endline's."""
        return evaluate(formula, _Among(self, author, self.files.sheet(ENDLINE)))

    def carried(self, value: Value, other: "Sheet", name: str) -> Value:
        """A value of the ``other`` sheet's rows, for this one's. ``name`` is what it is called."""
        if other is self:
            return value
        linked = self.link(other)
        numbers, grouped = value.numbers, linked.groups >= 0
        usual = numbers[linked.firsts[linked.groups]]
        differing = grouped & (numbers != usual) & ~(value.gaps & np.isnan(usual))
        if (differing & np.isin(linked.groups, linked.owns)).any():
            raise refusal("several-values", name=name, file=self.table.name, other=other.file)
        return value.take(linked.firsts[linked.owns])

    @cached_property
    def answers(self) -> Ints:
        """How many of each row's cells are filled, besides its keys. 1 if it has only those."""
        keys = {fold(key.name) for key in self.placed.joined.keys} | {*self.files.arm_names}
        filled = [
            ~mask(pc.match_substring_regex(column.trimmed(), MISSING))
            for column in self.table.columns
            if not (column.aside or column.fault or fold(column.name) in keys)
        ]
        return np.sum(filled, axis=0) if filled else np.ones(self.size, np.int64)


class BaselineSheet(Sheet):
    """Every wave's baseline, one after another."""

    def __init__(self, files: Files, baselines: Baselines) -> None:
        joined = Joined(baselines.row_units, baselines.row_people, (), [])
        reader = baselines.files[0].reader.of(baselines.headers)
        super().__init__(files, FileRequest(BASELINE), reader, lambda _: Placed(BASELINE, joined))
        self.baselines = baselines

    @property
    def size(self) -> int:
        return len(self.baselines.row_units)

    def input(self, column: Column) -> Value:
        self.baselines.used.add(column.name)
        return end_to_end(
            [
                file.variables.value(column.name)
                if file.variables.has(column.name)
                else constant(None, file.variables.size)
                for file in self.baselines.files
            ]
        )


@dataclass(frozen=True)
class _Among:
    """A formula of the ``author``'s file, on another's ``rows``. So is the inside of a sum."""

    rows: Sheet
    author: Sheet
    otherwise: Sheet | None = None

    @property
    def size(self) -> int:
        return self.rows.size

    def say(self, message: Message) -> None:
        self.author.say(message)

    def read(self, name: Name) -> Value:
        sheet, column = self.author.locate(name)
        if self.otherwise and not (name.prefix or sheet.has(column)) and self.otherwise.has(column):
            sheet = self.otherwise
        if not sheet.has(column):
            raise self._unknown(sheet, column)
        if fold(column) in sheet.files.arm_names and fold(column) not in sheet.definitions:
            raise reads_arms(column)
        return self.rows.carried(sheet.value(column), sheet, name.whole)

    def _unknown(self, sheet: Sheet, column: str) -> Exception:
        prefix, dot, _ = column.partition(".")
        if dot and not any("." in name for name in sheet.names()):
            return unknown_file(prefix, [BASELINE, *sheet.files.names])
        for file in (file for file in sheet.files.names if sheet.files.has(file, column)):
            return refusal("name-of-other-file", file=sheet.table.name, name=column, other=file)
        return sheet.lacks(column)

    def members(self, call: Call) -> Members:
        rows, author = self.rows, self.author
        named = [author.locate(name)[0] for name in names(call)]
        others = [sheet for sheet in named if sheet is not author]
        target = next((s for s in (*others, author) if s.is_roster), next(iter(others), author))
        linked = rows.link(target)
        if not (target.is_roster or (linked.several and target is not author)):
            for name in names(call):
                replace(self, rows=target).read(name)  # a misspelt name is the likelier fault
            return Variables.members(author, call)
        vague = linked.by_unit and rows.files.clustered and not target.placed.by_cluster
        if vague and linked.several and has_repeats(linked.owns):
            raise refusal(
                "sum-over-cluster",
                first=rows.table.name,
                second=target.table.name,
                function=call.function,
            )
        if rows is not target and rows.is_roster and has_repeats(linked.owns):
            self.say(
                note(
                    "sum-over-household",
                    formula=spelt(call),
                    file=rows.table.name,
                    other=target.table.name,
                )
            )
        inside, asked = _Among(target, author), partial(self._asked, target)
        return Members(target.table.name, inside, linked.groups, linked.owns, asked)

    def _asked(self, target: Sheet) -> Bools:
        """The rows for which having no members means 0: those that answered, in a round that the
        ``target`` has."""
        rows, linked = self.rows, self.rows.link(target)
        joined, answers = linked.owns >= 0, rows.answers
        if not linked.covered.all():
            self.say(
                warning(
                    "round-not-in-file",
                    other=target.table.name,
                    file=rows.table.name,
                    count=(~linked.covered).sum(),
                )
            )
        asked = linked.covered & (answers > 0)
        if (sparse := asked & joined & ~linked.found & (2 * answers <= np.median(answers))).any():
            self.say(
                warning(
                    "zeros-for-near-blanks",
                    count=sparse.sum(),
                    file=rows.table.name,
                    other=target.table.name,
                    rows=rows.table.rows[sparse],
                )
            )
        return asked
