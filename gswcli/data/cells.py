"""Interpreting a column's cells as missing values, numbers, dates or levels."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.data.dates import CENTURY_TURN, Dates, read_dates
from gswcli.data.numbers import Numbers, read_numbers
from gswcli.data.table import Column, Table, fold, mask, tidy
from gswcli.messages import InputError, Note, quoted, warning
from gswcli.options import comma_list

MISSING = r"(?i)^(|na|n/a|#n/a|#na|<na>|nan|nat|null|#null!|\.|\.[a-z])$"


class Reader:
    """A table, its missing codes, and what its columns say together about marks and date order."""

    def __init__(self, table: Table, na: Iterable[str] | None = None) -> None:
        self.table = table
        self.notes: list[Note] = list(table.notes)
        self._na: list[tuple[Column | None, str]] = []
        for entry in na or ():
            if "=" in entry and not table.split_assignment(entry):
                table.require(entry.partition("=")[0], "--na")
            column, codes = table.split_assignment(entry) or (None, entry)
            self._na += [(column, fold(code)) for code in comma_list(codes)]

    def cells(self, column: Column) -> "Cells":
        return Cells(self, column, [code for owner, code in self._na if owner in (None, column)])

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks of the columns that hold nothing but numbers."""
        every = (self.cells(column) for column in self.table.columns)
        return {m for c in every if c.numbers.readable().all() for m in c.written_numbers.marks()}

    @cached_property
    def orders(self) -> set[str]:
        every = (self.cells(column) for column in self.table.columns)
        return {order for cells in every if cells.kind == "date" for order in cells.dates.orders()}


