"""A column's distinct cells: which are missing, and what most of the others are."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.columns.dates import Dates, read_dates
from gswcli.columns.numbers import Numbers, plain_digits, read_numbers
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.files.table import Column, Table, fold, mask
from gswcli.messages import InputError, Message, note, phrase, refusal
from gswcli.options import comma_list

MISSING = r"(?i)^(|na|n/a|#n/a|#na|<na>|nan|nat|null|#null!|\.|\.[a-z])$"
_CONVINCING = 8
"""Distinct values that a column needs before its decimal mark speaks for the whole file."""


class Reader:
    """A table, its missing codes, and what its columns say together about marks and date order."""

    def __init__(self, table: Table, na: Iterable[str] | None = None) -> None:
        self.table = table
        self.notes: list[Message] = list(table.notes)
        self._na: list[tuple[list[str], str]] = []
        for entry in na or ():
            names, _, codes = entry.rpartition("=")
            named = table.select([names] if names else None, "na")
            if not (owners := [column.name for column in named if not column.made]) and named:
                raise refusal("codes-of-variable", column=named[0].name)
            self._na += [(owners, fold(code)) for code in comma_list(codes)]
        self.platform_codes: set[str] = set()

    def declared_codes(self, column: Column) -> list[str]:
        """Those that --na gives for the column."""
        if column.made:
            return []
        return [code for owners, code in self._na if column.name in owners or not owners]

    def of(self, table: Table) -> "Reader":
        """For the same rows with further columns. The two readers share their notes."""
        reader = copy(self)
        reader.table = table
        return reader

    def cells(self, column: Column) -> "Cells":
        na = self.declared_codes(column)
        if self.table.na and not column.made:
            plain = pc.replace_substring_regex(column.trimmed().unique(), r"[.,]0+$", "")
            held = pc.is_in(pa.array(self.table.na, column.text.type), plain)
            for code in compress(self.table.na, held.to_pylist()):
                na.append(fold(code))
                self.platform_codes.add(code)
                self.notes.append(note("platform-missing-code", file=self.table.name, value=code))
        return Cells(self, column, na)

    def _others(self) -> Iterator["Cells"]:
        """Every column that can be read. They speak for marks and dates, and leave no notes."""
        quiet = Reader(self.table)
        quiet._na = self._na
        return (
            quiet.cells(column)
            for column in self.table.columns
            if not (column.fault or column.answer_to or column.made)
        )

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that other columns vouch for.

        A few cells such as "1,3" may be lists of answers, and in a comma-separated file any may.
        """
        usual = {",": ".", ";": ","}.get(self.table.delimiter or "", ".")
        marks = set()
        for cells in self._others():
            if cells.numbers.readable().all():
                found = cells.written_numbers.marks()
                marks |= found if len(cells.texts) >= _CONVINCING else found & {usual}
        return marks - {self.table.delimiter}

    @cached_property
    def orders(self) -> set[str]:
        every = self._others()
        return {order for cells in every if cells.kind == "date" for order in cells.dates.orders()}


def codes_for(
    table: Table, entries: Iterable[str], others: Sequence[Table] | None = None
) -> tuple[str, ...]:
    """The --na entries, less those for columns that the table lacks.

    With ``others``, one is left out only if one of those has its column, so that a typo is caught.
    """

    def fits(entry: str, table: Table) -> bool:
        try:
            Reader(table, [entry])
        except InputError:
            return False
        return True

    return tuple(
        entry
        for entry in entries
        if fits(entry, table) or not (others is None or any(fits(entry, other) for other in others))
    )


class Cells:
    """A column as its distinct non-missing ``texts`` and each row's index into them (or -1)."""

    def __init__(self, reader: Reader, column: Column, na: list[str]) -> None:
        if column.fault:
            raise InputError(column.fault)
        self.reader, self.column, self.table = reader, column, reader.table
        self.na_codes = read_numbers(pa.array(na, pa.string())).point.tolist() if na else []
        self.na_codes += [code for code, label in column.labels.items() if fold(label) in na]
        text = column.trimmed()
        if self.table.rules.reads_foreign_digits:
            text = plain_digits(text)
        encoded = text.dictionary_encode()
        self.texts: pa.Array = encoded.dictionary
        index = encoded.indices.to_numpy().astype(np.int64)
        native = np.ones(len(self.texts), bool)
        native[index[~np.broadcast_to(column.native, index.shape)]] = False
        kept = ~mask(pc.match_substring_regex(self.texts, MISSING))
        if na:
            kept &= ~self._declared_missing(na)
        self.texts, self.native = self.texts.filter(pa.array(kept)), native[kept]
        self.index: Ints = np.where(kept[index], (np.cumsum(kept) - 1)[index], -1)
        self.counts = np.bincount(self.index[self.index >= 0], minlength=len(self.texts))

    def _declared_missing(self, na: list[str]) -> Bools:
        """A number that depends on the decimal mark is judged once the mark is known."""
        numbers = read_numbers(self.texts)
        value = np.fmax(numbers.point, numbers.comma)
        missing = np.isin(value, self.na_codes) & (value == np.fmin(numbers.point, numbers.comma))
        words = np.flatnonzero(~numbers.readable())
        missing[words] = [fold(text) in na for text in self.texts.take(words).to_pylist()]
        return missing

    @cached_property
    def numbers(self) -> Numbers:
        read = read_numbers(self.texts)
        return Numbers(read.point, np.where(self.native, read.point, read.comma), read.units)

    @property
    def written_numbers(self) -> Numbers:
        numbers, written = self.numbers, ~self.native
        return Numbers(numbers.point[written], numbers.comma[written], numbers.units)

    @cached_property
    def dates(self) -> Dates:
        return read_dates(self.texts.to_pylist(), self.table.rules.reads_named_zones_and_quarters)

    @cached_property
    def labels(self) -> dict[float, str]:
        """The file's labels of the values that occur."""
        labels = self.column.labels
        return {v: labels[v] for v in self.numbers.point.tolist() if v in labels} if labels else {}

    @property
    def labelled(self) -> bool:
        return 0 < len(self.labels) == len(self.texts)

    def spellings(self) -> list[str]:
        """Each text, or its label if it has one."""
        texts: list[str] = self.texts.to_pylist()
        if not self.labels:
            return texts
        return [self.labels.get(v, text) for v, text in zip(self.numbers.point, texts, strict=True)]

    @cached_property
    def kind(self) -> str:
        """What most cells are: numeric, date or text. Then any others are errors."""
        if self.column.categorical or self.labelled:
            return "text"
        if self.mostly(self.numbers.readable()):
            return "numeric"
        return "date" if self.mostly(self.dates.readable()) else "text"

    def mostly(self, texts: Bools) -> bool:
        varied = texts.sum() > max(5, (~texts).sum())
        return bool(varied or 2 * self.counts[texts].sum() >= self.counts.sum())

    def matching(self, pattern: str) -> Bools:
        return mask(pc.match_substring_regex(self.texts, pattern))

    def by_row(self, values: Floats) -> Floats:
        return np.append(values, np.nan)[self.index]

    def rows_of(self, texts: Bools) -> Ints:
        return np.flatnonzero(np.append(texts, False)[self.index])

    def first(self, texts: Bools) -> Message:
        """The place and content of the first cell that holds one of these texts."""
        row = self.rows_of(texts)[0]
        cell, value = self.table.where(self.column, row), self.spellings()[self.index[row]]
        return phrase("cell-and-value", cell=cell, value=value)
