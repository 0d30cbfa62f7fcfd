"""One of the files that came after the draw, from its table to joined rows with their variables.

read -> where -> keep -> join -> variables
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pyarrow as pa

from gswcli.analysis.request.files import FileKeys, FileRequest
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.sources.links import Placed, link
from gswcli.analysis.sources.parents import Parent, Pointer, platform_pointers, target_in
from gswcli.analysis.sources.sheets import Files, Sheet
from gswcli.analysis.sources.submissions import has_duplicates, is_repeat_sheet, replaced_rows
from gswcli.columns.cells import Reader, codes_for
from gswcli.files.options import ReadOptions
from gswcli.files.table import Column, Filter, Table, squeezed
from gswcli.messages import InputError, Message, note, refusal, warning
from gswcli.survey.exports.recode import parse_recodes, recode
from gswcli.survey.link.checks.evidence import Evidence
from gswcli.survey.link.checks.weighing import weigh
from gswcli.survey.link.join import join_rows
from gswcli.survey.link.joined import BaselineRows, Joined, Keys
from gswcli.survey.link.roster import Roster
from gswcli.survey.link.rounds import read_rounds
from gswcli.survey.variables.keeping import kept_table
from gswcli.syntax.formula import ENDLINE


class Study(Files, Protocol):
    """What a file needs of the whole study."""

    roster: Roster
    spec: Specification
    earlier: Sequence[BaselineRows]
    files: dict[str, "LaterFile"]
    order: Sequence[str]
    """That in which the files' rows are settled."""