class Cells:
    """A column as its distinct non-missing ``texts`` and each row's index into them (or -1)."""

    def __init__(self, reader: Reader, column: Column, na: list[str]) -> None:
        self.reader, self.column, self.table = reader, column, reader.table
        encoded = column.trimmed().dictionary_encode()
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
        codes = read_numbers(pa.array(na)).point.tolist()
        codes += [code for code, label in self.column.labels.items() if fold(label) in na]
        numbers = read_numbers(self.texts)
        # A code such as 999 must not catch "0,999" or "999,000" under the other decimal mark.
        mark = self.table.options.decimal or max(numbers.marks(), default=".")
        missing = np.isin(numbers.point if mark == "." else numbers.comma, codes)
        words = np.flatnonzero(~numbers.readable())
        missing[words] = [fold(text) in na for text in self.texts.take(words).to_pylist()]
        return missing

    @cached_property
    def numbers(self) -> Numbers:
        read = read_numbers(self.texts)
        return Numbers(read.point, np.where(self.native, read.point, read.comma), read.units)

    @property
    def written_numbers(self) -> Numbers:
        written = ~self.native
        numbers = self.numbers
        return Numbers(numbers.point[written], numbers.comma[written], numbers.units)

    @cached_property
    def dates(self) -> Dates:
        return read_dates(self.texts.to_pylist())

    @cached_property
    def labelled(self) -> bool:
        """Whether the file gives every value a label."""
        labels = self.column.labels
        return bool(labels) and bool(np.isin(self.numbers.point, list(labels)).all())

    @cached_property
    def kind(self) -> str:
        """What most cells are: numeric, date or text. Then any others are errors."""
        if self.column.categorical or self.labelled:
            return "text"
        if self._mostly(self.numbers.readable()):
            return "numeric"
        return "date" if self._mostly(self.dates.readable()) else "text"

    def _mostly(self, readable: Bools) -> bool:
        varied = readable.sum() > max(5, (~readable).sum())
        return bool(varied or 2 * self.counts[readable].sum() >= self.counts.sum())

    def by_row(self, values: Floats) -> Floats:
        return np.append(values, np.nan)[self.index]

    def first(self, texts: Bools) -> str:
        """The place and content of the first cell that holds one of these texts."""
        row = np.append(texts, False)[self.index].argmax()
        text = self.texts[int(self.index[row])].as_py()
        return f"{self.table.where(self.column, row)}: {text!r}"

    def as_numbers(self, remedy: str) -> Floats:
        numbers = self.numbers
        self.refuse_strays(~numbers.readable(), "a number", remedy)
        if (infinite := np.isinf(numbers.point) | np.isinf(numbers.comma)).any():
            raise InputError(f"{self.first(infinite)} is infinite. Correct it or leave it blank.")
        values = numbers.point if self._decimal_mark() == "." else numbers.comma
        if np.isnan(values).any():
            raise InputError(
                f"{self.first(np.isnan(values))} does not use the decimal mark of the other "
                "numbers. Correct it, or check --decimal."
            )
        if (huge := np.abs(values) > 1e100).any():
            raise InputError(f"{self.first(huge)} is too large to be a measurement. Correct it.")
        units = set(numbers.units.filter(pa.array(values != 0)).unique().to_pylist())
        if len(units - {""}) > 1 or units >= {"", "%"}:
            odd = mask(pc.equal(numbers.units, max(units)))
            raise InputError(f"{self.first(odd)} is in other units than its column. Use one unit.")
        return self.by_row(values)

    def _decimal_mark(self) -> str:
        numbers = self.written_numbers
        if given := self.table.options.decimal:
            return given
        if marks := numbers.marks():
            fewer = np.isnan(numbers.comma).sum() < np.isnan(numbers.point).sum()
            return "," if marks == {","} or fewer else "."
        unclear = self.numbers.point != self.numbers.comma
        if not unclear.any():
            return "."
        if len(self.reader.marks) == 1:
            return min(self.reader.marks)
        commas = pc.any(pc.match_substring(self.texts, ",")).as_py()
        if not commas and self.table.delimiter != ";" and not self.reader.marks:
            return "."
        raise InputError(
            f"{self.first(unclear)} could be a decimal or have a thousands separator. "
            "Settle it with --decimal point or --decimal comma."
        )

    def as_dates(self, remedy: str) -> Floats:
        dates = self.dates
        self.refuse_strays(~dates.readable(), "a date", remedy)
        order = self.table.options.date_order or min(dates.orders(), default=None)
        if order is None and (unclear := dates.dmy != dates.mdy).any():
            if len(self.reader.orders) != 1:
                raise InputError(
                    f"{self.first(unclear)} could have the day or the month first. "
                    "Settle it with --date-order dmy or --date-order mdy."
                )
            order = min(self.reader.orders)
        values = dates.mdy if order == "mdy" else dates.dmy
        if np.isnan(values).any():
            raise InputError(
                f"{self.first(np.isnan(values))} is no date in the order {order} of the others. "
                "Correct it, or check --date-order."
            )
        if dates.short_years:
            span = f"{1900 + CENTURY_TURN} to {1999 + CENTURY_TURN}"
            self.reader.notes.append(
                warning(f"Two-digit years in {self.column.name!r} were read as {span}.")
            )
        return self.by_row(values)

    def refuse_strays(self, strays: Bools, what: str, remedy: str) -> None:
        if strays.any():
            words = self.texts.filter(pa.array(strays)).to_pylist()
            others = f" Such cells: {quoted(words, 5)}." if words[1:] else ""
            raise InputError(
                f"{self.first(strays)} is not {what}.{others} If it means missing, pass "
                f'--na "{words[0]}". Otherwise correct it, or {remedy}.'
            )

    def refuse_units(self, remedy: str) -> None:
        """Measurements such as "12 kg" must not turn into one category each."""
        measured = mask(
            pc.match_substring_regex(self.texts, r"^-?\d[\d.,]*( \pL|\pL\pL)[\pL./²]*$")
        )
        if measured.sum() >= 10 and self._mostly(measured):
            units = pc.replace_substring_regex(
                self.texts.filter(pa.array(measured)), r"^[-\d., ]*", ""
            )
            if 4 * len(units.unique()) <= len(units):
                raise InputError(
                    f"{self.first(measured)} is a number with a unit. Remove the units, or {remedy}."
                )

    def as_levels(self) -> tuple[Floats, tuple[str, ...]]:
        """Each row's level number, and the levels in alphabetical order, as most often spelt."""
        spellings = [re.sub(r"^(-?\d+)\.0$", r"\1", tidy(text)) for text in self.texts.to_pylist()]
        if self.labelled:
            labels = [tidy(self.column.labels[code]) for code in self.numbers.point]
            # Two codes that share a label, such as villages of one name, stay apart.
            uses = Counter(map(fold, labels))
            spellings = [
                label if uses[fold(label)] == 1 else f"{label} ({code})"
                for label, code in zip(labels, spellings, strict=True)
            ]
        shown: dict[str, str] = {}
        for _, spelling in sorted(zip(-self.counts, spellings, strict=True)):
            shown.setdefault(spelling.casefold(), spelling)
        numbers = {key: number for number, key in enumerate(sorted(shown, key=natural))}
        codes = np.array([numbers[spelling.casefold()] for spelling in spellings], np.float64)
        return self.by_row(codes), tuple(shown[key] for key in numbers)


def natural(text: str) -> tuple[int, str, str]:
    """A sort key that puts whole numbers first and in numeric order, with or without zeros."""
    if text.isascii() and text.isdigit():
        return len(text.lstrip("0")), text.lstrip("0"), text
    return 2**31, text, text