@dataclass(frozen=True, eq=False)
class LaterFile:
    """Its ``table`` has been through ``where`` and the recodes. ``source`` is its name on disk."""

    study: Study
    asked: FileRequest
    table: Table
    source: str

    @property
    def name(self) -> str:
        return self.asked.name

    @property
    def is_filtered(self) -> bool:
        return bool(self.table.filters or self.asked.reading.keep)

    def count_filtered_in(self, sheet: Sheet) -> int:
        """How many of another sheet's rows are of those whom this file's filters dropped."""
        return int((sheet.link(self.whole).found & ~sheet.link(self.kept).found).sum())

    def said(self, message: Message) -> Message:
        return message if self.name == ENDLINE else about_file(self.name, message)

    def _sheet(self, table: Table, place: Callable[[Sheet], Placed]) -> Sheet:
        baselines = [rows.table for rows in self.study.earlier]
        codes = codes_for(table, self.asked.keys.na, baselines)
        return Sheet(self.study, self.asked, Reader(table, codes), place)

    @cached_property
    def whole(self) -> Sheet:
        """Every row of the file, joined as far as it can be and with no checks."""
        if not (self.is_filtered or self.study.files[ENDLINE].is_filtered):
            return self.kept
        table = replace(self.table.unfiltered or self.table, prefix=self.name)
        if self.table.filters:
            entries = filter(table.split_assignment, self.asked.reading.recode)
            table = recode(table, parse_recodes(table, entries), expected=False)
        return self._sheet(table, self._placed_loosely)

    @cached_property
    def before_keep(self) -> Sheet:
        return self._sheet(self.table, self._as_in_whole)

    @cached_property
    def kept(self) -> Sheet:
        table = kept_table(self.before_keep) if self.asked.reading.keep else self.table
        if self.study.files[ENDLINE].is_filtered and self.parent:
            table = self._without_replaced(table)
        return self._sheet(table, self._placed)

    def _without_replaced(self, table: Table) -> Table:
        endline, order = self.study.files[ENDLINE], self.study.order
        if not is_repeat_sheet(self.whole.placed):
            return table
        settled = order.index(ENDLINE) < order.index(self.name)
        counting = endline.kept.table if settled else endline.table
        kept = np.isin(endline.whole.table.rows, counting.rows)
        if not settled and has_duplicates(endline.whole.placed, kept):
            raise refusal("duplicates-undecided", file=self.name)
        replaced = replaced_rows(self.whole.placed, endline.whole.placed, kept)
        if not (replaced := replaced[np.searchsorted(self.whole.table.rows, table.rows)]).any():
            return table
        count = int(replaced.sum())
        dropped = Filter(table.name, "its submission was not replaced", len(replaced), count, 0)
        said = note("replaced-submissions", count=count, file=table.name)
        return replace(table.filtered(~replaced, [dropped]), notes=(*table.notes, said))

    def _as_in_whole(self, sheet: Sheet) -> Placed:
        rows = np.searchsorted(self.whole.table.rows, sheet.table.rows)
        return self.whole.placed.of_rows(rows, self._keyed(sheet))

    def _keyed(self, sheet: Sheet) -> Table:
        """With those of its variables by which it, or a file that hangs from it, may be joined."""
        roster, keys = self.study.roster, [f.asked.keys for f in self.study.files.values()]
        given = (roster.id, roster.cluster, self.study.spec.round, self.asked.keys.cluster)
        named = (*given, *(of_file.id for of_file in keys))
        return sheet.with_variables(part for key in named for part in (key or "").split(","))

    def _keys(self, table: Table) -> Keys:
        """A further file that has the endline's own id, and not the bank's, goes by that."""
        keys, theirs = self.asked.keys, self.study.files[ENDLINE].asked.keys
        lacking = [
            not table.key(name or "", True)
            for name in (self.study.roster.id, self.study.roster.cluster)
        ]
        inherited = [
            name if name and lacks and table.key(name) else None
            for name, lacks in zip((theirs.id, theirs.cluster), lacking, strict=True)
        ]
        return Keys(keys.id or inherited[0], keys.cluster or inherited[1], keys.members)

    def _round(self, table: Table) -> Column | None:
        if not (name := self.study.spec.round):
            return None
        return table.require(name, "round") if self.name == ENDLINE else table.find(name)

    def _place(self, table: Table, joined: Joined) -> Placed:
        keys, cluster = self.asked.keys, self.study.roster.cluster or ""
        by_cluster = squeezed(keys.id) == squeezed(cluster) if keys.id else bool(keys.cluster)
        return Placed(self.name, joined, table.key, {}, self._round(table), by_cluster)

    def _placed_loosely(self, sheet: Sheet) -> Placed:
        table, roster, earlier = self._keyed(sheet), self.study.roster, self.study.earlier
        if not self.parent:
            keys = replace(self._keys(table), blanks=True)
            return self._place(table, join_rows(table, roster, keys, (), earlier))
        direct = None
        with suppress(InputError):  # it need not have the study's own keys at all
            direct = join_rows(table, roster, Keys(cluster=self.asked.keys.cluster, blanks=True))
        sound = direct if direct and not direct.by_position else None
        return self.parent.place(self.name, table, sound, self._round(table))

    def _placed(self, sheet: Sheet) -> Placed:
        """Join the rows that count, and stop or warn if the checks put that join in doubt."""
        study, table = self.study, self._keyed(sheet)
        reader = sheet.reader.of(table)
        if self.parent:
            whole = self.whole is sheet
            placed = self._placed_loosely(sheet) if whole else self._as_in_whole(sheet)
            reader.notes += self._about_orphans(table, placed, self.parent.pointer)
        else:
            column, keys = self._round(table), self._keys(table)
            rounds = list(read_rounds(reader, column).values()) if column else []
            joined = join_rows(table, study.roster, keys, rounds, study.earlier)
            excluded = self.excluded(table) if self.name == ENDLINE else []
            reader.notes += weigh(
                Evidence(reader, study.roster, keys, joined, rounds, study.earlier, excluded, True)
            )
            placed = self._place(table, joined)
        unchecked = self.parent or (placed.by_cluster and self.name != ENDLINE)
        if unchecked and not self.asked.keys.members:
            _refuse_repeats(table, placed)
        return placed

    def excluded(self, table: Table) -> list[Column]:
        """The columns that the user has set aside. That may also name what has no column yet."""
        spec = self.study.spec
        others = [item.name for item in self.asked.reading.variables]
        others += [outcome.name for outcome in spec.declared]
        named = table.extended(
            Column(name, pa.array([], pa.large_string())) for name in others if not table.find(name)
        )
        excluded = named.select(spec.exclude_outcomes, "exclude")
        return excluded + named.with_answers(excluded)

    @cached_property
    def parent(self) -> Parent | None:
        """The file that it is joined through, if it is not joined by the study's own keys."""
        if self.name == ENDLINE:
            return None
        table = self._keyed(self.whole)
        for pointer in self._pointers(table):
            for name in [pointer.file] if pointer.file else self.study.files:
                if (other := self.study.files[name]) is self:
                    continue
                theirs = other._keyed(other.whole)
                target = target_in(theirs, pointer)
                if not target or other._points_by(theirs, pointer.target):
                    continue
                first = np.isin(theirs.rows, other.table.rows)
                parent = Parent.of(pointer, other.whole.placed, theirs, target, first)
                if (parent.rows >= 0).any():
                    return parent
        return None

    def _pointers(self, table: Table) -> Iterator[Pointer]:
        declared = self.asked.keys.id
        others = {name: file.table for name, file in self.study.files.items() if file is not self}
        yield from platform_pointers(table, declared, others)
        if declared and (column := table.key(declared)) and not self._is_known(declared):
            yield Pointer(column, declared, submission=False)

    def _points_by(self, table: Table, name: str) -> bool:
        """Whether it may itself hang from another file by this column, and so is no parent."""
        pointers = () if self.name == ENDLINE else self._pointers(table)
        return any(squeezed(pointer.column.name) == squeezed(name) for pointer in pointers)

    def _is_known(self, name: str) -> bool:
        """Whether a column of this name says who is who among the baseline's rows."""
        study, endline = self.study, self.study.files[ENDLINE]
        known = [study.roster.id, study.roster.cluster, *(a.name for a in study.roster.aliases)]
        if squeezed(name) == squeezed(endline.asked.keys.id or ""):
            return endline.whole.placed.people is not None
        return squeezed(name) in (squeezed(key or "") for key in known) or any(
            rows.table.key(name, loosely=True) for rows in study.earlier
        )

    def _about_orphans(self, table: Table, placed: Placed, pointer: Pointer) -> Iterator[Message]:
        if (orphans := placed.joined.units < 0).any():
            yield warning(
                "rows-without-parent",
                count=orphans.sum(),
                file=table.name,
                column=pointer.column.name,
                rows=table.rows[orphans],
            )
        assert self.parent
        theirs = self.study.files[self.parent.placed.file].table
        if pointer.target == "_index" and theirs.sha256 != table.sha256:
            yield warning(
                "parent-by-row-number",
                file=table.name,
                column=pointer.column.name,
                other=theirs.name,
            )


def _refuse_repeats(table: Table, placed: Placed) -> None:
    if (linked := link(placed, placed)).several:
        commonest = np.bincount(linked.groups[linked.groups >= 0]).argmax()
        raise refusal("file-repeats", file=table.name, rows=table.rows[linked.groups == commonest])


def about_file(name: str, message: Message) -> Message:
    """With its options as keys of the file's own table."""
    own = {*FileKeys.names(), *ReadOptions.names()}
    keys = tuple((option, f"in [files.{name}]") for option in message.options() if option in own)
    return replace(message, keys=(*message.keys, *keys), path=message.path or ("files", name))


@contextmanager
def in_file(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if name != ENDLINE:
            error.args = (about_file(name, error.message),)
        raise
